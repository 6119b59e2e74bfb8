"""Radiance pictures (.hdr), as described in Ward's "Radiance File Formats"."""

import re
from pathlib import Path

import numpy as np

from ropetrace.errors import FileError
from ropetrace.formats import radiance
from ropetrace.formats.files import read_bytes, reading
from ropetrace.formats.loops import suited_to

_LONGEST_HEADER = 1 << 20
_RESOLUTION = re.compile(rb"\n[ \t]*([-+])([XY]) +(\d{1,10}) +([-+])(?!\2)[XY] +(\d{1,10})[ \t]*\r?\n")


def read_hdr(path: Path) -> np.ndarray:
    """Linear Rec. 709 radiance, float32 [height, width, 3], with row 0 at the top."""
    with reading(path):
        return decode(path, read_bytes(path))


def size_of(path: Path, data: bytes) -> tuple[int, int]:
    found = _resolution(path, data)
    lines, length = int(found[3]), int(found[5])
    return (lines, length) if found[2] == b"X" else (length, lines)


def _resolution(path: Path, data: bytes) -> re.Match[bytes]:
    found = _RESOLUTION.search(data, 0, _LONGEST_HEADER)
    if found is None:
        if data.startswith(b"#?"):
            raise FileError(f"{path}: the header has no size, such as -Y 512 +X 1024; export or download it again")
        raise FileError(f"{path}: not a Radiance picture, which starts with #?RADIANCE; save it as .hdr or .exr")
    return found


def decode(path: Path, data: bytes) -> np.ndarray:
    found = _resolution(path, data)
    header = data[: found.start()].decode("latin-1")
    lines, length, by_columns = int(found[3]), int(found[5]), found[2] == b"X"
    radiance.check_size(path, *size_of(path, data))

    radiance.check_growth(len(data), 3 * lines * length)
    rgbe = np.empty((lines, length, 4), np.uint8)
    body = np.frombuffer(data, np.uint8, offset=found.end())
    done = suited_to(max(len(body) / 8, lines * length / 8), _decode)(body, rgbe)
    if done < lines:
        raise FileError(f"{path}: scanline {done + 1} of {lines} is damaged or missing; export or download it again")

    # The usual order is -Y +X: from the top down, and from left to right.
    if by_columns:
        rgbe = rgbe.swapaxes(0, 1)
    x_sign, y_sign = (found[1], found[4]) if by_columns else (found[4], found[1])
    rgbe = rgbe[:: 1 if y_sign == b"-" else -1, :: 1 if x_sign == b"+" else -1]

    # Radiance itself adds half a step to each mantissa. Image editors do not, and so 0 and 1 stay exact.
    steps = np.ldexp(np.float32(1), np.arange(256) - 136)
    steps[0] = 0
    pixels = rgbe[..., :3].astype(np.float32, order="C")
    pixels *= steps[rgbe[..., 3:]]
    pixels /= _gain(header)
    if "32-bit_rle_xyze" in header:
        pixels = radiance.to_rec_709(pixels, radiance.CIE_XYZ)
    return radiance.as_radiance(pixels)


def _gain(header: str) -> np.ndarray:
    """The product of all that the pixels were multiplied by. Some programs write EXPOSURE=0 to mean nothing."""
    gain = np.ones(3, np.float32)
    for text in re.findall(r"^(?:EXPOSURE|COLORCORR) *=(.*)", header, re.MULTILINE):
        try:
            factors = np.array(text.split(), np.float32)
        except ValueError:
            continue
        if len(factors) in (1, 3) and (np.isfinite(factors) & (factors > 0)).all():
            gain *= factors
    return gain


def _decode(body: np.ndarray, rgbe: np.ndarray) -> int:
    """Fill the scanlines of `rgbe`, each of which has its own encoding, and return how many were whole."""
    lines, length = rgbe.shape[:2]
    at, end = 0, len(body)
    for y in range(lines):
        if at + 4 > end:
            return y
        if 8 <= length < 32768 and body[at] == 2 and body[at + 1] == 2 and body[at + 2] < 128:
            # Each channel in turn, as runs and literal spans.
            if int(body[at + 2]) * 256 + int(body[at + 3]) != length:
                return y
            at += 4
            for channel in range(4):
                x = 0
                while x < length:
                    code = int(body[at]) if at < end else 0
                    count, size = (code - 128, 1) if code > 128 else (code, code)
                    if count == 0 or x + count > length or at + 1 + size > end:
                        return y
                    if code > 128:
                        rgbe[y, x : x + count, channel] = body[at + 1]
                    else:
                        rgbe[y, x : x + count, channel] = body[at + 1 : at + 1 + size]
                    x, at = x + count, at + 1 + size
            continue
        # Whole pixels. (1, 1, 1, n) repeats the last one, and successive repeats are the digits of one count.
        x, shift = 0, 0
        while x < length:
            if at + 4 > end:
                return y
            if body[at] == 1 and body[at + 1] == 1 and body[at + 2] == 1:
                count = int(body[at + 3]) << shift
                if shift > 24 or x + count > length or (x == 0 and y == 0):
                    return y
                for channel in range(4):
                    rgbe[y, x : x + count, channel] = rgbe[y if x else y - 1, x - 1, channel]
                x, shift = x + count, shift + 8
            else:
                for channel in range(4):
                    rgbe[y, x, channel] = body[at + channel]
                x, shift = x + 1, 0
            at += 4
    return int(lines)
