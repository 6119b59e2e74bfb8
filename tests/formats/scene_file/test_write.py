import copy
import os
import re
import shutil
import subprocess
import sys
import textwrap
import tomllib

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.formats import add_model
from ropetrace.scene.transform import compose, euler_rotation
from scene_files import CAR, describe, write_car, write_scene

ROOM = """
    [materials.wood]
    color = [0.50,0.25,  1e-1]  # oak
    color_texture = './wood.png'

    # The stool.
    [[nodes]]
    name = "stool"
    shape = "box"

    [render]
    spp   = 0x10

    # The table.
    [[nodes]]
    shape = 'box'
    material = "wood"
    rotation = [0, 30.0, 0]  # askew
    position = [1.0, 0.0, 0.0]  # by the wall
"""


def triangle(offset=0.0):
    return rt.Mesh(np.eye(3) / 3 + offset, [[0, 1, 2]])


def test_an_edit_changes_only_its_own_characters(tmp_path):
    path = write_scene(tmp_path, ROOM)
    before = b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n")
    path.write_bytes(before)
    scene = rt.load(path)
    scene.find(1).transform = compose((0, 2, 0)) @ scene.find(1).transform
    scene.find(1).material.color = (0.5, 0.75, 0.1)
    scene.save(path)
    assert path.read_bytes() == before.replace(b"1.0, 0.0,", b"1.0, 2,").replace(b"0.25", b"0.75")


def test_a_removed_node_takes_its_own_comment_and_brings_it_back(tmp_path):
    path = write_scene(tmp_path, ROOM)
    scene = rt.load(path)
    scene.remove(stool := scene.find("stool"))
    scene.save(path)
    assert ("# The stool." in path.read_text(), "# The table." in path.read_text()) == (False, True)
    assert [node.id for node in rt.load(path).nodes] == [1]
    scene.add(stool)
    scene.save(path)
    assert '# The stool.\n[[nodes]]\nname = "stool"' in path.read_text()


def test_saving_elsewhere_rebases_paths_and_a_copy_leaves_the_path(tmp_path):
    path = write_scene(tmp_path, ROOM)
    scene, other = rt.load(path), tmp_path / "sub" / "other.toml"
    other.parent.mkdir()
    stamp = scene.stamp
    scene.save_copy(other)
    assert other.read_text() == path.read_text().replace("'./wood.png'", '"../wood.png"')
    assert (scene.path, scene.stamp) == (path, stamp)
    scene.save(other)
    assert scene.path == other


def test_paths_lead_to_the_right_files_through_linked_folders(tmp_path):
    (tmp_path / "deep" / "down").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "deep" / "down")
    write_car(tmp_path / "deep" / "car.gltf")
    scene = rt.load(tmp_path / "link" / ".." / "car.gltf")
    scene.save(tmp_path / "link" / "a.toml")
    assert 'file = "../car.gltf"' in (tmp_path / "link" / "a.toml").read_text()
    assert describe(rt.load(tmp_path / "link" / "a.toml")) == describe(scene)


def test_a_scene_restored_from_a_recovery_copy_does_not_depend_on_it(tmp_path):
    scene = rt.Scene()
    scene.add(triangle(), rt.Material(color_texture=np.eye(2)))
    (tmp_path / "recovery").mkdir()
    scene.save_copy(tmp_path / "recovery" / "a.toml")
    rt.load(tmp_path / "recovery" / "a.toml").save(tmp_path / "a.toml")
    shutil.rmtree(tmp_path / "recovery")
    assert describe(rt.load(tmp_path / "a.toml")) == describe(scene)


def test_a_model_is_referred_to_with_just_its_edits(tmp_path):
    scene = rt.load(write_car(tmp_path / "car.gltf"))
    scene.find("Body").material.roughness = 0.25
    scene.find("Lamp").light.range = None
    scene.find("Road").transform = compose((1, 2, 3), euler_rotation((0, 135, 0)), 2)
    scene.remove(scene.find("Driver"))
    scene.save(tmp_path / "a.toml")
    parts = {
        "Lamp": {"light": {"range": False}},
        "Road": {"position": [1, 2, 3], "rotation": [0, 135, 0], "scale": 2},
        "Driver": {"removed": True},
    }
    assert tomllib.loads((tmp_path / "a.toml").read_text()) == {
        "version": 1,
        "render": {"exposure": "auto"},
        "models": {"car": {"file": "car.gltf", "materials": {"Paint": {"roughness": 0.25}}}},
        "nodes": [{"model": "car", "group": False, "parts": parts}],
    }
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.toml", "car.gltf"]


def test_a_duplicated_model_is_one_more_placement(tmp_path):
    scene = rt.Scene()
    scene.duplicate(add_model(scene, write_car(tmp_path / "car.gltf")))
    scene.save(tmp_path / "a.toml")
    assert tomllib.loads((tmp_path / "a.toml").read_text())["nodes"] == [{"model": "car"}] * 2


