"""Triangle meshes."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.scene import checks
from ropetrace.scene.keywords import hinted
from ropetrace.scene.tracked import Tracked

# The arrays with a row for each vertex, and how many columns each has.
VERTEX_ARRAYS = {"normals": 3, "uv": 2, "uv2": 2, "colors": 4, "tangents": 4}
ARRAYS = ("vertices", "faces", "slots", *VERTEX_ARRAYS)


@hinted
@dataclass(init=False, eq=False, repr=False)
class Mesh(Tracked):
    """Triangles whose front is wound counter-clockwise. The arrays are read-only: assign a new one.

    A vertex whose normal is zero shades flat. `uv` and `uv2` start at a texture's top left corner. `colors` are linear
    RGB or RGBA and multiply the material's; integers count from 0 to 255. `tangents` are as in glTF, and are derived
    from the texture coordinates where missing or zero. `slots` gives each face an index into its node's `materials`.
    """

    vertices: np.ndarray
    faces: np.ndarray
    normals: np.ndarray | None
    uv: np.ndarray | None
    uv2: np.ndarray | None
    colors: np.ndarray | None
    tangents: np.ndarray | None
    slots: np.ndarray | None
    name: str

    array_names: ClassVar[tuple[str, ...]] = ARRAYS

    def __init__(
        self,
        vertices: ArrayLike,
        faces: ArrayLike,
        normals: ArrayLike | None = None,
        uv: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        *,
        uv2: ArrayLike | None = None,
        tangents: ArrayLike | None = None,
        slots: ArrayLike | None = None,
        name: str = "",
    ) -> None:
        self.name = name
        self.update(
            vertices=vertices,
            faces=faces,
            normals=normals,
            uv=uv,
            uv2=uv2,
            colors=colors,
            tangents=tangents,
            slots=slots,
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ARRAYS or name in self.array_names:
            self.update(**{name: value})
        else:
            super().__setattr__(name, checks.text(name, value) if name == "name" else value)

    def __repr__(self) -> str:
        return f"Mesh({self.name!r}, {len(self.vertices)} vertices, {len(self.faces)} faces)"

    def update(self, **arrays: ArrayLike | None) -> None:
        """Replace several arrays at once, as a change in the number of vertices needs. On an error nothing changes."""
        new = {name: stored_array(name, value) for name, value in arrays.items()}
        _check_together({name: self.__dict__.get(name) for name in ARRAYS} | new)
        self.__dict__.update(new)
        self.touch()

    def arrays(self) -> dict[str, np.ndarray | None]:
        return {name: getattr(self, name) for name in self.array_names}

    def element_count(self) -> int:
        """Of triangles, points or lines."""
        return len(self.faces)

    def padding(self) -> np.ndarray | float:
        """How far the surface reaches around each of `drawn_vertices`."""
        return 0.0

    def drawn_vertices(self) -> np.ndarray:
        """The vertices that some face uses."""
        used = np.zeros(len(self.vertices), bool)
        used[self.faces] = True
        return self.vertices if used.all() else self.vertices[used]


def checked_rows(name: str, value: Any, *widths: int) -> np.ndarray:
    array = checks.numeric_array(name, value)
    if array.size == 0:
        return array.reshape(0, widths[0])
    if array.ndim != 2 or array.shape[1] not in widths:
        wanted = " or ".join(f"[n, {width}]" for width in widths)
        raise InputError(f"{name} must have the shape {wanted}, not {list(array.shape)}")
    if array.dtype.kind == "f" and not -checks.LARGEST <= float(array.min()) <= float(array.max()) <= checks.LARGEST:
        row = np.flatnonzero(~(np.abs(array.astype(float)) <= checks.LARGEST).all(1))[0]
        raise InputError(
            f"{name}[{row}] is {array[row].tolist()}; replace NaN, infinity and values beyond {checks.LARGEST:g}"
        )
    return array


def checked_indices(name: str, array: np.ndarray) -> np.ndarray:
    if array.dtype.kind == "f" and (array != np.round(array)).any():
        raise InputError(f"{name} must be whole numbers")
    if array.size and not 0 <= int(array.min()) <= int(array.max()) < 2**31:
        worst = array.min() if array.min() < 0 else array.max()
        raise InputError(f"{name} hold the index {worst}, which is out of range; indices count from 0")
    return checks.frozen(array, np.int32)


def stored_array(name: str, value: Any) -> np.ndarray | None:
    if name not in ARRAYS:
        checks.refuse("a mesh's array", "one of " + ", ".join(ARRAYS), name)
    if name == "vertices":
        array = checked_rows(name, value, 3)
        # Survey and CAD coordinates need their float64.
        return checks.frozen(array, np.float32 if array.dtype == np.float32 else np.float64)
    if name == "faces":
        return checked_indices(name, checked_rows(name, value, 3))
    if value is None:
        return None
    if name == "slots":
        return checked_indices(name, checked_rows(name, checks.numeric_array(name, value)[..., None], 1)[:, 0])
    if name == "colors":
        array = checked_rows(name, value, 4, 3)
        if array.dtype.kind != "f" and (array.dtype == np.uint8 or array.max(initial=0) > 1):
            array = array / (65535 if array.dtype == np.uint16 and array.max() > 255 else 255)
        return checks.frozen(np.pad(array.clip(0, 1), ((0, 0), (0, 4 - array.shape[1])), constant_values=1), np.float32)
    return checks.frozen(checked_rows(name, value, VERTEX_ARRAYS[name]), np.float32)


def _check_together(arrays: dict[str, Any]) -> None:
    count, faces = len(arrays["vertices"]), arrays["faces"]
    if faces.size and faces.max() >= count:
        face = int(faces.max(1).argmax())
        raise InputError(
            f"face {face} uses vertex {faces[face].max()}, which is out of range: there are {count} vertices, "
            "counted from 0"
        )
    for name, wanted in (dict.fromkeys(VERTEX_ARRAYS, count) | {"slots": len(faces)}).items():
        if arrays[name] is not None and len(arrays[name]) != wanted:
            each = "face" if name == "slots" else "vertex"
            raise InputError(f"{name} has {len(arrays[name])} rows; give one for each {each}, {wanted} in all")
