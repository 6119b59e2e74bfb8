"""Kinds of fault that several formats can have. Each once gave a wrong picture, or a refusal, for an ordinary file."""

import re
import struct

import numpy as np
import pytest

import model_files as files
import ropetrace as rt
from fbx_files import fbx
from gltf_files import TRIANGLE, Draft
from model_files import load, meshes, triangles
from ropetrace.formats.camera_files import read_cameras
from ropetrace.scene.texture import srgb_to_linear
from ropetrace.scene.transform import compose

CORNERS = "0 0 0\n1 0 0\n0 1 0\n"


def ply(properties="", rows=CORNERS, form="ascii"):
    xyz = "".join(f"property float {axis}\n" for axis in "xyz")
    count = len(rows.splitlines()) if form == "ascii" else 3
    head = f"ply\nformat {form} 1.0\nelement vertex {count}\n{xyz}{properties}"
    head += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    return f"{head}{rows}3 0 1 2\n" if form == "ascii" else head.encode() + rows + struct.pack("<B3i", 3, 0, 1, 2)


def unused_in_gltf():
    draft = Draft()
    draft.shape(POSITION=np.vstack([TRIANGLE, [[np.nan] * 3]]).astype("f4"), indices=[0, 1, 2])
    return draft.glb()


UNUSED_NAN = {
    "a.ply": ply(rows=CORNERS + "nan nan inf\n"),
    "a.obj": "v nan 0 0\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 2 3 4\n",
    "a.off": f"OFF\n4 1 0\n{CORNERS}nan 0 0\n3 0 1 2\n",
    "a.dae": files.DAE.replace("</float_array>", " nan 0 0</float_array>", 1),
    "a.3mf": files.threemf(files.MODEL.replace("</vertices>", '<vertex x="nan" y="0" z="0"/></vertices>')),
    "a.fbx": fbx([("a", None, {})]).replace("*15", "*18").replace("0,0,300", "0,0,300,1e300,0,0"),
    "a.glb": unused_in_gltf(),
}


@pytest.mark.parametrize("name", UNUSED_NAN)
def test_a_vertex_that_no_face_uses_may_be_anything(tmp_path, name):
    scene = load(tmp_path, name, UNUSED_NAN[name])
    assert len(triangles(scene)) and np.abs(scene.bounds()).max() < 20


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian"])
@pytest.mark.parametrize(("kind", "code", "full"), [("ushort", "H", 65535), ("uchar", "B", 255), ("int", "i", 255)])
def test_a_colours_type_states_its_range(tmp_path, form, kind, code, full):
    properties = "".join(f"property {kind} {name}\n" for name in ("red", "green", "blue")) + "property float alpha\n"
    rows = CORNERS.replace("\n", " 1 1 0 0.5\n")
    if form != "ascii":
        rows = b"".join(struct.pack(f"<3f3{code}f", *corner, 1, 1, 0, 0.5) for corner in TRIANGLE)
    colors = meshes(load(tmp_path, "a.ply", ply(properties, rows, form)))[0].colors
    assert colors[0] == pytest.approx([*srgb_to_linear(np.array([1, 1, 0]) / full), 0.5])


@pytest.mark.parametrize(("kind", "full"), [("short", 32767), ("int", 65535), ("float", 65535)])
def test_a_dark_colour_that_no_byte_can_hold_is_not_white(tmp_path, kind, full):
    properties = "".join(f"property {kind} {name}\n" for name in ("red", "green", "blue"))
    (mesh,) = meshes(load(tmp_path, "a.ply", ply(properties, CORNERS.replace("\n", " 771 514 257\n"))))
    assert mesh.colors[0, :3] == pytest.approx(srgb_to_linear(np.array([771, 514, 257]) / full))


def test_an_overexposed_float_does_not_darken_the_rest(tmp_path):
    scene = load(tmp_path, "a.obj", "v 0 0 0 2.5 1 1\nv 1 0 0 1 0 0\nv 0 1 0 1 0 0\nf 1 2 3\n")
    assert meshes(scene)[0].colors[1].tolist() == [1, 0, 0, 1]


WITH_POINTS = {
    "a.obj": "# made by 2.5\no part 1,5\nv 0.5 0 0\nv 1.5e+0 0 0\nv 0 -1.25 0\nf 1 2 3\n",
    "a.ply": files.PLY,
    "a.off": files.OFF,
    "a.stl": files.STL.replace("vertex 1 ", "vertex 1.5 "),
    "a.dae": files.DAE,
    "a.3mf": files.MODEL.replace('x="1"', 'x="1.5"'),
}


@pytest.mark.parametrize("name", WITH_POINTS)
def test_an_exporter_may_write_decimal_commas_throughout(tmp_path, name):
    points = WITH_POINTS[name]
    commas = re.sub(r'(?<!by \d)(?<!ascii \d)(?<!version="\d)(?<!version="\d\.\d)(?<=\d)\.(?=\d)', ",", points)
    packed = files.threemf if name == "a.3mf" else str
    found, expected = (load(tmp_path, name, packed(content)) for content in (commas, points))
    assert commas != points and [node.name for node in found.nodes] == [node.name for node in expected.nodes]
    np.testing.assert_array_equal(triangles(found), triangles(expected))


