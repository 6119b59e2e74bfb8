"""OpenEXR images. The library gets bytes, never a path, so that file errors and odd names are handled in one place."""

import contextlib
import io
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.errors import FileError, InputError
from ropetrace.formats import limits, radiance
from ropetrace.formats.files import read_bytes, reading, write_bytes

MAGIC = b"\x76\x2f\x31\x01"
_silence = threading.Lock()


def write_exr(path: Path, channels: dict[str, np.ndarray]) -> None:
    """Write float32 or uint32 planes [height, width] of one size, under their names, without loss."""
    import OpenEXR

    if len({plane.shape for plane in channels.values()}) != 1:
        raise InputError("an EXR file needs one or more channels, all of the same size")
    for name, plane in channels.items():
        if plane.ndim != 2 or not plane.size or plane.dtype not in (np.float32, np.uint32):
            found = f"{plane.dtype} {list(plane.shape)}"
            raise InputError(f"the EXR channel {name!r} must be float32 or uint32 [height, width], not {found}")
    planes = {name: np.ascontiguousarray(plane) for name, plane in channels.items()}  # the library ignores strides
    stream = io.BytesIO()
    OpenEXR.File({"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}, planes).write(stream)
    write_bytes(path, stream.getvalue())


def read_exr(path: Path) -> np.ndarray:
    """Linear Rec. 709 radiance, float32 [height, width, 3], with row 0 at the top."""
    with reading(path):
        return decode(path, read_bytes(path))


def size_of(path: Path, data: bytes) -> tuple[int, int]:
    headers = _headers(path, data)
    return _window(headers[_colour_channels(path, [header["channels"] for header in headers])[0]]["displayWindow"])[1]


def decode(path: Path, data: bytes, alpha: bool = False) -> np.ndarray:
    """With `alpha`, an image that has that channel gets it as a fourth, and its colours are no longer premultiplied."""
    import OpenEXR

    if not data.startswith(MAGIC):
        raise FileError(f"{path}: not an OpenEXR image; save it as .exr or .hdr")
    headers = _headers(path, data)
    part, names = _colour_channels(path, [header["channels"] for header in headers])
    header = headers[part]
    if any(each.get("type") in (OpenEXR.deepscanline, OpenEXR.deeptile) for each in headers):  # all parts are decoded
        raise FileError(f"{path}: this is a deep image; flatten it")
    if header.get("envmap") == OpenEXR.ENVMAP_CUBE:
        raise FileError(f"{path}: this is a cube map; convert it to latitude-longitude with `exrenvmap -l`")

    if alpha and names[0][:-1] + "A" in header["channels"]:
        names = [*names, names[0][:-1] + "A"]
    (left, top), (width, height) = _window(header["displayWindow"])
    (x, y), (columns, rows) = _window(header["dataWindow"])
    x, y = x - left, y - top
    radiance.check_growth(len(data), 3 * width * height)
    with _library(path):
        parts = OpenEXR.File(io.BytesIO(data), separate_channels=True).parts
        if len(parts) != len(headers):  # it leaves out a part that it cannot decode
            raise RuntimeError
        pixels = np.zeros((height, width, len(names)), np.float32)
        for index, name in enumerate(names):
            plane = parts[part].channels[name].pixels.reshape(rows, columns)
            shown = plane[max(-y, 0) : max(height - y, 0), max(-x, 0) : max(width - x, 0)]
            pixels[max(y, 0) :, max(x, 0) :, index][: shown.shape[0], : shown.shape[1]] = shown
        if len(names) == 4:
            np.divide(pixels[..., :3], pixels[..., 3:], out=pixels[..., :3], where=pixels[..., 3:] > 0)
        pixels[..., :3] = radiance.to_rec_709(pixels[..., :3], header.get("chromaticities", radiance.REC_709))
    return radiance.as_radiance(pixels)


def _headers(path: Path, data: bytes) -> list[dict[str, Any]]:
    """The header of each part, with its channels' names, once the pixels are known to be within the limits."""
    import OpenEXR

    with _library(path):
        file = OpenEXR.File(io.BytesIO(data), header_only=True)
        headers = [{**part.header, "channels": [c.name for c in part.header["channels"]]} for part in file.parts]
        samples = 0
        for header in headers:
            radiance.check_size(path, *_window(header["displayWindow"])[1])
            width, height = _window(header["dataWindow"])[1]
            radiance.check_size(path, width, height)
            samples += width * height * len(header["channels"])
    if samples > 4 * limits.MOST_ENVIRONMENT_PIXELS:
        raise FileError(f"{path}: the image has too many channels for its size; save its R, G and B alone")
    radiance.check_growth(len(data), samples)
    return headers


def _window(box: Any) -> tuple[tuple[int, int], tuple[int, int]]:
    """The origin and size of a box whose corners are inclusive."""
    (left, top), (right, bottom) = np.asarray(box).tolist()
    return (left, top), (right - left + 1, bottom - top + 1)


def _colour_channels(path: Path, parts: list[list[str]]) -> tuple[int, list[str]]:
    """The part and the channels to show: plain RGB, else a renderer's combined layer, else any layer, else grey."""
    layers = [
        (part, [name[:-1] + letter for letter in "RGB"])
        for part, names in enumerate(parts)
        for name in names
        if name.rpartition(".")[2] == "R" and {name[:-1] + "G", name[:-1] + "B"} <= set(names)
    ]
    if layers:
        return min(layers, key=lambda layer: (layer[1][0] != "R", "Combined" not in layer[1][0]))
    for part, names in enumerate(parts):
        if "Y" in names and "RY" not in names:
            return part, ["Y"] * 3
    held = ", ".join([name for names in parts for name in names][:8])
    raise FileError(f"{path}: the image has the channels {held or '(none)'}; save it as R, G and B")


@contextlib.contextmanager
def _library(path: Path) -> Iterator[None]:
    """Turn the library's failures into one error. It also prints them, from C, so its streams are shut meanwhile."""
    with _silence, contextlib.ExitStack() as restore:
        null = restore.enter_context(Path(os.devnull).open("w"))
        for descriptor, stream in ((1, sys.stdout), (2, sys.stderr)):
            with contextlib.suppress(OSError, ValueError, AttributeError):  # a windowed program may have neither
                stream.flush()
                saved = os.dup(descriptor)
                restore.callback(os.close, saved)
                restore.callback(os.dup2, saved, descriptor)
                os.dup2(null.fileno(), descriptor)
        restore.enter_context(contextlib.redirect_stdout(null))
        try:
            yield
        except FileError:
            raise
        except MemoryError:
            raise FileError(f"{path}: the image does not fit in memory; scale it down") from None
        except Exception:
            raise FileError(f"{path}: the image is damaged or cut short; export or download it again") from None
