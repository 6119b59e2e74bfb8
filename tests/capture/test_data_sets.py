"""What `capture` writes, read back with nothing but transforms.json."""

import json
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import trimesh

import ropetrace as rt
from captures import ball, contents, distance_to, index_of, points_of, write_balls
from commands import spawn
from ropetrace.scene import primitives

SMALL = ("--size", "56x40", "--views", "3")
DEPTH = ("--layers", "depth,triangle", *SMALL)
OUT = Path("out/ball0")


@pytest.fixture(autouse=True)
def model(tmp_path):
    write_balls(tmp_path, 1)


@pytest.mark.parametrize(
    ("flags", "tolerance"),
    [
        ("", 1e-5),
        ("--method bvh --normalize --model-up z", 1e-5),
        ("--method sweep --normalize --layout random", 1e-5),
        ("--projection orthographic --depth-format exr --layout ring", 1e-5),
        ("--depth-format png16", 0.0006),
        ("--depth-format png16 --depth-scale 1e-4 --azimuth -30 --elevation -90 --distance 4 --fov 50", 0.00007),
    ],
)
def test_depth_lies_on_the_triangle_that_the_ids_name(capture, flags, tolerance):
    assert capture("ball0.ply", "-o", "out", *DEPTH, *flags.split()).status == 0
    index = index_of(OUT)
    assert len(index["frames"]) == 3 and index["node_names"] == {"0": "ball0"}
    for view, frame in enumerate(index["frames"]):
        (points, hit), faces = points_of(OUT, view), np.load(OUT / frame["triangle_file_path"])
        assert np.array_equal(faces >= 0, hit) and frame["coverage"] == hit.mean() > 0.1
        assert not (hit[[0, -1]].any() or hit[:, [0, -1]].any()), "the model is cut off"
        assert distance_to(ball(), faces[hit], points).max() < tolerance


def test_the_nearest_hit_agrees_with_a_test_of_every_triangle_in_float64(capture):
    capture("ball0.ply", "-o", "out", *DEPTH)
    points, hit = points_of(OUT, 1)
    eye, (a, b, c) = (
        np.array(index_of(OUT)["frames"][1]["transform_matrix"])[:3, 3],
        ball().triangles.transpose(1, 0, 2),
    )
    systems = np.stack(np.broadcast_arrays((points - eye)[:, None], a - b, a - c), -1)
    t, u, v = np.linalg.solve(systems, (a - eye)[None, ..., None])[..., 0].transpose(2, 0, 1)
    t[(u < 0) | (v < 0) | (u + v > 1)] = np.inf
    assert np.array_equal(t.argmin(1), np.load(OUT / "triangle/0001.npy")[hit])
    np.testing.assert_allclose(t.min(1), 1, rtol=1e-5)


def test_normalizing_fits_the_unit_sphere(capture):
    capture("ball0.ply", "-o", "out", *DEPTH, "--normalize")
    fit = index_of(OUT)["normalization"]
    vertices = trimesh.transform_points(ball().vertices, fit["matrix"])
    np.testing.assert_allclose(vertices, (ball().vertices - fit["center"]) * fit["scale"], atol=1e-12)
    assert np.linalg.norm(vertices, axis=1).max() == pytest.approx(1)
    np.testing.assert_allclose(vertices.min(0), -vertices.max(0), atol=1e-12)


@pytest.mark.parametrize("flags", ["--distance 70", "--depth-scale 100", "--projection equirectangular --distance 0"])
def test_depth_that_does_not_fit_16_bits_is_an_error(capture, flags):
    outcome = capture("ball0.ply", "-o", "out", *DEPTH, "--depth-format", "png16", *flags.split())
    assert outcome.is_refusal(2, "ball0.ply", "16") and not (OUT / "transforms.json").exists()


@pytest.mark.parametrize("projection", ["perspective", "orthographic", "equirectangular"])
def test_a_captures_cameras_make_the_same_capture(capture, projection):
    capture("ball0.ply", "-o", "out", *DEPTH, "--projection", projection)
    assert capture("ball0.ply", "-o", "again", "--layers", "depth", "--cameras", OUT / "transforms.json").status == 0
    first, second = (np.load(f"{folder}/ball0/depth/0002.npy") for folder in ("out", "again"))
    assert first.any()
    np.testing.assert_allclose(second, first, rtol=1e-5)


def test_calibrated_cameras_of_different_sizes(capture):
    pose = {"R": np.eye(3).tolist(), "t": [-3, 1, 2]}
    cameras = [pose | {"K": [[40, 3, 20], [0, 50, 11.5], [0, 0, 1]], "size": size} for size in ([48, 30], [31, 33])]
    Path("cameras.json").write_text(json.dumps(cameras))
    assert capture("ball0.ply", "-o", "out", "--layers", "depth,triangle", "--cameras", "cameras.json").status == 0
    assert [(f["w"], f["cx"], f["cy"]) for f in index_of(OUT)["frames"]] == [(48, 20.5, 12), (31, 20.5, 12)]
    points, hit = points_of(OUT, 1)
    assert distance_to(ball(), np.load(OUT / "triangle/0001.npy")[hit], points).max() < 1e-5
    assert capture("ball0.ply", "-o", "out", "--cameras", "cameras.json", "--size", "48x30").is_refusal(2, "conflicts")


def test_the_sweep_gives_way_where_it_would_be_wrong(capture):
    scene = rt.Scene()
    scene.add(primitives.box(1), rt.Material(alpha_mode="mask", alpha=0.1))
    scene.save("veil.glb")
    outcome = capture("veil.glb", "-o", "out", *DEPTH, "--method", "sweep")
    assert "cut-outs" in outcome.err and "no view sees" in outcome.err
    assert index_of(Path("out/veil"))["method"] == "bvh" and not np.load("out/veil/depth/0000.npy").any()


