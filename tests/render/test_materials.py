"""Mirrors, glass, cut-outs, normal maps and the rest, in whole images."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation
from tracing import FACING_DOWN, floor_scene, from_above, lambert

both_modes = pytest.mark.parametrize("mode", ["reference", "fast"])
CHECKS = np.indices((16, 16)).sum(0) % 2
GLASS = {"color": 1, "roughness": 0, "transmission": 1}


def image(scene, mode, spp=32, camera=None, side=32, **options):
    """Every scene gets the same features, far out of sight, so that all share one set of shaders."""
    scene.add(rt.Light.sun((0, 1, 0), intensity=1e-9))
    scene.add(primitives.sphere(), rt.Material(unlit=True, hide_back=True, color=0), compose((500, -1e3, 0)))
    extra = rt.Material(**GLASS, emission=1e-9, alpha_mode="mask", clearcoat=1, normal_texture=np.ones((1, 1, 3)))
    scene.add(primitives.plane(), extra, compose((500, -1e3, 9)))
    scene.environment = scene.environment or (1e-9,) * 3
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(size=(side, side), mode=mode, spp=spp, camera=camera or from_above(), **options)
    for node in scene.nodes[-3:]:
        scene.remove(node)
    return frame.color


def chequered():
    return rt.Material(color=1, unlit=True, color_texture=rt.Texture(CHECKS * 1.0, filter="nearest", mipmaps=False))


def sunlit_floor():
    scene = floor_scene(lambert(1))
    scene.add(rt.Light.sun((0, -1, 0), intensity=np.pi))
    return scene


@both_modes
def test_a_mirror_shows_single_pixels(mode):
    scene = floor_scene(rt.Material(color=(0.9, 0.5, 0.2), metallic=1, roughness=0))
    scene.add(primitives.plane(4), chequered(), compose((0, 2, 0)))
    np.testing.assert_allclose(image(scene, mode, 4, side=16), CHECKS[..., None] * (0.9, 0.5, 0.2), atol=0.01)


@both_modes
def test_varnish_reflects_sharply_over_a_matte_base(mode):
    scene = floor_scene(lambert(0, clearcoat=1))
    scene.add(primitives.plane(4), chequered(), compose((0, 2, 0)))
    np.testing.assert_allclose(image(scene, mode, 16, side=16)[..., 0], CHECKS * 0.04, atol=0.002)


@both_modes
def test_a_slab_transmits_by_fresnel_and_beer(mode):
    scene = rt.Scene(environment=None)
    scene.add(primitives.plane(4), chequered())
    slab = rt.Material(**GLASS, thickness=1, attenuation_color=(1, 0.5, 0.1), attenuation_distance=0.2)
    scene.add(primitives.box((9, 0.4, 9)), slab, compose((0, 0.5, 0)))
    inside = np.array([1, 0.5, 0.1]) ** 2
    color = image(scene, mode, 128, side=16)
    np.testing.assert_allclose(color[CHECKS == 1].mean(0), 0.96**2 * inside / (1 - (0.04 * inside) ** 2), rtol=0.005)
    assert color[CHECKS == 0].max() < 0.005
    assert image(scene, mode, specular_bounces=1).max() < 1e-6


def test_a_slab_shifts_what_is_behind_it_by_snell():
    scene = rt.Scene(environment=None)
    scene.add(primitives.plane(20), rt.Material(color=1, unlit=True), compose((10, -5, 0)))  # covers x > 0
    tilted = compose((0, 0, 0), euler_rotation((0, 0, 45)))
    scene.add(primitives.box((9, 1, 9)), rt.Material(**GLASS, thickness=1), tilted)
    row = image(scene, "fast", 16, from_above(2, 9), side=64, specular_bounces=2)[..., 0].mean(0)
    refracted = np.arcsin(np.sin(np.pi / 4) / 1.5)
    assert 1 - row.sum() / row[-1] / 32 == pytest.approx(-np.sin(np.pi / 4 - refracted) / np.cos(refracted), abs=0.01)


@both_modes
def test_white_metal_and_glass_vanish_in_a_furnace(mode):
    scene = rt.Scene(environment=(1, 1, 1))
    kinds = ({"metallic": 1, "roughness": 1}, {"roughness": 0.3}, GLASS | {"thickness": 1}, GLASS | {"roughness": 0.5})
    for kind, (x, z) in zip(kinds, [(-1, -1), (1, -1), (-1, 1), (1, 1)], strict=True):
        scene.add(primitives.sphere(0.9), rt.Material(**{"color": 1} | kind), compose((x, 0, z)))
    color = image(scene, mode, 64, from_above(4, 3), bounces=16, specular_bounces=32)
    np.testing.assert_allclose(color.reshape(2, 16, 2, 16, 3).mean((1, 3, 4)), 1, atol=0.012)


@both_modes
@pytest.mark.parametrize(
    ("options", "passed"),
    [
        ({"alpha_mode": "blend", "alpha": 0.3}, 0.7**2),
        ({"alpha_mode": "mask", "alpha": 0.3}, 1),
        ({"alpha_mode": "mask", "alpha": 0.6}, 0),
        ({"alpha": 0.3}, 0),
        (GLASS | {"specular": 1, "color": 0.5}, (0.5 * 0.96) ** 2),
    ],
)
def test_two_sheets_dim_the_sun(mode, options, passed):
    scene = sunlit_floor()
    for height in (2, 3):
        scene.add(primitives.plane(50), rt.Material(**{"color": 0, "specular": 0} | options), compose((0, height, 0)))
    np.testing.assert_allclose(image(scene, mode, 2, bounces=0), passed, atol=2e-3)


@both_modes
def test_a_lamp_behind_thin_glass_is_counted_once(mode):
    scene = floor_scene(lambert(1))
    scene.add(primitives.plane(6), lambert(0, emission=1), compose((0, 3, 0), FACING_DOWN))
    bare = image(scene, mode, bounces=0).mean()
    scene.add(primitives.plane(50), rt.Material(**GLASS | {"color": 0.5}, specular=0), compose((0, 2, 0)))
    assert image(scene, mode, bounces=0).mean() == pytest.approx(0.5 * bare, rel=0.01)


@both_modes
def test_blended_sheets_cover_by_their_alpha(mode):
    scene = rt.Scene(environment=(1, 1, 1))
    for height in (0.2, 0.4):
        scene.add(primitives.plane(50), lambert(0, alpha_mode="blend", alpha=0.4), compose((0, height, 0)))
    assert image(scene, mode).mean() == pytest.approx(0.36, abs=0.005)


def test_layers_and_cast_pass_masked_texels_and_stop_at_glass():
    scene = floor_scene()
    holes = rt.Texture(np.dstack([CHECKS * 1.0] * 2), filter="nearest")
    lace = scene.add(primitives.plane(4), lambert(alpha_mode="mask", color_texture=holes), compose((0, 0.8, 0)))
    glass = scene.add(primitives.plane(4), rt.Material(**GLASS), compose((0, 0.4, 0)))
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(size=(16, 16), camera=from_above(), layers=("node", "position"))
        hits = renderer.cast(frame["position"] * (1, 0, 1) + (0, 1, 0), (0, -1, 0))
    assert (frame["node"] == np.where(CHECKS, lace.id, glass.id)).all() and (hits.node == frame["node"]).all()


@both_modes
def test_camera_rays_pass_a_hidden_back_but_light_does_not(mode):
    scene = sunlit_floor()
    scene.add(primitives.plane(50), lambert(0.5, hide_back=True), compose((0, 0.5, 0), FACING_DOWN))
    assert image(scene, mode, 2, bounces=0).max() < 1e-3
    np.testing.assert_allclose(image(scene, mode, 2, backfaces="show"), 0.5, rtol=2e-3)


@pytest.mark.parametrize("tangents", [False, True])
@pytest.mark.parametrize("flip", [1, -1])
def test_a_normal_map_tilts_along_the_images_right_and_up(tangents, flip):
    plane = primitives.plane(9)  # u runs along +x, and v along +z
    mesh = rt.Mesh(
        plane.vertices, plane.faces, plane.normals, plane.uv, tangents=[[1, 0, 0, 1]] * 4 if tangents else None
    )
    scene = rt.Scene()
    bumpy = lambert(normal_texture=np.array([[[191, 159, 255]]], np.uint8), normal_scale=0.5)
    scene.add(mesh, bumpy, compose(scale=(flip, 1, 1)))
    with rt.Renderer(scene) as renderer:
        above, below = renderer.cast([(1, 1, 1), (1, -1, 1)], [(0, -1, 0), (0, 1, 0)]).normal
    x, y = 0.5 * (np.array([191, 159]) / 127.5 - 1)
    np.testing.assert_allclose(above, np.array([flip * x, 1, -y]) / np.sqrt(x * x + y * y + 1), atol=1e-4)
    np.testing.assert_allclose(below, -above, atol=1e-6)


def test_a_coarse_smooth_ball_has_no_shadow_terminator():
    scene, towards = rt.Scene(environment=None), np.array([0.9, 0.3, 0.3]) / np.sqrt(0.99)
    scene.add(primitives.sphere(1.9, segments=10), lambert(1))
    scene.add(rt.Light.sun(-towards, intensity=np.pi))
    with rt.Renderer(scene) as renderer:
        normals = renderer.render(size=(96, 96), camera=from_above(4, 3), layers="normal")["normal"]
    color = image(scene, "fast", 1, from_above(4, 3), side=96, bounces=0)[..., 0]
    assert np.abs(color - (normals @ towards).clip(0)).max() < 0.03


def test_a_mirror_shows_the_suns_disc():
    scene = floor_scene(rt.Material(color=1, metallic=1, roughness=0))
    scene.add(rt.Light.sun((0, -1, 0), angle=20, intensity=1))
    color = image(scene, "reference", 16, rt.Camera.look_at((0, 1, 0), (0, 0, 0), fov=40), side=64)[..., 0]
    assert color[32, 32] == pytest.approx(1 / (np.pi * np.sin(np.radians(10)) ** 2), rel=0.01)
    assert color.mean() / color[32, 32] == pytest.approx(
        np.pi / 4 * (np.tan(np.radians(10)) / np.tan(np.radians(20))) ** 2, rel=0.02
    )
