import subprocess
import sys

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.formats import add_model
from ropetrace.formats.readers import MODEL_READERS
from scene_files import describe, write_car


def test_cornell_is_matte_lit_by_one_lamp_and_faces_inwards():
    scene = rt.load("cornell")
    assert (scene.environment, scene.path, scene.warnings) == (None, None, [])
    assert scene.settings.size[0] == scene.settings.size[1]
    assert all(material.specular == material.metallic == 0 for material in scene.materials)
    assert sum(any(material.emission) for material in scene.materials) == 1
    assert scene.bounds().tolist() == [[-1, 0, -1], [1, 2, 1]]
    planes = [matrix for node, matrix in scene.placed() if node.mesh and len(node.mesh.faces) == 2]
    assert [matrix[:3, 1] @ ((0, 1, 0) - matrix[:3, 3]) > 0.9 for matrix in planes] == [True] * 6


def test_a_built_in_scene_needs_no_heavy_import():
    heavy = "{'PIL', 'trimesh', 'numba', 'tomlkit', 'pyrr', 'moderngl'}"
    script = f"import sys, ropetrace; ropetrace.load('cornell'); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Cornel", "did you mean 'cornell'"),
        ("zzz", "the built-in scenes are .*cornell"),
        ("gone.glb", "no such file"),
        ("gone.toml", "no such file"),
        ("empty.obj", "is empty"),
        ("empty.toml", "is empty"),
        ("model.blend", r"cannot be read; use one of .*\.obj"),
        ("cornell", "cannot be read"),  # a file of that name wins
        (".", "a folder"),
        ("", "must be a path"),
        (None, "must be a path"),
        ("x" * 5000 + ".glb", "cannot be read"),
    ],
    ids=range(12),
)
def test_a_source_that_cannot_be_loaded_gets_one_line(name, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for file, text in {"empty.obj": "", "empty.toml": "", "model.blend": "x", "cornell": "x"}.items():
        (tmp_path / file).write_text(text)
    with pytest.raises(rt.Error, match=message):
        rt.load(name)


@pytest.mark.parametrize("axis", ["x", "y", "z", "-x", "-y", "-z"])
def test_the_up_axis_is_turned_to_y_without_mirroring(axis, tmp_path):
    scene = rt.load(write_car(tmp_path / "CAR.GLTF"), model_up=axis)
    turn = scene.find("Road").transform[:3, :3]
    assert (turn @ np.eye(3)["xyz".index(axis[-1])]).tolist() == [0, -1 if "-" in axis else 1, 0]
    assert np.linalg.det(turn) == 1
    assert (scene.settings.exposure, scene.path) == ("auto", None)


def test_options_that_do_not_apply_are_refused(tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0")
    with pytest.raises(rt.Error, match="only glTF"):
        rt.load(tmp_path / "a.obj", variant="red")
    with pytest.raises(rt.Error, match="is for a model"):
        rt.load("cornell", model_up="z")


def test_adding_a_model_shares_it_and_a_bad_file_changes_nothing(tmp_path):
    scene = rt.load(write_car(tmp_path / "car.gltf"))
    body = scene.find("Body")
    again = add_model(scene, tmp_path / "car.gltf", body)
    assert again.parent is body
    assert again.children[0].mesh is body.mesh
    before = describe(scene)
    (tmp_path / "bad.gltf").write_text("{")
    with pytest.raises(rt.FileError, match=r"bad\.gltf"):
        add_model(scene, tmp_path / "bad.gltf")
    assert describe(scene) == before


@pytest.mark.parametrize(("stored", "loaded"), [(-1.5, -1.5), ("auto", "auto"), (0, "auto")])
def test_an_export_keeps_the_exposure_that_was_chosen(stored, loaded, tmp_path):
    rt.Scene(settings=rt.Settings(exposure=stored)).save(tmp_path / "a.glb")
    assert rt.load(tmp_path / "a.glb").settings.exposure == loaded


@pytest.mark.parametrize("suffix", [".obj", ".ply", ".stl", ".glb"])
def test_a_model_that_outgrows_memory_is_named(suffix, tmp_path, monkeypatch):
    path = tmp_path / f"vast{suffix}"
    path.write_text("content")
    monkeypatch.setattr(f"ropetrace.formats.{MODEL_READERS[suffix]}.read", lambda path: np.empty(2**60, np.uint8))
    with pytest.raises(rt.FileError, match=rf"vast\{suffix}: .* memory"):
        rt.load(path)
