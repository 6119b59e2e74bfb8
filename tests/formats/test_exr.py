import numpy as np
import OpenEXR
import pytest

import ropetrace as rt
from ropetrace.formats.exr import read_exr, write_exr

PICTURE = np.random.default_rng(0).random((40, 7, 3), np.float32) * 100


def planes(names, picture=PICTURE):
    return {name: np.ascontiguousarray(picture[..., i]) for i, name in enumerate(names)}


def saved(tmp_path, channels, **header):
    path = tmp_path / "a.exr"
    OpenEXR.File(header, channels).write(str(path))
    return path


def test_written_channels_are_exact_whatever_their_strides(tmp_path):
    path = tmp_path / "深度 é.exr"
    ids = np.arange(280, dtype=np.uint32).reshape(7, 40).T + np.uint32(2**31)
    write_exr(path, {"R": PICTURE[..., 0], "G": PICTURE[..., 1], "B": PICTURE[..., 2], "node": ids})
    file = OpenEXR.File(str(path))
    assert file.header()["compression"] == OpenEXR.ZIP_COMPRESSION
    np.testing.assert_array_equal(file.channels()["RGB"].pixels, PICTURE)
    np.testing.assert_array_equal(file.channels()["node"].pixels, ids)
    np.testing.assert_array_equal(read_exr(path), PICTURE)


@pytest.mark.parametrize(
    "channels", [{}, {"R": np.zeros((2, 2))}, {"R": PICTURE}, {"R": PICTURE[0], "G": PICTURE[0].T}]
)
def test_bad_channels_write_nothing(tmp_path, channels):
    with pytest.raises(rt.InputError):
        write_exr(tmp_path / "a.exr", channels)
    assert not list(tmp_path.iterdir())


def test_half_floats_with_alpha(tmp_path):
    half = np.dstack([PICTURE, PICTURE[..., 0]]).astype(np.float16)
    pixels = read_exr(saved(tmp_path, {"RGBA": half}, compression=OpenEXR.PIZ_COMPRESSION))
    assert pixels.dtype == np.float32
    np.testing.assert_array_equal(pixels, half[..., :3])


def test_luminance_is_grey(tmp_path):
    np.testing.assert_array_equal(read_exr(saved(tmp_path, planes("Y"))), PICTURE[..., [0, 0, 0]])


def test_the_combined_layer_is_chosen(tmp_path):
    channels = planes([f"View.AO.{c}" for c in "RGB"], PICTURE * 0) | planes([f"View.Combined.{c}" for c in "RGB"])
    np.testing.assert_array_equal(read_exr(saved(tmp_path, channels)), PICTURE)


def test_data_is_placed_in_the_display_window(tmp_path):
    box = lambda *corners: tuple(np.array(corner, np.int32) for corner in corners)  # noqa: E731
    path = saved(tmp_path, planes("RGB"), dataWindow=box((2, -1), (8, 38)), displayWindow=box((0, 0), (9, 9)))
    expected = np.zeros((10, 10, 3))
    expected[:, 2:9] = PICTURE[1:11]
    np.testing.assert_array_equal(read_exr(path), expected)


def test_acescg_is_converted(tmp_path):
    primaries = (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767)
    picture = np.array([[[1, 1, 1], [0.6131, 0.0702, 0.0206]]], np.float32)  # white, and Rec. 709's red
    pixels = read_exr(saved(tmp_path, planes("RGB", picture), chromaticities=primaries))
    np.testing.assert_allclose(pixels, [[[1, 1, 1], [1, 0, 0]]], atol=1e-3)


def test_values_that_are_not_radiance_are_replaced(tmp_path):
    picture = np.array([[[np.nan, -1, np.inf]]], np.float16)
    assert read_exr(saved(tmp_path, planes("RGB", picture))).tolist() == [[[0, 0, 65504]]]


def test_depth_alone_is_refused_by_name(tmp_path):
    with pytest.raises(rt.FileError, match="channels Z;"):
        read_exr(saved(tmp_path, planes("Z")))


@pytest.mark.parametrize("kept", [3, 20, 330, 1000, -1])
def test_a_cut_file_is_one_quiet_error(tmp_path, capfd, kept):
    path = saved(tmp_path, planes("RGB"))
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(rt.FileError, match=r"a\.exr"):
        read_exr(path)
    assert capfd.readouterr() == ("", "")
