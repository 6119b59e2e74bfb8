"""ShapeNet's models hold most faces twice, wound both ways, and often with two materials."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.render.sweep import Sweep
from ropetrace.scene.transform import compose, euler_rotation

TURN, PLACE = euler_rotation((25, 40, 10)), np.array([3.1, -0.7, 1.3])
COLORS = ((0.8, 0.1, 0.1), (0.1, 0.1, 0.8))


def sheet(layout):
    """A tilted square, red in front and blue behind."""
    x, y = np.indices((9, 9)).reshape(2, -1) / 4 - 1
    a, vertices = np.flatnonzero((x < 1) & (y < 1)), np.c_[x, y, 0 * x] @ TURN.T + PLACE
    front = np.c_[a, a + 9, a + 10, a, a + 10, a + 1].reshape(-1, 3)
    back = np.c_[a, a + 1, a + 9, a + 9, a + 1, a + 10].reshape(-1, 3) if layout == "other diagonal" else front[:, ::-1]
    scene, materials = rt.Scene(environment=None), [rt.Material(color, specular=0) for color in COLORS]
    if layout == "two nodes":
        scene.add(rt.Mesh(vertices, front), materials[0])
        scene.add(rt.Mesh(np.c_[x, y, 0 * x], back), materials[1], compose(PLACE, TURN))
    else:
        scene.add(rt.Mesh(vertices, np.r_[front, back], slots=np.repeat([0, 1], len(front))), materials)
    return scene


@pytest.mark.parametrize("layout", ["same triangles", "other diagonal", "two nodes"])
def test_the_side_that_faces_the_camera_shows_with_no_speckle_and_no_shadow(layout):
    scene = sheet(layout)
    sun = scene.add(rt.Light.sun(intensity=np.pi)).light
    with rt.Renderer(scene) as renderer, Sweep(scene) as sweep:
        for material, side in enumerate((1, -1)):
            camera = rt.Camera.look_at(PLACE + TURN @ (0.9, 0.4, 2.5 * side), PLACE, fov=20)
            sun.direction = TURN @ (0.96, 0, -0.28 * side)
            assert (sweep.trace(sweep.plan(camera, (64, 64)), ["material"])["material"] == material).all()
            for mode in ("reference", "fast") if layout == "same triangles" else ("reference",):
                frame = renderer.render(camera=camera, size=(64, 64), mode=mode, spp=1, layers="color,material")
                assert (frame["material"] == material).all()
                np.testing.assert_allclose(frame.color / COLORS[material], 0.28, rtol=2e-3)
