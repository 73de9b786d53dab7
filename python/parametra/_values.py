"""Single values, and the inputs and outputs that hold them."""

import numbers
import operator
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

import numpy as np

from ._errors import UsageError

Scalar = bool | int | float | str
Value = Scalar | Decimal | numbers.Real | np.number[Any] | np.bool_ | None
Values = Mapping[str, Value]
Kind = Literal["boolean", "integer", "real", "string"]
Engine = Literal["auto", "interpreter", "jit"]


@dataclass(frozen=True)
class Input:
    """A value that a configuration chooses. Numbers are in `unit`; `domain` says whether the limits are included."""

    name: str
    type: Kind
    unit: str | None
    default: Scalar | None
    domain: str
    choices: tuple[Scalar, ...]
    lower: Scalar | None
    upper: Scalar | None
    step: Scalar | None


@dataclass(frozen=True)
class Output:
    """A value that is computed for each configuration. Numbers are in `unit`."""

    name: str
    type: Kind
    unit: str | None
    formula: str
    domain: str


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


def named(inputs: Collection[str], values: Values | None, keywords: Values) -> list[tuple[str, Scalar]]:
    """Leaves out an input whose value is None, so that it takes its default."""
    pairs = [*(() if values is None else values.items()), *keywords.items()]
    kept = [(name, value) for name, value in pairs if value is not None or name not in inputs]
    return [(name, "" if value is None else scalar(name, value)) for name, value in kept]


def options(inputs: Collection[str], keywords: dict[str, Any], **settings: Any) -> list[Any]:
    """The values of `settings`. One that is named like an input means the input, and moves to `keywords`."""
    keywords.update({name: value for name, value in settings.items() if name in inputs and value is not None})
    return [None if name in inputs else value for name, value in settings.items()]


def count(what: str, value: int) -> int:
    """`value` as a whole number that the engine can take."""
    if not 0 <= operator.index(value) < 2**64:
        raise UsageError(f"{what} cannot be {value}")
    return operator.index(value)
