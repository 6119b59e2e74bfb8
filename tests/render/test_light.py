"""Both modes against closed forms."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose
from tracing import FACING_DOWN, floor_points, floor_scene, from_above, inside_out, lambert

both_modes = pytest.mark.parametrize("mode", ["reference", "fast"])


def floor_image(scene, mode="reference", spp=16, side=32, **options):
    with rt.Renderer(scene) as renderer:
        return renderer.render(size=(side, side), mode=mode, spp=spp, camera=from_above(), **options).color[..., 0]


def point_irradiance(points, position):
    offsets = np.array(position) - points
    return offsets[..., 1] / np.linalg.norm(offsets, axis=-1) ** 3


def polygon_irradiance(points, corners):
    """Lambert's formula, for a radiance of 1 above a floor."""
    rays = corners - points[..., None, :]
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    crosses = np.cross(rays, np.roll(rays, -1, -2))
    angles = np.arccos((rays * np.roll(rays, -1, -2)).sum(-1))
    return np.abs((angles * crosses[..., 1] / np.linalg.norm(crosses, axis=-1)).sum(-1)) / 2


@both_modes
@pytest.mark.parametrize("bounces", [0, 1, 2, 16])
def test_a_glowing_room_sums_its_bounces(mode, bounces):
    scene = rt.Scene(environment=None)
    scene.add(inside_out(primitives.box(2)), lambert(0.8, emission=1))
    with rt.Renderer(scene) as renderer:
        color = renderer.render(size=(32, 32), mode=mode, spp=32, bounces=bounces, camera=rt.Camera(fov=90)).color
    assert color.mean() == pytest.approx(sum(0.8**k for k in range(bounces + 2)), rel=0.01)


@both_modes
def test_a_white_furnace_hides_a_white_object(mode):
    scene = rt.Scene(environment=(1, 1, 1))
    scene.add(primitives.torus(), lambert(1))
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(size=(48, 48), mode=mode, spp=32, bounces=24, layers=("color", "alpha"))
    assert frame["alpha"].mean() > 0.1
    np.testing.assert_allclose(frame.color, 1, atol=0.01)


@both_modes
def test_a_plane_under_a_point_light(mode):
    scene = floor_scene(environment="auto")
    scene.add(rt.Light.point((0.5, 2, 0), intensity=7))
    expected = 0.5 / np.pi * 7 * point_irradiance(floor_points(32), (0.5, 2, 0))
    np.testing.assert_allclose(floor_image(scene, mode), expected, rtol=0.005)


def test_many_bulbs_add_up_whatever_their_size():
    rng, scene, expected = np.random.default_rng(0), floor_scene(), 0
    for position in rng.uniform((-3, 1.5, -3), (3, 3, 3), (30, 3)):
        intensity = rng.uniform(0.1, 3)
        scene.add(rt.Light.point(position, intensity=intensity, radius=rng.choice([0, 0.5])))
        expected += 0.5 / np.pi * intensity * point_irradiance(floor_points(32), position)
    np.testing.assert_allclose(floor_image(scene, spp=256), expected, rtol=0.02)


def test_a_spot_fades_between_its_angles_and_a_range_ends_the_light():
    scene = floor_scene()
    scene.add(rt.Light.spot((0, 2, 0), (0, -1, 0), inner_angle=15, outer_angle=35, range=4))
    scene.add(rt.Light.spot((0, 2, 0), (0, 1, 0)))  # away from the floor
    points = floor_points(64)
    distance = np.linalg.norm(points - (0, 2, 0), axis=-1)
    inner, outer = np.cos(np.radians([15, 35]))
    falloff = np.clip((2 / distance - outer) / (inner - outer), 0, 1) ** 2 * (1 - (distance / 4) ** 4)
    expected = 0.5 / np.pi * falloff * point_irradiance(points, (0, 2, 0))
    np.testing.assert_allclose(floor_image(scene, side=64), expected, atol=0.01 * expected.max())


