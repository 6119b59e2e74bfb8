import json

import cv2
import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from ropetrace.formats.camera_files import read_cameras
from ropetrace.formats.camera_files.nerfstudio import intrinsics_json

K, T = np.array([[500.0, 0, 319.5], [0, 510, 230], [0, 0, 1]]), [0.5, -1, 4]
R = cv2.Rodrigues(np.array([0.6, 0, 0.8]))[0]
POSE = " ".join(map(str, [np.cos(0.5), 0.6 * np.sin(0.5), 0, 0.8 * np.sin(0.5), *T]))
FRAME = {"transform_matrix": (np.linalg.inv(np.vstack([np.c_[R, T], (0, 0, 0, 1)])) * (1, -1, -1, 1)).tolist()}


def check(camera, matrix=K):
    assert camera.size == (640, 480)
    for found, given in zip(camera.to_opencv(), (matrix, R, T), strict=True):
        np.testing.assert_allclose(found, given, atol=1e-9)


def from_json(folder, data, size=None):
    (folder / "c.json").write_text(json.dumps(data), "utf-8-sig")
    return read_cameras(folder / "c.json", size)[0]


def test_colmap(tmp_path):
    (folder := tmp_path / "sparse" / "0").mkdir(parents=True)
    lenses = "# list\r\n1 OPENCV 640 480 500 510 320 230.5 .1 .2 .3 .4\r\n7 RADIAL_FISHEYE 64 48 50 32 24 .1 .2\r\n"
    (folder / "cameras.txt").write_text(lenses)
    images = f"# list\n5 {POSE} 7 c.png\n\n2 {POSE} 1 my new é.png\n{'1.5 2.5 -1 ' * 4}\n3 {POSE} 1 b\n4 {POSE} 1 d"
    (folder / "images.txt").write_text(images, "utf-8")
    for path in (tmp_path, folder, folder / "images.txt"):
        cameras = read_cameras(path)[0]
        assert [camera.name for camera in cameras] == ["my new é.png", "b", "d", "c.png"]
    check(cameras[0])
    assert cameras[0].calibration.distortion == (0.1, 0.2, 0.3, 0.4)
    assert (cameras[3].calibration.model, cameras[3].calibration.distortion) == ("fisheye", (0.1, 0.2, 0, 0))
    (folder / "cameras.txt").write_text("\n1 FOV 640 480 1 1 1 1 1")
    with pytest.raises(rt.FileError, match=r"cameras\.txt: line 2: .*FOV"):
        read_cameras(folder)


def test_nerfstudio_and_the_first_nerf_scenes(tmp_path):
    shared = {"w": 640.0, "h": 480, "fl_x": 500, "fl_y": 510, "cx": 320, "cy": 230.5, "k3": 0.3, "p1": 0.1}
    first, second = from_json(tmp_path, shared | {"frames": [FRAME, FRAME | {"fl_x": 77}]})
    check(first)
    assert first.calibration.distortion[:5] == (0, 0, 0.1, 0, 0.3) and second.calibration.fx == 77
    PIL.Image.new("L", (640, 480)).save(tmp_path / "r_0.png")
    (old,) = from_json(tmp_path, {"camera_angle_x": np.pi / 2, "frames": [FRAME | {"file_path": "./r_0"}]})
    check(old, [[320, 0, 319.5], [0, 320, 239.5], [0, 0, 1]])


@pytest.mark.parametrize(("model", "count"), [("pinhole", 5), ("pinhole", 14), ("fisheye", 4)])
def test_every_lens_survives_transforms_json(tmp_path, model, count):
    skewed = K + np.outer([2, 0, 0], [0, 1, 0])
    camera = rt.Camera.from_opencv(skewed, R, T, (640, 480), np.arange(1, count + 1) / 100, model=model)
    (read,) = from_json(tmp_path, intrinsics_json(camera, camera.size) | {"frames": [FRAME]})
    check(read, skewed)
    assert read.calibration.coefficients() == camera.calibration.coefficients()


def test_lists_of_matrices(tmp_path):
    entry = {"K": K.tolist(), "R": R.tolist(), "t": T}
    check(from_json(tmp_path, [entry], (640, 480))[0])
    check(from_json(tmp_path, entry | {"width": 640, "height": 480})[0])
    check(
        from_json(
            tmp_path, {"K": K.ravel().tolist(), "size": [640, 480], "cameras": [{"rvec": [0.6, 0, 0.8], "tvec": T}]}
        )[0]
    )
    for count in (1, 2, 3):
        np.savez(tmp_path / "c.npz", K=K, R=[R] * count, t=[T] * count, size=(640, 480))
        cameras = read_cameras(tmp_path / "c.npz")[0]
        assert len(cameras) == count
        check(cameras[-1])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([], "no camera"),
        (7, "a list"),
        ([{"K": K.tolist(), "R": R.tolist()}], "camera 0: t is missing"),
        ([{"K": K.tolist(), "R": R.tolist(), "t": T}], "--size"),
        ({"frames": [FRAME], "w": 4, "h": 4}, "frame 0: .*focal"),
        ({"frames": [FRAME], "w": 4, "h": 4, "fl_x": 3, "k4": 1}, "k4"),
        ({"frames": [{"transform_matrix": np.diag([1, 1, -1, 1]).tolist()}], "w": 4, "h": 4}, "mirrors"),
        ({"frames": [3]}, "frame 0"),
    ],
)
def test_bad_files_name_the_place(tmp_path, data, words):
    with pytest.raises(rt.FileError, match=rf"c\.json: .*{words}"):
        from_json(tmp_path, data)
