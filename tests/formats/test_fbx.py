import importlib.util

import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from fbx_files import CORNERS, fbx
from ropetrace.scene.transform import transform_points


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "mödel 1.FBX").write_text(text, encoding="utf-8")
        return rt.load(tmp_path / "mödel 1.FBX")

    return load


def world(node):
    return transform_points(node.world_transform, node.mesh.vertices[:5])


def test_polygons_materials_instances_and_units(load):
    scene = load(fbx([("a", None, {"Lcl Translation": (100, 0, 0)}), ("b", "a", {"Lcl Scaling": (2, 2, 2)})]))
    a, b = scene.nodes
    assert b.parent is a and a.mesh is b.mesh and not scene.warnings
    np.testing.assert_allclose(world(b), np.multiply(CORNERS, 0.02) + np.array([1, 0, 0]))
    assert [a.materials[slot].name for slot in a.mesh.slots] == ["paint", "paint", "plain"]
    assert a.materials[1].color == (1, 0.5, 0)
    np.testing.assert_allclose(a.mesh.uv[:5], [(0, 1), (1, 1), (1, 0), (0, 0), (0.5, 0.75)])


def test_z_up_is_turned(load):
    (node,) = load(fbx([("a", None, {})], centimetres=100, up="z")).nodes
    np.testing.assert_allclose(world(node), [(x, z, -y) for x, y, z in CORNERS], atol=1e-9)


def test_a_pivot_and_a_geometric_mirror(load):
    turned = {"Lcl Rotation": (0, 0, 180), "RotationPivot": (50, 0, 0), "ScalingPivot": (50, 0, 0)}
    a, b = load(fbx([("a", None, turned), ("b", None, {"GeometricScaling": (1, 1, -1)})], centimetres=100)).nodes
    np.testing.assert_allclose(world(a), [(100 - x, -y, z) for x, y, z in CORNERS], atol=1e-9)
    p, q, r = b.mesh.vertices[b.mesh.faces[0]]
    assert np.cross(q - p, r - p)[2] < 0 and b.mesh.normals[b.mesh.faces[0, 0], 2] < 0


def test_a_texture_is_found_and_replaces_the_colour(load, tmp_path):
    text = fbx([("a", None, {})], texture="C:\\art\\Wood.png")
    assert "Wood.png" in load(text).warnings[0]
    PIL.Image.new("RGB", (3, 2)).save(tmp_path / "wood.png")
    paint = load(text).nodes[0].materials[1]
    assert paint.color == (1, 1, 1) and paint.color_texture.image.size == (3, 2)


def test_opacity(load):
    paint = load(fbx([("a", None, {})], material='P: "Opacity", "double", "Number", "",0.25')).nodes[0].materials[1]
    assert (paint.alpha_mode, paint.alpha) == ("blend", 0.25)


@pytest.mark.parametrize(
    "damage", [lambda t: "hello", lambda t: t[: len(t) // 2], lambda t: t.replace("0,3,-5", "0,3,-55")]
)
def test_a_damaged_file_is_refused(load, damage):
    with pytest.raises(rt.FileError, match=r"1\.FBX: this is not a whole FBX file"):
        load(damage(fbx([("a", None, {})])))


def test_without_the_library_the_message_names_the_extra(load, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(rt.FileError, match="needs the extra `fbx`"):
        load(fbx([("a", None, {})]))
