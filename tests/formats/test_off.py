import struct

import numpy as np
import pytest

import ropetrace as rt
from model_files import GREY, OFF, load, meshes, signed_areas, triangles


@pytest.mark.parametrize("header", ["OFF\n6 2 0", "OFF6 2 0", "OFF 6 2", "# made by hand\nOFF\n\n6 2 7", "6 2 0"])
def test_headers_concave_faces_and_face_colours(tmp_path, header):
    scene = load(tmp_path, "a.off", OFF.replace("OFF\n6 2 0", header))
    (mesh,) = meshes(scene)
    assert np.abs(signed_areas(triangles(scene)[:4])).sum() == 3
    assert triangles(scene)[4].tolist() == [[0, 2, 0], [0, 0, 0], [2, 0, 0]]
    np.testing.assert_allclose(mesh.colors[mesh.faces[:4]], np.tile([1, GREY, 0, 1], (4, 3, 1)), atol=1e-5)
    np.testing.assert_allclose(mesh.colors[mesh.faces[4]], [[0.8, 0.8, 0.8, 1]] * 3)
    assert mesh.normals is None and not scene.warnings


@pytest.mark.parametrize("color", ["255 128 0 255", "255 128 0", "1.0 0.501961 0.0 1.0"])
def test_vertex_attributes(tmp_path, color):
    rows = "".join(f"{position} 0 0 2 {color} 0.25 0.125\n" for position in ("0 0 0", "1 0 0", "0 1 4000000.001"))
    (mesh,) = meshes(load(tmp_path, "a.off", f"STCNOFF\n3 1 0\n{rows}3 0 1 2\n"))
    assert mesh.vertices[2, 2] == 4000000.001
    assert mesh.normals.tolist() == [[0, 0, 1]] * 3 and mesh.uv.tolist() == [[0.25, 0.875]] * 3
    np.testing.assert_allclose(mesh.colors, [[1, GREY, 0, 1]] * 3, atol=1e-5)


def test_binary_and_every_cut_of_it(tmp_path):
    data = b"OFF BINARY\n" + struct.pack(">3i9f", 3, 2, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0)
    data += struct.pack(">5i", 3, 0, 1, 2, 0) + struct.pack(">5i3f", 3, 2, 1, 0, 3, 1, 0, 0)
    scene = load(tmp_path, "a.off", data)
    (mesh,) = meshes(scene)
    assert signed_areas(triangles(scene)).tolist() == [0.5, -0.5]
    assert mesh.colors[mesh.faces[1]].tolist() == [[1, 0, 0, 1]] * 3
    for end in range(1, len(data)):
        with pytest.raises(rt.FileError):
            load(tmp_path, "a.off", data[:end])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (OFF[: OFF.rindex("3 3")], "line 2: .* cut short"),
        (OFF[:-3], "line 10: this face needs 4 numbers"),
        (OFF.replace("3 3 4 5", "3 3 4 6"), "line 10: the vertex index 6 is out of range"),
        (OFF.replace("3 3 4 5", "3 3 4 -1"), "index -1 is out of range"),
        (OFF.replace("6 2 0", "6 9000000000000 0"), "only 8 lines follow"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(rt.FileError, match=message):
        load(tmp_path, "a.off", content)
