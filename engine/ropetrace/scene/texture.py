"""Images, and how a material reads them."""

import os
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.scene import checks
from ropetrace.scene.keywords import hinted
from ropetrace.scene.tracked import Checked, checked

if TYPE_CHECKING:
    import PIL.Image

WRAP_MODES = ("repeat", "clamp", "mirror")


@hinted
class Image:
    """Immutable pixels. Those of 8 and 16 bits are sRGB or linear as the material's use of them demands.

    Takes a file's path, a Pillow image, or an array [height, width] or [height, width, 1 to 4] of bytes, of uint16, or
    of floats from 0 to 1, which become bytes. `Image.linear` keeps floats.
    """

    size: tuple[int, int]
    name: str
    dtype: type = np.uint8  # of `values()`: uint8, uint16 or float32
    path: Path | None = None  # the file that it came from, if it has one to itself
    encoded: bytes | None = None  # that file's bytes, or those embedded in a model
    _source: np.ndarray | Callable[[], np.ndarray]

    def __init__(self, pixels: "ArrayLike | PIL.Image.Image | os.PathLike[str]", name: str = "") -> None:
        if isinstance(pixels, str | os.PathLike):
            from ropetrace.formats.pictures import read_image

            if not ((file := checks.path("an image", pixels)).suffix or os.path.lexists(file)):
                checks.refuse("an image", "pixels, or the path of a file such as wood.png", pixels)
            self.__dict__.update(vars(read_image(file)))
            self.name = name or self.name
            return
        array = checks.numeric_array("pixels", _from_pillow(pixels))
        self._hold(as_rgba(array, np.uint16 if array.dtype.str[1:] == "u2" else np.uint8), name)

    @classmethod
    def linear(cls, pixels: ArrayLike, name: str = "") -> "Image":
        """An image of floats, which are linear in every use and may exceed 1."""
        image = cls.__new__(cls)
        image._hold(as_rgba(checks.numeric_array("pixels", pixels).astype(np.float32), np.float32), name)
        return image

    def _hold(self, values: np.ndarray, name: str) -> None:
        self._source, self.dtype, self.name = values, values.dtype.type, name
        self.size = (values.shape[1], values.shape[0])

    @classmethod
    def deferred(
        cls,
        size: tuple[int, int],
        decode: Callable[[], np.ndarray],
        name: str = "",
        *,
        path: Path | None = None,
        encoded: bytes | None = None,
        dtype: type = np.uint8,
    ) -> "Image":
        """An image that is decoded each time it is needed, so that hundreds of them cost only their files' size."""
        image = cls.__new__(cls)
        image.size, image._source, image.name, image.path, image.encoded = size, decode, name, path, encoded
        image.dtype = dtype
        return image

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if isinstance(self._source, np.ndarray):
            self._source.flags.writeable = False

    def pixels(self) -> np.ndarray:
        """Bytes [height, width, 4], with row 0 at the top. Raises `FileError` if a deferred image is damaged."""
        return converted(self.values(), np.uint8)

    def values(self) -> np.ndarray:
        """As `pixels`, at the image's own precision."""
        return self._source() if callable(self._source) else self._source

    @property
    def is_linear(self) -> bool:
        return self.dtype is np.float32


def _from_pillow(picture: Any) -> Any:
    """As an array, a Pillow image would give its palette's indices, its inks or 16 bits in the place of colours."""
    if not any(kind.__module__ == "PIL.Image" for kind in type(picture).__mro__) or picture.mode == "F":
        return picture
    return (
        np.asarray(picture).clip(0, 65535).astype(np.uint16)
        if picture.mode.startswith("I")
        else picture.convert("RGBA")
    )


def converted(values: np.ndarray, dtype: type) -> np.ndarray:
    """Among uint8, uint16 and floats, so that white stays white."""
    if values.dtype == dtype:
        return values
    unit = values if values.dtype.kind == "f" else values / np.float32(np.iinfo(values.dtype).max)
    if dtype is np.float32:
        return unit.astype(np.float32, copy=False)
    return np.rint(np.nan_to_num(unit).clip(0, 1) * np.iinfo(dtype).max).astype(dtype)


def as_rgba(array: np.ndarray, dtype: type) -> np.ndarray:
    """Read-only [height, width, 4] from grey or RGB, with or without alpha."""
    array = array[..., None] if array.ndim == 2 else array
    if array.ndim != 3 or array.shape[2] > 4 or array.size == 0:
        raise InputError(f"pixels must have the shape [height, width, 1 to 4], not {list(array.shape)}")
    white = 1 if dtype is np.float32 else np.iinfo(dtype).max
    if array.dtype.kind == "f":
        array = np.nan_to_num(converted(array, dtype))
    rgba: np.ndarray = np.full((*array.shape[:2], 4), white, dtype)
    rgba[..., :3] = array[..., : 3 if array.shape[2] > 2 else 1].clip(0, checks.LARGEST if white == 1 else white)
    if array.shape[2] in (2, 4):
        rgba[..., 3] = array[..., -1].clip(0, white)
    rgba.flags.writeable = False
    return rgba


def _image(name: str, value: Any) -> Image:
    return value if isinstance(value, Image) else Image(value)


def _wrap(name: str, value: Any) -> tuple[str, ...]:
    pair = value if isinstance(value, list | tuple) and len(value) == 2 else (value, value)
    return tuple(checks.choice(*WRAP_MODES)(name, mode) for mode in pair)


@hinted
@dataclass(frozen=True)
class Texture(Checked):
    """An image and the way to sample it. `offset`, `rotation` (in degrees) and `scale` are KHR_texture_transform's."""

    image: Image = checked(_image)
    _: KW_ONLY
    uv_set: int = checked(checks.integer(0, 1), 0)
    wrap: tuple[str, str] = checked(_wrap, ("repeat", "repeat"))
    filter: str = checked(checks.choice("linear", "nearest"), "linear")
    mipmaps: bool = checked(checks.flag, True)
    offset: tuple[float, float] = checked(checks.vector(2), (0.0, 0.0))
    rotation: float = checked(checks.number(), 0.0)
    scale: tuple[float, float] = checked(checks.vector(2), (1.0, 1.0))

    def uv_matrix(self) -> np.ndarray:
        """The 2×3 matrix that takes a mesh's (u, v, 1) to the image's."""
        c, s = np.cos(np.radians(self.rotation)), np.sin(np.radians(self.rotation))
        return np.column_stack([np.array([[c, s], [-s, c]]) * self.scale, self.offset])


def srgb_to_linear(encoded: ArrayLike) -> np.ndarray:
    x = np.asarray(encoded)
    return np.where(x <= 0.04045, x / 12.92, ((np.maximum(x, 0) + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(linear: ArrayLike) -> np.ndarray:
    x = np.clip(linear, 0, 1)
    return np.where(x <= 0.0031308, 12.92 * x, 1.055 * x ** (1 / 2.4) - 0.055)
