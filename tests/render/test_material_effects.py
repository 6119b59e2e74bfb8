"""Anisotropy, iridescence, dispersion, diffuse transmission and the clear coat, against closed forms."""

import dataclasses

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose
from tracing import floor_scene, from_above, lambert, unit

MODES = ["reference", "fast", "whitted"]


def render(scene, camera=None, size=(4, 4), **options):
    with rt.Renderer(scene) as renderer:
        return renderer.render(camera=camera or from_above(0.1), size=size, **{"spp": 4} | options)["color"]


def flat(*rgba):
    return rt.Image.linear(np.float32([[rgba]]))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("by_texture", [False, True])
def test_a_brushed_highlight_is_the_specifications(mode, by_texture):
    """The plane's tangent is +x and its bitangent −z. A black dielectric shows only the single bounce."""
    cosine, sine = np.cos(np.radians(30)), np.sin(np.radians(30))
    grain = {"anisotropy": 0.6, "anisotropy_rotation": 30}
    if by_texture:
        turn = np.radians(50)
        grain = {"anisotropy": 1, "anisotropy_rotation": -20}
        grain["anisotropy_texture"] = flat(0.5 + np.cos(turn) / 2, 0.5 + np.sin(turn) / 2, 0.6, 1)
    scene, light = floor_scene(rt.Material(0, roughness=0.4, **grain)), unit(np.array([0.5, 1, -0.2]))
    scene.add(rt.Light.sun(-light))
    axes = np.array([[cosine, 0, -sine], [-sine, 0, -cosine], [0, 1, 0]])
    alphas, local = np.array([0.16 + 0.84 * 0.36, 0.16, 1]), axes @ light
    half = unit(local + np.array([0, 0, 1]))
    distribution = 1 / (np.pi * alphas.prod() * ((half / alphas) ** 2).sum() ** 2)
    visibility = 0.5 / (local[2] + np.linalg.norm(local * alphas))
    assert render(scene, mode=mode).mean() == pytest.approx(0.04 * distribution * visibility * local[2], rel=0.02)


def film_color(thickness, film, base):
    """Airy's formula head-on, over the CIE's curves as Wyman, Sloan and Shirley (2013) fit them. White is made 1."""
    wavelengths = np.arange(380.0, 781)

    def bell(middle, left, right):
        return np.exp(-0.5 * ((wavelengths - middle) / np.where(wavelengths < middle, left, right)) ** 2)

    x = 1.056 * bell(599.8, 37.9, 31.0) + 0.362 * bell(442.0, 16.0, 26.7) - 0.065 * bell(501.1, 20.4, 26.2)
    y = 0.821 * bell(568.8, 46.9, 40.5) + 0.286 * bell(530.9, 16.3, 31.1)
    z = 1.217 * bell(437.0, 11.8, 36.0) + 0.681 * bell(459.0, 26.0, 13.8)
    curves = np.array([[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]) @ [x, y, z]
    top, bottom = (
        (1 - film) / (1 + film),
        (film - base) / (film + base) * np.exp(4j * np.pi * film * thickness / wavelengths),
    )
    return curves @ np.abs((top + bottom) / (1 + top * bottom)) ** 2 / curves.sum(1)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("thickness", "film"), [(210, 1.3), (330, 1.3), (250, 1.8)])
def test_a_film_has_the_colour_of_its_spectrum(mode, thickness, film):
    halfway = {"iridescence_thickness": 2 * thickness - 100, "iridescence_thickness_texture": flat(0, 0.5, 0, 1)}
    material = rt.Material(0, roughness=0, iridescence=1, iridescence_ior=film, **halfway)
    expected = film_color(thickness, film, 1.5)
    found = render(floor_scene(material, (1, 1, 1)), mode=mode, spp=16).mean((0, 1))
    np.testing.assert_allclose(found, expected.clip(0), atol=0.2 * expected.max())  # the fit is of four Gaussians
    assert found.argmax() == expected.argmax()


@pytest.mark.parametrize("mode", MODES)
def test_each_colour_is_refracted_by_its_own_index(mode):
    """Through a slab at 60°, the edge of a glow under it lies where Snell's law puts it for each channel."""
    scene, slope = rt.Scene(environment=None), 3**0.5
    glass = rt.Material(1, roughness=0, specular=0, transmission=1, thickness=1, dispersion=10)
    scene.add(primitives.box((40, 1, 40)), glass, compose((0, -0.5, 0)))
    scene.add(primitives.plane(10), lambert(0, emission=1), compose((5, -1.001, 0)))
    camera = rt.Camera.look_at((-0.7 - slope, 1, 0), (-0.7, 0, 0), projection="orthographic", height=0.2)
    lit = render(scene, camera, (1, 100), mode=mode, spp=48).mean((0, 1))
    shifts = np.tan(np.arcsin(np.sin(np.pi / 3) / np.array([1.375, 1.5, 1.625]))) + 0.001 * slope
    np.testing.assert_allclose(lit, 0.5 + (shifts - 0.7) / 0.4, atol=0.025)


