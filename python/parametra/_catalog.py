"""Catalogs."""

import json
import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Unpack

from . import _native
from ._cache import once_per_process
from ._errors import warn
from ._files import Path, replace, spare
from ._order import Order
from ._product import Conditions, Exported, Product, Schema, Table
from ._tables import OrderOptions, Reading
from ._values import Engine, Named, Value, Values, options


def load(path: Path, *, file_access: bool = True, encoding: str | None = None) -> "Catalog":
    """Reads and checks a `.pcat` or STEP file. The files that it names are found from its folder.

    Turn `file_access` off for a catalog that you do not trust. The encoding is detected unless it is named.
    """
    native = _native.Catalog.load(path, file_access, encoding)
    warn(native.warnings())
    return Catalog(native)


def loads(text: str, *, file_access: bool = True) -> "Catalog":
    """Checks catalog text. The files that it names are found from the current folder."""
    native = _native.Catalog.parse(text, file_access)
    warn(native.warnings())
    return Catalog(native)


def inspect(path: Path, *, encoding: str | None = None) -> dict[str, Any]:
    """What a `.pcat` or STEP file holds, as `parametra inspect --format json` gives it."""
    if os.fspath(path).lower().endswith(".pcat"):
        return load(path, encoding=encoding).inspect()
    found: dict[str, Any] = json.loads(_native.inspect(path, encoding))
    return found


class Catalog:
    """A checked catalog, from `load` or `loads`."""

    def __init__(self, native: _native.Catalog) -> None:
        self._native, self._files = native, tuple(map(os.path.realpath, native.files()))

    @property
    def products(self) -> tuple[str, ...]:
        """The names of its products."""
        return tuple(self._native.names())

    @property
    def offered(self) -> tuple[str, ...]:
        """The names of the products of its own file that are no part of another."""
        return tuple(self._native.offered())

    @property
    def files(self) -> tuple[str, ...]:
        """The files that were read for it: its own, those that it includes, and those of its lookups."""
        return self._files

    def inspect(self) -> dict[str, Any]:
        """Its products with their inputs, outputs and parts, as `parametra inspect --format json` gives them."""
        found: dict[str, Any] = json.loads(self._native.inspect())
        return found

    def product(self, name: str | None = None, *, engine: Engine = "auto", threads: int = 0) -> Product:
        """The product with this name, or the only one offered. With `threads` at 0 it uses every core."""
        return Product(self, self._native.product(name, engine), engine, threads)

    def order(self, table: Any, values: Values | None = None, /, **reading: Unpack[OrderOptions]) -> Order:
        """As `Product.order`. Where several products are offered, the column `product` picks each row's."""
        return Order(self, self._orderable, table, values, Reading.of(**reading))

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
        """As `Product.eval_table`. Where several products are offered, the column `product` picks each row's."""
        first, *others = self._orderable
        if not others:
            return first.eval_table(table, values, columns=columns, decimal=decimal, **keywords)
        inputs = {name for product in self._orderable for name in product.inputs}
        columns, decimal = options(inputs, keywords, columns=columns, decimal=decimal)
        reading = Reading.of(columns=columns, decimal=decimal)
        result: Table = Order(self, self._orderable, table, values, reading, keywords).eval()
        return result

    @cached_property
    def _orderable(self) -> list[Product]:
        offered = self.offered
        if len(offered) < 2:
            return [self.product()]
        return [self.product(name) for name in dict.fromkeys((*offered, *self.products))]

    def to_text(self) -> str:
        """The catalog as text that needs no other file, with the included text and the rows of lookups."""
        return self._text

    def export(
        self, path: Path, *, schema: Schema | None = None, strict: bool = False, validation_properties: bool = False
    ) -> Exported:
        """Writes all products, with their inputs at their defaults. See `Product.export`."""
        return self._export(path, schema, None, [], strict, validation_properties)

    def _export(
        self,
        path: Path,
        schema: Schema | None,
        product: str | None,
        values: Named,
        strict: bool,
        validation_properties: bool,
    ) -> Exported:
        # An export holds no geometry, and no products but the chosen one.
        self._spare(path)
        text, carried, notes, doubts = self._native.export(path, schema, product, values, strict, validation_properties)
        warn(doubts)
        replace(path, text.encode())
        return Exported(carried, notes)

    def _spare(self, path: Path) -> None:
        spare(path, self._files, "the catalog itself, or a file that it reads")

    def _recipe(
        self, name: str, outputs: tuple[str, ...], engine: Engine, threads: int, conditions: Conditions
    ) -> tuple[Any, ...]:
        return _restore_product, (self._text, name, outputs, engine, threads, conditions)

    @cached_property
    def _text(self) -> str:
        return self._native.to_text()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_catalog, (self._text,)

    def __repr__(self) -> str:
        return f"<parametra.Catalog of {', '.join(self.products) or 'no product'}>"


# Stored pickles name these two functions.
@once_per_process
def _restore_catalog(text: str) -> Catalog:
    return Catalog(_native.Catalog.parse(text, False))


@once_per_process
def _restore_product(
    text: str, name: str, outputs: tuple[str, ...], engine: Engine, threads: int, conditions: Conditions = ()
) -> Product:
    catalog = _restore_catalog(text)
    native = catalog._native.product(name, engine)
    for selected, condition in conditions:
        native = native.select(selected).requiring(condition)
    return Product(catalog, native.select(outputs), engine, threads, conditions)