def hidden_places(scene):
    return [node.transform[0, 3] for node in scene.nodes if not node.visible]


def test_edits_follow_parts_through_a_new_export_or_are_reported(tmp_path):
    scene, path = rt.load(write_car(tmp_path / "car.gltf")), tmp_path / "a.toml"
    scene.find("Wheel").visible = False
    scene.find("Body").material.color = 0
    scene.add(name="flag", parent=scene.find("Road"))
    scene.save(path)
    assert hidden_places(scene) == [-1]

    swapped = [*copy.deepcopy(CAR), {"name": "Tree"}]
    swapped[1], swapped[2] = swapped[2], swapped[1]
    write_car(tmp_path / "car.gltf", swapped)
    assert (hidden_places(rt.load(path)), rt.load(path).warnings) == ([-1], [])

    swapped[2]["translation"], swapped[6]["name"] = [5, 0, 0], "Street"
    write_car(tmp_path / "car.gltf", swapped, paint="Lacquer")
    changed = rt.load(path)
    assert hidden_places(changed) == []
    assert changed.find("Body").material.color == (1, 1, 1)
    assert changed.find("flag") is not None
    reports = ["no material 'Paint'", "no part 'Wheel#", "no part 'Road'"]
    assert all(report in warning for report, warning in zip(reports, changed.warnings, strict=True))

    changed.save(path)  # the edits wait for the old model to come back
    write_car(tmp_path / "car.gltf")
    assert hidden_places(rt.load(path)) == [-1]


def test_a_new_export_that_closes_a_cycle_gives_a_warning(tmp_path):
    path = write_scene(tmp_path, 'nodes = [{ model = "car.gltf", parts.Body.parent = ["car", "Lamp"] }]')
    scene = rt.load(path)
    assert scene.find("Body").parent is scene.find("car")
    assert "its own ancestor" in scene.warnings[0]


def test_the_keys_of_parts_and_materials_are_those_of_version_1(tmp_path):
    text = """
        models.car = { file = "car.gltf", materials."#e609ef702143".metallic = 0.25 }
        nodes = [{ model = "car", parts."Wheel#64799cbf1b7b".visible = false }]
    """
    scene = rt.load(write_scene(tmp_path, text))
    assert (hidden_places(scene), scene.find("Wheel").material.metallic, scene.warnings) == ([1], 0.25, [])


@pytest.mark.parametrize("fate", ["deleted", "exported over"])
def test_a_model_whose_file_is_gone_is_stored(fate, tmp_path):
    rt.load(write_car(tmp_path / "car.gltf")).save(tmp_path / "car.glb")
    scene = rt.load(tmp_path / "car.glb")
    scene.duplicate(scene.find("Body"))
    (tmp_path / "car.glb").unlink() if fate == "deleted" else scene.save(tmp_path / "car.glb")
    scene.save(tmp_path / "a.toml")
    assert describe(rt.load(tmp_path / "a.toml")) == describe(scene)


def test_stored_data_is_exact_written_once_and_outlives_the_next_save(tmp_path):
    scene, path = rt.Scene(), tmp_path / "a.toml"
    node = scene.add(triangle(1e7))
    scene.save(path)
    [first] = (tmp_path / "a.data").iterdir()
    assert np.array_equal(np.load(first)["vertices"], np.eye(3) / 3 + 1e7)
    written = first.stat().st_mtime_ns
    scene.save(path)
    node.mesh.vertices = np.eye(3)
    scene.save(path)
    assert (first.stat().st_mtime_ns, len(list(first.parent.iterdir()))) == (written, 2)


def save_versions(scene, path, sizes):
    """The stored file of each."""
    stored = []
    for size in sizes:
        scene.find(0).mesh.vertices = size * np.eye(3)
        scene.save(path)
        stored.append(path.parent / re.search(r"a\.data/\w+\.npz", path.read_text())[0])
    return stored


def test_only_the_data_of_the_last_two_saves_stays_and_an_undone_edit_is_stored_again(tmp_path):
    scene, path = rt.Scene(), tmp_path / "a.toml"
    scene.add(triangle())
    stored = save_versions(scene, path, range(1, 6))
    assert set((tmp_path / "a.data").iterdir()) == set(stored[-2:])
    assert save_versions(scene, path, [1]) == stored[:1] and describe(rt.load(path)) == describe(scene)


