"""The variants of a product."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import UsageError
from ._frames import require, to_pandas
from ._values import Named, count

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    from ._product import Product


@dataclass(frozen=True)
class Figures:
    """Over the variants without any failure, in the output's declared unit."""

    min: float
    max: float
    mean: float


@dataclass(frozen=True)
class Summary:
    """What a sweep holds. `outputs` has each numeric output, with None if no variant is valid."""

    combinations: int
    valid: int
    failed: int
    outputs: dict[str, Figures | None]


class Sweep:
    """Variants as an Arrow stream, with the inputs, the outputs and `error`. It can be read any number of times.

    Iterating gives pyarrow record batches, in memory that does not grow with their number.
    """

    def __init__(
        self,
        product: Product,
        pins: Named,
        shards: tuple[tuple[int, int], ...] = (),
        limit: int | None = None,
    ) -> None:
        self._product, self._pins, self._shards, self._limit = product, pins, shards, limit
        self._whole = self._variants()
        self._native = self._whole.part(shards, limit)

    def _variants(self) -> _native.Sweep:
        return _native.Sweep(self._product._native, self._pins)

    def _part(self, shards: tuple[tuple[int, int], ...], limit: int | None) -> Sweep:
        part = object.__new__(type(self))
        vars(part).update(vars(self), _shards=shards, _limit=limit, _native=self._whole.part(shards, limit))
        return part

    def shard(self, number: int, of: int) -> Sweep:
        """Part `number` of `of`, from 1. The parts have equally many combinations, and in order make the whole."""
        if self._limit is not None:
            raise UsageError("a sweep with a limit cannot be split; take the shard first, and then the limit")
        return self._part((*self._shards, (count("a shard", number), count("a shard", of))), None)

    def limit(self, variants: int) -> Sweep:
        """Stops after this many variants."""
        variants = count("the limit", variants)
        least = variants if self._limit is None else min(variants, self._limit)
        return self._part(self._shards, least)

    @property
    def combinations(self) -> int:
        """How many combinations of the inputs' values it goes through, those that break a rule included."""
        return self.limit(0).summary().combinations

    @property
    def schema(self) -> pa.Schema:
        """The columns, each with its `unit` in the field's metadata."""
        return require("pyarrow").table(self._native.empty()).schema

    def summary(self) -> Summary:
        """Counts the variants and gives the range and the mean of each numeric output, without keeping any row."""
        combinations, valid, failed, outputs = self._native.summary()
        return Summary(combinations, valid, failed, {name: it and Figures(*it) for name, it in outputs})

    def to_pyarrow(self) -> pa.Table:
        """All variants, in memory."""
        return require("pyarrow").table(self._native.collect())

    def to_polars(self) -> pl.DataFrame:
        """All variants, in memory."""
        frame: pl.DataFrame = require("polars").DataFrame(self._native.collect())
        return frame

    def to_pandas(self) -> pd.DataFrame:
        """All variants, in memory."""
        require("pandas")
        return to_pandas(self._native.collect())

    def __iter__(self) -> Iterator[pa.RecordBatch]:
        arrow = require("pyarrow")
        return (batch for part in self._native.parts() for batch in arrow.table(part).to_batches())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._native.stream()

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweep, (self._product, self._pins, self._shards, self._limit)

    def __repr__(self) -> str:
        return f"<parametra.Sweep of {self._product.name}, {self.combinations:,} combinations>"
