import numpy as np
import pytest

import ropetrace as rt
from ropetrace.formats.exr import write_exr
from ropetrace.scene import sky
from tracing import floor_scene, from_above


def saved(image, path):
    write_exr(path, {name: image[..., k].astype(np.float32) for k, name in enumerate("RGB")})
    return path


def floor_color(scene, mode="reference", spp=64, side=16):
    with rt.Renderer(scene) as renderer:
        return renderer.render(size=(side, side), mode=mode, spp=spp, camera=from_above()).color


def test_the_middle_of_an_image_lies_along_minus_z_and_turns_about_y(tmp_path):
    image = np.zeros((32, 64, 3))
    image[:, 28:36, 0] = image[:, 44:52, 1] = image[:4, :, 2] = 1
    scene = floor_scene(environment=saved(image, tmp_path / "marks.exr"), size=1e-3)

    def seen(direction):
        camera = rt.Camera.look_at((0, 1, 0), np.add(direction, (0, 1, 0)), fov=1)
        return renderer.render(size=(1, 1), mode="reference", spp=1, camera=camera).color[0, 0].tolist()

    with rt.Renderer(scene) as renderer:
        assert [seen((0, 0, -1)), seen((1, 0, 0)), seen((-0.1, 1, 0))] == np.eye(3).tolist()
        scene.environment_rotation, scene.environment_intensity = 90, 2
        assert seen((-1, 0, 0)) == [2, 0, 0]


@pytest.mark.parametrize("mode", ["reference", "fast"])
def test_one_bright_pixel_lights_a_floor_with_little_noise(tmp_path, mode):
    image = np.full((512, 1024, 3), 0.1)
    image[100, 700] = 1e5
    solid_angle = (2 * np.pi / 1024) * (np.pi / 512) * np.sin(np.pi * 100.5 / 512)
    expected = 0.5 * (0.1 + 1e5 * solid_angle * sky.directions(1024)[100, 700, 1] / np.pi)
    color = floor_color(floor_scene(environment=saved(image, tmp_path / "sun.exr")), mode, side=64)
    assert color.mean() == pytest.approx(expected, rel=0.01) and color.std() < 0.15 * expected


def test_auto_is_the_sky_unless_the_scene_has_a_light():
    scene = floor_scene(environment="auto")
    scene.nodes[0].material.emission = 1e-6  # a glow is not a light
    assert 0.3 < floor_color(scene).mean() < 0.7
    scene.add(rt.Light.sun((0, 1, 0)))
    assert floor_color(scene).max() < 1e-5


def test_a_missing_image_is_named_and_the_renderer_recovers(tmp_path):
    scene = floor_scene(environment=tmp_path / "gone.hdr")
    with rt.Renderer(scene) as renderer:
        with pytest.raises(rt.FileError, match=r"gone\.hdr"):
            renderer.render(size=(2, 2))
        scene.environment = (1, 1, 1)
        np.testing.assert_allclose(renderer.render(size=(2, 2), camera=from_above()).color, 0.5, rtol=2e-3)
