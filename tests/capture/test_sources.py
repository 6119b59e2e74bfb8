"""A capture is redone when any file behind it changes, and never replaces that of another model."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from captures import ball, contents, index_of
from releases import CAPTURE, RELEASED
from ropetrace.capture.sources import are_current, load_with_sources
from scene_files import png
from unity_files import HEADER, thing
from usd_files import prim, stage

DEPTH = ("--layers", "depth", "--size", "16x16", "--views", "2")
OBJ = b"mtllib a.mtl\nusemtl paint\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3\n"


def obj_with(statement):
    return {"a.obj": OBJ, "a.mtl": f"newmtl paint\n{statement}\n".encode()}


def write(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


@pytest.mark.parametrize(
    ("files", "change"),
    [
        (obj_with("map_Kd wood.png"), "wood.png"),
        (obj_with("map_Kd C:\\art\\wood.png"), "Textures/WOOD.PNG"),
        (obj_with("map_d holes.png") | {"holes.png": png()}, "holes.png"),
        (obj_with("bump dents.png") | {"dents.png": png()}, "dents.png"),
        ({"a.obj": OBJ, "A.MTL": b"newmtl paint\n"}, "A.MTL"),
        ({"a.obj": OBJ}, "A.mtl"),
        (
            {"a.usda": stage(prim("Cube", "a"), metadata="subLayers = [@b.usda@]").encode(), "b.usda": b"#usda 1.0\n"},
            "b.usda",
        ),
        (
            {"a.unity": (HEADER + thing(10, "a", mesh="{fileID: 1, guid: %s}" % ("a" * 32))).encode()},
            "parts/a.obj.meta",
        ),
    ],
)
def test_every_file_that_a_load_opened_or_missed_counts(tmp_path, files, change):
    write(tmp_path, files)
    sources = load_with_sources(model := tmp_path / next(iter(files)))[1]
    write(tmp_path, {"unrelated.png": png()})
    assert are_current(model, sources)
    write(tmp_path, {change: png(1)})
    assert not are_current(model, sources)


def test_a_scene_files_arrays_count(capture):
    Path("a.toml").write_text('[[nodes]]\nmesh = { file = "a.npz" }\n')
    for seed, rendered in ((0, 2), (0, 0), (1, 2)):
        if rendered:
            np.savez("a.npz", vertices=ball(seed).vertices, faces=ball(seed).faces)
        assert f" {rendered} views rendered" in capture("a.toml", "-o", "out", *DEPTH).out


def test_another_models_capture_is_replaced_only_when_asked(capture):
    for seed, folder in enumerate(("chairs", "tables")):
        Path(folder).mkdir()
        ball(seed).export(f"{folder}/0001.obj")
    ball(2).export("chairs/0001.stl")
    assert capture("chairs/0001.obj", "-o", "data", *DEPTH).status == 0
    chair = contents(Path("data/0001"))
    for other in ("tables", "chairs/0001.stl"):
        assert capture(other, "-o", "data", *DEPTH).is_refusal(2, "chairs/0001.obj", "--overwrite")
    Path("chairs").rename("seats")
    assert "2 kept" in capture("seats/0001.obj", "-o", "data", *DEPTH).out and contents(Path("data/0001")) == chair
    assert "2 views rendered" in capture("tables", "-o", "data", *DEPTH, "--overwrite").out


def test_a_data_set_of_the_first_release_is_redone_in_place_with_the_same_views(capture):
    old = shutil.copytree(RELEASED / "0.1.0", "old")
    before = index_of(Path(old, "data/room"))
    assert "2 views rendered" in capture("old/room.toml", "-o", "old/data", *CAPTURE.split()).out
    for was, now in zip(before["frames"], index_of(Path(old, "data/room"))["frames"], strict=True):
        assert was.keys() <= now.keys() and np.allclose(was["transform_matrix"], now["transform_matrix"])
        depths = (np.load(Path(root, "data/room", was["depth_file_path"])) for root in (RELEASED / "0.1.0", old))
        assert np.allclose(*depths, rtol=1e-5)
