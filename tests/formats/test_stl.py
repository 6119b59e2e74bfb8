import numpy as np
import pytest
import trimesh

import ropetrace as rt
from model_files import GREY, STL, binary_stl, load, meshes, triangles


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "ply", "off", "obj"])
def test_what_trimesh_writes_is_read_in_order(tmp_path, kind):
    ball = trimesh.creation.icosphere(2)
    scene = load(tmp_path, f"a.{kind[:3]}", ball.export(file_type=kind))
    np.testing.assert_allclose(triangles(scene), ball.triangles, atol=1e-6)


@pytest.mark.parametrize("content", [STL, STL.replace("\n ", " ").replace("\nendfacet", " endfacet")])
def test_each_solid_is_a_mesh(tmp_path, content):
    scene = load(tmp_path, "a.stl", content)
    assert [len(mesh.faces) for mesh in meshes(scene)] == [2, 1]
    assert meshes(scene)[0].name == "low part" and meshes(scene)[0].normals is None
    assert triangles(scene)[:, 0, 2].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "data", [binary_stl(), binary_stl() + b"\r\n", binary_stl()[:80] + bytes(4) + binary_stl()[84:]]
)
def test_binary_that_starts_with_solid(tmp_path, data):
    scene = load(tmp_path, "a.stl", data)
    assert triangles(scene)[:, 0, 2].tolist() == [0, 1]
    assert meshes(scene)[0].colors is None


@pytest.mark.parametrize(
    ("header", "words", "expected"),
    [
        (b"", (0x8000 | 31, 0), [[0, 0, 1], [0.8, 0.8, 0.8]]),
        (b"COLOR=\x00\x80\x00\xff", (31, 0x8000), [[1, 0, 0], [0, GREY, 0]]),
        (b"COLOR=\x00\x80\x00\xff", (0, 0), [[0, GREY, 0]] * 2),
    ],
)
def test_colours(tmp_path, header, words, expected):
    (mesh,) = meshes(load(tmp_path, "a.stl", binary_stl(header, words)))
    np.testing.assert_allclose(mesh.colors[:, :3], np.repeat(expected, 3, axis=0), atol=1e-5)


@pytest.mark.parametrize("data", [binary_stl(), STL[: STL.index("endsolid") + 8].encode()])
def test_every_cut_is_refused(tmp_path, data):
    for end in range(1, len(data)):
        with pytest.raises(rt.FileError):
            load(tmp_path, "a.stl", data[:end])


def test_a_cut_in_a_later_solid_is_refused(tmp_path):
    with pytest.raises(rt.FileError, match="line 24: the file is cut short"):
        load(tmp_path, "a.stl", STL.removesuffix("endsolid\n"))


@pytest.mark.parametrize("content", ["solid a\nendsolid a\n", binary_stl(words=())])
def test_an_empty_solid_is_an_empty_scene(tmp_path, content):
    assert load(tmp_path, "a.stl", content).bounds() is None


def test_a_binary_file_cut_inside_its_header_is_refused(tmp_path):
    for length in range(1, 84):
        with pytest.raises(rt.FileError, match="cut short"):
            load(tmp_path, "a.stl", b"\1" * length)
