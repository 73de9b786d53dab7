"""The data frames of polars, pandas and pyarrow, to and from Arrow streams."""

import importlib
import importlib.util
import io
import math
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, Literal, Protocol, get_args

from ._errors import UsageError
from ._values import members

Library = Literal["polars", "pandas", "pyarrow"]

_SAMPLE_ROWS = 20


def require(library: str) -> Any:
    """Imports an optional dependency."""
    try:
        return importlib.import_module(library)
    except ModuleNotFoundError as error:
        package = library.partition(".")[0]
        if error.name != package:
            raise
        raise ModuleNotFoundError(f"this needs {package}: pip install {package}", name=package) from None


def to_pandas(results: object) -> Any:
    """The types do not depend on whether a row has failed, so partitions always agree."""
    pa, pd = require("pyarrow"), require("pandas")
    nullable = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype(), pa.date32(): pd.ArrowDtype(pa.date32())}
    return pa.table(results).to_pandas(types_mapper=nullable.get, use_threads=False)


def choose(library: Library | None) -> Library:
    """Without a choice, the first that is installed."""
    known: tuple[Library, ...] = get_args(Library)
    if library is not None and library not in known:
        raise UsageError(f"there is no library {library!r}; choose 'polars', 'pandas' or 'pyarrow'")
    return library or next((name for name in known if importlib.util.find_spec(name)), known[0])


def to_frame(results: object, library: Library) -> Any:
    """Takes any source of an Arrow stream."""
    if library == "pandas":
        return to_pandas(results)
    return require("polars").DataFrame(results) if library == "polars" else require("pyarrow").table(results)


def read_parquet(data: bytes, library: Library) -> Any:
    """For pandas too it gives a pyarrow table."""
    if library == "polars":
        return require("polars").read_parquet(io.BytesIO(data))
    return require("pyarrow.parquet").ParquetFile(require("pyarrow").py_buffer(data)).read()


class Frame(Protocol):
    library: Library
    headers: list[str]
    rows: int

    def sample(self) -> object:
        """An Arrow stream of the first rows, in which only the columns of text are filled."""

    def stream(self, columns: Sequence[int], texts: Collection[int], dates: Collection[int]) -> object:
        """An Arrow stream of these columns. Those among `texts` are read as text, and `dates` on their own clock."""

    def whole(self) -> object:
        """An Arrow stream of all columns, whatever they hold."""

    def assemble(self, results: object, layout: list[int]) -> Any:
        """A frame of the same kind. `layout` counts through the headers, and then through the results."""


class _Arrow:
    library: Library = "pyarrow"

    def __init__(self, source: Any) -> None:
        self.source, self.table = source, require("pyarrow").table(source)
        self.headers, self.rows = [self._header(field) for field in self.table.schema], len(self.table)

    @staticmethod
    def _header(field: Any) -> str:
        name: str = field.name
        unit = (field.metadata or {}).get(b"unit", b"").decode()
        return name if not unit or name.endswith((f"[{unit}]", f"({unit})")) else f"{name} [{unit}]"

    def sample(self) -> object:
        pa, first = require("pyarrow"), self.table.slice(0, _SAMPLE_ROWS)
        texts = (pa.string(), pa.large_string(), pa.string_view())
        is_text = [(one.value_type if pa.types.is_dictionary(one) else one) in texts for one in first.schema.types]
        return _stream([first.column(at) if is_text[at] else pa.nulls(len(first)) for at in range(len(is_text))])

    def stream(self, columns: Sequence[int], texts: Collection[int], dates: Collection[int]) -> object:
        return _stream([_on_own_clock(self.table.column(at), at in dates) for at in columns])

    def whole(self) -> object:
        every = range(len(self.headers))
        return self.stream(every, (), every)

    def assemble(self, results: object, layout: list[int]) -> Any:
        pa = require("pyarrow")
        new = pa.table(results)
        fields, columns = [*self.table.schema, *new.schema], [*self.table.columns, *new.columns]
        schema = pa.schema([fields[at] for at in layout], self.table.schema.metadata)
        if isinstance(self.source, pa.RecordBatch):
            return pa.RecordBatch.from_arrays([columns[at].combine_chunks() for at in layout], schema=schema)
        table = pa.Table.from_arrays([columns[at] for at in layout], schema=schema)
        return table.to_reader() if isinstance(self.source, pa.RecordBatchReader) else table


class _Polars:
    library: Library = "polars"

    def __init__(self, frame: Any) -> None:
        self.frame, self.headers, self.rows = frame, frame.columns, len(frame)

    @staticmethod
    def _exportable(series: Any, is_date: bool) -> Any:
        pl = require("polars")
        if is_date and getattr(series.dtype, "time_zone", None):
            return series.dt.replace_time_zone(None)
        # Polars exports its null type with a buffer that Arrow does not allow.
        if getattr(series.dtype, "inner", None) == pl.Null:
            return series.cast(pl.List(pl.String))
        # Nor has Arrow whole numbers of 128 bits.
        return series.cast(pl.String) if series.dtype == pl.Null or str(series.dtype).endswith("Int128") else series

    def sample(self) -> object:
        pl, first = require("polars"), self.frame.head(_SAMPLE_ROWS)
        blank = pl.Series([None] * len(first), dtype=pl.String)
        kinds = (pl.String, pl.Categorical, pl.Enum)
        series = [one if one.dtype in kinds else blank.alias(one.name) for one in first.get_columns()]
        return pl.DataFrame(series).__arrow_c_stream__()

    def whole(self) -> object:
        pl = require("polars")

        def plain(series: Any) -> Any:
            is_set = getattr(series.dtype, "inner", None) in (pl.String, pl.Categorical, pl.Enum, pl.Null)
            if series.dtype != pl.Object and (is_set or not series.dtype.is_nested()):
                return self._exportable(series, True)
            cells = [None if cell is None else _spelt(cell, False) for cell in series.to_list()]
            return pl.Series(series.name, cells, pl.String)

        return pl.DataFrame([plain(one) for one in self.frame.get_columns()]).__arrow_c_stream__()

    def stream(self, columns: Sequence[int], texts: Collection[int], dates: Collection[int]) -> object:
        pl = require("polars")
        series = [self._exportable(self.frame.to_series(at), at in dates) for at in columns]
        for one in series:
            if one.dtype == pl.Object:
                raise UsageError(f"the column `{one.name}` holds Python objects; make it numbers or text")
        return pl.DataFrame(series).__arrow_c_stream__()

    def assemble(self, results: object, layout: list[int]) -> Any:
        pl = require("polars")
        columns = [*self.frame.get_columns(), *pl.DataFrame(results).get_columns()]
        return pl.DataFrame([columns[at] for at in layout])


