"""Whole orders: their results, parts and totals."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._errors import EvaluationError, Note, UsageError, remark, warn
from ._files import Path, replace, spare
from ._frames import Frame, Library, adapt, choose, read_parquet, to_frame
from ._tables import Reading
from ._values import Input, Values, named, names

if TYPE_CHECKING:
    from ._catalog import Catalog
    from ._product import Product

Names = str | Iterable[str] | None
Errors = Literal["raise", "skip"]
# The lines, how many have failed, the first of those that are left out for it, and the warnings.
Report = tuple[int, int, list[str], list[Note]]


def tally(of: str | None, total: Names, by: Names) -> tuple[str | None, list[str], list[str]]:
    return of, names(total), names(by)


class Order:
    """A table with a configuration in each row, from `Product.order` or `Catalog.order`.

    In parts and totals, a line counts as often as its column `quantity` says. The results are frames of `library`, or
    else of the table's own. For a file, that is the first that is installed.
    """

    def __init__(
        self,
        catalog: Catalog,
        products: Sequence[Product],
        table: Any,
        values: Values | None,
        reading: Reading,
        keywords: Values | None = None,
    ) -> None:
        self._catalog, self._products = catalog, products
        natives, given = [product._native for product in products], named(self._inputs(), values, keywords or {})
        self._given = {name for name, _ in given}
        self._frame: Frame | None = None
        self._sources: list[str] = []
        if isinstance(table, str | os.PathLike):
            self._native, self._sources = _native.Order.open(natives, table, given, reading), [os.path.realpath(table)]
        else:
            self._frame = frame = adapt(table)
            self._native = _native.Order.of_frame(natives, frame.headers, frame.whole(), given, reading)
        warn(self._native.warnings())

    def _inputs(self) -> dict[str, Input]:
        return {name: one for product in reversed(self._products) for name, one in product.inputs.items()}

    def eval(self, *, library: Library | None = None) -> Any:
        """The table with the outputs for one piece of each line, and `error`. A line that fails raises nothing."""
        data, (*_, notes) = self._native.results_file("results.parquet")
        warn(notes)
        library = self._library(library)
        results = read_parquet(data, library)
        if self._frame is None or self._frame.library != library:
            return to_frame(results, library)
        found = results.columns if library == "polars" else results.column_names
        return self._frame.assemble(results, self._layout(self._frame.headers, found))

    def _layout(self, headers: list[str], found: list[str]) -> list[int]:
        """The frame keeps its own columns, but for those whose place an output or a given value takes."""
        new = {name for product in self._products for name in product.outputs} | self._given
        old_errors = headers.index("error") if "error" in headers and "error" not in self._inputs() else None
        kept = [at for at in range(len(headers)) if at != old_errors]
        return [kept[at] if at < len(kept) and name not in new else len(headers) + at for at, name in enumerate(found)]

    def totals(self, *total: str, by: Names = None, library: Library | None = None) -> Any:
        """The sums of these inputs or outputs times the quantities, in a row for each group of `by`.

        A group is told by values, by `product`, or by any column. Raises `EvaluationError` if a line fails.
        """
        results, report = self._native.totals(tally(None, total, by))
        _conclude(report, "raise")
        return to_frame(results, self._library(library))

    def parts(
        self,
        *,
        of: str | None = None,
        total: Names = None,
        by: Names = None,
        errors: Errors = "raise",
        library: Library | None = None,
    ) -> Any:
        """As `Product.parts`, for all lines. A path starts with the number of its line, from 1: `3/side[0]`.

        Raises `EvaluationError` if a line fails. With `errors="skip"` a list goes without it, but a total never does.
        """
        results, report = self._native.parts(tally(of, total, by))
        _conclude(report, errors)
        return to_frame(results, self._library(library))

    def write(self, path: Path) -> None:
        """Writes what `eval` gives to a file such as `priced.xlsx`, and warns if a line has failed."""
        self._spare(path)
        data, (lines, failed, _, notes) = self._native.results_file(path)
        warn([*notes, *([remark(f"{failed} of {lines} lines failed; see the column `error`")] if failed else [])])
        replace(path, data)

    def write_parts(
        self, path: Path, *, of: str | None = None, total: Names = None, by: Names = None, errors: Errors = "raise"
    ) -> None:
        """Writes what `parts` gives to a file such as `cuts.xlsx`, with its units and in the catalog's notation."""
        self._spare(path)
        data, report = self._native.parts_file(path, tally(of, total, by))
        _conclude(report, errors)
        replace(path, data)

    def _spare(self, path: Path) -> None:
        self._catalog._spare(path)
        spare(path, self._sources, "the order itself")

    def _library(self, library: Library | None) -> Library:
        return choose(library or (None if self._frame is None else self._frame.library))

    def __repr__(self) -> str:
        return f"<parametra.Order of {', '.join(product.name for product in self._products)}>"


def _conclude(report: Report, errors: Errors) -> None:
    if errors not in ("raise", "skip"):
        raise UsageError(f"errors is 'raise' or 'skip', not {errors!r}")
    lines, failed, failures, notes = report
    warn(notes)
    if failed and errors == "raise":
        summary = f"{failed} of {lines} lines failed; errors='skip' leaves them out"
        raise EvaluationError._from_notes(map(remark, [*failures, summary]))
    if failed:
        warn([remark("\n".join([f"{failed} of {lines} lines failed, and are left out", *failures]))])
