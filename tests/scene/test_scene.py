import copy
import json
import pickle

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.summary import summary
from ropetrace.scene.transform import compose, euler_rotation


def test_ids_survive_edits_and_are_not_reused():
    scene = rt.Scene()
    group = scene.add(name="group")
    box = scene.add(primitives.box(), parent=group)
    scene.remove(group)
    assert scene.find(box.id) is None
    other = scene.add(primitives.box())
    scene.add(group)
    scene.reparent(box, other)
    assert (group.id, box.id, other.id) == (0, 1, 2)
    assert [scene.material_id(node.material) for node in (box, other)] == [0, 1]
    assert scene.nodes == (other, box, group)


def test_edits_that_would_break_the_tree_are_refused():
    scene = rt.Scene()
    top = scene.add()
    child = scene.add(parent=top)
    for edit in (
        lambda: scene.reparent(top, child),
        lambda: scene.add(child),
        lambda: rt.Scene().remove(top),
        lambda: rt.Scene().add(parent=top),
        lambda: rt.Scene().duplicate(top),
        lambda: scene.add(3.5),
        lambda: scene.add(transform=np.eye(3)),
    ):
        with pytest.raises(rt.InputError):
            edit()
    assert scene.nodes == (top, child)


def test_a_duplicate_shares_meshes_and_materials_and_has_its_own_lights():
    scene = rt.Scene()
    root = scene.add()
    lamp = scene.add(primitives.box(), parent=root, transform=compose((1, 2, 3)))
    bulb = scene.add(rt.Light(intensity=5), parent=lamp)
    twin = scene.duplicate(lamp)
    assert (twin.parent, twin.mesh, twin.materials, twin.id) == (root, lamp.mesh, lamp.materials, 3)
    twin.children[0].light.intensity += 1
    assert (bulb.light.intensity, twin.children[0].light.intensity) == (5, 6)
    assert np.array_equal(twin.children[0].world_transform, bulb.world_transform)


def test_the_summary_counts_what_is_drawn():
    scene = rt.Scene()
    assert (summary(scene)["bounds"], summary(scene)["triangles"]) == (None, 0)
    mesh = rt.Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0], [99, 99, 99]], [[0, 1, 2]])
    first = scene.add(mesh)
    scene.add(mesh, first.material, compose((0, 0, 5), euler_rotation((0, 0, 90)), 2))
    scene.add(rt.Light())
    scene.add(rt.Camera())
    hidden = scene.add(rt.Light())
    scene.add(primitives.box(50), parent=hidden)
    hidden.visible = False
    first.keys = [rt.Key(1, position=(0, 0, 9), clip="walk")]
    counts = {"triangles": 2, "meshes": 1, "instances": 2, "materials": 1, "lights": 1, "cameras": 1, "animations": 1}
    assert json.loads(json.dumps(summary(scene))) == counts | {
        "points": 0,
        "lines": 0,
        "bounds": [[-2, 0, 0], [1, 2, 5]],
        "warnings": [],
    }


@pytest.mark.parametrize(("size", "offset"), [(1, 0), (1e-3, 0), (1e3, 0), (1, 1e4)])
def test_the_ground_lies_just_under_the_scene_and_is_not_framed(size, offset):
    scene = rt.Scene()
    scene.add(primitives.plane(size), transform=compose((offset,) * 3))
    eye = scene.camera().eye
    ground = scene.add_ground()
    low, high = scene.bounds()
    assert np.float32(low[1]) < np.float32(offset)
    assert offset - low[1] < 0.011 * size
    assert (high - low)[::2] == pytest.approx(100 * size)
    assert (ground.material.specular, ground.material.metallic) == (0, 0)
    assert np.array_equal(scene.camera().eye, eye)


def test_what_is_under_a_backdrop_is_not_framed():
    scene = rt.Scene()
    scene.add(primitives.box(2))
    hills = scene.add()
    hills.backdrop = True
    scene.add(primitives.box(50), parent=scene.add(parent=hills))
    assert (scene.bounds(backdrops=False).max(), scene.bounds().max()) == (1, 25)


def test_cameras_are_found_by_name_and_placed_in_the_world():
    scene = rt.Scene()
    scene.add(rt.Camera(fov=10), name="near")
    scene.add(rt.Camera(fov=20), name="far", parent=scene.add(transform=compose((0, 0, 9))))
    assert scene.camera().fov == 10
    scene.settings.camera = "far"
    assert scene.camera().eye.tolist() == [0, 0, 9]
    with pytest.raises(rt.InputError, match="'near', 'far'"):
        scene.camera("top")


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda scene: pickle.loads(pickle.dumps(scene))])
def test_a_copy_of_a_deep_scene_is_whole_apart_and_read_only(clone):
    scene, node, mesh, material = rt.Scene(), None, primitives.box(), rt.Material(color_texture=np.eye(2))
    for _ in range(1500):
        node = scene.add(mesh, material, compose((1, 0, 0)), parent=node)
    twin = clone(scene)
    leaf = twin.find(node.id)
    assert leaf.world_transform[0, 3] == 1500
    assert twin.roots[0].mesh is leaf.mesh is not mesh
    arrays = (leaf.transform, leaf.mesh.vertices, leaf.material.color_texture.image.pixels())
    assert not any(array.flags.writeable for array in arrays)
    twin.remove(leaf)
    assert (len(twin.nodes), len(scene.nodes), twin.add().id) == (1499, 1500, 1500)