class _Pandas:
    """A named level of the index can feed an input too."""

    library: Library = "pandas"

    def __init__(self, frame: Any) -> None:
        self.frame, (self.rows, self.width) = frame, frame.shape
        if frame.columns.nlevels > 1:
            raise UsageError("the frame has several levels of column names; flatten them to one")
        names = enumerate(frame.index.names)
        self.levels = [level for level, name in names if name is not None and name not in frame.columns]
        self.headers = [str(label) for label in (*frame.columns, *(frame.index.names[at] for at in self.levels))]

    def _array(self, at: int, is_text: bool, is_date: bool) -> Any:
        pa, pd = require("pyarrow"), require("pandas")
        is_column = at < self.width
        values = (
            self.frame.iloc[:, at] if is_column else self.frame.index.get_level_values(self.levels[at - self.width])
        )
        if isinstance(values.dtype, pd.SparseDtype):
            values = values.to_numpy()
        # Cells of several types, as spreadsheets give them, go as text: 800 beside "80 cm". So do moments that may
        # each have a time zone of their own.
        spelt = ("mixed", "mixed-integer", *(("date", "datetime") if is_date and values.dtype == object else ()))
        if pd.api.types.infer_dtype(values, skipna=True) not in spelt:
            with suppress(pa.ArrowException, OverflowError):
                return _on_own_clock(pa.array(values, from_pandas=True), is_date)
        cells = zip(values, pd.isna(values), strict=True)
        return pa.array([None if is_missing else _spelt(cell, is_text) for cell, is_missing in cells])

    def sample(self) -> object:
        pa, first = require("pyarrow"), _Pandas(self.frame.head(_SAMPLE_ROWS))
        texts = {at for at, dtype in enumerate(self.frame.dtypes) if dtype.kind in "OU"}
        blank = pa.nulls(first.rows)
        return _stream([first._texts(at) if at in texts else blank for at in range(len(self.headers))])

    def _texts(self, at: int) -> Any:
        pa = require("pyarrow")
        return pa.array([cell if isinstance(cell, str) else None for cell in self.frame.iloc[:, at]], pa.string())

    def stream(self, columns: Sequence[int], texts: Collection[int], dates: Collection[int]) -> object:
        return _stream([self._array(at, at in texts, at in dates) for at in columns])

    def whole(self) -> object:
        every = range(len(self.headers))
        return self.stream(every, (), every)

    def assemble(self, results: object, layout: list[int]) -> Any:
        pd, first = require("pandas"), len(self.headers)
        own, new = self.frame.reset_index(drop=True), to_pandas(results)
        places = [(own, at) if at < first else (new, at - first) for at in layout if not self.width <= at < first]
        frame = pd.concat([source.iloc[:, at] for source, at in places], axis=1, ignore_index=True)
        frame.columns = pd.Index([source.columns[at] for source, at in places], name=self.frame.columns.name)
        frame.index, frame.attrs = self.frame.index, self.frame.attrs
        return frame


def _stream(arrays: list[Any]) -> object:
    return require("pyarrow").table(arrays, names=[str(at) for at in range(len(arrays))]).__arrow_c_stream__()


def _on_own_clock(array: Any, is_date: bool) -> Any:
    is_zoned = is_date and getattr(array.type, "tz", None)
    return require("pyarrow.compute").local_timestamp(array) if is_zoned else array


def _spelt(cell: object, is_text: bool) -> str:
    """A real that is read as a number gets no point, since the text beside it may have decimal commas."""
    if (texts := members(cell) if isinstance(cell, Collection) else None) is not None:
        return ";".join(texts)
    if not isinstance(cell, float) or not math.isfinite(cell):
        return str(cell)
    if is_text or cell.is_integer():
        return str(cell).removesuffix(".0")
    sign, digits, exponent = Decimal(str(cell)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _is(table: object, library: str, kind: str) -> bool:
    """Imports nothing: a library that is not loaded has made no table."""
    return isinstance(table, getattr(sys.modules.get(library), kind, ()))


def adapt(table: Any) -> Frame:
    """Any other source of an Arrow stream is taken as a pyarrow table."""
    if _is(table, "polars", "DataFrame"):
        return _Polars(table)
    if _is(table, "pandas", "DataFrame"):
        return _Pandas(table)
    if _is(table, "polars", "LazyFrame"):
        raise UsageError("a LazyFrame has no rows yet; call its collect() first")
    if _is(table, "dask.dataframe", "DataFrame"):
        raise UsageError("for a Dask DataFrame, use parametra.dask.eval_table")
    if not hasattr(table, "__arrow_c_stream__") or _is(table, "pandas", "Series") or _is(table, "polars", "Series"):
        raise UsageError(f"expected a polars, pandas or pyarrow table, not {type(table).__name__}")
    return _Arrow(table)
