import subprocess
import sys

import numpy as np
import pytest

import ropetrace as rt
from model_files import GREY, OBJ, load, meshes, signed_areas, triangles

CORNERS = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"
ROOF = "v 0 0 0\nv 0 0 1\nv 1 -1 0\nv -1 -1 0\n"  # two slopes of 45° that meet along z


def test_objects_and_concave_faces(tmp_path):
    scene = load(tmp_path, "a.obj", OBJ)
    assert [(mesh.name, len(mesh.vertices)) for mesh in meshes(scene)] == [("ell", 6), ("other", 3)]
    assert np.abs(signed_areas(triangles(scene)[:4])).sum() == 3
    assert triangles(scene)[4].tolist() == [[2, 0, 0], [0, 0, 0], [0, 2, 0]]
    assert scene.warnings == ["the material library 'm.mtl' is missing; put it beside the model"]


def test_every_way_to_write_a_corner(tmp_path):
    faces = "f 1/1/1 2/1/1 3/1/1\nf 1//1 2//1 3//1\nf 1/1 2/1/ 3/1\nf 1 2// 3\nf -3/-1/-1 -2/-1 -1//-1\n"
    (mesh,) = meshes(load(tmp_path, "a.obj", CORNERS + "vt .25 .125 0\nvn 0 0 2\n" + faces))
    assert (mesh.vertices[mesh.faces] == mesh.vertices[:3]).all()
    assert mesh.normals[mesh.faces, 2].tolist() == [[1] * 3, [1] * 3, [0] * 3, [0] * 3, [1, 0, 1]]
    assert (mesh.uv[mesh.faces, 1] / 0.875).tolist() == [[1] * 3, [0] * 3, [1] * 3, [0] * 3, [1, 1, 0]]


def test_negative_indices_count_from_their_own_line(tmp_path):
    content = "".join(f"v 0 0 {z}\nv 1 0 {z}\nv 0 1 {z}\nf -3 -2 -1\n" for z in range(20000))
    assert triangles(load(tmp_path, "a.obj", content))[:, 1, 2].tolist() == list(range(20000))


def test_continued_lines_keep_later_line_numbers(tmp_path):
    content = "v 0 0 \\\n 0\nv 1 0 0\nv 0 1 0\nf 1 \\ \n2\\\n3\n"
    assert signed_areas(triangles(load(tmp_path, "a.obj", content))).tolist() == [0.5]
    with pytest.raises(rt.FileError, match="line 8: the vertex index 4"):
        load(tmp_path, "a.obj", content + "f 1 2 4\n")


def test_groups_gather_their_faces_and_materials(tmp_path):
    content = "g left arm\nusemtl a\nf 1 2 3\ng leg\nf 1 2 3\ng left arm\nusemtl b\nf 3 2 1\nusemtl a\nf 2 3 1\n"
    arm, leg = load(tmp_path, "a.obj", CORNERS + content).nodes
    assert (arm.name, leg.name) == ("left arm", "leg")
    assert arm.mesh.faces.tolist() == [[0, 1, 2], [2, 1, 0], [1, 2, 0]]
    assert [arm.materials[slot].name for slot in arm.mesh.slots] == ["a", "b", "a"]
    assert leg.materials == arm.materials[:1]


@pytest.mark.parametrize(("second", "ridge"), [("1", (0, 1, 0)), ("2", (0.5**0.5, 0.5**0.5, 0))])
def test_smoothing_groups(tmp_path, second, ridge):
    (mesh,) = meshes(load(tmp_path, "a.obj", f"{ROOF}s 1\nf 1 2 3\ns {second}\nf 2 1 4\ns off\nf 1 3 4\n"))
    np.testing.assert_allclose(mesh.normals[mesh.faces[0, :2]], [ridge] * 2, atol=1e-6)
    assert not mesh.normals[mesh.faces[2]].any()


def test_faces_back_to_back_shade_flat(tmp_path):
    (mesh,) = meshes(load(tmp_path, "a.obj", f"{ROOF}s 1\nf 1 2 3\nf 3 2 1\n"))
    assert len(mesh.faces) == 2 and not mesh.normals.any()


def test_colours_weights_and_precision(tmp_path):
    scene = load(tmp_path, "a.obj", "v 4000000.001 0 0 1 0.501961 0\nv 1 0 0 0.5\nv 0 1 0\nf 1 2 3\n")
    (node,) = scene.nodes
    np.testing.assert_allclose(node.mesh.colors, [[1, GREY, 0, 1], [1] * 4, [1] * 4], atol=1e-5)
    assert node.mesh.vertices[0, 0] == 4000000.001 and node.material.color == (1, 1, 1)
    assert node.mesh.normals is None and node.mesh.uv is None


def test_what_cannot_be_used_is_a_warning(tmp_path):
    scene = load(tmp_path, "a.obj", CORNERS + "vn -1.#IND00 -nan(ind) 0\nf 1/1/1 2/2/1 3/3/1\nl 1 2\nbevel on\n")
    assert not meshes(scene)[0].normals.any()
    assert scene.warnings == [
        "line 7: the statement 'bevel' is not read",
        "faces refer to a texture coordinate, but the file has none",
    ]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("f 0 1 2\n", "line 4: the vertex index 0"),
        ("f -4 1 2\n", "line 4: the vertex index -4"),
        ("f 1 2 2.5\n", "line 4: '2.5' is not an index"),
        ("f 1 2 - 3\n", "line 4: '-' is not a number"),
        ("vn 0 0 1\nf 1//2 2//1 3//1\n", "line 5: the normal index 2"),
        ("f 1 2 3\nf 1/1/1/1 2 3\n", "line 5: a face's corner"),
        ("f 1 2 3\nf /1 2 3\n", "line 5: a face's corner"),
        ("f 1 2 3\nf 1 2", "line 5: the file is cut short"),
        ("vt 0 0\nf 1/1 2/1 3", "line 5: the file is cut short"),
        ("f 1 2 3\nv 1 2", "line 5: this vertex needs 3 numbers"),
        ("l 1 2 99\n", "the vertex index 99 is out of range"),
    ],
)
def test_refusals(tmp_path, rest, message):
    with pytest.raises(rt.FileError, match=message):
        load(tmp_path, "a.obj", CORNERS + rest)


def test_a_small_file_needs_no_slow_import(tmp_path):
    (tmp_path / "a.obj").write_text(OBJ)
    code = "import sys, ropetrace; ropetrace.load(sys.argv[1]); assert not {'numba', 'trimesh'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code, tmp_path / "a.obj"], check=True)
