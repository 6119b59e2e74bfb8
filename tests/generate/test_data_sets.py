"""What `generate` writes, read with pycocotools, OpenCV and trimesh, and cast again from its own files."""

import functools
import itertools
import json
import pickle
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest
import trimesh
from pycocotools import mask as coco_masks
from pycocotools.coco import COCO

import commands
from captures import contents
from ropetrace import cli
from ropetrace.capture.outcome import attempt
from ropetrace.generate import coco, scene_job
from ropetrace.render.things import Patch
from scene_files import png

WIDTH, HEIGHT = 48, 36
CONFIG = f"""classes = "folder"\nenvironments = "plain"\nsize = [{WIDTH}, {HEIGHT}]\nbaseline = 0.06\nzoom = 1.6
K = [[50, 0, 22.3], [0, 47, 18.9], [0, 0, 1]]\ndistractors = 1\nspread = 0.5"""
PLAIN = ("--layers", "depth", "--size", "16x12", "--objects", 2, "--scenes", 1, "--views", 2, "--config", "bare.toml")


@pytest.fixture(scope="module")
def data(models, tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    (folder / "config.toml").write_text(CONFIG)
    flags = ("--scenes", 2, "--views", 2, "--objects", "5-6", "--spp", 2, "--layers", "color,position,instance")
    flags += ("--workers", 0, "--mode", "reference")  # which compiles soonest
    words = ("generate", models, "-o", folder / "data", "--config", folder / "config.toml", *flags)
    assert not cli.main(list(map(str, words)))
    return folder / "data"


@pytest.fixture
def generate(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bare.png").write_bytes(png())
    Path("bare.toml").write_text("distractors = 0\ntextures = 'bare.png'")
    return functools.partial(commands.run, capfd, "generate")


def read(path):
    return json.loads(path.read_text()) if path.suffix == ".json" else cv2.imread(str(path), cv2.IMREAD_UNCHANGED)


def views_of(data):
    for scene, eye, view in itertools.product(sorted(data.glob("train_pbr/*")), ("", "_right"), range(2)):
        yield (
            scene,
            eye,
            view,
            *(read(scene / f"scene_{name}{eye}.json")[str(view)] for name in ("camera", "gt", "gt_info")),
        )


def cast(mesh, pose, K):
    """The depth of a model alone, on a canvas of three images by three, in float64."""
    corners = (mesh.triangles @ np.reshape(pose["cam_R_m2c"], (3, 3)).T + pose["cam_t_m2c"]) @ K.T
    y, x = np.mgrid[-HEIGHT : 2 * HEIGHT, -WIDTH : 2 * WIDTH].reshape(2, -1)
    weights = np.linalg.inv(corners.swapaxes(1, 2)) @ np.array([x, y, np.ones_like(x)])
    return (1 / np.where((weights >= 0).all(1), weights.sum(1), 1e-300).max(0)).reshape(3 * HEIGHT, 3 * WIDTH)


def test_the_exported_models_at_the_exported_poses_give_the_masks_the_depth_and_the_counts(data):
    meshes = {int(file.stem[4:]): trimesh.load(file, process=False) for file in data.glob("models/*.ply")}
    hidden = cut_off = 0
    for scene, eye, view, camera, poses, infos in views_of(data):
        K, codes = np.reshape(camera["cam_K"], (3, 3)), read(scene / f"depth{eye}/{view:06d}.png")
        assert codes.dtype == np.uint16 and K[0].tolist() == [50, 0, 22.3] and poses
        depth = codes * camera["depth_scale"]
        for index, (pose, info) in enumerate(zip(poses, infos, strict=True)):
            canvas = cast(meshes[pose["obj_id"]], pose, K)
            own = canvas[HEIGHT : 2 * HEIGHT, WIDTH : 2 * WIDTH]
            mask, seen = (read(scene / f"{kind}{eye}/{view:06d}_{index:06d}.png") for kind in ("mask", "mask_visib"))
            assert np.array_equal(mask, 255 * (own < 1e9)) and np.array_equal(seen, 255 * (abs(own - depth) < 0.06))
            (x, y, w, h), box = cv2.boundingRect(np.uint8(canvas < 1e9)), cv2.boundingRect(seen)
            assert info == {
                "bbox_obj": [x - WIDTH, y - HEIGHT, w - 1, h - 1] if seen.any() else [-1] * 4,
                "bbox_visib": [*box[:2], box[2] - 1, box[3] - 1] if seen.any() else [-1] * 4,
                "px_count_all": (canvas < 1e9).sum(),
                "px_count_valid": (mask > 0).sum(),
                "px_count_visib": (seen > 0).sum(),
                "visib_fract": (seen > 0).sum() / (canvas < 1e9).sum(),
            }
            hidden, cut_off = hidden + (mask != seen).any(), cut_off + (info["px_count_all"] > (mask > 0).sum())
        world = np.load(scene / f"position{eye}/{view:06d}.npy")[codes > 0]
        local = world @ np.reshape(camera["cam_R_w2c"], (3, 3)).T + camera["cam_t_w2c"]
        np.testing.assert_allclose(local[:, 2], depth[codes > 0], atol=0.06)
        assert np.isclose(world[:, 2], 0, atol=0.01).any()  # the ground, with z up
    assert hidden and cut_off
    left, right = (read(data / f"train_pbr/000000/scene_camera{eye}.json")["1"] for eye in ("", "_right"))
    np.testing.assert_allclose(np.subtract(left["cam_t_w2c"], right["cam_t_w2c"]), (60, 0, 0), atol=1e-9)


def test_models_info_describes_the_ply_and_leads_back_to_the_source(data, models):
    for number, info in read(data / "models/models_info.json").items():
        points = trimesh.load(data / f"models/obj_{int(number):06d}.ply").vertices
        sizes, lows = ([info[f"{key}_{axis}"] for axis in "xyz"] for key in ("size", "min"))
        np.testing.assert_allclose(
            [np.ptp(points, axis=0), -2 * points.min(0), -2 * np.array(lows)], [sizes] * 3, atol=1e-4
        )
        assert info["diameter"] == pytest.approx(np.linalg.norm(points[:, None] - points, axis=2).max())
        source = trimesh.load(next(models.glob(f"{info['name']}.*")))
        moved = trimesh.transform_points(source.vertices, np.reshape(info["source_to_model"], (4, 4)))
        assert np.linalg.norm(moved[:, None] - points, axis=2).min(1).max() < 1e-3
        np.testing.assert_allclose(source.extents[[0, 2, 1]] * info["scale"], sizes, atol=1e-3)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")
def test_pycocotools_reads_the_same_masks_from_both_kinds_of_file(data):
    whole = COCO(data / "coco.json")
    assert [each["name"] for each in whole.cats.values()] == ["flat", "round"] and len(whole.imgs) == 8
    assert len(whole.anns) == len(whole.dataset["annotations"]) > 20
    for scene, eye, view, _, poses, infos in views_of(data):
        own, name = COCO(scene / f"scene_gt_coco{eye}.json"), f"rgb{eye}/{view:06d}.jpg"
        [image] = [each for each in whole.imgs.values() if data / each["file_name"] == scene / name]
        assert own.imgs[view]["file_name"] == name and read(scene / name).shape == (image["height"], image["width"], 3)
        shown = [index for index, info in enumerate(infos) if info["px_count_visib"]]
        for index, bops, cocos in zip(shown, own.imgToAnns[view], whole.imgToAnns[image["id"]], strict=True):
            mask, seen = (
                read(scene / f"{kind}{eye}/{view:06d}_{index:06d}.png") // 255 for kind in ("mask", "mask_visib")
            )
            instances = np.load(scene / f"instance{eye}/{view:06d}.npy")
            assert (own.annToMask(bops) == seen).all() and (whole.annToMask(cocos) == seen).all()
            assert ((instances == cocos["instance"]) == seen).all() and bops["area"] == cocos["area"] == seen.sum()
            assert (tuple(bops["bbox"]), tuple(cocos["bbox"])) == (cv2.boundingRect(mask), cv2.boundingRect(seen))
            assert (bops["category_id"], cocos["category_id"]) == (number := poses[index]["obj_id"], 1 + (number > 3))
    assert read(data / "contact_sheet.png").shape == (2 * 122, 2 * 162, 3)


@pytest.mark.parametrize("share", [0.0001, 0.5, 0.9999, 1])
def test_run_lengths_are_those_of_pycocotools(share):
    mask = np.random.default_rng(0).random((300, 400)) < share
    counts = coco.run_lengths(Patch((0, 0), mask), (400, 300))
    assert coco.compressed(counts).encode() == coco_masks.encode(np.asfortranarray(mask, np.uint8))["counts"]
    assert (coco.mask_of(counts, (400, 300)) == mask).all()


def test_the_bytes_do_not_depend_on_stops_or_on_jobs_that_share_a_scene(generate, models, monkeypatch):
    monkeypatch.setattr("ropetrace.capture.run._LEAST_VIEWS_A_JOB", 3)
    flags = (models / "flat/bar.obj", *PLAIN, "--views", 6)

    def backwards(work, items, *_):  # capture's tests have the real pool
        return (attempt(*pickle.loads(pickle.dumps((work, item))), True).of(item) for item in reversed(list(items)))

    monkeypatch.setattr("ropetrace.capture.pool.run_in_pool", backwards)
    assert generate(*flags, "-o", "whole").status == generate(*flags, "-o", "shared", "--workers", 2).status == 0
    note = scene_job.SceneFolder.note

    def stop_at_the_fifth(folder, record):
        if record["view"] == 4:
            raise KeyboardInterrupt
        note(folder, record)

    with monkeypatch.context() as patch:
        patch.setattr(scene_job.SceneFolder, "note", stop_at_the_fifth)
        assert generate(*flags, "-o", "stopped").is_refusal(130, "goes on from there")
    assert "2 views rendered, 4 kept" in generate(*flags, "-o", "stopped").out
    assert contents(Path("whole")) == contents(Path("shared")) == contents(Path("stopped"))


def test_only_what_is_missing_or_has_changed_is_redone_and_other_data_is_safe(generate, models):
    Path("mine").mkdir()
    shutil.copy(models / "flat/bar.obj", "mine")
    Path("mine/a.ply").write_text("nonsense")
    flags = ("mine", "-o", "out", *PLAIN, "--workers", 0)
    outcome = generate(*flags)
    assert outcome.status == 2 and "a.ply" in Path("out/failures.txt").read_text() and "2 views rendered" in outcome.out
    Path("mine/a.ply").unlink()
    assert generate(*flags).status == 0 and [file.name for file in Path("out/models").glob("*.ply")] == [
        "obj_000001.ply"
    ]
    first = contents(Path("out"))
    assert "2 views rendered, 2 kept" in generate(*flags, "--scenes", 2).out
    assert "000001 on are left from a longer run" in generate(*flags).err
    assert "2 views rendered" in generate(*flags, "--seed", 1).out and not Path("out/train_pbr/000001").exists()
    assert "2 views rendered" in generate(*flags).out and contents(Path("out")) == first
    assert generate(models / "round", *flags[1:]).is_refusal(2, "bar.obj", "--overwrite")
    assert generate(*flags, "-o", models.parent / "none", "--layers", "motion").is_refusal(2, "flow")
    Path("mine/bar.obj").write_text("# a copy that was cut short")
    assert "its scenes need" in generate(*flags).err and Path("out/coco.json").exists()
    shutil.copy(models / "flat/bar.obj", "mine")
    assert "2 kept" in generate(*flags).out
    Path("out/dataset_info.json").write_text("{}")
    assert generate(*flags, "--overwrite").is_refusal(2, "not of a data set that ropetrace made")
    assert contents(Path("out")).keys() == first.keys()
