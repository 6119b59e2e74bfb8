import numpy as np
import pytest

import ropetrace as rt
from ropetrace.viewer.controls import Rig


def rig_at(eye=(3, 2, 5), target=(1, 0, -1), **options):
    return Rig(rt.Camera.look_at(eye, target, **options))


@pytest.mark.parametrize("up", [(0, 1, 0), (0, 0, 1)])
def test_orbiting_keeps_the_target_and_the_horizon_and_stops_at_the_pole(up):
    rig = rig_at(up=up)
    for right, rise in np.random.default_rng(0).normal(size=(300, 2)):
        rig.orbit(right, rise)
        assert abs(rig.axes[:, 0] @ up) < 1e-9 and rig.axes[:, 1] @ up > 0
    np.testing.assert_allclose(rig.target, (1, 0, -1), atol=1e-9)


def test_the_near_side_follows_the_mouse():
    rig = rig_at()
    near = rig.target + rig.axes[:, 2]
    rig.orbit(0.1, 0.1)
    assert (rig.project(near)[0] > 0).all()


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_rays_pans_and_frames_agree_with_the_projection(projection):
    rig = rig_at(projection=projection)
    origin, direction = rig.ray((0.3, -0.2))
    np.testing.assert_allclose(rig.project(origin + 4 * direction)[0], (0.3, -0.2))
    target = rig.target
    rig.pan(0.1, 0.2)
    np.testing.assert_allclose(rig.project(target)[0], (0.1, 0.2))

    size = rig.project(target)[0]
    rig.switch_projection()
    np.testing.assert_allclose(rig.project(target)[0], size)

    box = np.array([[1e4, 0, 0], [1e4 + 0.01, 0.003, 0.002]])
    rig.frame(box, aspect=2)
    corners = np.array(np.meshgrid(*box.T)).reshape(3, 8).T
    assert 0.7 < np.abs(rig.project(corners)[0] / (1, 0.5)).max() < 1


def test_no_amount_of_zoom_breaks_the_camera():
    rig = rig_at()
    for steps in (1000, -1000, -1000, 5):
        rig.zoom(steps)
        assert 0 < rig.distance < np.inf
