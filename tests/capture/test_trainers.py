"""What a capture gives to trainers: COLMAP as pycolmap reads it, the split, flow, and views above the floor."""

import json
from pathlib import Path

import numpy as np
import PIL.Image
import pycolmap
import pytest

from captures import ball, contents, distance_to, index_of, points_of, write_balls
from ropetrace.formats.camera_files import colmap_writing, read_cameras
from ropetrace.scene import Camera

OUT = Path("out/ball0")
SMALL = ("ball0.ply", "-o", "out", "--size", "32x24", "--spp", "2")
K = [[40, 0, 15.2], [0, 44, 11.9], [0, 0, 1]]
LENSES = {
    "PINHOLE": ("pinhole", ()),
    "OPENCV": ("pinhole", (-0.1, 0.02, 1e-3, 2e-3, 0)),
    "FULL_OPENCV": ("pinhole", (-0.1, 0.02, 1e-3, 2e-3, 0.01, 0.1, -0.02, 4e-3)),
    "OPENCV_FISHEYE": ("fisheye", (0.05, -0.02, 4e-3, -1e-3)),
}


@pytest.fixture(autouse=True)
def model(tmp_path):
    write_balls(tmp_path, 1)


def test_pycolmap_finds_each_seed_point_on_the_mesh_at_its_pixel_and_none_from_a_test_view(capture):
    flags = (*SMALL, "--layers", "color,triangle", "--layout", "hemisphere", "--views", 5)
    assert capture(*flags, "--colmap", "--test-every", 3).status == 0
    model, index = pycolmap.Reconstruction(OUT / "sparse/0"), index_of(OUT)
    assert [camera.model.name for camera in model.cameras.values()] == ["PINHOLE"] and model.num_reg_images() == 5
    for view, frame in enumerate(index["frames"]):
        image = model.find_image_with_name(Path(frame["file_path"]).name)
        np.testing.assert_allclose(image.projection_center(), np.array(frame["transform_matrix"])[:3, 3], atol=1e-9)
        assert image.projection_center()[1] > ball().bounds.mean(0)[1]
        assert len(image.points2D) == (0 if view % 3 == 0 else round(frame["coverage"] * 32 * 24))
        picture, faces = (
            np.asarray(PIL.Image.open(OUT / frame["file_path"])),
            np.load(OUT / frame["triangle_file_path"]),
        )
        for seen in list(image.points2D)[::10]:
            point, (x, y) = model.points3D[seen.point3D_id], seen.xy.astype(int)
            np.testing.assert_allclose(image.project_point(point.xyz), seen.xy, atol=1e-3)
            assert distance_to(ball(), [faces[y, x]], [point.xyz]) < 1e-5 and (point.color == picture[y, x]).all()
    held_out = ["images/0000.png", "images/0003.png"]
    assert index["test_filenames"] == index["val_filenames"] == held_out and len(index["train_filenames"]) == 3
    assert [f["file_path"] for f in json.loads((OUT / "transforms_test.json").read_text())["frames"]] == held_out
    assert (OUT / "sparse/0/test.txt").read_text().split() == ["0000.png", "0003.png"]

    first = contents(OUT)
    (OUT / "sparse/0/points3D.bin").unlink()
    assert capture(*flags, "--colmap", "--test-every", 3).status == 0 and contents(OUT) == first
    assert capture(*flags).status == 0 and {path.name for path in OUT.iterdir()} == {
        "images",
        "triangle",
        "transforms.json",
    }
    (OUT / "sparse/0").mkdir(parents=True)
    model.write(OUT / "sparse/0")
    assert capture(*flags, "--colmap", "--overwrite").is_refusal(2, "cameras.bin", "another program")


def test_each_lens_goes_to_pycolmap_and_comes_back_from_its_own_binary_files(tmp_path):
    R, t = Camera.look_at((1, 2, 3), (0, 0, 0)).extrinsics()
    cameras = [Camera.from_opencv(K, R, t, (32, 24), values, model=kind) for kind, values in LENSES.values()]
    colmap_writing.write(tmp_path, cameras, (1, 1), list(LENSES), [np.zeros(0, colmap_writing.SIGHTING)] * 4)
    (tmp_path / "theirs").mkdir()
    (model := pycolmap.Reconstruction(tmp_path)).write(tmp_path / "theirs")
    for ours, name, back in zip(cameras, LENSES, read_cameras(tmp_path / "theirs")[0], strict=True):
        image = model.find_image_with_name(name)
        assert image.camera.model.name == name == back.name
        assert back.calibration.coefficients() == ours.calibration.coefficients()
        np.testing.assert_allclose(image.project_point([0, 0, 0]), (15.7, 12.4))
        np.testing.assert_allclose(
            [back.transform, np.pad(back.to_opencv()[0], (0, 1))], [ours.transform, np.pad(K, (0, 1))], atol=1e-12
        )


def test_flow_leads_to_the_next_view(capture):
    assert capture(*SMALL, "--layers", "depth,flow,flow_visible", "--azimuth", "0,20,50").status == 0
    index = index_of(OUT)
    for view, frame in enumerate(index["frames"]):
        (points, hit), then = points_of(OUT, view), index["frames"][(view + 1) % 3]
        x, y, z, _ = np.linalg.inv(then["transform_matrix"]) @ np.vstack([points.T, np.ones(len(points))])
        there = np.column_stack([index["cx"] - index["fl_x"] * x / z, index["cy"] + index["fl_y"] * y / z])
        here = np.argwhere(hit)[:, ::-1] + 0.5
        np.testing.assert_allclose(np.load(OUT / frame["flow_file_path"])[hit], there - here, atol=1e-3)
        assert frame["flow_to"] == (view + 1) % 3
        assert 0.5 < np.load(OUT / frame["flow_visible_file_path"])[hit].mean() < 1


@pytest.mark.parametrize("layout", ["sphere", "icosphere", "random"])
def test_no_view_lies_under_the_ground(capture, layout):
    outcome = capture(*SMALL, "--layers", "node", "--ground", "--layout", layout)
    assert not outcome.err and all((np.load(OUT / f"node/{view:04d}.npy") == 0).any() for view in range(12))
    assert (
        "1 of the views lie under"
        in capture(*SMALL, "--layers", "node", "--ground", "--elevation", "30,-60", "--azimuth", 0).err
    )


def test_what_nerfstudio_would_misread_is_said_once_with_its_cure(capture):
    Path("full.json").write_text(
        json.dumps({"K": K, "R": [0, 0, 0], "t": [-3, 1, 2], "dist": LENSES["FULL_OPENCV"][1]})
    )
    for flags, cure in (
        (("--cameras", "full.json"), "five coefficients"),
        (("--ortho", 3), "--auto-scale-poses False"),
    ):
        outcome = capture("gone.ply", "away.ply", *SMALL[1:], *flags, "--workers", 0)
        assert outcome.err.count("warning: nerfstudio") == outcome.err.count(cure) == 1


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ("--layers motion", "ask for flow"),
        ("--layers flow --views 1", "two or more"),
        ("--colmap --ortho 2", "leave out --colmap"),
        ("--colmap --layers depth", "add the layer color"),
        ("--test-every 1", "from 2"),
    ],
)
def test_what_cannot_be_given_is_refused_before_any_work(capture, flags, cure):
    assert capture(*SMALL, *flags.split()).is_refusal(2, cure) and not Path("out").exists()
