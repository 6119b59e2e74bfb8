"""Meshes, materials, lights, cameras, textures and settings check what they are given."""

import dataclasses
import inspect
from pathlib import Path

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.texture import linear_to_srgb, srgb_to_linear

TRIANGLE = (np.eye(3), [[0, 1, 2]])
ODD_VALUES = [None, True, -1, 0.5, 1e300, 10**400, float("nan"), "x", b"x", (), (1, "a", 2), {}, np.eye(2), np.array(1)]


@pytest.mark.parametrize("kind", [rt.Material, rt.Light, rt.Camera, rt.Node, rt.Scene, rt.Settings])
def test_a_field_takes_a_value_for_good_or_refuses_it_and_stays(kind):
    for field in dataclasses.fields(kind):
        for value in ODD_VALUES if "check" in field.metadata else ():
            item = kind()
            before, stamp = getattr(item, field.name), item.stamp
            try:
                setattr(item, field.name, value)
            except rt.InputError:
                assert (getattr(item, field.name) is before, item.stamp) == (True, stamp)
            else:
                stored = getattr(item, field.name)
                assert item.stamp > stamp
                assert field.metadata["check"](field.name, stored) == stored


def test_a_misspelt_attribute_gets_the_nearest_one():
    with pytest.raises(rt.InputError, match="did you mean 'color'"):
        rt.Material().colour = 1


def test_a_transposed_matrix_is_explained():
    with pytest.raises(rt.InputError, match="transpose"):
        rt.Node(transform=np.eye(4) + np.eye(4, k=-3))


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"vertices": [[0, 0, 0], [0, np.nan, 0], [1, 1, 1]]}, r"vertices\[1\]"),
        ({"vertices": np.eye(3)[:2]}, "face 0 uses vertex 2"),
        ({"vertices": [[0, 0], [1]]}, "array of numbers"),
        ({"faces": [[0, 1, -1]]}, "index -1"),
        ({"faces": [[0, 1, 1.5]]}, "whole numbers"),
        ({"faces": [[0, 1, 2, 0]]}, r"\[n, 3\]"),
        ({"uv": np.zeros((2, 2))}, "one for each vertex"),
        ({"slots": [0, 0]}, "one for each face"),
    ],
)
def test_a_bad_array_is_named_and_changes_nothing(arrays, message):
    mesh = rt.Mesh(*TRIANGLE)
    before = dict(vars(mesh))
    with pytest.raises(rt.InputError, match=message):
        mesh.update(**arrays)
    assert all(value is before[name] for name, value in vars(mesh).items())


def test_a_mesh_keeps_its_own_read_only_copy_in_full_precision():
    vertices = np.eye(3) + 1e9
    mesh = rt.Mesh(vertices, [[0, 1, 2]], colors=np.array([[255, 0, 51]] * 3, np.uint8))
    vertices[0] = 0
    assert mesh.vertices[0].tolist() == [1e9 + 1, 1e9, 1e9]
    assert mesh.colors[0] == pytest.approx((1, 0, 0.2, 1))
    with pytest.raises(ValueError, match="read-only"):
        mesh.vertices[0] = 0


@pytest.mark.parametrize(
    ("pixel", "rgba"),
    [(7, [7, 7, 7, 255]), ([7, 9], [7, 7, 7, 9]), ([1.0, 0.2, -3], [255, 51, 0, 255]), ([1, 2, 3, 4], [1, 2, 3, 4])],
)
def test_pixels_become_rgba_bytes(pixel, rgba):
    image = rt.Image([[pixel] * 3] * 2)
    assert (image.size, image.pixels()[1, 2].tolist()) == ((3, 2), rgba)


def test_a_texture_transform_scales_then_turns_then_moves():
    texture = rt.Texture(np.eye(2), scale=(2, 3), rotation=90, offset=(10, 20))
    assert texture.uv_matrix() @ (1, 1, 1) == pytest.approx((13, 18))


def test_srgb_has_its_known_values_and_inverts():
    assert srgb_to_linear([0, 0.5, 1]) == pytest.approx([0, 0.214041, 1], abs=1e-6)
    codes = np.arange(256) / 255
    np.testing.assert_allclose(linear_to_srgb(srgb_to_linear(codes)), codes, atol=1e-12)


def test_environments_take_their_stored_forms():
    forms = [rt.Scene(environment=value).environment for value in ("none", "sky", 2, "a.HDR")]
    assert forms == [None, "sky", (2, 2, 2), Path.cwd() / "a.HDR"]


def test_a_light_direction_is_normalised():
    assert rt.Light.sun((0, -4, 3)).direction == (0, -0.8, 0.6)
    with pytest.raises(rt.InputError, match="some length"):
        rt.Light.spot(direction=(0, 0, 0))


def test_a_camera_ignores_scale():
    camera = rt.Camera.look_at((0, 0, 4), (0, 0, 1)).placed(np.diag([2.0, 3.0, 4.0, 1.0]))
    assert (camera.axes().tolist(), camera.focus_distance) == (np.eye(3).tolist(), 3)


@pytest.mark.parametrize(
    ("call", "wrong", "right"),
    [
        (rt.Material, "colour", "color"),
        (rt.Light, "intensty", "intensity"),
        (rt.Light.sun, "colour", "color"),
        (rt.Camera, "fovy", "fov"),
        (lambda **given: rt.Camera.look_at((0, 0, 1), (0, 0, 0), **given), "aperature", "aperture"),
        (rt.Mesh, "verts", "vertices"),
        (rt.Node, "transfrom", "transform"),
        (rt.Scene, "enviroment", "environment"),
        (rt.Scene().add, "materials", "material"),
        (rt.Settings, "bounce", "bounces"),
        (rt.Sky, "elevation", "sun_elevation"),
        (rt.Key, "pos", "position"),
        (rt.Texture, "mipmap", "mipmaps"),
        (rt.Image, "pixel", "pixels"),
        (rt.load, "modelup", "model_up"),
        (primitives.sphere, "raduis", "radius"),
        (lambda **given: rt.Renderer(rt.Scene(), **given), "bulider", "builder"),
    ],
)
def test_a_misspelt_keyword_gets_the_nearest(call, wrong, right):
    with pytest.raises(rt.InputError, match=f"no '{wrong}'; did you mean '{right}'") as caught:
        call(**{wrong: 1})
    assert isinstance(caught.value, TypeError)


def test_other_wrong_calls_stay_pythons_own():
    with pytest.raises(TypeError, match="faces"):
        rt.Mesh(vertices=[])
    assert list(inspect.signature(rt.Material).parameters)[:2] == ["color", "metallic"]
