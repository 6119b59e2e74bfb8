"""What each released version promised and wrote still holds and still opens. See releases.py."""

import json
import shutil

import numpy as np
import pytest

import commands
import ropetrace as rt
from captures import index_of
from releases import RELEASED, facts, promises

each_release = pytest.mark.parametrize("folder", sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)


def differences(old, new, place=""):
    """Fields may have been added since."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [found for key in old for found in differences(old[key], new.get(key, "gone"), f"{place}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [found for k, item in enumerate(old) for found in differences(item, new[k], f"{place}[{k}]")]
    return [] if old == new else [f"{place} was {old}, and is {new}"]


def test_this_version_has_a_folder():
    assert (RELEASED / rt.__version__).is_dir()


@each_release
def test_no_name_parameter_default_or_flag_has_gone(folder):
    assert not set((folder / "promises.txt").read_text("utf-8").splitlines()) - set(promises())


@each_release
def test_its_scene_file_means_the_same(folder):
    scene = rt.load(folder / "room.toml")
    assert not scene.warnings and not differences(json.loads((folder / "room.json").read_text()), facts(scene))


@pytest.mark.parametrize("file", sorted(RELEASED.glob("*/room.glb")), ids=lambda file: file.parent.name)
def test_its_exported_model_means_the_same(file):
    assert not differences(json.loads(file.with_suffix(".glb.json").read_text()), facts(rt.load(file)))


@each_release
def test_its_data_set_is_captured_again_from_its_own_cameras_and_in_place(folder, tmp_path, capfd):
    old, data = folder / "data/room", shutil.copytree(folder / "data", tmp_path / "data")
    flags = ("--cameras", old / "transforms.json", "--layers", "depth,node")
    assert commands.run(capfd, "capture", folder / "room.toml", "-o", data, *flags).status == 0
    for was, now in zip(index_of(old)["frames"], index_of(data / "room")["frames"], strict=True):
        assert was["coverage"] > 0.02 and np.allclose(was["transform_matrix"], now["transform_matrix"])
        for key in ("depth_file_path", "node_file_path"):
            assert np.allclose(np.load(old / was[key]), np.load(data / "room" / now[key]), rtol=1e-5)
    assert index_of(old).keys() - {"ply_file_path"} <= index_of(data / "room").keys()
