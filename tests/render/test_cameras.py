"""Camera models, against OpenCV and closed forms."""

import cv2
import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives

SIZE = (96, 72)
K = np.array([[88.0, 0, 51.3], [0, 81.0, 30.9], [0, 0, 1]])
RVEC, T = np.array([0.3, -0.5, 0.2]), np.array([0.1, -0.2, 0.3])
R = cv2.Rodrigues(RVEC)[0]
FULL = (-0.2, 0.05, 2e-3, -1e-3, 0.01, 0.1, -0.02, 4e-3, 2e-3, -1e-3, 3e-3, 1e-3, 0.03, -0.02)
FISHEYE = (0.05, -0.02, 0.004, -0.001)
LENSES = [("pinhole", FULL[:n]) for n in (0, 4, 5, 8, 12, 14)] + [("pinhole", (0.4, -0.3, 0, 0))]
LENSES += [("fisheye", ()), ("fisheye", FISHEYE)]
CENTRES = np.indices(SIZE[::-1])[::-1].transpose(1, 2, 0).astype(float)


@pytest.fixture(scope="module")
def room():
    scene = rt.Scene(environment=None)
    scene.add(primitives.box(6), rt.Material(color=(0.9, 0.5, 0.2), unlit=True))
    with rt.Renderer(scene) as renderer:
        yield renderer


def opencv_pixels(points, matrix, model, distortion, rvec=RVEC, t=T):
    points, plain = points.reshape(-1, 1, 3).astype(float), matrix * [[1, 0, 1], [1, 1, 1], [1, 1, 1]]
    if model == "fisheye":
        alpha = matrix[0, 1] / matrix[0, 0]
        pixels = cv2.fisheye.projectPoints(points, rvec, t, plain, np.array(distortion or (0.0,) * 4), alpha=alpha)[0]
    else:
        pixels = cv2.projectPoints(points, rvec, t, plain, np.array(distortion) if distortion else None)[0]
        pixels[..., 0] += matrix[0, 1] * (pixels[..., 1] - matrix[1, 2]) / matrix[1, 1]  # which it leaves out
    return pixels.reshape(-1, 2)


def plane_depth(camera, normal, offset, reach):
    """Of the plane normal · p = offset in OpenCV's camera space, which is drawn out to `reach`."""
    rotation, t = camera.extrinsics()
    u, v = np.linalg.svd([normal])[2][1:]
    corners = normal * offset + reach * np.array([-u - v, u - v, u + v, v - u])
    scene = rt.Scene(environment=None)
    scene.add(rt.Mesh((corners - t) @ rotation, [[0, 1, 2], [0, 2, 3]]))
    with rt.Renderer(scene) as renderer:
        return renderer.render(camera=camera, size=SIZE, layers="depth,distance")


@pytest.mark.parametrize("skew", [0, 3.5])
@pytest.mark.parametrize(("model", "distortion"), LENSES)
def test_opencv_projects_each_position_to_its_pixels_centre(room, model, distortion, skew):
    matrix = K + skew * np.outer([1, 0, 0], [0, 1, 0])
    frame = room.render(
        camera=rt.Camera.from_opencv(matrix, R, T, SIZE, distortion, model=model), layers="position,depth"
    )
    assert np.abs(opencv_pixels(frame["position"], matrix, model, distortion) - CENTRES.reshape(-1, 2)).max() < 1e-3
    np.testing.assert_allclose(frame["depth"], (frame["position"] @ R.T + T)[..., 2], rtol=1e-5)


def test_a_long_lens_on_a_wide_sensor_stays_within_a_hundredth_of_a_pixel(room):
    matrix = np.array([[5000.0, 0, 3010.2], [0, 5010, -1500], [0, 0, 1]])
    position = room.render(camera=rt.Camera.from_opencv(matrix, R, T, (6000, 8), FULL), layers="position,depth")[
        "position"
    ]
    assert (
        np.abs(opencv_pixels(position, matrix, "pinhole", FULL) - np.indices((8, 6000))[::-1].reshape(2, -1).T).max()
        < 0.01
    )


@pytest.mark.parametrize(("model", "distortion"), LENSES)
def test_a_tilted_plane_through_each_lens(model, distortion):
    points, stop = CENTRES.reshape(-1, 1, 2), (cv2.TERM_CRITERIA_COUNT, 200, 0)
    if model == "fisheye":
        ideal = cv2.fisheye.undistortPoints(points, K, np.array(distortion or (0.0,) * 4))
    else:
        undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
        ideal = undistort(points, K, np.array(distortion or (0.0,) * 4), R=None, P=None, criteria=stop)
    normal, rays = (
        np.array([0.36, -0.48, 2]) / np.hypot(0.6, 2),
        np.dstack([ideal.reshape(72, 96, 2), np.ones((72, 96))]),
    )
    frame = plane_depth(rt.Camera.from_opencv(K, R, T, SIZE, distortion, model=model), normal, 2, 20)
    np.testing.assert_allclose(frame["depth"], 2 / (rays @ normal), rtol=1e-5)
    np.testing.assert_allclose(frame["distance"], frame["depth"] * np.linalg.norm(rays, axis=-1), rtol=1e-5)