def test_dispersing_glass_vanishes_in_a_white_furnace():
    scene = rt.Scene(environment=(1, 1, 1))
    scene.add(rt.Points([[0, 0, 0]], radius=1), rt.Material(1, roughness=0, transmission=1, thickness=1, dispersion=5))
    color = render(scene, from_above(1.5, 3), (16, 16), mode="reference", spp=64, specular_bounces=32)
    np.testing.assert_allclose(color.mean((0, 1)), 1, atol=0.015)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("light", ["sun", "point", "sky"])
def test_a_leaf_is_lit_from_behind(mode, light):
    textures = {
        "diffuse_transmission_texture": flat(0, 0, 0, 0.5),
        "diffuse_transmission_color_texture": flat(1, 1, 0, 1),
    }
    leaf = lambert(0.5, diffuse_transmission=0.8, diffuse_transmission_color=(1, 0.5, 1), **textures)
    scene = floor_scene(leaf, (1, 1, 1) if light == "sky" else None)
    if light != "sky":
        scene.add(
            rt.Light(light, position=(0, -2, 0), direction=(0, 1, 0), intensity=np.pi * (4 if light == "point" else 1))
        )
    expected = np.array([0.4, 0.2, 0]) + (light == "sky") * 0.6 * 0.5
    np.testing.assert_allclose(render(scene, size=(16, 16), mode=mode, spp=32).mean((0, 1)), expected, atol=0.01)


def test_a_coat_dims_the_glow_under_it_for_the_camera_and_for_what_it_lights():
    def glowing(clearcoat):
        scene = floor_scene()
        glow = lambert(0, emission=10, clearcoat=clearcoat, clearcoat_texture=flat(0.5, 0, 0, 1))
        scene.add(primitives.plane(0.1), glow, compose((0, 1, 0), (180, 0, 0)))
        grazing = rt.Camera.look_at((0.96**0.5, 0.8, 0), (0, 1, 0), fov=0.1)
        cameras = grazing, from_above(0.01, 0.5)
        return np.array(
            [
                render(scene, camera, mode="reference", spp=16, bounces=0, specular_bounces=0).mean()
                for camera in cameras
            ]
        )

    fresnel = 0.04 + 0.96 * (1 - np.array([0.2, 1])) ** 5
    np.testing.assert_allclose(glowing(1) / glowing(0), 1 - 0.5 * fresnel, rtol=3e-3)


def test_each_normal_map_follows_its_own_uv_set():
    """Both maps lean 20° along their u, which is +x in the first set and +z in the second."""
    plane = primitives.plane(4)
    plane.update(uv2=plane.uv[:, ::-1], tangents=[(1, 0, 0, 1)] * 4)
    leaning = flat(0.5 + np.sin(np.radians(20)) / 2, 0.5, 0.5 + np.cos(np.radians(20)) / 2, 1)
    maps = {"normal_texture": leaning, "clearcoat_normal_texture": rt.Texture(leaning, uv_set=1)}
    scene = rt.Scene(environment=None)
    scene.add(plane, lambert(0, clearcoat=1, **maps))
    scene.add(
        rt.Points([[0, 10 * np.cos(np.radians(40)), 10 * np.sin(np.radians(40))]], radius=1), lambert(0, emission=1)
    )
    assert render(scene, mode="whitted").mean() == pytest.approx(0.04, rel=0.01)
    with rt.Renderer(scene) as renderer:
        assert renderer.cast((0, 1, 0), (0, -1, 0)).normal[0] == pytest.approx(np.sin(np.radians(20)), abs=1e-4)


@pytest.mark.parametrize("name", ["a.toml", "a.glb"])
def test_the_fields_are_saved_and_exported(tmp_path, name):
    names = [f.name for f in dataclasses.fields(rt.Material) if f.name.startswith(("aniso", "irid", "disp", "diffuse"))]
    values = dict.fromkeys(names, 0.25) | {"iridescence_ior": 2, "anisotropy_rotation": 30}
    material = rt.Material(**values | {key: rt.Image([[k]]) for k, key in enumerate(names) if key.endswith("_texture")})
    floor_scene(material).save(tmp_path / name)
    (again,) = rt.load(tmp_path / name).materials
    for k, key in enumerate(names):
        found = getattr(again, key)
        assert found.image.pixels()[0, 0, 0] == k if key.endswith("_texture") else found == getattr(material, key)


@pytest.mark.parametrize("mode", ["reference", "fast"])
def test_the_sky_comes_through_a_leaf_at_the_last_bounce(mode):
    scene = floor_scene(environment=(1, 1, 1))
    scene.add(primitives.plane(200), lambert(0, diffuse_transmission=0.5), compose((0, 2, 0)))
    assert render(scene, size=(16, 16), mode=mode, spp=32, bounces=1).mean() == pytest.approx(0.25, rel=0.03)