TWO = "mtllib m.mtl\nv 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 0 1 0 1 0 0\nvt 0 0\nusemtl a\nf 1/1 2/1 3/1\nusemtl b\nf 1 2 3\n"


@pytest.mark.parametrize("other", ["Kd 1 0 0", "d 1", "Tr 1", "d 0.5", "illum 7", "map_Kd a.png"])
@pytest.mark.parametrize(("own", "alpha"), [("Tr 1", 1), ("Tr 0.25", 0.75), ("d 0.25", 0.25)])
def test_one_material_does_not_decide_how_another_is_read(tmp_path, own, alpha, other):
    (tmp_path / "a.png").write_bytes(files.png([[9]]))
    (tmp_path / "m.mtl").write_text(f"newmtl a\n{own}\nmap_Kd a.png\nnewmtl b\n{other}\n")
    (node,) = load(tmp_path, "a.obj", TWO).nodes
    assert node.materials[0].alpha == alpha
    assert node.mesh.colors is None or (node.mesh.colors[node.mesh.faces[0]] == 1).all()  # the map takes their place


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("d 0", "invisible"),
        ("map_Ka a.png", "ambient"),
        ("map_Tf a.png", "map_Tf"),
        ("map_Kd -t 1 a.png", "-t"),
        ("illum 4\nTf 0.2", "Tf"),
    ],
)
def test_what_an_mtl_file_loses_is_said(tmp_path, statement, words):
    (tmp_path / "a.png").write_bytes(files.png([[9]]))
    (tmp_path / "m.mtl").write_text(f"newmtl a\n{statement}\nnewmtl b\n")
    (warning,) = load(tmp_path, "a.obj", TWO).warnings
    assert words in warning


def test_a_bump_maps_strengths_multiply_with_decimal_commas_too(tmp_path):
    (tmp_path / "a.png").write_bytes(files.png([[9]]))
    (tmp_path / "m.mtl").write_text("newmtl a\nKd 0,5 0,25 0\nbump -bm 0,5 -mm 0 3 a.png\nnewmtl b\n")
    material = load(tmp_path, "a.obj", TWO).materials[0]
    assert (material.color, material.normal_scale) == ((0.5, 0.25, 0), 1.5)


def test_colmaps_binary_model_is_its_text_model(tmp_path):
    for name, content in files.COLMAP_BINARY.items():
        (tmp_path / name).write_bytes(content)
    (found,), _ = read_cameras(tmp_path)
    (tmp_path / "cameras.txt").write_text("7 OPENCV 640 480 500 510 320 230.5 0.1 0.2 0.3 0.4\n")
    (tmp_path / "images.txt").write_text("5 0.5 0.5 -0.5 0.5 0.5 -1 4 7 a b.png\n\n")
    (expected,), _ = read_cameras(tmp_path)
    assert (found.name, found.calibration) == ("a b.png", expected.calibration)
    np.testing.assert_array_equal(found.transform, expected.transform)
    (tmp_path / "images.bin").write_bytes(files.COLMAP_BINARY["images.bin"][:70])
    with pytest.raises(rt.FileError, match=r"images\.bin: it is damaged or cut short"):
        read_cameras(tmp_path / "cameras.bin")


def test_nerfstudios_move_is_named_or_undone(tmp_path):
    pose, move = compose((1, 2, 4), (10, 20, 30)), compose((5, 0, 0), (-90, 0, 0))
    moved = move @ pose
    moved[:3, 3] *= 0.5
    keys = f'"applied_transform": {move[:3].tolist()}, "applied_scale": 0.5'
    file = tmp_path / "transforms.json"
    file.write_text(f'{{"w": 4, "h": 4, "fl_x": 2, {keys}, "frames": [{{"transform_matrix": {moved.tolist()}}}]}}')
    with pytest.warns(UserWarning, match="applied_transform and applied_scale .* --original-frame"):
        np.testing.assert_allclose(read_cameras(file)[0][0].transform, moved)
    np.testing.assert_allclose(read_cameras(file, original_frame=True)[0][0].transform, pose, atol=1e-12)


def test_three_numbers_are_a_rotation_in_degrees():
    assert compose((0, 0, 0), (0, 30, 0))[:3, 0] == pytest.approx((0.75**0.5, 0, -0.5))
    with pytest.raises(rt.InputError, match="three angles in degrees, or a 3×3 matrix"):
        compose((0, 0, 0), (0, 0, 0, 1))


@pytest.mark.parametrize("field", ["intensity", "color", "range", "position"])
def test_a_number_past_the_limit_is_told_the_limit(field):
    with pytest.raises(rt.InputError, match=r"1e\+18, not"):
        rt.Light(**{field: (1e25, 0, 0) if field == "position" else 1e25})
