"""The images that materials use."""

import contextlib
import functools
import io
import re
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ropetrace.errors import Error, FileError
from ropetrace.formats import deep_pictures
from ropetrace.formats.files import read_bytes, reading
from ropetrace.formats.limits import MOST_TEXTURE_PIXELS, TEXTURE_GROWTH, Budget
from ropetrace.scene import Image
from ropetrace.scene.texture import as_rgba, converted, linear_to_srgb

# Pillow also opens formats that run other programs, such as EPS.
_FORMATS = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "TIFF", "DDS", "PPM", "TGA")
_PORTABLE = {"png": rb"\x89PNG", "jpeg": rb"\xff\xd8", "webp": rb"RIFF....WEBP"}
_pillow_limit = threading.RLock()


def read_image(path: Path) -> Image:
    return image_from_bytes(read_bytes(path), str(path), path=path.absolute())


def image_from_bytes(data: bytes, name: str, path: Path | None = None) -> Image:
    """Read the header now, and the pixels when a renderer asks for them."""
    header = _header(data, name)
    decode = functools.partial(_decode, data, name)
    return Image.deferred(header.size, decode, name, path=path, encoded=data, dtype=header.dtype)


def portable(image: Image, srgb: bool = False) -> tuple[bytes, str]:
    """A file of the image, and its kind: png, jpeg or webp. One that came as such a file keeps its bytes.

    Floats are clipped to 1 and get 16 bits, which are encoded for an `srgb` use.
    """
    for kind, start in _PORTABLE.items():
        if image.encoded and re.match(start, image.encoded, re.DOTALL):
            return image.encoded, kind
    values = image.values()
    if image.is_linear:
        values = converted(np.dstack([linear_to_srgb(values[..., :3]), values[..., 3]]) if srgb else values, np.uint16)
    values = values[..., :3] if values[..., 3].min() == np.iinfo(values.dtype).max else values
    if values.dtype == np.uint16:
        import imagecodecs

        return bytes(imagecodecs.png_encode(np.ascontiguousarray(values))), "png"
    import PIL.Image

    PIL.Image.fromarray(values).save(file := io.BytesIO(), "PNG")
    return file.getvalue(), "png"


def lossless(image: Image) -> tuple[bytes, str]:
    """As `portable`, but floats become a TIFF."""
    if not image.is_linear:
        return portable(image)
    import tifffile

    options = {"photometric": "rgb", "extrasamples": ["unassalpha"], "compression": "zlib", "metadata": None}
    tifffile.imwrite(file := io.BytesIO(), image.values(), **options)  # type: ignore[arg-type]
    return file.getvalue(), "tif"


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


def _header(data: bytes, name: str) -> deep_pictures.Header:
    with reading(name):
        try:
            header = deep_pictures.header_of(data, name) or _pillows_header(data)
        except (Error, MemoryError):
            raise
        except Exception:
            raise FileError(f"{name}: not an image that can be read; save it as PNG, JPEG or WebP") from None
        width, height = header.size
        if not 0 < width * height <= MOST_TEXTURE_PIXELS:
            raise FileError(f"{name}: the image is {width}×{height}; scale it to 16384×16384 or less")
        Budget(TEXTURE_GROWTH, len(data), "scale it down").check(4 * np.dtype(header.dtype).itemsize * width * height)
    return header


def _pillows_header(data: bytes) -> deep_pictures.Header:
    import PIL.Image

    with _any_size(), warnings.catch_warnings(action="ignore"):
        picture = PIL.Image.open(io.BytesIO(data), formats=_FORMATS)
    is_deep = picture.mode.startswith("I")  # grey, which Pillow's conversion would clip

    def decode() -> np.ndarray:
        with _any_size() if picture.format == "TIFF" else contextlib.nullcontext():  # whose reader checks again
            picture.load()
        if is_deep or picture.mode == "F":
            return Image(picture).values()
        return np.asarray(picture if picture.mode == "RGBA" else picture.convert("RGBA"))

    return deep_pictures.Header(picture.size, np.uint16 if is_deep else np.uint8, decode)


def _decode(data: bytes, name: str) -> np.ndarray:
    header = _header(data, name)
    try:
        with np.errstate(all="ignore"):
            values = header.decode()
            return values if values.dtype == np.uint8 and values.shape[2:] == (4,) else as_rgba(values, header.dtype)
    except FileError:
        raise
    except MemoryError:
        raise FileError(f"{name}: the image does not fit in memory; scale it down") from None
    except Exception as error:
        raise FileError(f"{name}: the image is damaged ({error}); export or download it again") from None
