import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation
from tracing import lambert


@pytest.fixture
def room():
    """Two facing mirrors, glass, a matt block and three lights."""
    scene = rt.Scene(environment=(0.2, 0.3, 0.5))
    scene.settings = rt.Settings(size=(48, 36), mode="whitted", spp=1, specular_bounces=5, ambient=(0.05, 0.1, 0.1))
    mirror = rt.Material(color=(0.9, 0.8, 0.6), metallic=1, roughness=0)
    glass = rt.Material(color=(0.9, 1, 0.95), transmission=1, roughness=0, thickness=1, ior=1.5)
    for name, size, material, position, turn in (
        ("floor", (9, 0.2, 9), lambert((0.7, 0.6, 0.5)), (0, -0.1, 0), 0),
        ("mirror", (0.1, 2.5, 5), mirror, (-2, 1.3, 0), -8),
        ("other mirror", (0.1, 2.5, 5), mirror, (2.2, 1.3, 0), 3),
        ("glass", (1, 1.2, 0.7), glass, (0.7, 0.7, 0.8), 25),
        ("block", (0.8, 1.5, 0.8), lambert((0.8, 0.2, 0.1)), (-0.6, 0.8, -0.6), 40),
    ):
        box = primitives.box(size)
        scene.add(
            rt.Mesh(box.vertices, box.faces), material, compose(position, euler_rotation((0, turn, 0))), name=name
        )
    scene.add(rt.Light.point((1, 2, 3), intensity=2, color=(0, 0, 1)))
    scene.add(rt.Light.point((-1, 4, 2), intensity=90, color=(1, 0, 0)))
    scene.add(rt.Light.sun((0.1, -1, 0.3), intensity=0.3, color=(0, 1, 0)))
    scene.add(rt.Camera.look_at((1.1, 2.1, 4.6), (-0.3, 0.7, 0), fov=50))
    return scene
