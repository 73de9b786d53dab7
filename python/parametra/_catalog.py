"""Catalogs and their products."""

import json
import os
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal, TypeVar

from . import _native, _tables
from ._cache import once_per_process
from ._errors import EvaluationError, UsageError, warn
from ._files import Path, replace
from ._sweep import Sweep
from ._values import Engine, Input, Output, Scalar, Value, Values, count, named, options

Schema = Literal["ap236", "ap242"]
Table = TypeVar("Table")


def load(path: Path, *, file_access: bool = True, encoding: str | None = None) -> "Catalog":
    """Reads and checks a `.pcat` or STEP file. The files of lookups are found from its folder.

    Turn `file_access` off for a catalog that you do not trust. The encoding is detected unless it is named.
    """
    native = _native.Catalog.load(path, file_access, encoding)
    warn(native.warnings())
    return Catalog(native, os.path.realpath(path))


def loads(text: str, *, file_access: bool = True) -> "Catalog":
    """Checks catalog text. The files of lookups are found from the current folder."""
    native = _native.Catalog.parse(text, file_access)
    warn(native.warnings())
    return Catalog(native)


def inspect(path: Path, *, encoding: str | None = None) -> dict[str, Any]:
    """The products, measures, formulas and scales of a STEP file, as `parametra inspect --format json` gives them."""
    found: dict[str, Any] = json.loads(_native.inspect(path, encoding))
    return found


class Catalog:
    """A checked catalog, from `load` or `loads`."""

    def __init__(self, native: _native.Catalog, source: str | None = None) -> None:
        self._native, self._source = native, source

    @property
    def products(self) -> tuple[str, ...]:
        """The names of its products."""
        return tuple(self._native.names())

    def product(self, name: str | None = None, *, engine: Engine = "auto", threads: int = 0) -> "Product":
        """The product with this name, or the only one. With `threads` at 0 it uses every core."""
        return Product(self, self._native.product(name, engine), engine, threads)

    def to_text(self) -> str:
        """The catalog as text that needs no other file: the rows of lookups from files are written out."""
        return self._text

    def export(
        self, path: Path, *, schema: Schema | None = None, strict: bool = False, validation_properties: bool = False
    ) -> dict[str, str]:
        """Writes all products, with their inputs at their defaults. See `Product.export`."""
        return self._export(path, schema, None, [], strict, validation_properties)

    def _export(
        self,
        path: Path,
        schema: Schema | None,
        product: str | None,
        values: list[tuple[str, Scalar]],
        strict: bool,
        validation_properties: bool,
    ) -> dict[str, str]:
        # An export holds no geometry, and no products but the chosen one.
        if os.path.realpath(path) == self._source:
            raise UsageError("the export would replace the catalog itself; write it to another file")
        text, carried, notes = self._native.export(path, schema, product, values, strict, validation_properties)
        warn(notes)
        replace(path, text)
        return dict(carried)

    @cached_property
    def _text(self) -> str:
        return self._native.to_text()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_catalog, (self._text,)

    def __repr__(self) -> str:
        return f"<parametra.Catalog of {', '.join(self.products) or 'no product'}>"


