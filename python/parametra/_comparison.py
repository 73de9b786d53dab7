"""What a new version of a product changes."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from . import _native
from ._errors import remark, warn
from ._files import Path, replace, spare
from ._frames import adapt, read_parquet, to_pandas
from ._product import Product
from ._sweep import Figures
from ._tables import Reading, TableOptions
from ._values import Value, Values, named

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa


@dataclass(frozen=True)
class Change:
    """In how many configurations an output has changed, and the figures of new less old where both are numbers."""

    changed: int
    figures: Figures | None


@dataclass(frozen=True)
class Changes:
    """How many configurations a new version leaves the same, changes, adds and removes. It is true if any differs."""

    same: int
    changed: int
    added: int
    removed: int
    outputs: dict[str, Change]

    def __bool__(self) -> bool:
        return self.changed + self.added + self.removed > 0


def diff(old: Product, new: Product, values: Values | None = None, /, **keywords: Value) -> Comparison:
    """Compares all variants of two versions, with the given inputs pinned. Nothing is computed until it is read.

    Inputs and outputs pair by name, and an input that only one version has takes its default.
    """
    native = _native.Comparison(old._native, new._native, named({**old.inputs, **new.inputs}, values, keywords))
    return Comparison(native, (*old._catalog.files, *new._catalog.files))


class Comparison:
    """From `diff`. A row of it has `change`, the inputs, and `NAME_old` and `NAME_new` for each output and `error`."""

    def __init__(self, native: _native.Comparison, sources: tuple[str, ...]) -> None:
        self._native, self._sources = native, sources
        self._said: set[str] = set()
        self._warn(0)

    def rows(self, table: Any, /, **reading: Unpack[TableOptions]) -> Comparison:
        """Compares the configurations in a data frame or a file instead. Each difference then has its `line`."""
        if isinstance(table, str | os.PathLike):
            native = self._native.of_file(table, Reading.of(**reading))
            return Comparison(native, (*self._sources, os.path.realpath(table)))
        frame = adapt(table)
        return Comparison(self._native.of_frame(frame.headers, frame.whole(), Reading.of(**reading)), self._sources)

    def summary(self) -> Changes:
        """Counts the differences, without keeping any row."""
        (same, changed, added, removed, refused), outputs = self._native.summary()
        self._warn(refused)
        return Changes(same, changed, added, removed, {name: Change(n, it and Figures(*it)) for name, n, it in outputs})

    def to_pyarrow(self) -> pa.Table:
        """All differences, in memory."""
        return read_parquet(self._file("differences.parquet"), "pyarrow")

    def to_polars(self) -> pl.DataFrame:
        """All differences, in memory."""
        frame: pl.DataFrame = read_parquet(self._file("differences.parquet"), "polars")
        return frame

    def to_pandas(self) -> pd.DataFrame:
        """All differences, in memory."""
        return to_pandas(self.to_pyarrow())

    def write(self, path: Path) -> None:
        """Writes all differences to a file such as `changes.xlsx`."""
        spare(path, self._sources, "a file that is compared")
        replace(path, self._file(path))

    def _file(self, path: Path) -> bytes:
        data, refused = self._native.file(path)
        self._warn(refused)
        return data

    def _warn(self, refused: int) -> None:
        refusal = [remark(f"both versions refuse {refused} of the rows; eval_table says why")] if refused else []
        notes = [note for note in (*self._native.warnings(), *refusal) if note[0] not in self._said]
        self._said.update(note[0] for note in notes)
        warn(notes)