def test_a_transparent_background_leaves_no_fringe_and_the_points_have_its_colour(capture):
    scene = rt.Scene(environment=(0, 1, 0))
    scene.add(primitives.box(1), rt.Material(color=(0.5, 0, 0.2), unlit=True))
    scene.save("box.toml")
    flags = ("--transparent", "--tonemap", "none", "--point-cloud", "--contact-sheet", "--layers", "color,depth,alpha")
    assert capture("box.toml", "-o", "out", *SMALL, *flags).status == 0
    picture, alpha = np.asarray(PIL.Image.open("out/box/images/0001.png")), np.load("out/box/alpha/0001.npy")
    assert ((alpha > 0) & (alpha < 1)).sum() > 20 and np.array_equal(picture[..., 3], np.rint(255 * alpha))
    assert np.abs(picture[alpha > 0][:, :3].astype(int) - (188, 0, 124)).max() <= 1  # in sRGB
    cloud, views = trimesh.load("out/box/points.ply"), [points_of(Path("out/box"), view)[0] for view in range(3)]
    np.testing.assert_allclose(cloud.vertices, np.vstack(views), atol=1e-5)
    assert np.abs(cloud.colors[:, :3].astype(int) - (188, 0, 124)).max() <= 1
    assert (
        np.abs(np.asarray(PIL.Image.open("out/box/contact_sheet.png"))[58, 81].astype(int) - (188, 0, 124)).max() <= 1
    )


def test_voxels_keep_one_point_each(capture):
    capture("ball0.ply", "-o", "all", *DEPTH, "--point-cloud")
    capture("ball0.ply", "-o", "few", *DEPTH, "--point-cloud", "--voxel", "0.25")
    every, few = (np.floor(trimesh.load(f"{name}/ball0/points.ply").vertices / 0.25) for name in ("all", "few"))
    assert len(few) < len(every) and sorted(few.tolist()) == np.unique(every, axis=0).tolist()


def test_a_capture_without_colour_runs_no_shading(tmp_path):
    code = (
        "from ropetrace import cli; from ropetrace.gpu import program\n"
        "names, make = set(), program.Program.__init__\n"
        "program.Program.__init__ = lambda self, *a: (names.add(a[1].name), make(self, *a))[1]\n"
        "cli.main('capture ball0.ply -o out --size 8x8 --layers depth,node,normal,albedo'.split()); print(*names)"
    )
    outcome = spawn("-c", code, cwd=tmp_path)
    assert set(outcome.out.splitlines()[-1].split()) - {"copy", "calibrate"} == {"layers"}, outcome.err


def test_only_what_is_missing_or_has_changed_is_redone(capture):
    command = ("ball0.ply", "-o", "out", *DEPTH)
    capture(*command)
    first = contents(Path("out"))
    assert "0 views rendered, 3 kept" in capture(*command).out
    assert "3 views rendered" in capture(*command, "--overwrite").out
    (OUT / "depth/0001.npy").unlink()
    assert "3 views rendered" in capture(*command).out
    assert "5 views rendered" in capture(*command, "--views", "5", "--layers", "node", "--contact-sheet").out
    assert "3 views rendered" in capture(*command).out and contents(Path("out")) == first
    ball(9).export("ball0.ply")
    assert "3 views rendered" in capture(*command).out


def test_a_changed_material_library_is_noticed(capture):
    Path("a.obj").write_text("mtllib my paints.mtl\nusemtl paint\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    for red in (0.25, 0.75):
        Path("my paints.mtl").write_text(f"newmtl paint\nKd {red} 0 0\n")
        assert "3 views rendered" in capture("a.obj", "-o", "out", *DEPTH).out


def test_bad_models_are_listed_and_the_rest_finish(capture):
    Path("broken.ply").write_text("ply\nnonsense")
    Path("bare.obj").write_text("# nothing\n")
    outcome = capture("broken.ply", "gone.stl", "bare.obj", "ball0.ply", "-o", "out", *DEPTH, "--workers", "0")
    assert outcome.status == 2 and "3 of 4 models failed: bare, broken, gone" in outcome.err
    assert [line.split()[0] for line in Path("out/failures.txt").read_text().splitlines()] == ["bare", "broken", "gone"]
    assert index_of(OUT)["frames"] and capture("ball0.ply", "-o", "out", *DEPTH).status == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["ball0"]


def test_another_programs_data_set_is_left_alone(capture):
    OUT.mkdir(parents=True)
    (OUT / "transforms.json").write_text('{"frames": []}')
    assert capture("ball0.ply", "-o", "out", *DEPTH).is_refusal(2, "another program")
    assert list(contents(OUT)) == ["transforms.json"]


@pytest.mark.parametrize(
    "flags",
    [
        "--layers dpeth", "--views 0", "--views 13 --layout icosphere", "--layout sphere --azimuth 3", "--fov 180",
        "--elevation 91", "--azimuth nan", "--cameras x.json --views 3", "--cameras x.json", "--depth-scale 1",
        "--voxel 1", "--transparent --layers depth", "--workers -1", "--workers 1 --scheduler x", "--builder oak",
        "--size 0x4", "--env missing.hdr", "--root elsewhere", "--spp 0", "--distance -1",
    ],
)  # fmt: skip
def test_bad_flags_are_refused_before_any_work(capture, flags):
    assert capture("ball0.ply", "-o", "out", *flags.split()).is_refusal(2) and not Path("out").exists()
