"""A product over a data frame. Of the columns that feed no input, only the first few texts are looked at."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypedDict, Unpack

from . import _native
from ._errors import UsageError, warn
from ._frames import adapt
from ._values import Named, count


class TableOptions(TypedDict, total=False):
    """How to read a table. What is left out is detected. The last four are for files."""

    columns: Mapping[str, str] | None
    decimal: str | None
    delimiter: str | None
    encoding: str | None
    sheet: str | int | None
    header_row: int | None


class OrderOptions(TableOptions, total=False):
    """`quantity` is the column that says how many of each line are ordered, if it has another name."""

    quantity: str | None


@dataclass(frozen=True)
class Reading:
    """`OrderOptions` as the engine takes them."""

    columns: list[tuple[str, str]]
    decimal: str | None
    quantity: str | None
    delimiter: str | None
    encoding: str | None
    sheet: str | None
    header_row: int | None

    @classmethod
    def of(cls, **given: Unpack[OrderOptions]) -> Self:
        for name in given.keys() - OrderOptions.__annotations__.keys():
            raise UsageError(f"there is no option `{name}`; give the values of inputs in a mapping")
        sheet, row = given.get("sheet"), given.get("header_row")
        return cls(
            list((given.get("columns") or {}).items()),
            given.get("decimal"),
            given.get("quantity"),
            given.get("delimiter"),
            given.get("encoding"),
            None if sheet is None else str(sheet),
            None if row is None else count("header_row", row),
        )


def evaluate(product: _native.Product, table: Any, values: Named, reading: Reading) -> Any:
    frame = adapt(table)
    plan = _native.TablePlan(product, frame.headers, frame.sample(), values, reading)
    warn(plan.warnings())
    stream = frame.stream(plan.needed, set(plan.texts()), set(plan.dates())) if plan.needed else None
    return frame.assemble(plan.run(stream, frame.rows), plan.layout())
