"""One product of a catalog."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, TypeVar, Unpack

from . import _native, _tables
from ._errors import EvaluationError, UsageError, warn
from ._files import Path, replace
from ._frames import Library, choose, to_frame
from ._order import Order, tally
from ._scene import Misfit, Overlap, Scene
from ._solver import Solver
from ._sweep import Sweep
from ._tables import OrderOptions, Reading
from ._values import Engine, Input, Named, Output, Value, Values, count, named, options

if TYPE_CHECKING:
    from ._catalog import Catalog

Schema = Literal["ap236", "ap242"]
Table = TypeVar("Table")
# Each with the outputs that were selected when it was added, since it can name no others.
Conditions = tuple[tuple[tuple[str, ...], str], ...]


class Exported(dict[str, str]):
    """What an export carries only as catalog text, each with the reason. `notes` has what else its receiver should know."""

    def __init__(self, carried: Iterable[tuple[str, str]] = (), notes: Iterable[str] = ()) -> None:
        super().__init__(carried)
        self.notes = tuple(notes)


class Product:
    """One product of a catalog, ready to run. It may be shared between threads, and pickled.

    Its methods take the values of inputs as keywords, or as a mapping for names that Python does not allow.
    A plain number is in the input's declared unit, text may bring its own, and None takes the default, or leaves
    unset an input that may be. A set is any collection of strings, and a date a `datetime.date`.
    """

    def __init__(
        self, catalog: Catalog, native: _native.Product, engine: Engine, threads: int, conditions: Conditions = ()
    ) -> None:
        self._catalog, self._engine, self._threads = catalog, engine, count("threads", threads)
        self._native, self._conditions = native.with_threads(self._threads), conditions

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

    def select(self, *outputs: str) -> Product:
        """The same product with only these outputs. The others are not computed; rules and domains still hold."""
        return Product(self._catalog, self._native.select(list(outputs)), self._engine, self._threads, self._conditions)

    def where(self, condition: str) -> Product:
        """The same product with one more rule over its inputs and outputs, such as `price <= 900 EUR`."""
        native, conditions = self._native.requiring(condition), (*self._conditions, (tuple(self.outputs), condition))
        known = {message for _, message, _, _ in self._native.warnings()}
        warn(note for note in native.warnings() if note[1] not in known)
        return Product(self._catalog, native, self._engine, self._threads, conditions)

    def with_threads(self, threads: int) -> Product:
        """The same product on this many threads; 0 is one for each core."""
        return Product(self._catalog, self._native, self._engine, threads, self._conditions)

    def eval(self, values: Values | None = None, /, **keywords: Value) -> dict[str, Any]:
        """The outputs of one configuration, in their declared units. One that is unset is None.

        Raises `EvaluationError` if anything fails.
        """
        outputs, error = self._native.eval(self._named(values, keywords))
        if error is not None:
            raise EvaluationError(error, dict(outputs))
        return dict(outputs)

    def settle(self, values: Values | None = None, /, **keywords: Value) -> dict[str, Any]:
        """The inputs of one configuration, with their defaults worked out. Those whose `when` is false are left out."""
        return dict(self._native.settle(self._named(values, keywords)))

    def explain(self, values: Values | None = None, /, *, output: str | None = None, **keywords: Value) -> str:
        """For a person: how each result of one configuration comes about, or only `output`, also where it fails."""
        (output,) = options(self.inputs, keywords, output=output)
        return self._native.explain(self._named(values, keywords), output)

    def parts(
        self,
        values: Values | None = None,
        /,
        *,
        of: str | None = None,
        total: str | Iterable[str] | None = None,
        by: str | Iterable[str] | None = None,
        library: Library | None = None,
        **keywords: Value,
    ) -> Any:
        """A data frame of the parts of one configuration: `part`, `product`, `count`, and a column for each value.

        `of` keeps to one product and merges equal pieces. `total` gives the sums of these values times the counts
        instead, in a row for each group of `by`. The frame is of `library`, or of the first that is installed.
        """
        of, total, by, library = options(self.inputs, keywords, of=of, total=total, by=by, library=library)
        return to_frame(self._native.parts(self._named(values, keywords), tally(of, total, by)), choose(library))

    def write_parts(
        self,
        path: Path,
        values: Values | None = None,
        /,
        *,
        of: str | None = None,
        total: str | Iterable[str] | None = None,
        by: str | Iterable[str] | None = None,
        **keywords: Value,
    ) -> None:
        """Writes what `parts` gives to a file such as `cuts.xlsx`, with its units and in the catalog's notation."""
        of, total, by = options(self.inputs, keywords, of=of, total=total, by=by)
        self._catalog._spare(path)
        replace(path, self._native.parts_file(path, self._named(values, keywords), tally(of, total, by)))

    def order(self, table: Any, values: Values | None = None, /, **reading: Unpack[OrderOptions]) -> Order:
        """A data frame or a file with a configuration in each row, for its parts and totals.

        `values` hold for all rows. They are no keywords here, since a product may well have an input `quantity`.
        """
        return Order(self._catalog, [self], table, values, Reading.of(**reading))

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
        reading = Reading.of(columns=columns, decimal=decimal)
        result: Table = _tables.evaluate(self._native, table, self._named(values, keywords), reading)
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

    def solver(self, *, seconds: float = 20, megabytes: int = 1000) -> Solver:
        """Answers for all variants at once, each call within this budget. The product's solvers share one compilation."""
        return Solver(self, seconds, megabytes)

    def scene(self, values: Values | None = None, /, **keywords: Value) -> Scene:
        """The geometry of one configuration, from its `box` and `cylinder` shapes."""
        return Scene(self._native.scene(self._named(values, keywords)), self._catalog._spare)

    def first_misfit(self, values: Values | None = None, /, **keywords: Value) -> Misfit | None:
        """The first variant with these pins in which two boxes overlap, or a shape has no size, colour or place."""
        if not self._native.has_shapes():
            raise UsageError(f"`{self.name}` has no shapes that could overlap")
        found = self._native.first_misfit(self._named(values, keywords))
        return found and Misfit(dict(found[0]), found[1] and Overlap(*found[1]), found[2])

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
    ) -> Exported:
        """Writes the whole product with these values to a `.stp` or `.pcat` file.

        Gives what STEP can carry only as catalog text, each with the reason; `strict` refuses it instead.
        `validation_properties` also writes `volume`, `area` and the centroid as geometric validation properties.
        """
        schema, is_strict, validates = options(
            self.inputs, keywords, schema=schema, strict=strict, validation_properties=validation_properties
        )
        if self._conditions:
            raise UsageError("an export would lose the condition of where(); write it as a rule of the catalog")
        given = self._named(values, keywords)
        return self._catalog._export(path, schema, self.name, given, bool(is_strict), bool(validates))

    def _named(self, values: Values | None, keywords: Values) -> Named:
        return named(self.inputs, values, keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._catalog._recipe(self.name, tuple(self.outputs), self._engine, self._threads, self._conditions)

    def __repr__(self) -> str:
        return f"<parametra.Product {self.name}({', '.join(self.inputs)}) -> {', '.join(self.outputs)}>"
