import numpy as np
import pytest

import ropetrace as rt
from model_files import ELL, GREY, PLY, binary_ply, load, meshes, png, signed_areas, triangles
from ropetrace.formats.ply import header, tables


def ply(vertex_properties, vertex, face_properties="", faces=("3 0 1 2",), comments=""):
    lines = ["ply", "format ascii 1.0", comments, "element vertex 3"]
    lines += [f"property {item}" for item in f"float x,float y,float z,{vertex_properties}".split(",") if item]
    lines += [f"element face {len(faces)}"]
    lines += [f"property {item}" for item in f"list uchar int vertex_index,{face_properties}".split(",") if item]
    return "\n".join([*lines, "end_header", *(f"{p} {vertex}" for p in ("0 0 0", "1 0 0", "0 1 0")), *faces])


@pytest.mark.parametrize("content", [PLY, binary_ply("<"), binary_ply(">"), binary_ply() + b"\n"])
def test_mixed_polygons_with_face_colours(tmp_path, content):
    scene = load(tmp_path, "a.ply", content)
    (mesh,) = meshes(scene)
    assert np.abs(signed_areas(triangles(scene)[:4])).sum() == 3
    np.testing.assert_array_equal(triangles(scene)[4], ELL[3:])
    expected = [[[1, GREY, 0]] * 3] * 4 + [[[0, 0, 1 / 255 / 12.92]] * 3]
    np.testing.assert_allclose(mesh.colors[mesh.faces, :3], expected, atol=1e-5)
    assert mesh.vertices.dtype == np.float64 and mesh.normals is None and not scene.warnings


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("faces", [((0, 1, 2), (3, 4, 5)), ((0, 1, 2, 3), (3, 4, 5), (0, 1, 2, 3, 4))])
def test_lists_are_read_by_their_own_lengths(order, faces):  # the second faces are as long as three quads
    table = tables.read_tables(*header.split(binary_ply(order, faces)), [])["face"]
    assert table.values["vertex_indices"].tolist() == [index for face in faces for index in face]
    assert table.sizes["vertex_indices"].tolist() == list(map(len, faces))


@pytest.mark.parametrize(
    ("kind", "values"), [("uchar", "255 128 0"), ("float", "1 0.501961 0"), ("ushort", "65535 32896 0")]
)
def test_vertex_attributes(tmp_path, kind, values):
    properties = f"float nx,float ny,float nz,float s,float t,{kind} red,{kind} green,{kind} blue"
    (mesh,) = meshes(load(tmp_path, "a.ply", ply(properties, f"0 0 1 0.25 0.125 {values}")))
    assert mesh.normals.tolist() == [[0, 0, 1]] * 3 and mesh.uv.tolist() == [[0.25, 0.875]] * 3
    np.testing.assert_allclose(mesh.colors, [[1, GREY, 0, 1]] * 3, atol=1e-5)


def test_textures_by_face(tmp_path):
    (tmp_path / "Skin 0.png").write_bytes(png([[9]]))
    faces = ["3 0 1 2 6 0 0 1 0 0 1 1", "3 0 1 2 6 0.5 0.5 1 0 0 1 0"]
    comments = "comment TextureFile skin 0.png\ncomment TextureFile gone.png"
    scene = load(tmp_path, "a.ply", ply("", "", "list uchar float texcoord,int texnumber", faces, comments))
    (node,) = scene.nodes
    assert node.mesh.uv[node.mesh.faces].tolist() == [[[0, 1], [1, 1], [0, 0]], [[0.5, 0.5], [1, 1], [0, 0]]]
    assert node.mesh.slots.tolist() == [1, 0]
    assert node.materials[0].color_texture.image.pixels()[0, 0, 0] == 9
    assert "'gone.png' is missing" in scene.warnings[0]


def test_strips(tmp_path):
    content = ply("", "", faces=["8 0 1 2 0 -1 2 1 0"]).replace("element face", "element tristrips")
    assert meshes(load(tmp_path, "a.ply", content))[0].faces.tolist() == [[0, 1, 2], [2, 1, 0], [2, 1, 0]]


@pytest.mark.parametrize("data", [binary_ply(), binary_ply(">", [(0, 1, 2), (3, 4, 5)]), PLY.rstrip().encode()])
def test_every_cut_is_refused(tmp_path, data):
    for end in range(1, len(data)):
        with pytest.raises(rt.FileError):
            load(tmp_path, "a.ply", data[:end])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ply("uint packed_position", "1", faces=()), "compressed Gaussian splat"),
        (ply("", "", faces=["3 0 1 3"]), "line 14: the vertex index 3 is out of range"),
        (binary_ply(faces=[(0, 1, 2), (0, 1, 6)]), "face 1: the vertex index 6"),
        (binary_ply().replace(b"face 2", b"face 99999999999999"), "cut short or damaged at face 2"),
        (ply("half w", "1"), "line 8: 'half' is not one of"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(rt.FileError, match=message):
        load(tmp_path, "a.ply", content)


def test_a_property_cannot_be_both_a_list_and_a_number(tmp_path):
    with pytest.raises(rt.FileError, match="line 7: 'vertex_indices' is both"):
        load(tmp_path, "a.ply", binary_ply().replace(b"uchar red", b"uchar vertex_indices"))
