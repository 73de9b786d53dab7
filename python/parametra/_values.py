"""Single values, and the inputs and outputs that hold them."""

import datetime
import numbers
import operator
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

import numpy as np

from . import _native
from ._errors import UsageError

Scalar = bool | int | float | str
Result = Scalar | datetime.date
Value = Result | Decimal | numbers.Real | np.number[Any] | np.bool_ | np.datetime64 | Iterable[str] | None
Named = list[tuple[str, Scalar]]
Values = Mapping[str, Value]
Kind = Literal["boolean", "integer", "real", "string", "date", "set"]
Engine = Literal["auto", "interpreter", "jit", "avx2", "cranelift"]


@dataclass(frozen=True)
class Input:
    """A value that a configuration chooses. Numbers are in `unit`; `domain` says whether the limits are included.

    `default` is None unless it is constant. The `choices` of a set are the members that it may have.
    It `may_be_unset` if it is `optional`, or has a `when` and is no boolean.
    """

    name: str
    type: Kind
    unit: str | None
    default: Result | None
    domain: str
    choices: tuple[Result, ...]
    lower: Result | None
    upper: Result | None
    step: Scalar | None
    label: str | None = None
    decimals: int | None = None
    fractions: int | None = None
    may_be_unset: bool = False
    optional: bool = False
    _has_fallback: bool = field(default=False, repr=False)

    @property
    def needs_value(self) -> bool:
        """Whether it must be given where it applies: it has no default of any kind, is not optional, and is no set."""
        return self.default is None and not self._has_fallback

    def format(self, value: Result | None) -> str:
        """A value for people, with its unit. The notation is used only where it rounds nothing away."""
        return _shown(self, value, is_exact=True)


@dataclass(frozen=True)
class Output:
    """A value that is computed for each configuration. Numbers are in `unit`."""

    name: str
    type: Kind
    unit: str | None
    formula: str
    domain: str
    label: str | None = None
    decimals: int | None = None
    fractions: int | None = None
    may_be_unset: bool = False

    def format(self, value: Result | None) -> str:
        """A value for people, in the catalog's notation and with its unit: `22 3/8 in`."""
        return _shown(self, value, is_exact=False)


def _shown(member: Input | Output, value: Result | None, *, is_exact: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if member.type != "real" or isinstance(value, str | datetime.date):
        return str(value)
    number = _native.format_number(value, member.decimals, member.fractions, is_exact)
    return number if member.unit is None else f"{number} {member.unit}"


def scalar(name: str, value: object) -> Scalar:
    """Takes only what is surely a plain value: `float` would also strip the unit off another library's quantity."""
    if isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, np.integer) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, Decimal | np.floating):
        # By way of its shortest digits, so that a 32-bit 0.1 is 0.1.
        return str(value)
    if isinstance(value, numbers.Real) and not isinstance(value, np.timedelta64):
        return float(value)
    raise UsageError(f"{name}: expected a number, a boolean or text such as '80 cm', not {type(value).__name__}")


def members(value: object) -> list[str] | None:
    """The texts in a collection that holds nothing else. Those of a mapping would not say which are chosen."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return None
    if isinstance(value, np.ndarray) and value.ndim != 1:
        return None
    texts = list(value)
    return texts if all(isinstance(text, str) for text in texts) else None


def _given(name: str, kind: Kind | None, value: Value) -> Scalar:
    """`kind` is None for a name that is not known, which the engine refuses with advice."""
    if value is None:
        return ""
    if kind in ("date", None) and isinstance(value, datetime.date | np.datetime64):
        # A moment counts for the day on its own clock.
        return str(value).replace("T", " ").partition(" ")[0]
    if kind in ("set", None) and (texts := members(value)) is not None:
        return ";".join(texts)
    if kind == "set" and not isinstance(value, str):
        raise UsageError(f"{name}: expected text or a collection of texts, not this {type(value).__name__}")
    return scalar(name, value)


def named(inputs: Mapping[str, Input], values: Values | None, keywords: Values) -> Named:
    """None unsets an input that may be unset. Any other is left out for it, and so takes its default."""
    given = []
    for name, value in [*(() if values is None else values.items()), *keywords.items()]:
        known = inputs.get(name)
        if value is not None or known is None or known.may_be_unset:
            given.append((name, _given(name, None if known is None else known.type, value)))
    return given


def names(given: str | Iterable[str] | None) -> list[str]:
    """One name, or several."""
    return [] if given is None else [given] if isinstance(given, str) else list(given)


def options(inputs: Collection[str], keywords: dict[str, Any], **settings: Any) -> list[Any]:
    """The values of `settings`. One that is named like an input means the input, and moves to `keywords`."""
    keywords.update({name: value for name, value in settings.items() if name in inputs and value is not None})
    return [None if name in inputs else value for name, value in settings.items()]


def count(what: str, value: int) -> int:
    """`value` as a whole number that the engine can take."""
    if not 0 <= operator.index(value) < 2**64:
        raise UsageError(f"{what} cannot be {value}")
    return operator.index(value)
