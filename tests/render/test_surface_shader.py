import numpy as np
import pytest

import ropetrace as rt
from looks import CAMERA, SMALL, ball, ball_on_floor
from ropetrace.gpu import device as devices
from ropetrace.gpu import reloading
from ropetrace.scene.transform import compose


def shader(folder, body):
    file = folder / "paint.glsl"
    file.write_text(f"void paint(Point p, inout vec3 color, inout vec3 emission) {{\n{body}\n}}")
    return file


@pytest.mark.parametrize("mode", ["fast", "reference"])
def test_painting_a_colour_is_the_same_as_giving_it_to_the_material(mode, tmp_path):
    scene = ball_on_floor()
    node = scene.nodes[0]
    file = shader(tmp_path, f"if (p.node == {node.id}) color = vec3(0.125, 0.75, 0.25);")
    with rt.Renderer(scene) as renderer:
        painted = renderer.render(**SMALL, mode=mode, surface_shader=file).color
        before = renderer.render(**SMALL, mode=mode).color
        node.material.color = (0.125, 0.75, 0.25)
        assert np.allclose(painted, renderer.render(**SMALL, mode=mode).color, atol=2e-3)
    assert np.abs(painted - before).max() > 0.2


@pytest.mark.parametrize("mode", ["fast", "reference"])
def test_painted_emission_lights_the_scene(mode, tmp_path):
    """Inside a closed surface that emits E and reflects a, N bounces give E (1 + a + ... + a^(N+1))."""
    scene = ball(None, 10, color=0.5, double_sided=True)
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(**SMALL, mode=mode, bounces=1, surface_shader=shader(tmp_path, "emission = vec3(2);"))
    assert frame.color.mean() == pytest.approx(2 * (1 + 0.5 + 0.25), rel=0.02)


def test_a_point_is_in_world_space_for_cast_too(tmp_path):
    scene = ball()
    scene.nodes[0].transform = compose((100, 0, 0))
    scene.settings.surface_shader = shader(tmp_path, "color = vec3(p.position.x / 200.0, p.normal.y, p.view.y / 2.0);")
    with rt.Renderer(scene) as renderer:
        assert np.allclose(renderer.cast((100.001, 3, 0), (0, -2, 0)).albedo, (0.5, 1, 0.5), atol=0.01)


def test_a_mistake_names_the_users_file(tmp_path):
    (tmp_path / "other.glsl").write_text("vec3 effect(ivec2 p) { return vec3(0); }")
    with rt.Renderer(ball()) as renderer:
        with pytest.raises(rt.InputError, match=r"paint\.glsl:2: .*colour"):
            renderer.render(**SMALL, surface_shader=shader(tmp_path, "colour = vec3(1);"))
        with pytest.raises(rt.InputError, match=r"other\.glsl:1: .*void paint"):
            renderer.render(**SMALL, surface_shader=tmp_path / "other.glsl")


def test_a_live_image_follows_the_setting_and_survives_a_mistake(tmp_path, monkeypatch):
    device = devices.get()
    monkeypatch.setattr(device.programs, "forgiving", True)

    def middle(**settings):
        reloading.poll()
        return renderer.step(size=(15, 15), camera=CAMERA, **settings).color[7, 7]

    with rt.Renderer(ball(1.0, color=0.5)) as renderer:
        assert middle(surface_shader=shader(tmp_path, "oops")).min() > 0.4 and len(device.shader_errors) == 1
        assert middle().min() > 0.4 and not device.shader_errors
        assert middle(surface_shader=shader(tmp_path, "color = vec3(0);")).max() < 0.01


def test_a_scene_file_names_it_relative_to_itself(tmp_path):
    scene = rt.Scene()
    for file in (shader(tmp_path, ""), None):
        scene.settings.surface_shader = file
        scene.save(tmp_path / "a.toml")
        assert ('surface_shader = "paint.glsl"' in (tmp_path / "a.toml").read_text()) == bool(file)
        assert rt.load(tmp_path / "a.toml").settings.surface_shader == file
