"""Containers, URIs and broken files."""

import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ropetrace as rt
from gltf_files import TRIANGLE, Draft, data_uri, picture, textured
from model_files import triangles
from ropetrace.formats import gltf


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_text_as_editors_save_it(tmp_path, encoding):
    draft = textured(data_uri(picture()))
    draft.json["nodes"][0]["name"] = "café"
    (tmp_path / "A b.GLTF").write_bytes(draft.text().replace("\n", "\r\n\t").encode(encoding))
    node = rt.load(tmp_path / "A b.GLTF").find("café")
    assert_array_equal(node.mesh.vertices, TRIANGLE)
    assert node.material.color_texture.image.size == (2, 1)


@pytest.mark.parametrize(
    ("uri", "file"),
    [
        ("a%20b/%C3%A9.png", "a b/é.png"),
        ("a b.png", "a b.png"),
        ("50%25.png", "50%25.png"),
        ("Maps\\Wood.PNG", "maps/wood.png"),
        ("C:\\Users\\artist\\wood.png", "wood.png"),
    ],
)
def test_external_files(tmp_path, uri, file):
    draft = textured(uri)
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_bytes(picture())
    (tmp_path / "the data.bin").write_bytes(draft.binary)
    (tmp_path / "model.gltf").write_text(draft.text("the%20data.bin"), "utf-8")
    scene = gltf.read(tmp_path / "model.gltf")
    assert scene.nodes[0].material.color_texture.image.path.samefile(tmp_path / file)
    assert_array_equal(triangles(scene), [TRIANGLE])


@pytest.mark.parametrize(("uri", "cause"), [("gone", "missing"), ("https://example.invalid/a", "on the network")])
def test_an_absent_texture_warns_and_an_absent_buffer_fails(tmp_path, uri, cause):
    draft = textured(uri)
    (warning,) = gltf.read(draft.save(tmp_path)).warnings
    assert "images[0]" in warning
    assert cause in warning
    (tmp_path / "model.gltf").write_text(draft.text(uri))
    with pytest.raises(rt.FileError, match=rf"model.gltf: buffers\[0\]: .*{cause}"):
        gltf.read(tmp_path / "model.gltf")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_never_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe.png")
    assert "not a regular file" in gltf.read(textured("pipe.png").save(tmp_path)).warnings[0]


def test_unknown_extensions(tmp_path):
    draft = Draft()
    draft.json["extensionsUsed"] = ["ACME_fur", "KHR_xmp_json_ld", "KHR_materials_ior"]
    (warning,) = gltf.read(draft.save(tmp_path)).warnings
    assert "ACME_fur" in warning
    draft.json["extensionsRequired"] = ["KHR_materials_ior", "ACME_fur"]
    with pytest.raises(rt.FileError, match="requires ACME_fur,"):
        gltf.read(draft.save(tmp_path))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"asset": {"version": "1.0"}}', "glTF 1.0"),
        (b"glTF\1\0\0\0" + bytes(20), "glTF 1.0"),
        (b'{"asset":\n {"version" 2}}', "line 2, column 13"),
        (b'{"asset": {"vers', "truncated"),
        (b'{"a":' + b"[" * 100_000, "nested too deeply"),
        (b"<html>", "neither"),
        (b"{}", "not glTF"),
    ],
    ids=range(7),
)
def test_what_is_not_gltf_2(tmp_path, content, message):
    (tmp_path / "model.gltf").write_bytes(content)
    with pytest.raises(rt.FileError, match=message):
        gltf.read(tmp_path / "model.gltf")


def test_a_glb_cut_anywhere_is_truncated(tmp_path):
    data = textured("a.png").glb()
    for length in range(4, len(data), 3):
        (tmp_path / "cut.glb").write_bytes(data[:length])
        with pytest.raises(rt.FileError, match="truncated"):
            gltf.read(tmp_path / "cut.glb")


def doubling_tree(draft):
    for level in range(60):
        for _ in range(2):
            draft.add("nodes", children=[2 * level + 2, 2 * level + 3] if level < 59 else [])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.shape(POSITION=TRIANGLE * np.nan), r"meshes\[0\].primitives\[0\]: vertex 0 .*NaN"),
        (lambda d: d.shape(indices=[0, 1, 3]), r"meshes\[0\].primitives\[0\]: the index 3 is out of range"),
        (lambda d: d.shape(NORMAL=[[0, 0, 1]]), "NORMAL has 1 elements for 3 vertices"),
        (lambda d: d.shape(POSITION=d.accessor(TRIANGLE, count=10**12)), r"POSITION: accessors\[0\]: .* has only 36"),
        (lambda d: d.shape(POSITION=d.add("accessors", componentType=5126, type="VEC3", count=10**9)), "grow"),
        (lambda d: d.shape(material=4), r"primitives\[0\]: it refers to materials\[4\]"),
        (lambda d: d.add("nodes", children=[0]), r"nodes\[0\]: .* cycle"),
        (lambda d: d.add("nodes", scale="big"), r"nodes\[0\].scale must be 3 numbers"),
        (doubling_tree, "grow"),
    ],
)
def test_errors_name_the_file_and_the_place(tmp_path, spoil, message):
    draft = Draft()
    spoil(draft)
    with pytest.raises(rt.FileError, match=rf"model\.glb: .*{message}"):
        gltf.read(draft.save(tmp_path))
