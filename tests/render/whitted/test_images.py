"""Whitted images against a recursive tracer and closed forms."""

import numpy as np
import pytest

import ropetrace as rt
import whitted_reference
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation
from tracing import FACING_DOWN, floor_points, floor_scene, from_above, lambert


def whitted(scene, camera=None, side=16, **settings):
    with rt.Renderer(scene) as renderer:
        return renderer.render(mode="whitted", size=(side, side), camera=camera, layers=("color", "alpha"), **settings)


@pytest.mark.parametrize("depth", [0, 1, 5])
def test_a_room_matches_the_recursive_tracer(room, depth):
    with rt.Renderer(room) as renderer:
        frame = renderer.render(specular_bounces=depth)
    truth = whitted_reference.render(room, frame.camera, frame.size, depth, room.settings.ambient)
    agrees = np.isclose(frame.color, truth, rtol=1e-3, atol=3e-4).all(2)
    assert agrees.mean() > 0.998 and truth.std() > 0.1  # a ray within rounding of an edge may fall either way


def at_angle(degrees):
    angle = np.radians(degrees)
    return rt.Camera.look_at(
        (3 * np.sin(angle), 3 * np.cos(angle), 0), (0, 0, 0), projection="orthographic", height=0.1
    )


@pytest.mark.parametrize("degrees", [0, 50, 80])
def test_a_mirror_and_a_glass_slab(room, degrees):
    """The room stands far off, so that its shaders serve."""
    room.environment, cosine = (1, 1, 1), np.cos(np.radians(degrees))
    for node in room.nodes:
        node.transform = compose((0, 0, 30)) @ node.transform
    color = np.array([0.9, 0.5, 0.1])
    slab = room.add(room.find("floor").mesh, rt.Material(color=color, metallic=1, roughness=0))
    schlick = color + (1 - color) * (1 - cosine) ** 5
    np.testing.assert_allclose(whitted(room, at_angle(degrees), 4).color[2, 2], schlick, rtol=1e-4)

    # Light that crosses the slab k times is dimmed k times, and the crossings add up as a geometric series.
    slab.material = rt.Material(
        color=1, transmission=1, roughness=0, thickness=1, attenuation_color=color, attenuation_distance=0.4
    )
    share = whitted_reference.fresnel(cosine, 1.5)
    crossing = color ** (0.2 / np.sqrt(1 - (1 - cosine**2) / 1.5**2) / 0.4)
    both_sides = share + (1 - share) ** 2 * crossing / (1 - share * crossing)
    image = whitted(room, at_angle(degrees), 4, specular_bounces=40).color
    np.testing.assert_allclose(image[2, 2], both_sides, atol=5e-4)


def test_emissive_meshes_light_the_image_as_their_closed_forms_do():
    scene, points = floor_scene(size=20), floor_points(16)
    glow = lambert(0, emission=(100, 50, 10))
    panel = scene.add(primitives.plane(0.2), glow, compose((0, 2, 0), FACING_DOWN))
    distance2 = (points**2).sum(2, keepdims=True) + 4
    expected = 0.5 / np.pi * np.array(glow.emission) * 0.04 * 4 / distance2**2
    np.testing.assert_allclose(whitted(scene, from_above()).color, expected, rtol=0.01)

    panel.transform = compose((0, 2, 0))
    assert not whitted(scene, from_above()).color.any()
    glow.double_sided = True
    np.testing.assert_allclose(whitted(scene, from_above()).color, expected, rtol=0.01)

    scene.remove(panel)
    glow.double_sided, expected = False, 0
    for x in (-1.5, 1.5):
        scene.add(primitives.sphere(0.1), glow, compose((x, 2, 0)))
        distance = np.linalg.norm(points - (x, 2, 0), axis=2, keepdims=True)
        expected += 0.5 * np.array(glow.emission) * 0.01 * 2 / distance**3
    np.testing.assert_allclose(whitted(scene, from_above()).color, expected, rtol=0.02)
    scene.add(primitives.plane(20), lambert(), compose((0, 1.8, 0)))
    assert not whitted(scene, from_above()).color.any()


def test_the_ambient_term_is_the_environments_irradiance(tmp_path):
    """The radiance 2 + d·a gives the irradiance π·(2 + 2/3 n·a). A ray along n says what n·a is."""
    from ropetrace.formats import frames

    polar, azimuth = np.meshgrid((np.arange(32) + 0.5) * np.pi / 32, (np.arange(64) + 0.5) * np.pi / 32, indexing="ij")
    image = 2 + np.stack([np.cos(polar), np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth)], -1)
    frames.write_layers(tmp_path / "sky.exr", {"color": image.astype(np.float32)})
    scene = rt.Scene(environment=tmp_path / "sky.exr")
    scene.environment_rotation, scene.environment_intensity = 70, 3
    turn = euler_rotation((50, 20, 0))
    scene.add(primitives.plane(), lambert(), compose(rotation=turn))
    behind = whitted(scene, rt.Camera.look_at(turn[:, 1], 2 * turn[:, 1], fov=1), 1).color[0, 0]
    facing = rt.Camera.look_at(turn[:, 1], (0, 0, 0), fov=1)
    np.testing.assert_allclose(whitted(scene, facing, 1).color[0, 0], 0.5 * (6 + 2 / 3 * (behind - 6)), rtol=3e-3)
    np.testing.assert_allclose(whitted(scene, facing, 1, ambient=0.4).color, 0.2, rtol=1e-6)


def test_blended_faces_split_rays_and_leave_no_noise():
    scene = rt.Scene(environment=(0, 0, 1))
    for height, color, alpha in ((0.5, (1, 0, 0), 0.25), (0.2, (0, 1, 0), 0.5)):
        veil = rt.Material(color=color, unlit=True, alpha_mode="blend", alpha=alpha)
        scene.add(primitives.plane(9), veil, compose((0, height, 0)))
    frame = whitted(scene, from_above())
    np.testing.assert_allclose(frame.color, np.broadcast_to((0.25, 0.375, 0.375), (16, 16, 3)), rtol=1e-6)
    np.testing.assert_allclose(frame["alpha"], 0.625, rtol=1e-6)


def test_more_lights_than_one_invocation_takes():
    scene, points, expected = floor_scene(size=20), floor_points(16), 0
    for position in np.random.default_rng(0).uniform((-3, 1, -3), (3, 3, 3), (60, 3)):
        scene.add(rt.Light.point(position))
        expected += (position[1] < 2) * 0.5 / np.pi * position[1] / np.linalg.norm(points - position, axis=2) ** 3
    scene.add(primitives.plane(20), lambert(), compose((0, 2, 0)))
    np.testing.assert_allclose(whitted(scene, from_above(height=0.9)).color[..., 0], expected, rtol=1e-4)


def test_more_samples_smooth_edges_and_one_is_the_default():
    scene = floor_scene(size=2.125)  # its edges cover a quarter of a pixel
    assert whitted(scene, from_above()).stats["spp"] == 1
    assert whitted(scene, from_above(), spp=32)["alpha"][8, 3] == pytest.approx(0.25, abs=0.04)
