"""Data frames in and out. Only the columns that feed inputs go to the engine; the others are never converted."""

import importlib
import math
import sys
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, Protocol

from . import _native
from ._errors import UsageError, warn
from ._values import Scalar


def require(library: str) -> Any:
    """Imports an optional dependency."""
    try:
        return importlib.import_module(library)
    except ModuleNotFoundError as error:
        if error.name != library:
            raise
        raise ModuleNotFoundError(f"this needs {library}: pip install {library}", name=library) from None


def to_pandas(results: _native.Results) -> Any:
    """The types do not depend on whether a row has failed, so partitions always agree."""
    pa, pd = require("pyarrow"), require("pandas")
    nullable = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
    return pa.table(results).to_pandas(types_mapper=nullable.get, use_threads=False)


class _Frame(Protocol):
    headers: list[str]

    def stream(self, plan: _native.TablePlan) -> object:
        """An Arrow stream of the columns that the plan needs."""

    def assemble(self, results: _native.Results, layout: list[int]) -> Any:
        """A frame of the same kind. `layout` counts through the headers, and then through the results."""


class _Arrow:
    def __init__(self, table: Any) -> None:
        self.table = table
        self.headers = [self._header(field) for field in table.schema]

    @staticmethod
    def _header(field: Any) -> str:
        name: str = field.name
        unit = (field.metadata or {}).get(b"unit", b"").decode()
        return name if not unit or name.endswith((f"[{unit}]", f"({unit})")) else f"{name} [{unit}]"

    def stream(self, plan: _native.TablePlan) -> object:
        return self.table.select(plan.needed).__arrow_c_stream__()

    def assemble(self, results: _native.Results, layout: list[int]) -> Any:
        pa = require("pyarrow")
        new = pa.table(results)
        fields, columns = [*self.table.schema, *new.schema], [*self.table.columns, *new.columns]
        schema = pa.schema([fields[at] for at in layout], self.table.schema.metadata)
        return pa.Table.from_arrays([columns[at] for at in layout], schema=schema)


class _Polars:
    def __init__(self, frame: Any) -> None:
        self.frame, self.headers = frame, frame.columns

    def stream(self, plan: _native.TablePlan) -> object:
        pl = require("polars")
        series = [self.frame.to_series(at) for at in plan.needed]
        for one in series:
            if one.dtype == pl.Object:
                raise UsageError(f"the column `{one.name}` holds Python objects; make it numbers or text")
        # Polars exports its null type with a buffer that Arrow does not allow.
        return pl.DataFrame(
            [one.cast(pl.String) if one.dtype == pl.Null else one for one in series]
        ).__arrow_c_stream__()

    def assemble(self, results: _native.Results, layout: list[int]) -> Any:
        pl = require("polars")
        columns = [*self.frame.get_columns(), *pl.DataFrame(results).get_columns()]
        return pl.DataFrame([columns[at] for at in layout])


class _Pandas:
    """A named level of the index can feed an input too."""

    def __init__(self, frame: Any) -> None:
        self.frame, self.width = frame, frame.shape[1]
        if frame.columns.nlevels > 1:
            raise UsageError("the frame has several levels of column names; flatten them to one")
        names = enumerate(frame.index.names)
        self.levels = [level for level, name in names if name is not None and name not in frame.columns]
        self.headers = [str(label) for label in (*frame.columns, *(frame.index.names[at] for at in self.levels))]

    def _array(self, at: int, is_text: bool) -> Any:
        pa, pd = require("pyarrow"), require("pandas")
        is_column = at < self.width
        values = (
            self.frame.iloc[:, at] if is_column else self.frame.index.get_level_values(self.levels[at - self.width])
        )
        if isinstance(values.dtype, pd.SparseDtype):
            values = values.to_numpy()
        # Cells of several types, as spreadsheets give them, go as text: 800 beside "80 cm".
        if pd.api.types.infer_dtype(values, skipna=True) not in ("mixed", "mixed-integer"):
            with suppress(pa.ArrowException, OverflowError):
                return pa.array(values, from_pandas=True)
        cells = zip(values, pd.isna(values), strict=True)
        return pa.array([None if is_missing else _spelt(cell, is_text) for cell, is_missing in cells])

    def stream(self, plan: _native.TablePlan) -> object:
        texts = set(plan.texts())
        arrays = {str(at): self._array(at, at in texts) for at in plan.needed}
        return require("pyarrow").table(arrays).__arrow_c_stream__()

    def assemble(self, results: _native.Results, layout: list[int]) -> Any:
        pd, first = require("pandas"), len(self.headers)
        own, new = self.frame.reset_index(drop=True), to_pandas(results)
        places = [(own, at) if at < first else (new, at - first) for at in layout if not self.width <= at < first]
        frame = pd.concat([source.iloc[:, at] for source, at in places], axis=1, ignore_index=True)
        frame.columns = pd.Index([source.columns[at] for source, at in places], name=self.frame.columns.name)
        frame.index, frame.attrs = self.frame.index, self.frame.attrs
        return frame


def _spelt(cell: object, is_text: bool) -> str:
    """A real that is read as a number gets no point, since the text beside it may have decimal commas."""
    if not isinstance(cell, float) or not math.isfinite(cell):
        return str(cell)
    if is_text or cell.is_integer():
        return str(cell).removesuffix(".0")
    sign, digits, exponent = Decimal(str(cell)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _is(table: object, library: str, kind: str) -> bool:
    """Imports nothing: a library that is not loaded has made no table."""
    return isinstance(table, getattr(sys.modules.get(library), kind, ()))


def evaluate(
    product: _native.Product,
    table: Any,
    values: list[tuple[str, Scalar]],
    columns: Mapping[str, str],
    decimal: str | None,
) -> Any:
    def run(frame: _Frame, rows: int) -> Any:
        plan = _native.TablePlan(product, frame.headers, values, list(columns.items()), decimal)
        warn(plan.warnings())
        results = plan.run(frame.stream(plan) if plan.needed else None, rows)
        return frame.assemble(results, plan.layout())

    if _is(table, "polars", "DataFrame"):
        return run(_Polars(table), len(table))
    if _is(table, "pandas", "DataFrame"):
        return run(_Pandas(table), len(table))
    if _is(table, "polars", "LazyFrame"):
        raise UsageError("a LazyFrame has no rows yet; call its collect() first")
    if _is(table, "dask.dataframe", "DataFrame"):
        raise UsageError("for a Dask DataFrame, use parametra.dask.eval_table")
    if not hasattr(table, "__arrow_c_stream__") or _is(table, "pandas", "Series") or _is(table, "polars", "Series"):
        raise UsageError(f"expected a polars, pandas or pyarrow table, not {type(table).__name__}")

    pa = require("pyarrow")
    whole = pa.table(table)
    result = run(_Arrow(whole), len(whole))
    if isinstance(table, pa.RecordBatch):
        return pa.RecordBatch.from_arrays([one.combine_chunks() for one in result.columns], schema=result.schema)
    return result.to_reader() if isinstance(table, pa.RecordBatchReader) else result
