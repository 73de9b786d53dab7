"""The geometry of a configured product. Lengths are in millimetres, and z is up."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._files import Path, replace

Point = tuple[float, float, float]


class Mesh(NamedTuple):
    """A closed surface, in arrays of three columns. Each triangle has three rows of `positions`, anticlockwise."""

    positions: NDArray[np.float64]
    normals: NDArray[np.float64]
    triangles: NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class Shape:
    """One solid. `sizes` are the sides of a box, or the diameter and the height of a cylinder.

    `matrix` has 4 by 4 numbers, and takes a column `(x, y, z, 1)` from the shape's own axes to those of the whole.
    """

    path: str
    product: str
    form: Literal["box", "cylinder"]
    sizes: tuple[float, ...]
    colour: str | None
    matrix: NDArray[np.float64] = field(repr=False)
    _mesh: Callable[[], tuple[Any, Any, Any]] = field(repr=False)

    def mesh(self) -> Mesh:
        """Its surface, where it stands in the whole."""
        positions, normals, triangles = self._mesh()
        return Mesh(np.array(positions), np.array(normals), np.array(triangles, np.uint32))


@dataclass(frozen=True)
class Overlap:
    """The paths of two boxes that take up the same space, and the shortest move that parts them."""

    first: str
    second: str
    depth: float
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Misfit:
    """The inputs of a variant whose shapes do not fit. `overlap` is None where a shape cannot be placed at all."""

    inputs: dict[str, Any]
    overlap: Overlap | None
    text: str

    def __str__(self) -> str:
        return self.text


class Scene:
    """The shapes of one configuration, from `Product.scene`. It holds no formula and no price."""

    def __init__(self, native: _native.Scene, spare: Callable[[Path], None]) -> None:
        self._native, self._spare = native, spare

    @cached_property
    def shapes(self) -> tuple[Shape, ...]:
        """Depth first, in the order written."""
        return tuple(
            Shape(
                path, product, form, tuple(sizes), colour, np.reshape(matrix, (4, 4)).T, partial(self._native.mesh, at)
            )
            for at, (path, product, form, sizes, colour, matrix) in enumerate(self._native.shapes())
        )

    @property
    def bounds(self) -> tuple[Point, Point] | None:
        """The lowest and the highest corner of the tightest box along the axes, unless there is no shape."""
        corners = self._native.bounds()
        return None if corners is None else (corners[0], corners[1])

    @property
    def volume(self) -> float:
        """In mm^3. Where solids overlap, they count twice."""
        return self._native.volume()

    def overlaps(self) -> list[Overlap]:
        """Each pair of boxes that overlap. Cylinders are left out, as dowels and screws are meant to enter others."""
        return [Overlap(*found) for found in self._native.overlaps()]

    def export(self, path: Path) -> None:
        """Writes a `.stp` assembly of exact solids, a `.glb` or an `.stl`."""
        self._spare(path)
        replace(path, self._native.export(path))

    def __repr__(self) -> str:
        return f"<parametra.Scene of {len(self.shapes)} shapes>"
