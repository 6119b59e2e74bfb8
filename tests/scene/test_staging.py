"""Turntables, product shots and the sweep, which need no picture to be checked."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives, turntable
from ropetrace.scene.product_shot import set_product_shot
from ropetrace.scene.transform import compose, transform_points


def in_frame(scene):
    """The subject's vertices, from −1 to 1 across the default camera's frame."""
    camera, (width, height) = scene.camera(), scene.settings.size
    points = np.vstack([transform_points(m, node.mesh.vertices) for node, m in scene.subject() if node.mesh])
    x, y, z = transform_points(np.linalg.inv(camera.transform), points).T
    return np.column_stack([x * height / width, y]) / (-z * np.tan(np.radians(camera.fov) / 2))[:, None]


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
@pytest.mark.parametrize("sides", [(1, 1, 1), (5, 1, 1), (1, 6, 1), (1, 1, 4), (2, 0.01, 2), (2, 2, 0.01)])
def test_a_product_shot_fills_its_frame_with_any_model(sides, scale):
    scene = rt.Scene()
    scene.add(primitives.cone(), transform=compose(np.multiply((9, -4, 2), scale), scale=np.multiply(sides, scale)))
    scene.add(rt.Light.point(intensity=1e6))
    scene.add(rt.Camera())
    for _ in range(2):
        set_product_shot(scene)
    places = in_frame(scene)
    assert np.abs(places).max() == pytest.approx(0.8, abs=1e-4) and np.abs(places.max(0) + places.min(0)).max() < 0.12
    [floor] = [node for node in scene.nodes if node.shadow_catcher]
    assert 0 < scene.bounds(backdrops=False)[0, 1] - floor.transform[1, 3] < 2e-3 * scale
    assert not any(node.light for node, _ in scene.placed())


def test_a_spin_turns_the_model_and_its_bulb_and_nothing_else():
    scene = rt.Scene()
    model = scene.add(transform=compose((5, 0, 0)))
    scene.add(primitives.box((4, 1, 1)), parent=model)
    for name, item, place in (
        ("bulb", rt.Light.point(), (1, 0, 0)),
        ("key", rt.Light.point(), (0, 3, 3)),
        ("sun", rt.Light.sun(), (0, 0, 0)),
        ("camera", rt.Camera(), (0, 0, 9)),
    ):
        scene.add(item, transform=compose(place), name=name, parent=model)
    scene.add_ground()
    before = {node.name: node.world_transform for node in scene.nodes}
    turntable.spin(scene, 4)
    later = scene.posed(1)
    for name in ("key", "sun", "camera", "ground"):
        np.testing.assert_allclose(later.find(name).world_transform, before[name], atol=1e-12)
    np.testing.assert_allclose(later.bounds(backdrops=False), [(4.5, -0.5, -2), (5.5, 0.5, 2)], atol=1e-9)
    np.testing.assert_allclose(later.find("bulb").world_transform[:3, 3], (5, 0, 1), atol=1e-9)


def test_a_spinning_product_never_leaves_the_frame():
    scene = rt.Scene()
    scene.add(primitives.box((0.2, 1, 6)))
    set_product_shot(scene, turntable.turns(scene))
    turntable.spin(scene, 1)
    assert 0.79 < max(np.abs(in_frame(scene.posed(at))).max() for at in np.arange(50) / 50) < 0.82


def test_a_sweep_has_no_crease():
    mesh = primitives.sweep((4, 2, 3), radius=1)
    a, b, c = mesh.vertices[mesh.faces].transpose(1, 0, 2)
    areas = np.linalg.norm(normals := np.cross(b - a, c - a), axis=1)
    assert areas.sum() / 2 == pytest.approx(4 * (2 + np.pi / 2 + 1), rel=1e-3)
    assert (normals[:, None] / areas[:, None, None] * mesh.normals[mesh.faces]).sum(-1).min() > 0.999
    np.testing.assert_allclose([mesh.vertices.min(0), mesh.vertices.max(0)], [(-2, 0, -1.5), (2, 2, 1.5)], atol=1e-6)