def test_suns_give_their_irradiance_and_a_wide_one_a_soft_edge():
    scene = floor_scene()
    scene.add(rt.Light.sun((0, -1, 0), intensity=2, angle=40))
    scene.add(rt.Light.sun((1, -1, 0), intensity=1))
    np.testing.assert_allclose(floor_image(scene, spp=256), 0.5 / np.pi * (2 + 0.5**0.5), rtol=0.01)

    scene.remove(scene.nodes[-1])
    scene.add(primitives.plane(200), lambert(0), compose((-100, 2, 0)))  # a roof over x < 0
    x = np.clip(floor_points(32)[0, :, 0] / np.hypot(floor_points(32)[0, :, 0], 2) / np.sin(np.radians(20)), -1, 1)
    uncovered = 0.5 + (x * np.sqrt(1 - x * x) + np.arcsin(x)) / np.pi
    np.testing.assert_allclose(floor_image(scene, spp=64).mean(0) * np.pi, uncovered, atol=0.025)


@both_modes
@pytest.mark.parametrize("mirrored", [False, True])
def test_a_panel_shines_from_its_front(mode, mirrored):
    scene, panel = floor_scene(), primitives.plane(1.5)
    lamp = scene.add(panel, lambert(0, emission=3), compose((0.5, 2, 0), FACING_DOWN, (-1 if mirrored else 1, 1, 1)))
    corners = np.array([[-1, 0, -1], [1, 0, -1], [1, 0, 1], [-1, 0, 1]]) * 0.75 + (0.5, 2, 0)
    expected = 0.5 / np.pi * 3 * polygon_irradiance(floor_points(32), corners)
    assert np.abs(floor_image(scene, mode, 128) / expected - 1).mean() < 0.015

    lamp.transform = compose((0.5, 2, 0))
    assert not floor_image(scene, mode).any()
    lamp.material.double_sided = True
    assert floor_image(scene, mode, 64).mean() == pytest.approx(expected.mean(), rel=0.01)


def test_a_thousand_lamps_are_hardly_noisier_than_ten():
    def noise(count):
        rng, scene, lamp = np.random.default_rng(1), floor_scene(), primitives.plane(0.02)
        glow = lambert(0, emission=1)
        for position in rng.uniform((-4, 1.2, -4), (4, 2, 4), (count, 3)):
            scene.add(lamp, glow, compose(position, FACING_DOWN))
        first, second = (floor_image(scene, spp=4, side=48, bounces=0, seed=seed) for seed in (1, 2))
        return (first - second).std() / first.mean()

    assert noise(1000) < 2 * noise(10)


@both_modes
@pytest.mark.parametrize(("scale", "offset"), [(1e-3, 0), (1e3, 0), (1, 1e4)])
def test_the_image_does_not_depend_on_scale_or_place(mode, scale, offset):
    def image(matrix):
        scene = rt.load("cornell")
        for root in scene.roots:
            root.transform = matrix @ root.transform
        with rt.Renderer(scene) as renderer:
            return renderer.render(size=(48, 48), mode=mode, spp=16).color

    moved, plain = image(compose([offset] * 3, scale=scale)), image(np.eye(4))
    assert np.abs(moved - plain).mean() < 0.005 * plain.mean()


@both_modes
def test_direct_and_indirect_light_add_up_to_the_whole(mode):
    with rt.Renderer(rt.load("cornell")) as renderer:
        options = {"size": (48, 48), "mode": mode, "spp": 12}  # too few for extra rays at edges, so all share the same
        whole, direct, indirect = (
            renderer.render(light=light, **options).color for light in ("all", "direct", "indirect")
        )
        unbounced = renderer.render(bounces=0, **options).color
    assert indirect.mean() > 0.1 * whole.mean()
    assert direct.mean() + indirect.mean() == pytest.approx(whole.mean(), rel=0.003)
    assert direct.mean() == pytest.approx(unbounced.mean(), rel=0.003)
