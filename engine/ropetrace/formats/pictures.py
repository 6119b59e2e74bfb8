"""PNG, JPEG, WebP and the other 8-bit images that materials use."""

import functools
import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ropetrace.errors import FileError
from ropetrace.formats.files import read_bytes
from ropetrace.scene import Image

if TYPE_CHECKING:
    import PIL.Image

# Pillow also opens formats that run other programs, such as EPS.
_FORMATS = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "TIFF", "DDS", "PPM", "TGA")
LARGEST_PIXELS = 16384 * 16384


def read_image(path: Path) -> Image:
    return image_from_bytes(read_bytes(path), str(path), path=path.absolute())


def image_from_bytes(data: bytes, name: str, path: Path | None = None) -> Image:
    """Read the header now, and the pixels when a renderer asks for them."""
    decode = functools.partial(_decode, data, name)
    return Image.deferred(_open(data, name).size, decode, name, path=path, encoded=data)


def _open(data: bytes, name: str) -> "PIL.Image.Image":
    import PIL.Image

    limit = PIL.Image.MAX_IMAGE_PIXELS
    try:
        PIL.Image.MAX_IMAGE_PIXELS = None  # its limit is below a 16K texture; ours follows
        with warnings.catch_warnings(action="ignore"):
            picture = PIL.Image.open(io.BytesIO(data), formats=_FORMATS)
    except Exception:
        raise FileError(f"{name}: not an image that can be read; save it as PNG, JPEG or WebP") from None
    finally:
        PIL.Image.MAX_IMAGE_PIXELS = limit
    if not 0 < picture.width * picture.height <= LARGEST_PIXELS:
        raise FileError(f"{name}: the image is {picture.width}×{picture.height}; scale it to 16384×16384 or less")
    return picture


def _decode(data: bytes, name: str) -> np.ndarray:
    picture = _open(data, name)
    try:
        if picture.mode.startswith(("I", "F")):  # deep grey, which Pillow's conversion would clip
            return Image(picture).pixels()
        return np.asarray(picture.convert("RGBA"))
    except Exception as error:
        raise FileError(f"{name}: the image is damaged ({error}); export or download it again") from None
