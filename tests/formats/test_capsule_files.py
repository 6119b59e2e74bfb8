"""Points and lines in every format that has them."""

import json

import numpy as np
import pytest
import trimesh

import commands
import ropetrace as rt
from gltf_files import TRIANGLE, Draft
from model_files import GREY, load, meshes
from ropetrace.formats import usd
from ropetrace.formats.scene_file.models import Choice, Model
from ropetrace.formats.usd.stage import read_stage
from ropetrace.scene.summary import summary
from usd_files import prim, stage

POSITIONS, COLORS = [[0, 0, 0], [1.5, 0, 0], [0, 1, 2]], [[1, GREY, 0], [0, 0, 1], [0, GREY, 0]]
ROWS = "0 0 0 255 128 0\n1.5 0 0 0 0 255\n0 1 2 0 128 0\n"
USD = f"point3f[] points = {list(map(tuple, POSITIONS))}"
USD += f'\ncolor3f[] primvars:displayColor = {list(map(tuple, COLORS))} (interpolation = "vertex")'


def ply(more="", rows=ROWS, colors=("uchar red", "uchar green", "uchar blue")):
    properties = "".join(f"property {name}\n" for name in ("float x", "float y", "float z", *colors))
    return f"ply\nformat ascii 1.0\nelement vertex 3\n{properties}{more}end_header\n{rows}"


def glb(mode, **fields):
    draft = Draft()
    draft.shape(**{"POSITION": POSITIONS, "COLOR_0": COLORS} | fields, mode=mode)
    return draft.glb()


OBJ = "".join(f"v {row}\n" for row in ROWS.splitlines())
POINTS = {
    "a.ply": ply(),
    "a.obj": OBJ,
    "b.obj": OBJ + "p 1 2\np -1\n",
    "a.off": f"COFF\n3 0 0\n{ROWS}",
    "a.glb": glb(0),
    "a.usda": stage(prim("Points", "a", USD)),
    "blender.usda": stage(prim("Mesh", "a", USD.replace("displayColor", "Col"))),
    "a.xyz": ROWS,
    "commas.xyz": "//X,Y,Z,R,G,B\n3\n" + ROWS.replace(" ", ", "),
    "spreadsheet.xyz": ("A scan\n\n" + ROWS.replace(" ", ";").replace(".", ",")).encode("utf-16"),
    "titles.xyz": "blue x y z red green\n"
    + "".join(f"{r[5]} {' '.join(r[:5])}\n" for r in map(str.split, ROWS.splitlines())),
    "pandas.xyz": ",x,y,z,r,g,b\n" + "".join(f"7,{row}\n" for row in ROWS.replace(" ", ",").splitlines()),
    "units.xyz": '"Point";"X (m)";"Y (m)";"Z (m)";"R";"G";"B"\n;;\n'
    + "".join(f';"{row}"\n' for row in ROWS.replace(" ", '";"').splitlines()),
    "pcl.ply": ply("", "0 0 0 16744448\n1.5 0 0 255\n0 1 2 32768\n", ["uint rgb"]),
    "intensity.xyz": "0 0 0 -7.5 255 128 0\n1.5 0 0 3 0 0 255\n0 1 2 1 0 128 0\n",
    "alpha.xyz": ROWS.replace("\n", " 255\n"),
    "normals.xyz": ROWS.replace("\n", " 0 -1 0\n"),
}
LINES = {
    "a.ply": ply("element edge 2\nproperty int vertex1\nproperty int vertex2\n", ROWS + "0 1\n1 2\n"),
    "a.obj": OBJ + "vt 0 0\nl 1/1 2/1 -1/1\n",
    "lines.glb": glb(1, indices=[0, 1, 1, 2]),
    "strip.glb": glb(3),
    "a.usda": stage(prim("BasisCurves", "a", USD, 'int[] curveVertexCounts = [3]\nuniform token type = "linear"')),
}


@pytest.fixture(autouse=True)
def usd_in_this_process(monkeypatch):
    monkeypatch.setattr(usd, "read", read_stage)


def check(scene, kind):
    (shape,) = meshes(scene)
    assert type(shape) is kind and shape.vertices.tolist() == POSITIONS and not scene.warnings
    np.testing.assert_allclose(shape.colors[:, :3] * scene.materials[0].color, COLORS, atol=1e-5)
    assert kind is rt.Points or shape.segments.tolist() == [[0, 1], [1, 2]]
    assert [summary(scene)[key] for key in ("triangles", "points", "lines")] == [
        0,
        *((3, 0) if kind is rt.Points else (0, 2)),
    ]


@pytest.mark.parametrize("name", POINTS)
def test_points(tmp_path, name):
    check(load(tmp_path, name, POINTS[name]), rt.Points)


@pytest.mark.parametrize("name", LINES)
def test_lines(tmp_path, name, monkeypatch):
    monkeypatch.undo()  # they also come through the reader's own process
    check(load(tmp_path, name, LINES[name]), rt.Lines)


def test_a_loop_is_closed_and_usd_gives_widths(tmp_path):
    assert meshes(load(tmp_path, "a.glb", glb(2)))[0].segments.tolist() == [[0, 1], [1, 2], [2, 0]]
    wide = stage(prim("Points", "a", USD, "float[] widths = [1, 2, 4]"))
    assert meshes(load(tmp_path, "a.usda", wide))[0].radius.tolist() == [0.5, 1, 2]


def test_trimesh():
    scene = rt.Scene()
    scene.add(trimesh.PointCloud(POSITIONS, [[255, 128, 0], [0, 0, 255], [0, 128, 0]]))
    check(scene, rt.Points)
    assert scene.add(trimesh.load_path(np.array(POSITIONS))).mesh.segments.tolist() == [[0, 1], [1, 2]]


