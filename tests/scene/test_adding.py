"""Whole models in a scene, categories, and the look-ups that must stay right through edits."""

import copy
import gc
import pickle
import weakref

import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from animated import arm, arm_at, corners
from captures import ball, write_balls
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, transform_points


@pytest.mark.parametrize("open_first", [False, True])
def test_a_model_comes_under_one_node_and_is_saved_as_its_file(tmp_path, open_first):
    file, scene = arm().save(tmp_path), rt.Scene()
    source = rt.load(file) if open_first else str(file)
    first, second = scene.add(source), scene.add(source, transform=compose((5, 0, 0)), name="twin")
    second.category = 7
    assert scene.roots == (first, second) and first.name == "model" and len(scene.materials) == 1
    scene.save(tmp_path / "two.toml")
    scene.save(tmp_path / "two.glb")
    assert {path.name for path in tmp_path.iterdir()} == {"model.glb", "two.toml", "two.glb"}
    for again in (scene, rt.load(tmp_path / "two.toml"), rt.load(tmp_path / "two.glb"), copy.deepcopy(scene)):
        assert [node.category for node in again.roots] == [None, 7]
        np.testing.assert_allclose(corners(again, 0.5), [*arm_at(0.5), *(arm_at(0.5) + np.array([5, 0, 0]))], atol=1e-5)


def test_a_scene_file_or_a_built_in_scene_is_added_whole_and_can_be_saved(tmp_path):
    scene, red = rt.Scene(), rt.Material(color=(1, 0, 0))
    room = scene.add("cornell", red, compose((0, 3, 0)))
    scene.add(scene, name="again")
    assert room.name == "cornell" and scene.materials == (red,)
    np.testing.assert_allclose(room.bounds(), rt.load("cornell").bounds() + np.array([0, 3, 0]))
    scene.save(tmp_path / "rooms.toml")
    assert [node.name for node in rt.load(tmp_path / "rooms.toml").nodes] == [node.name for node in scene.nodes]


def test_a_bad_file_or_value_adds_nothing(tmp_path):
    scene = rt.Scene()
    with pytest.raises(rt.FileError, match="no such file"):
        scene.add(tmp_path / "none.glb")
    with pytest.raises(rt.InputError, match="transform must be"):
        scene.add("cornell", transform=3)
    with pytest.raises(rt.InputError, match="category must be a whole number"):
        rt.Node(category=-1)
    assert not scene.nodes


def test_a_nodes_bounds_hold_all_that_shows_under_it(tmp_path):
    scene, matrix = rt.Scene(), compose((1, 2, 3), (20, 30, 40), 2)
    top = scene.add(transform=matrix)
    node = scene.add(write_balls(tmp_path, 1) / "ball0.ply", parent=top)
    scene.add(primitives.box(100), parent=node).visible = False
    points = transform_points(matrix, ball().vertices)
    np.testing.assert_allclose([top.bounds(), node.bounds()], [[points.min(0), points.max(0)]] * 2)
    assert scene.add().bounds() is None


def test_a_texture_field_takes_a_path(tmp_path):
    PIL.Image.new("RGB", (3, 2), (9, 8, 7)).save(file := tmp_path / "ü.png")
    material = rt.Material(color_texture=str(file), normal_texture=rt.Texture(file, wrap="clamp"))
    for texture in material.textures().values():
        assert texture.image.path == file and (texture.image.pixels() == (9, 8, 7, 255)).all()
    with pytest.raises(rt.FileError, match=r"none\.png: no such file"):
        material.color_texture = tmp_path / "none.png"


def test_what_a_scene_no_longer_holds_is_freed_and_what_returns_has_its_id(tmp_path):
    scene = rt.Scene()
    node = scene.add(primitives.box(), kept := rt.Material())
    gone = []
    for file in sorted(write_balls(tmp_path, 20).iterdir()):
        node.material = rt.Material(color_texture=np.zeros((4, 4, 3)))
        model = scene.add(file)
        gone.append((weakref.ref(node.material), weakref.ref(model.children[0].mesh)))
        scene.remove(model)
    gc.collect()
    assert not any(each() for pair in gone[:10] for each in pair)
    node.material = kept
    assert scene.material_id(kept) == 0 == (twin := pickle.loads(pickle.dumps(scene))).material_id(twin.materials[0])


def test_names_and_world_transforms_stay_right_through_random_edits():
    rng, scene = np.random.default_rng(0), rt.Scene()

    def world(node):
        return node.transform if node.parent is None else world(node.parent) @ node.transform

    for step in range(250):
        node, other = (scene.nodes[k] for k in rng.integers(len(scene.nodes), size=2)) if scene.nodes else (None, None)
        name, matrix = str(rng.integers(12)), compose(rng.normal(size=3), rng.uniform(0, 90, 3))
        match rng.integers(8) if node else 7:
            case 0:
                node.name = name
            case 1:
                node.transform = matrix
            case 2 if other not in node.walk():
                scene.reparent(node, other)
            case 3:
                scene.remove(node)
                np.testing.assert_allclose(node.world_transform, node.transform)
            case 4 if len(scene.nodes) < 20:
                scene.duplicate(node)
            case _:
                scene.add(transform=matrix, name=name, parent=node if step % 3 else None)
        scene = copy.deepcopy(scene) if step % 100 == 99 else scene
        assert scene.find(name) is next((each for each in scene.nodes if each.name == name), None)
        assert all(np.allclose(each.world_transform, world(each)) for each in scene.nodes[step % 5 :: 5])