def test_a_tilted_plane_seen_orthographically_and_as_a_panorama():
    normal, (x, y) = np.array([0.36, -0.48, 0.8]), (CENTRES + 0.5 - np.divide(SIZE, 2)).transpose(2, 0, 1)
    frame = plane_depth(rt.Camera.look_at((1, 2, 3), (0, 0, 0), projection="orthographic", height=1.8), normal, 2, 20)
    np.testing.assert_allclose(frame["depth"], (2 - (normal[0] * x + normal[1] * y) * 1.8 / 72) / normal[2], rtol=1e-5)

    lon, lat = 2 * np.pi * x / 96, np.pi * y / 72
    rays = np.dstack([np.cos(lat) * np.sin(lon), np.sin(lat), np.cos(lat) * np.cos(lon)])
    frame = plane_depth(rt.Camera.look_at((1, 2, 3), (0, 0, 0), projection="equirectangular"), normal, 2, 20)
    facing = rays @ normal > 0.15
    np.testing.assert_allclose(frame["distance"][facing], 2 / (rays @ normal)[facing], rtol=1e-5)
    np.testing.assert_allclose(frame["depth"], frame["distance"] * rays[..., 2], atol=1e-5)
    assert frame["depth"].min() < 0 and not frame["distance"][rays @ normal < 0].any()


def test_no_near_plane_clips_a_surface_a_millimetre_away():
    frame = plane_depth(rt.Camera.from_opencv(K, np.eye(3), (0, 0, 0), SIZE), np.array([0, 0, 1.0]), 1e-3, 100)
    np.testing.assert_allclose(frame["depth"], 1e-3, rtol=1e-6)


def test_pixels_that_a_lens_cannot_image_are_misses(room):
    wide = K * [[0.6, 1, 1], [1, 0.6, 1], [1, 1, 1]]
    frame = room.render(camera=rt.Camera.from_opencv(wide, R, T, SIZE, (-0.3, 0, 0, 0)), layers="position,depth")
    radius, hit = np.linalg.norm((CENTRES - wide[:2, 2]) / wide.diagonal()[:2], axis=-1), frame["depth"] > 0
    largest = 2 / 3 / np.sqrt(0.9)  # of r (1 − 0.3 r²)
    assert hit[radius < largest - 1e-3].all() and not hit[radius > largest + 1e-5].any() and not hit.all()
    assert np.abs(opencv_pixels(frame["position"][hit], wide, "pinhole", (-0.3, 0, 0, 0)) - CENTRES[hit]).max() < 0.01


@pytest.mark.parametrize(("model", "distortion"), [("pinhole", FULL), ("fisheye", FISHEYE)])
def test_live_frames_move_as_opencv_says(room, model, distortion):
    before, now = (rt.Camera.from_opencv(K, R, t, SIZE, distortion, model=model) for t in (T + 0.05, T))
    room.step(camera=before, layers="color,motion,position")
    frame = room.step(camera=now, layers="color,motion,position")
    was = opencv_pixels(frame["position"], K, model, distortion, t=T + 0.05).reshape(CENTRES.shape)
    np.testing.assert_allclose(frame["motion"], CENTRES - was, atol=0.02)
    np.testing.assert_allclose(frame.color, np.broadcast_to((0.9, 0.5, 0.2), frame.color.shape), atol=1e-3)


def test_cameras_convert_back(room):
    for found, given in zip(rt.Camera.from_opencv(K, RVEC, T[:, None], SIZE).to_opencv(), (K, R, T), strict=True):
        np.testing.assert_allclose(found, given, atol=1e-12)
    plain = rt.Camera.look_at((1, 2, 1), (0, 0, 0), fov=70)
    matrix, rotation, t = plain.to_opencv(SIZE)
    position = room.render(camera=plain, size=SIZE, layers="position,depth")["position"]
    pixels = opencv_pixels(position, matrix, "pinhole", (), cv2.Rodrigues(rotation)[0], t)
    assert np.abs(pixels - CENTRES.reshape(-1, 2)).max() < 1e-3


def test_a_calibrated_camera_is_saved_and_sets_the_size(tmp_path, room):
    scene, camera = rt.Scene(), rt.Camera.from_opencv(K, R, T, SIZE, FISHEYE, model="fisheye")
    scene.add(camera)
    scene.save(tmp_path / "scene.toml")
    loaded = rt.load(tmp_path / "scene.toml").camera()
    assert loaded.calibration == camera.calibration
    np.testing.assert_allclose(loaded.transform, camera.transform, atol=1e-9)
    assert room.render(camera=loaded, layers="position,depth").size == SIZE
    with pytest.raises(rt.InputError, match=r"64x64 conflicts.*96x72"):
        room.render(camera=loaded, size=(64, 64))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"K": K.T}, "transpose"),
        ({"K": K * np.nan}, "finite"),
        ({"K": K * [[-1], [1], [1]]}, "fx"),
        ({"R": 2 * R}, "not a rotation"),
        ({"R": -R}, "not a rotation"),
        ({"t": (1, 2)}, "3 finite"),
        ({"size": (0, 5)}, "size"),
        ({"distortion": (1, 2, 3)}, "4 or 5"),
        ({"distortion": FULL[:5], "model": "fisheye"}, "4 numbers"),
    ],
)
def test_a_bad_calibration_is_refused(change, words):
    with pytest.raises(rt.InputError, match=words):
        rt.Camera.from_opencv(**{"K": K, "R": R, "t": T, "size": SIZE} | change)