def test_an_array_of_16_bit_colours():
    points = rt.Points([[0, 0, 0]], np.array([[771, 0, 65535]], np.uint16))
    assert points.colors[0] == pytest.approx([771 / 65535, 0, 1, 1])


def test_a_splat_opens_as_coloured_points_with_a_warning(tmp_path):
    rows = "".join(f"{x} 0 0 {np.pi**0.5} 0 -9\n" for x in range(3))
    scene = load(tmp_path, "a.ply", ply("", rows, [f"float f_dc_{k}" for k in range(3)]))
    assert (
        meshes(scene)[0].colors[0] == pytest.approx([1, 0.21404, 0, 1], abs=1e-5)
        and "Gaussian splat" in scene.warnings[0]
    )


MISSED = {
    "a.xyz": "nan nan nan 0 0 0\n" + ROWS,
    "cell.xyz": (ROWS + "1  3 0 0 0\n").replace(" ", ","),
    "a.obj": OBJ + "v nan 0 0\np 1 2 4 3\n",
    "a.glb": glb(0, POSITION=[*POSITIONS, [np.nan, 0, 0]], COLOR_0=[*COLORS, [0, 0, 0]]),
}


@pytest.mark.parametrize("name", MISSED)
def test_points_that_a_scanner_missed_are_left_out(tmp_path, name):
    scene = load(tmp_path, name, MISSED[name])
    assert meshes(scene)[0].vertices.tolist() == POSITIONS and "1 points are NaN" in scene.warnings[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("2\nwater\nO 0 0 0\n", "molecule"),
        ("0 0 0\n1 2\n", "line 2"),
        ("a\n", "x, y and z"),
        ("0.5 0 0\n1,5 0 0\n", "line 2: '1,5' has a comma"),
        ("x,y,z\nn/a,0,0\n1,2,3\n", "line 2: 'n/a' is not a number"),
        ('0,"1,200.25",0\n', "line 1: '1.200.25' is not a number"),
        ("z y x\n7 0 0 0\n", "3 titles over 4 columns"),
    ],
)
def test_what_is_no_point_cloud_is_refused(tmp_path, content, words):
    with pytest.raises(rt.FileError, match=words):
        load(tmp_path, "a.xyz", content)


@pytest.mark.parametrize("name", ["a.toml", "a.glb"])
@pytest.mark.parametrize("radius", [0.25, [0.5, 0.25]])
def test_they_are_saved_and_exported(tmp_path, name, radius):
    scene, far = rt.Scene(), np.add(POSITIONS, 1e7)
    scene.add(rt.Points(far[:2], COLORS[:2], radius), rt.Material(metallic=1))
    scene.add(rt.Lines(POSITIONS, [[0, 1], [1, 2]], radius=radius))
    scene.save(tmp_path / name)
    again = rt.load(tmp_path / name)
    assert [type(mesh) for mesh in meshes(again)] == [rt.Points, rt.Lines] and again.materials[0].metallic == 1
    for old, new in zip(meshes(scene), meshes(again), strict=True):
        np.testing.assert_equal(new.arrays(), old.arrays())


def test_a_scene_file_may_hold_them_in_its_text_and_edit_a_models(tmp_path):
    (tmp_path / "a.xyz").write_text(ROWS)
    scene = load(
        tmp_path, "a.toml", '[[nodes]]\nmesh = { vertices = [[0, 0, 0]], radius = 2 }\n[[nodes]]\nmodel = "a.xyz"'
    )
    meshes(scene)[1].radius = 0.5
    scene.save(tmp_path / "a.toml")
    assert [mesh.radius for mesh in meshes(rt.load(tmp_path / "a.toml"))] == [2, 0.5]


def test_lines_in_a_model_change_neither_the_ids_nor_the_keys_of_its_other_parts(tmp_path):
    def keys(*modes):
        draft = Draft()
        for _ in range(2):
            draft.add(
                "nodes",
                mesh=draft.add("meshes", primitives=[draft.primitive(POSITION=TRIANGLE, mode=m) for m in modes]),
            )
        return Model.read(Choice(draft.save(tmp_path))).part_keys

    assert keys(4, 3)[:2] == keys(4) and len(keys(4, 3)) == 4


def test_a_sequence_of_clouds_plays(tmp_path):
    for number in (1, 2):
        (tmp_path / f"a{number}.xyz").write_text("0 0 0\n" * number)
    scene = rt.load(tmp_path / "a%d.xyz")
    assert [summary(scene.posed(at))["points"] for at in (0, 1)] == [1, 2]


def test_particles_may_start_and_end_with_none(tmp_path):
    empty = ply(rows="").replace("vertex 3", "vertex 0")
    for number, content in enumerate((empty, ply(), empty)):
        (tmp_path / f"a{number}.ply").write_text(content)
    scene = rt.load(tmp_path / "a%d.ply")
    assert [summary(scene.posed(frame * scene.duration / 2))["points"] for frame in range(3)] == [0, 3, 0]


def test_a_captured_point_cloud_opens_and_is_captured_again(tmp_path, capfd):
    flags = ("--views", 2, "--size", "32x24", "--layers", "depth")
    assert commands.run(capfd, "capture", "cornell", "-o", tmp_path / "a", *flags, "--point-cloud").status == 0
    cloud = tmp_path / "a/cornell/points.ply"
    seen = sum(np.count_nonzero(np.load(file)) for file in (tmp_path / "a/cornell/depth").iterdir())
    assert json.loads(commands.run(capfd, "info", cloud, "--json").out)["points"] == seen
    assert commands.run(capfd, "capture", cloud, "-o", tmp_path / "b", *flags).status == 0
    assert np.load(tmp_path / "b/points/depth/0000.npy").any()
