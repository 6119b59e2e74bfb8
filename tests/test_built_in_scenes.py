"""The built-in scenes hold what the README, the benchmarks and the examples rely on."""

import functools
import subprocess
import sys
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from ropetrace.resources import built_in_scenes
from ropetrace.scene.transform import transform_points

ROOT = Path(__file__).parent.parent
NAMES = ["cornell", "radio", "spaceship", "tavern"]


@functools.cache
def load(name):
    return rt.load(built_in_scenes()[name])


def instances(scene):
    return [node for node, _ in scene.placed() if node.mesh is not None]


def triangles(node):
    return transform_points(node.world_transform, node.mesh.vertices)[node.mesh.faces]


def face_materials(node):
    slots = np.zeros(len(node.mesh.faces), int) if node.mesh.slots is None else node.mesh.slots
    return [node.materials[min(slot, len(node.materials) - 1)] for slot in slots]


def emitting_triangles(scene):
    glowing = [node for node in instances(scene) if any(any(material.emission) for material in node.materials)]
    return sum(any(material.emission) for node in glowing for material in face_materials(node))


def winding_number(corners, point):
    """How often triangles wrap round a point, by Van Oosterom and Strackee's solid angle."""
    a, b, c = np.moveaxis((corners - point) / np.linalg.norm(corners - point, axis=2, keepdims=True), 1, 0)
    return np.arctan2((a * np.cross(b, c)).sum(1), 1 + (a * b + b * c + c * a).sum(1)).sum() / (2 * np.pi)


@pytest.mark.parametrize("name", NAMES)
def test_a_scene_loads_cleanly_and_has_a_camera(name):
    scene = load(name)
    assert not scene.warnings
    assert any(node.camera for node in scene.nodes)


@pytest.mark.parametrize("name", NAMES)
def test_normals_agree_with_the_winding(name):
    for mesh in {node.mesh for node in instances(load(name))}:
        corners = mesh.vertices[mesh.faces]
        areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        if mesh.normals is not None:  # an unlit mesh has none
            assert ((mesh.normals[mesh.faces].sum(1) * areas).sum(1) > 0).all(), mesh.name


def test_the_tavern_is_large_but_has_few_emitters():
    scene = load("tavern")
    assert sum(len(node.mesh.faces) for node in instances(scene)) >= 100_000
    assert len(instances(scene)) >= 50
    assert sum(node.light is not None for node in scene.nodes) >= 10
    assert 0 < emitting_triangles(scene) < 1200


@pytest.mark.parametrize("name", ["tavern", "radio"])
def test_no_light_is_inside_a_solid(name):
    scene = load(name)
    solids = {node: triangles(node) for node in instances(scene)}
    for node in scene.nodes:
        if node.light is not None and node.light.kind != "sun":
            point = transform_points(node.world_transform, [node.light.position])[0]
            for solid, corners in solids.items():
                if (corners.min((0, 1)) < point).all() and (point < corners.max((0, 1))).all():
                    assert winding_number(corners, point) < 0.95, f"{node.name} is in {solid.name}"


def test_the_tavern_can_be_seen_into_from_outside():
    shell = load("tavern").find("shell")
    assert all(material.hide_back and not material.double_sided for material in shell.materials)
    plaster = triangles(shell)[[material.name == "plaster" for material in face_materials(shell)]]
    # Inward faces that enclose a point wind round it backwards. The floor and the windows are the missing part.
    assert -1 < winding_number(plaster, np.array([0, 1.5, 0])) < -0.6


def test_the_banner_is_a_grid_that_hangs_from_its_origin():
    mesh = load("tavern").find("banner").mesh
    grid = np.stack(np.meshgrid(np.linspace(0, 1, 25), np.linspace(0, 1, 41)), -1)
    np.testing.assert_allclose(mesh.uv.reshape(41, 25, 2), grid, atol=1e-6)
    heights = mesh.vertices[:, 1].reshape(41, 25)
    assert (heights[0] == 0).all()
    assert (np.diff(heights, axis=0) < 0).all()


def test_the_radio_has_varnish_cloth_brass_and_both_kinds_of_glass():
    materials = {material.name: material for material in load("radio").materials}
    assert materials["varnished walnut"].clearcoat == 1
    assert any(materials["speaker cloth"].sheen_color)
    assert materials["speaker cloth"].normal_texture is not None
    assert materials["brass"].metallic == 1
    assert materials["dial glass"].transmission == materials["crystal"].transmission == 1
    assert materials["dial glass"].thickness == 0 < materials["crystal"].thickness
    assert any(materials["scale"].emission)


@pytest.mark.parametrize("name", ["tumbler", "whisky"])
def test_solid_glass_is_closed_and_faces_outwards(name):
    [node] = [node for node in instances(load("radio")) if node.name == name]
    inside = transform_points(node.world_transform, [[0.003, 0.008 if name == "tumbler" else 0.03, 0.002]])[0]
    assert winding_number(triangles(node), inside) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("name", ["needle", "dial"])
def test_the_radios_moving_parts_have_their_origins_on_their_axes(name):
    node = load("radio").find(name)
    brass = node.mesh.vertices[node.mesh.faces[[material.name == "brass" for material in face_materials(node)]]]
    middle = (brass.min((0, 1)) + brass.max((0, 1))) / 2
    np.testing.assert_allclose(middle[:2], 0, atol=1e-5)


def test_the_ship_is_one_group_of_metal_emitters_and_many_instances():
    scene = load("spaceship")
    parts = [node for node in scene.find("ship").walk() if node.mesh is not None]
    assert len(parts) > 200
    assert len({node.mesh for node in parts}) < 12
    assert {node for node in instances(scene) if any(m.metallic or any(m.emission) for m in node.materials)} == set(
        parts
    )
    assert 100 < emitting_triangles(scene) < 1200


def test_the_assets_stay_small():
    assert sum(path.stat().st_size for path in (ROOT / "assets").rglob("*")) < 10_000_000


def test_the_script_makes_the_models_that_are_checked_in(tmp_path):
    names = ["tavern/room.glb", "radio/radio.glb", "spaceship/ship.glb"]
    subprocess.run([sys.executable, ROOT / "tools/make_assets.py", "-o", tmp_path, *names], check=True)
    for name in names:
        made, stored = (instances(rt.load(folder / name)) for folder in (tmp_path, ROOT / "assets"))
        assert [node.name for node in made] == [node.name for node in stored]
        for ours, theirs in zip(made, stored, strict=True):
            np.testing.assert_allclose(triangles(ours), triangles(theirs), atol=1e-4)


@pytest.mark.parametrize("name", ["cornell", "tavern"])
def test_a_scene_renders_with_no_large_black_region(name, tmp_path):
    path = tmp_path / "image.png"
    command = [sys.executable, "-m", "ropetrace", "render", name, "-o", path, "--size", "48x48", "--spp", "2"]
    subprocess.run(command, check=True)
    brightness = np.asarray(PIL.Image.open(path).convert("RGB")).max(2)
    assert (brightness < 8).mean() < 0.15
    assert 40 < brightness.mean() < 200


@pytest.mark.parametrize(
    ("name", "part"), [("tavern", "banner"), ("radio", "needle"), ("radio", "dial"), ("spaceship", "hull")]
)
def test_a_scene_starts_from_its_still_and_moves(name, part):
    scene = load(name)
    still, start, later = (triangles(each.find(part)) for each in (scene, scene.posed(0), scene.posed(1.1)))
    np.testing.assert_allclose(start, still, atol=1e-9)
    assert np.abs(later - still).max() > 0.05 * np.ptp(still, axis=(0, 1)).max()
