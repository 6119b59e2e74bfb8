"""Points and lines, which are traced as exact spheres and capsules."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.scene import checks
from ropetrace.scene.keywords import hinted
from ropetrace.scene.mesh import ARRAYS, Mesh, checked_indices, checked_rows, stored_array
from ropetrace.scene.spacing import spacing

_COVERING = 0.75  # of the spacing: spheres of this radius leave no gap in a square grid
_WIDEST_POINT, _LINE = 1 / 25, 1 / 500  # default radii, as shares of the diagonal of the box
_LONE_RADIUS = 0.01  # where that box has no size


@dataclass(init=False, eq=False, repr=False)
class Capsules(Mesh):
    """What `Points` and `Lines` share. To a node each is a mesh, though it has no faces."""

    radius: np.ndarray  # of no dimensions, or one for each point or segment

    def _start(self, name: str, **arrays: ArrayLike | None) -> None:
        self.__dict__.update(dict.fromkeys(ARRAYS), faces=checks.frozen(np.zeros((0, 3)), np.int32))
        self.name = name
        self.update(**arrays)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, {self.element_count()})"

    def update(self, **arrays: ArrayLike | None) -> None:
        """As `Mesh.update`. A radius of None is chosen to suit."""
        for name in arrays.keys() - set(self.array_names):
            checks.refuse(f"an array of {type(self).__name__}", "one of " + ", ".join(self.array_names), name)
        new: dict[str, Any] = {name: self.__dict__.get(name) for name in self.array_names} | arrays
        if "vertices" in arrays:
            new["vertices"] = stored_array("vertices", new["vertices"])
        count = elements = len(new["vertices"])
        if arrays.get("colors") is not None:
            given = checks.numeric_array("colors", new["colors"])
            new["colors"] = stored_array("colors", np.tile(given, (count, 1)) if given.ndim == 1 else given)
        if new["colors"] is not None and len(new["colors"]) != count:
            raise InputError(f"colors has {len(new['colors'])} rows; give one for each vertex, {count} in all")
        if "segments" in new:
            if "segments" in arrays:
                new["segments"] = checked_indices("segments", checked_rows("segments", new["segments"], 2))
            if (worst := new["segments"].max(initial=-1)) >= count:
                raise InputError(f"segments hold the index {worst}, which is out of range: there are {count} vertices")
            elements = len(new["segments"])
        if "radius" in arrays:
            new["radius"] = _radii(self._suited_radius(new) if new["radius"] is None else new["radius"])
        if new["radius"].shape not in ((), (elements,)):
            raise InputError(f"radius has the shape {list(new['radius'].shape)}; give one number, or {elements}")
        self.__dict__.update(new)
        self.touch()

    def _suited_radius(self, arrays: dict[str, Any]) -> float:
        raise NotImplementedError


@hinted
@dataclass(init=False, eq=False, repr=False)
class Points(Capsules):
    """Spheres. `radius` is one number or one for each; by default it closes the gaps between them.

    `colors` are as a mesh's, or one for all. The positions are held as `vertices`.
    """

    array_names: ClassVar[tuple[str, ...]] = ("vertices", "colors", "radius")

    def __init__(
        self, positions: ArrayLike, colors: ArrayLike | None = None, radius: ArrayLike | None = None, *, name: str = ""
    ) -> None:
        self._start(name, vertices=positions, colors=colors, radius=radius)

    @property
    def positions(self) -> np.ndarray:
        return self.vertices

    @positions.setter
    def positions(self, positions: ArrayLike) -> None:
        self.update(vertices=positions)

    def element_count(self) -> int:
        return len(self.vertices)

    def drawn_vertices(self) -> np.ndarray:
        return self.vertices

    def padding(self) -> np.ndarray:
        return self.radius

    def _suited_radius(self, arrays: dict[str, Any]) -> float:
        points = arrays["vertices"]
        size = _diagonal(points[:: 1 + len(points) // 100_000])
        return (size and min(_COVERING * spacing(points), _WIDEST_POINT * size)) or _LONE_RADIUS


@hinted
@dataclass(init=False, eq=False, repr=False)
class Lines(Capsules):
    """Capsules. `segments` is [n, 2] of indices into `vertices`, and `radius` one number or one for each segment.

    `colors` are as a mesh's, and blend along each segment.
    """

    segments: np.ndarray

    array_names: ClassVar[tuple[str, ...]] = ("vertices", "segments", "colors", "radius")

    def __init__(
        self,
        vertices: ArrayLike,
        segments: ArrayLike,
        colors: ArrayLike | None = None,
        radius: ArrayLike | None = None,
        *,
        name: str = "",
    ) -> None:
        self._start(name, vertices=vertices, segments=segments, colors=colors, radius=radius)

    def element_count(self) -> int:
        return len(self.segments)

    def drawn_vertices(self) -> np.ndarray:
        """Both ends of each segment."""
        return self.vertices[self.segments.ravel()]

    def padding(self) -> np.ndarray:
        return self.radius.repeat(2) if self.radius.ndim else self.radius

    def _suited_radius(self, arrays: dict[str, Any]) -> float:
        return _LINE * _diagonal(arrays["vertices"][arrays["segments"].ravel()]) or _LONE_RADIUS


ALL_ARRAYS = (*ARRAYS, "segments", "radius")


def mesh_of(arrays: dict[str, Any]) -> Mesh | None:
    """Triangles, lines or points, as the names of the arrays say. None if they say neither."""
    kinds: dict[str, Any] = {"faces": Mesh, "segments": Lines, "radius": Points}
    kind = next((kinds[name] for name in kinds if name in arrays and "vertices" in arrays), None)
    if kind is None:
        return None
    for name in sorted(arrays.keys() - set(kind.array_names)):
        raise InputError(f"{name} does not go with {next(key for key in kinds if key in arrays)}; leave one out")
    mesh: Mesh = kind(arrays["vertices"], **{name: value for name, value in arrays.items() if name != "vertices"})
    return mesh


def _diagonal(points: np.ndarray) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0).astype(float))) if len(points) else 0.0


def _radii(value: Any) -> np.ndarray:
    array = checks.numeric_array("radius", value)
    if array.size and not 0 <= float(array.min()) <= float(array.max()) <= checks.LARGEST:
        checks.refuse("radius", f"from 0 to {checks.LARGEST:g}", value)
    return checks.frozen(array, np.float32)