class Product:
    """One product of a catalog, ready to run. It may be shared between threads, and pickled.

    Its methods take the values of inputs as keywords, or as a mapping for names that Python does not allow.
    A plain number is in the input's declared unit, text may bring its own, and None takes the default.
    """

    def __init__(self, catalog: Catalog, native: _native.Product, engine: Engine, threads: int) -> None:
        self._catalog, self._engine, self._threads = catalog, engine, count("threads", threads)
        self._native = native.with_threads(self._threads)

    @property
    def name(self) -> str:
        """The name after `product`."""
        return self._native.name()

    @property
    def title(self) -> str | None:
        """The text in quotes after the name."""
        return self._native.title()

    @cached_property
    def inputs(self) -> Mapping[str, Input]:
        """By name, in their declared order."""
        return MappingProxyType({fields["name"]: Input(**fields) for fields in self._native.inputs()})

    @cached_property
    def outputs(self) -> Mapping[str, Output]:
        """By name, in their declared order."""
        return MappingProxyType({fields["name"]: Output(**fields) for fields in self._native.outputs()})

    def select(self, *outputs: str) -> "Product":
        """The same product with only these outputs. The others are not computed; rules and domains still hold."""
        return Product(self._catalog, self._native.select(list(outputs)), self._engine, self._threads)

    def with_threads(self, threads: int) -> "Product":
        """The same product on this many threads; 0 is one for each core."""
        return Product(self._catalog, self._native, self._engine, threads)

    def eval(self, values: Values | None = None, /, **keywords: Value) -> dict[str, Any]:
        """The outputs of one configuration, in their declared units. Raises `EvaluationError` if anything fails."""
        outputs, error = self._native.eval(self._named(values, keywords))
        if error is not None:
            raise EvaluationError(error, dict(outputs))
        return dict(outputs)

    def explain(self, values: Values | None = None, /, **keywords: Value) -> str:
        """For a person: how each result of one configuration comes about, also where it fails."""
        return self._native.explain(self._named(values, keywords))

    def eval_table(
        self,
        table: Table,
        values: Values | None = None,
        /,
        *,
        columns: Mapping[str, str] | None = None,
        decimal: str | None = None,
        **keywords: Value,
    ) -> Table:
        """A polars, pandas or pyarrow table with the outputs and `error` added. A row that fails raises nothing.

        A column feeds the input of its name, and a value given here holds for all rows. `columns` names the header
        for an input, and `decimal` the decimal mark of numbers that are text.
        """
        columns, decimal = options(self.inputs, keywords, columns=columns, decimal=decimal)
        result: Table = _tables.evaluate(self._native, table, self._named(values, keywords), columns or {}, decimal)
        return result

    def sweep(
        self,
        values: Values | None = None,
        /,
        *,
        shard: tuple[int, int] | None = None,
        limit: int | None = None,
        **keywords: Value,
    ) -> Sweep:
        """Every valid variant, with the given inputs pinned. Nothing is computed until it is read.

        `shard=(2, 8)` is the second of eight parts, and `limit` stops after that many variants.
        """
        shard, limit = options(self.inputs, keywords, shard=shard, limit=limit)
        sweep = Sweep(self, self._named(values, keywords))
        sweep = sweep if shard is None else sweep.shard(*shard)
        return sweep if limit is None else sweep.limit(limit)

    def export(
        self,
        path: Path,
        values: Values | None = None,
        /,
        *,
        schema: Schema | None = None,
        strict: bool | None = None,
        validation_properties: bool | None = None,
        **keywords: Value,
    ) -> dict[str, str]:
        """Writes the whole product with these values to a `.stp` or `.pcat` file.

        Gives what STEP can carry only as catalog text, each with the reason; `strict` refuses it instead.
        `validation_properties` also writes `volume`, `area` and the centroid as geometric validation properties.
        """
        schema, is_strict, validates = options(
            self.inputs, keywords, schema=schema, strict=strict, validation_properties=validation_properties
        )
        given = self._named(values, keywords)
        return self._catalog._export(path, schema, self.name, given, bool(is_strict), bool(validates))

    def _named(self, values: Values | None, keywords: Values) -> list[tuple[str, Scalar]]:
        return named(self.inputs, values, keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_product, (self._catalog.to_text(), self.name, tuple(self.outputs), self._engine, self._threads)

    def __repr__(self) -> str:
        return f"<parametra.Product {self.name}({', '.join(self.inputs)}) -> {', '.join(self.outputs)}>"


@once_per_process
def _restore_catalog(text: str) -> Catalog:
    return Catalog(_native.Catalog.parse(text, False))


@once_per_process
def _restore_product(text: str, name: str, outputs: tuple[str, ...], engine: Engine, threads: int) -> Product:
    return _restore_catalog(text).product(name, engine=engine, threads=threads).select(*outputs)
