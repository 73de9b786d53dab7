"""Answers for all variants at once."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, SupportsFloat

from . import _native
from ._errors import UsageError, remark, warn
from ._sweep import Sweep
from ._values import Named, Result, Value, Values, count, options

if TYPE_CHECKING:
    from ._product import Product


@dataclass(frozen=True)
class Possible:
    """The values of one input that lead to a variant. Iterating gives them, and `in` also knows None for `unset`.

    A listed domain has `values`. A stepped one has `runs` instead, each with its first and its last value, and `step`.
    For a set, `values` are the members that some variant has, and `required` those that every variant has.
    """

    values: tuple[Result, ...] | None
    runs: tuple[tuple[float, float], ...] | None
    step: float | None
    unset: bool
    required: tuple[str, ...]

    def __iter__(self) -> Iterator[Any]:
        yield from self.values or ()
        for first, last in self.runs or ():
            for steps in range(self._steps(first, last)):
                yield self._after(first, steps)
            yield last

    def __contains__(self, value: object) -> bool:
        if value is None or self.runs is None:
            return self.unset if value is None else value in (self.values or ())
        if isinstance(value, str) or not isinstance(value, SupportsFloat) or not math.isfinite(value):
            return False
        number = value if isinstance(value, int) else float(value)
        for first, last in self.runs:
            nearest = self._after(first, min(max(self._steps(first, number), 0), self._steps(first, last)))
            if nearest == number or (isinstance(nearest, float) and math.isclose(nearest, number, rel_tol=1e-12)):
                return True
        return False

    def __bool__(self) -> bool:
        return bool(self.values or self.runs or self.unset)

    def _steps(self, first: float, last: float) -> int:
        return round((Decimal(str(last)) - Decimal(str(first))) / Decimal(str(self.step)))

    def _after(self, first: float, steps: int) -> float:
        """In decimal, so that three steps of 0.1 are 0.3."""
        return type(first)(Decimal(str(first)) + steps * Decimal(str(self.step)))


@dataclass(frozen=True)
class Conflict:
    """Given inputs that leave no variant, and the messages of the rules that make it so. `str` says it for a customer.

    They no longer clash if any one of the choices is left out, or any one of the rules.
    """

    choices: tuple[str, ...]
    rules: tuple[str, ...]
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Options:
    """The exact number of variants, and what each input can still be; None where its domain is not finite.

    For an input that was given, these are the values that the other choices allow.
    """

    valid: int
    inputs: dict[str, Possible | None]
    conflict: Conflict | None


@dataclass(frozen=True)
class Variant:
    """One configuration. `eval` takes its `inputs`, and `error` says why an output has failed, if one has."""

    inputs: dict[str, Any]
    outputs: dict[str, Any]
    error: str | None


class Solver:
    """From `Product.solver`. It compiles the rules at the first question, and may be shared between threads.

    As in a sweep, an input with a finite domain is open unless it is given, and any other takes its default.
    Answers are exact. Past the budget there is none, but a `LimitError` that names the rule at fault.
    """

    def __init__(self, product: Product, seconds: float, megabytes: int) -> None:
        self._product, self._budget = product, (seconds, megabytes)
        self._native = _native.Solver(product._native, seconds, min(count("megabytes", megabytes) * 10**6, 2**63))

    def count(self, values: Values | None = None, /, **keywords: Value) -> int:
        """How many variants have these values."""
        return _whole(self._native.count(self._product._named(values, keywords)))

    def options(self, values: Values | None = None, /, **keywords: Value) -> Options:
        """What can still be chosen, and in how many ways."""
        valid, inputs, conflict = self._native.options(self._product._named(values, keywords))
        return Options(_whole(valid), {name: it and Possible(*it) for name, it in inputs}, _conflict(conflict))

    def conflict(self, values: Values | None = None, /, **keywords: Value) -> Conflict | None:
        """Why these values leave no variant, or None if they leave one."""
        return _conflict(self._native.conflict(self._product._named(values, keywords)))

    def best(
        self,
        values: Values | None = None,
        /,
        *,
        lowest: str | None = None,
        highest: str | None = None,
        **keywords: Value,
    ) -> Variant:
        """The variant with the `lowest` or the `highest` of an output. Among equals it is the first of the sweep.

        Raises `EvaluationError` if there is none.
        """
        lowest, highest = options(self._product.inputs, keywords, lowest=lowest, highest=highest)
        if (lowest is None) == (highest is None):
            raise UsageError("name one output to compare, as in lowest='price' or highest='price'")
        given = self._product._named(values, keywords)
        inputs, outputs, error, warning = self._native.best(given, lowest or highest or "", lowest is not None)
        warn([] if warning is None else [remark(warning)])
        return Variant(dict(inputs), dict(outputs), error)

    def repair(self, chosen: Values, wanted: Values | None = None, /, **keywords: Value) -> dict[str, Any] | None:
        """The fewest and smallest changes to `chosen` that make the wanted values possible, or None if none do."""
        fixed = self._product._named(wanted, keywords)
        replaced = {*(wanted or ()), *keywords}
        others = self._product._named({name: value for name, value in chosen.items() if name not in replaced}, {})
        changes = self._native.nearest(fixed, others)
        if changes is None:
            return None
        inputs = self._product.inputs
        return {name: None if value == "" and inputs[name].may_be_unset else value for name, value in changes}

    def sample(
        self, variants: int, values: Values | None = None, /, *, seed: int | None = None, **keywords: Value
    ) -> Sweep:
        """So many different variants, drawn uniformly, or all if there are no more. One seed always draws the same."""
        (seed,) = options(self._product.inputs, keywords, seed=seed)
        return _Sample(
            self, self._product._named(values, keywords), count("the sample", variants), count("the seed", seed or 0)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self._product, *self._budget)

    def __repr__(self) -> str:
        return f"<parametra.Solver of {self._product.name}>"


class _Sample(Sweep):
    def __init__(
        self,
        solver: Solver,
        pins: Named,
        variants: int,
        seed: int,
        shards: tuple[tuple[int, int], ...] = (),
        limit: int | None = None,
    ) -> None:
        self._solver, self._draw = solver, (variants, seed)
        super().__init__(solver._product, pins, shards, limit)

    def _variants(self) -> _native.Sweep:
        return self._solver._native.sample(self._pins, *self._draw)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Sample, (self._solver, self._pins, *self._draw, self._shards, self._limit)


def _whole(digits: str) -> int:
    """`int` alone refuses more than a few thousand digits."""
    return int(Decimal(digits))


def _conflict(found: tuple[list[str], list[str], str] | None) -> Conflict | None:
    return found and Conflict(tuple(found[0]), tuple(found[1]), found[2])
