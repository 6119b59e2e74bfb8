import itertools

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.formats import loops
from ropetrace.formats.hdr import read_hdr

RGBE = np.random.default_rng(0).integers(120, 140, (3, 300, 4)).astype(np.uint8)
RGBE[:, 10:290] = RGBE[:, 10:11]
VALUES = RGBE[..., :3] / 256 * 2.0 ** (RGBE[..., 3:] - 128.0)


@pytest.fixture(params=["interpreted", "compiled"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(loops, "_WORTH_COMPILING", 0 if request.param == "compiled" else np.inf)


def saved(tmp_path, body, size="-Y 3 +X 300", header=""):
    path = tmp_path / "a.hdr"
    path.write_bytes(f"#?RADIANCE\n{header}FORMAT=32-bit_rle_rgbe\n\n{size}\n".encode() + body)
    return path


def by_channel(row):
    out = bytes([2, 2, *divmod(len(row), 256)])
    for channel in row.T:
        runs = [byte for count in (127, 127, 26) for byte in (128 + count, channel[10])]
        out += bytes([10, *channel[:10], *runs, 10, *channel[290:]])
    return out


def by_pixel(row):
    return row[:11].tobytes() + bytes([1, 1, 1, 279 % 256, 1, 1, 1, 279 // 256]) + row[290:].tobytes()


@pytest.mark.parametrize("encode", [np.ndarray.tobytes, by_channel, by_pixel])
def test_encodings_and_their_truncation(tmp_path, either_way, encode):
    body = b"".join(map(encode, RGBE))
    pixels = read_hdr(saved(tmp_path, body))
    assert pixels.dtype == np.float32
    np.testing.assert_array_equal(pixels, VALUES)
    with pytest.raises(rt.FileError, match="scanline 3 of 3"):
        read_hdr(saved(tmp_path, body[:-1]))


@pytest.mark.parametrize(("x", "y", "by_columns"), list(itertools.product("+-", "+-", (False, True))))
def test_orientations(tmp_path, x, y, by_columns):
    stored = RGBE[:: 1 if y == "-" else -1, :: 1 if x == "+" else -1]
    size = f"{x}X 300 {y}Y 3" if by_columns else f"{y}Y 3 {x}X 300"
    body = (stored.swapaxes(0, 1) if by_columns else stored).tobytes()
    np.testing.assert_array_equal(read_hdr(saved(tmp_path, body, size)), VALUES)


def test_exposures_are_undone(tmp_path):
    path = saved(tmp_path, RGBE.tobytes(), header="EXPOSURE=2\nEXPOSURE=  4.0e0\nEXPOSURE=0\nCOLORCORR=1 2 4\n")
    np.testing.assert_array_equal(read_hdr(path), VALUES / (8, 16, 32))


@pytest.mark.parametrize(
    ("size", "message"), [("-Y 99999 +X 99999", "scale it"), ("-Y 0 +X 0", "no pixels"), ("-Y 3 +Y 3", "no size")]
)
def test_bad_sizes(tmp_path, size, message):
    with pytest.raises(rt.FileError, match=message):
        read_hdr(saved(tmp_path, RGBE.tobytes(), size))
