"""The textures that Pillow cannot give at their precision: PNG and TIFF of 16 bits or floats, EXR, HDR and KTX2."""

import io
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ropetrace import extras
from ropetrace.errors import InputError
from ropetrace.formats import exr, hdr

_KTX2 = b"\xabKTX 20\xbb"
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_GREY, _RGB = 1, 2  # TIFF's photometric interpretations
_PREMULTIPLIED = 1  # among its extra samples

for _library in ("imagecodecs", "tifffile"):  # with no handler, their remarks on damaged files would go to stderr
    logging.getLogger(_library).addHandler(logging.NullHandler())


class Header(NamedTuple):
    size: tuple[int, int]
    dtype: type
    decode: Callable[[], np.ndarray]  # [height, width], or with 1 to 4 channels


def header_of(data: bytes, name: str) -> Header | None:
    """None for an image that is Pillow's to read."""
    if data.startswith(_KTX2):
        return _ktx2(data)
    if data.startswith(exr.MAGIC):
        return Header(exr.size_of(Path(name), data), np.float32, lambda: exr.decode(Path(name), data, alpha=True))
    if data.startswith(b"#?"):
        return Header(hdr.size_of(Path(name), data), np.float32, lambda: hdr.decode(Path(name), data))
    if data.startswith(b"\x89PNG") and data[12:16] == b"IHDR" and data[24:25] == b"\x10":
        import imagecodecs

        width, height = (int.from_bytes(data[at : at + 4]) for at in (16, 20))
        return Header((width, height), np.uint16, lambda: imagecodecs.png_decode(data))
    return _tiff(data) if data.startswith(_TIFF) else None


def _ktx2(data: bytes) -> Header:
    extras.require("ktx", "KTX2")
    import opengl_basisu

    try:
        texture = opengl_basisu.open(data)
    except opengl_basisu.BasisuError as error:
        raise InputError(f"it is no whole Basis Universal texture ({error}); save it as ETC1S or UASTC") from None
    size = texture.width, texture.height
    return Header(size, np.uint8, lambda: texture.transcode("rgba8").data.reshape(size[1], size[0], 4))


def _tiff(data: bytes) -> Header | None:
    import tifffile

    page: Any = tifffile.TiffFile(io.BytesIO(data)).pages[0]
    deep = page.dtype is not None and (page.dtype.kind == "f" or (page.dtype == np.uint16 and page.bitspersample == 16))
    if not (deep and page.photometric in (_GREY, _RGB) and page.samplesperpixel <= 4 and page.imagedepth == 1):
        return None

    def decode() -> np.ndarray:
        values = np.moveaxis(page.asarray(), 0, -1) if page.axes.startswith("S") else page.asarray()
        if page.extrasamples[:1] == (_PREMULTIPLIED,):
            alpha = values[..., -1:] / (65535 if values.dtype == np.uint16 else 1)
            values[..., :-1] = (values[..., :-1] / np.where(alpha > 0, alpha, 1)).clip(0, 65535)
        return np.asarray(values)

    return Header(
        (int(page.imagewidth), int(page.imagelength)), np.float32 if page.dtype.kind == "f" else np.uint16, decode
    )
