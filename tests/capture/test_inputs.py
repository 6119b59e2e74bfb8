from pathlib import Path

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.capture.folder import RESERVED
from ropetrace.capture.inputs import check_nesting, find_models
from ropetrace.capture.layouts import Layout

FILES = (
    "set/a/model.obj",
    "set/b/model.OBJ",
    "set/b/model.mtl",
    "set/é [1].v2.glb",
    "set/.hidden.obj",
    "set/out/x.ply",
)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in FILES:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()


def names(*inputs, root=None):
    return [model.name for model in find_models(inputs, root and Path(root), Path("set/out"))]


def test_names_are_relative_to_the_folder_the_globs_prefix_or_the_root():
    Path("set/a/loop").symlink_to("..")
    assert names("set", "set/") == ["é [1].v2", "a/model", "b/model"]
    Path("set/a/loop").unlink()
    assert names("set/*/*") == names("set/**/model.*") == ["a/model", "b/model"]
    assert names("set/é [1].v2.glb", "cornell") == ["é [1].v2", "cornell"]
    assert names("set/a", "set/b/model.OBJ", root=".") == ["set/a/model", "set/b/model"]


def test_lists_as_people_save_them():
    Path("set/list.txt").write_bytes('\ufeff# chairs\r\n a/model.obj \r\n\r\n"é [1].v2.glb"\r\nset/b\r\n'.encode())
    assert names("@set/list.txt", root="set") == ["a/model", "é [1].v2", "b/model"]


def test_collisions_and_empty_inputs_are_refused():
    with pytest.raises(rt.InputError, match=r"both be written.*--root"):
        names("set/a/model.obj", "set/b/model.OBJ")
    with pytest.raises(rt.FileError, match="no model"):
        names("set/*.stl")
    Path("set/a.stl").touch()
    Path("set/a/depth.stl").touch()
    with pytest.raises(rt.InputError, match="a/depth"):
        check_nesting(find_models(["set"], None, Path("out")), RESERVED, "failures.txt")


def eyes(layout, seed=0, name=""):
    return np.array([camera.eye for camera in layout.cameras(np.zeros(3), 1, (8, 8), seed, name)])


def test_angles_mean_what_the_manual_says():
    found = eyes(Layout(azimuths=(0, 90), elevations=(0, 30), distance=2))
    np.testing.assert_allclose(found, [(0, 0, 2), (2, 0, 0), (0, 1, 3**0.5), (3**0.5, 1, 0)], atol=1e-12)
    assert len(eyes(Layout(azimuths=(30,)))) == 1 and len(eyes(Layout("ring", 5, elevations=(0, 10)))) == 10


@pytest.mark.parametrize(("kind", "count"), [("sphere", 50), ("icosphere", 12), ("icosphere", 162)])
def test_views_are_spread_evenly(kind, count):
    found = eyes(Layout(kind, count, distance=1))
    nearest = np.sort(np.linalg.norm(found[:, None] - found, axis=-1))[:, 1]
    assert len(found) == count and nearest.min() > 0.8 * np.sqrt(4 * np.pi / count)


def test_random_views_follow_the_seed_and_the_name():
    layout = Layout("random", 2000, distance=1)
    found = eyes(layout, 1, "a")
    assert np.array_equal(found, eyes(layout, 1, "a"))
    assert not np.allclose(layout.angles(1, "a"), layout.angles(2, "a"))
    assert not np.allclose(layout.angles(1, "a"), layout.angles(1, "b"))
    np.testing.assert_allclose(np.r_[found.mean(0), found.var(0)], [0, 0, 0, 1 / 3, 1 / 3, 1 / 3], atol=0.04)
