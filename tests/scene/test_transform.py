import numpy as np
import pytest
from trimesh import transformations

import ropetrace as rt
from ropetrace.scene.transform import compose, decompose, euler_rotation, look_at, quaternion_rotation, transform_points

ANGLES = [
    *np.random.default_rng(0).uniform(-360, 360, (20, 3)),
    (0, 0, 0),
    (20, 90, 50),
    (20, -90, 50),
    (-270, 180, 450),
]


def test_rotations_agree_with_trimesh():
    for angles in ANGLES:
        wanted = transformations.euler_matrix(*np.radians(angles), "sxyz")
        np.testing.assert_allclose(euler_rotation(angles), wanted[:3, :3], atol=1e-14)
        xyzw = np.roll(transformations.quaternion_from_matrix(wanted), -1)
        np.testing.assert_allclose(quaternion_rotation(3 * xyzw), wanted[:3, :3], atol=1e-14)


def test_right_angles_are_exact():
    assert euler_rotation((90, -180, 270)).tolist() == [[0, 0, -1], [1, 0, 0], [0, -1, 0]]


@pytest.mark.parametrize("scale", [1, (1, 2, 3), (2, -1, 1), (0, 1, 2), (0, 0, 1), 0, 1e-9])
def test_decomposing_and_composing_gives_the_matrix_back(scale):
    for angles in ANGLES:
        matrix = compose((1, 2, 3), euler_rotation(angles), scale)
        position, rotation, sizes = decompose(matrix)
        np.testing.assert_allclose(
            compose(position, euler_rotation(rotation), sizes), matrix, atol=1e-13 * np.max(scale)
        )


@pytest.mark.parametrize("yaw", [-170, -91, 45, 135])
def test_a_turn_about_y_decomposes_to_itself(yaw):
    assert decompose(compose(rotation=euler_rotation((0, yaw, 0))))[1] == pytest.approx((0, yaw, 0))


@pytest.mark.parametrize("target", [(4, -1, 2), (1, 9, 3), (1, -9, 3)])
def test_look_at_is_rigid_and_points_minus_z_at_the_target(target):
    matrix = look_at((1, 2, 3), target)
    distance = np.linalg.norm(np.subtract(target, (1, 2, 3)))
    np.testing.assert_allclose(transform_points(matrix, (0, 0, -distance)), target, atol=1e-14)
    np.testing.assert_allclose(np.cross(matrix[:3, 0], matrix[:3, 1]), matrix[:3, 2], atol=1e-14)
    assert matrix[1, 0] == 0  # the horizon is level


@pytest.mark.parametrize("aspect", [0.3, 1, 3])
@pytest.mark.parametrize("extent", [(1, 1, 1), (50, 1, 1), (1, 0, 1), (1e-4, 2e-4, 0)])
def test_a_framing_camera_just_holds_the_box(extent, aspect):
    camera = rt.Camera.framing(np.array([(0, 0, 0), extent]) + 7.0, aspect)
    corners = np.indices((2, 2, 2)).reshape(3, 8).T * extent + 7.0
    x, y, z = transform_points(np.linalg.inv(camera.transform), corners).T
    assert (z < 0).all()
    assert 0.9 < (np.maximum(abs(x) / aspect, abs(y)) / -z).max() / np.tan(np.radians(camera.fov / 2)) < 1
