"""PNG, JPEG, WebP and the other 8-bit images that materials use."""

import contextlib
import functools
import io
import re
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ropetrace.errors import FileError
from ropetrace.formats.files import read_bytes, reading
from ropetrace.formats.limits import MOST_TEXTURE_PIXELS, TEXTURE_GROWTH, Budget
from ropetrace.scene import Image

if TYPE_CHECKING:
    import PIL.Image

# Pillow also opens formats that run other programs, such as EPS.
_FORMATS = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "TIFF", "DDS", "PPM", "TGA")
_PORTABLE = {"png": rb"\x89PNG", "jpeg": rb"\xff\xd8", "webp": rb"RIFF....WEBP"}
_pillow_limit = threading.RLock()


def read_image(path: Path) -> Image:
    return image_from_bytes(read_bytes(path), str(path), path=path.absolute())


def image_from_bytes(data: bytes, name: str, path: Path | None = None) -> Image:
    """Read the header now, and the pixels when a renderer asks for them."""
    decode = functools.partial(_decode, data, name)
    return Image.deferred(_open(data, name).size, decode, name, path=path, encoded=data)


def portable(image: Image) -> tuple[bytes, str]:
    """A file of the image, and its kind: png, jpeg or webp. One that came as such a file keeps its bytes."""
    for kind, start in _PORTABLE.items():
        if image.encoded and re.match(start, image.encoded, re.DOTALL):
            return image.encoded, kind
    import PIL.Image

    pixels, file = image.pixels(), io.BytesIO()
    PIL.Image.fromarray(pixels[..., :3] if pixels[..., 3].min() == 255 else pixels).save(file, "PNG")
    return file.getvalue(), "png"


@contextlib.contextmanager
def _any_size() -> Iterator[None]:
    """Pillow's limit, which is a global, is below a 16K texture. Ours takes its place."""
    import PIL.Image

    with _pillow_limit:
        limit, PIL.Image.MAX_IMAGE_PIXELS = PIL.Image.MAX_IMAGE_PIXELS, None
        try:
            yield
        finally:
            PIL.Image.MAX_IMAGE_PIXELS = limit


def _open(data: bytes, name: str) -> "PIL.Image.Image":
    import PIL.Image

    try:
        with _any_size(), warnings.catch_warnings(action="ignore"):
            picture = PIL.Image.open(io.BytesIO(data), formats=_FORMATS)
    except Exception:
        raise FileError(f"{name}: not an image that can be read; save it as PNG, JPEG or WebP") from None
    if not 0 < picture.width * picture.height <= MOST_TEXTURE_PIXELS:
        raise FileError(f"{name}: the image is {picture.width}×{picture.height}; scale it to 16384×16384 or less")
    with reading(name):
        Budget(TEXTURE_GROWTH, len(data), "scale it down").check(4 * picture.width * picture.height)
    return picture


def _decode(data: bytes, name: str) -> np.ndarray:
    picture = _open(data, name)
    try:
        with _any_size() if picture.format == "TIFF" else contextlib.nullcontext():  # whose reader checks again
            picture.load()
        if picture.mode.startswith(("I", "F")):  # deep grey, which Pillow's conversion would clip
            return Image(picture).pixels()
        return np.asarray(picture if picture.mode == "RGBA" else picture.convert("RGBA"))
    except MemoryError:
        raise FileError(f"{name}: the image does not fit in memory; scale it down") from None
    except Exception as error:
        raise FileError(f"{name}: the image is damaged ({error}); export or download it again") from None