@pytest.mark.parametrize("reason", ["b.toml", "a.toml.bak", "a.old", "edited", "renamed", "newer", "linked", "loaded"])
def test_saving_removes_nothing_of_the_users(tmp_path, reason):
    scene, path = rt.Scene(), tmp_path / "a.toml"
    scene.add(triangle())
    [kept] = save_versions(scene, path, [1])
    if reason == "edited":
        kept.write_bytes(b"mine")
    elif reason == "renamed":
        kept = kept.rename(kept.with_name("mine.npz"))
    elif reason == "newer":  # as if another save were under way
        os.utime(kept, (2**32, 2**32))
    elif reason == "linked":  # to a folder that other scenes may share
        kept.parent.symlink_to(kept.parent.rename(tmp_path / "shared"))
    elif reason == "loaded":
        scene = rt.load(path)
    else:
        (tmp_path / reason).write_bytes(path.read_text().encode("utf-16"))
    for size in range(2, 6):
        scene.find(0).mesh.vertices = size * np.eye(3)
        scene.save(path)
    assert kept.is_file() and len(list(kept.parent.iterdir())) == (5 if reason == "linked" else 3)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems' names are always Unicode")
def test_files_whose_names_are_not_utf_8(tmp_path):
    (folder := tmp_path / os.fsdecode(b"d\xe9j\xe0")).mkdir()
    (model := folder / os.fsdecode(b"caf\xe9.obj")).write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    (literal := folder / "%E9.obj").write_bytes(model.read_bytes())
    scene = rt.load(model)
    for file in (model, literal):
        add_model(scene, file)
    scene.add(triangle(), rt.Material(color_texture=np.ones((1, 1))))
    scene.find("café").material.roughness = 0.25
    for path in (folder / os.fsdecode(b"sc\xe8ne.toml"), tmp_path / "a.toml"):
        scene.save(path)
        assert "caf%E9.obj" in path.read_text("utf-8") and describe(rt.load(path)) == describe(scene)
    for path in (tmp_path / "b.toml", tmp_path / "b.glb"):
        rt.load(folder / os.fsdecode(b"sc\xe8ne.toml")).save(path)
        assert len(rt.load(path).find("café").mesh.faces) == 1


def test_a_kill_at_any_step_of_a_save_leaves_the_old_scene_or_the_new(tmp_path):
    script = """
        import os, sys, numpy as np, ropetrace as rt, PIL.PngImagePlugin, ropetrace.formats.scene_file.write
        folder = sys.argv[1]
        scene = rt.load(f"{folder}/old/a.toml")
        scene.find(0).mesh.vertices = np.eye(3)
        scene.find(0).material.color_texture = np.ones((2, 2))
        def count_down(event, arguments):
            global steps
            if event in ("open", "os.rename", "os.remove", "os.mkdir", "os.chmod") and folder in str(arguments[0]):
                steps -= 1
                if steps < 0:
                    os._exit(9)
        for run in range(40):
            if os.fork() == 0:
                steps = run
                sys.addaudithook(count_down)
                scene.save(f"{folder}/{run}/a.toml")
                os._exit(0)
            os.wait()
    """
    scene = rt.Scene()
    scene.add(triangle(), rt.Material(color_texture=np.zeros((1, 1))))
    (tmp_path / "old").mkdir()
    scene.save(tmp_path / "old" / "a.toml")
    for run in range(40):
        shutil.copytree(tmp_path / "old", tmp_path / str(run))
    subprocess.run([sys.executable, "-c", textwrap.dedent(script), str(tmp_path)], check=True)
    old = describe(scene)
    scene.find(0).mesh.vertices, scene.find(0).material.color_texture = np.eye(3), np.ones((2, 2))
    outcomes = [[old, describe(scene)].index(describe(rt.load(tmp_path / str(run) / "a.toml"))) for run in range(40)]
    assert outcomes == sorted(outcomes)
    assert 10 < outcomes.count(0) < 40


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_newer_scene_is_never_overwritten(encoding, tmp_path):
    content = "# from the future\nversion = 2\n".encode(encoding)
    (tmp_path / "a.toml").write_bytes(content)
    scene = rt.Scene()
    scene.add(triangle())
    with pytest.raises(rt.FileError, match="version 2"):
        scene.save(tmp_path / "a.toml")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]


@pytest.mark.parametrize(("name", "message"), [("a.obj", "saved as .toml"), ("gone/a.toml", "does not exist")])
def test_a_failed_save_leaves_nothing(name, message, tmp_path):
    scene = rt.Scene()
    scene.add(triangle())
    with pytest.raises(rt.FileError, match=message):
        scene.save(tmp_path / name)
    assert (scene.path, list(tmp_path.iterdir())) == (None, [])


def test_a_very_deep_tree_is_saved_and_loaded(tmp_path):
    scene, node = rt.Scene(), None
    for _ in range(2000):
        node = scene.add(parent=node)
    scene.save(tmp_path / "a.toml")
    assert describe(rt.load(tmp_path / "a.toml")) == describe(scene)
