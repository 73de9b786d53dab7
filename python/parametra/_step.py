"""Measures and checks the solids of STEP files."""

import json
from dataclasses import dataclass
from typing import Any

from . import _native
from ._errors import remark, warn
from ._files import Path
from ._scene import Point
from ._values import Value, scalar


@dataclass(frozen=True)
class Measures:
    """One piece of a product in its own coordinates, in millimetres. `sizes` are along its faces, largest first.

    The figures are None if it has no solid, or if one cannot be measured; `error` then says why.
    """

    product: str
    quantity: int | None
    is_assembly: bool
    solids: int | None
    volume: float | None
    area: float | None
    centroid: Point | None
    low: Point | None
    high: Point | None
    sizes: Point | None
    error: str | None


@dataclass(frozen=True)
class Measurement(Measures):
    """All solids of a file, as its assemblies place them, and then each of its `products`."""

    products: tuple[Measures, ...]


def measure(path: Path, *, encoding: str | None = None) -> Measurement:
    """The volume, area, centroid and bounds of the solids in a STEP file.

    A solid that cannot be measured gives a warning, and None for all that holds it: never a partial sum.
    """
    (whole, *products), notes = _native.measure(path, encoding)
    found = Measurement(**whole, products=tuple(Measures(**fields) for fields in products))
    reasons = dict.fromkeys(one.error for one in (*found.products, found))
    warn([*notes, *(remark(reason) for reason in reasons if reason is not None)])
    return found


def verify(
    path: Path,
    *,
    geometry: bool = False,
    tolerance: float | None = None,
    distance: Value = None,
    part: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Checks the volumes, areas and centroids that a STEP file states, as `parametra verify --format json` does.

    An assembly is compared with its components, or with `geometry` each product with its solids. `tolerance` is a
    share, 0.005 unless given, and `distance` how far a centroid may be off. Look at `passed` in the result.
    """
    length = None if distance is None else scalar("distance", distance)
    report: dict[str, Any] = json.loads(_native.verify(path, encoding, geometry, tolerance, length, part))
    return report
