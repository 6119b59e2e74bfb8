"""What every reader owes to files as people save them."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import model_files as files
import ropetrace as rt
import unity_files as unity
from fbx_files import fbx
from gltf_files import Draft
from model_files import load, triangles
from ropetrace.formats import text
from ropetrace.formats.camera_files import read_cameras
from scene_files import describe

TEXTS = {"a.obj": files.OBJ, "a.off": files.OFF, "a.ply": files.PLY, "a.stl": files.STL}
SPELLINGS = {
    "bom": lambda s: s.encode("utf-8-sig"),
    "utf-16": lambda s: s.replace("\n", "\r\n").encode("utf-16"),
    "crlf": lambda s: s.replace("\n", "\r\n"),
    "cr": lambda s: s.replace("\n", "\r"),
    "tabs": lambda s: s.replace(" ", "\t"),
    "indented": lambda s: s.replace("\n", " \t\n  "),
    "blank lines": lambda s: "\n" + s.replace("\n", "\n\n"),
    "comments": lambda s: s.replace("\n", " # naïve, 1 2\n# C:\\models\\\n").encode("cp1252"),
    "upper case": str.upper,
    "no last newline": str.rstrip,
    "padding": lambda s: s + "\x1a\0\0",
    "exponents": lambda s: re.sub(r"(?<= )0(\.0)?$", "+0.0D+00", s, count=2, flags=re.MULTILINE),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("name", TEXTS)
def test_spellings_give_the_same_triangles(tmp_path, name, spelling):
    found = load(tmp_path, f"модель 1{name.upper()}", SPELLINGS[spelling](TEXTS[name]))
    np.testing.assert_array_equal(triangles(found), triangles(load(tmp_path, name, TEXTS[name])))


@pytest.mark.parametrize("name", TEXTS)
def test_the_size_of_blocks_does_not_matter(tmp_path, monkeypatch, name):
    expected = triangles(load(tmp_path, name, TEXTS[name]))
    monkeypatch.setattr(text, "_BLOCK_BYTES", 7)
    np.testing.assert_array_equal(triangles(load(tmp_path, name, TEXTS[name])), expected)


@pytest.mark.parametrize(("word", "message"), [("1,5", "comma"), ("1.5.2", "not a number"), ("nan", "replace NaN")])
@pytest.mark.parametrize(("name", "line"), [("a.obj", 4), ("a.off", 4), ("a.ply", 14), ("a.stl", 5)])
def test_a_bad_number_names_its_line(tmp_path, monkeypatch, name, line, word, message):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 20)
    lines = TEXTS[name].split("\n")
    lines[line - 1] = re.sub(r"\S+$", word, lines[line - 1])
    with pytest.raises(rt.FileError, match=rf"{name}: line {line}: .*{message}"):
        load(tmp_path, name, "\n".join(lines))


@pytest.mark.parametrize("name", [*TEXTS, "a.dae", "a.3mf"])
@pytest.mark.parametrize("content", [b"<!DOCTYPE html>\n<html><p>Not found</p></html>\n" * 3, bytes(range(256))])
def test_another_kind_of_file_is_refused(tmp_path, name, content):
    with pytest.raises(rt.FileError, match=name):
        load(tmp_path, name, content)


def gltf_text():
    draft = Draft()
    draft.shape()
    draft.json["nodes"][0] |= {"name": "café//#1", "translation": [1.5, 0, 0]}
    return draft.text().replace("[\n    1.5,\n    0,\n    0\n   ]", "[1.5, 0, 0]") + "\n"


SCENES = {
    "a.gltf": gltf_text(),
    "a.toml": '[[nodes]]\nname = "café//#1"\nshape = "box"\nposition = [1.5, 0, 0]\n',
    "a.unity": unity.HEADER + unity.thing(10, "café//#1", (1.5, 0, 0), mesh=unity.shape("Cube")),
}
EDITS = {
    key: SPELLINGS[key] for key in ("bom", "utf-16", "crlf", "cr", "tabs", "blank lines", "no last newline", "padding")
}
EDITS |= {
    "comments": lambda s: "# it's {\n" + s.replace("\n", ' # naïve, "1": 2\n  #[\n'),
    "tab indents": lambda s: s.replace("  ", "\t"),
    "trailing spaces": lambda s: s.replace("\n", " \t\n"),
    "doubled cr": lambda s: s.replace("\n", "\r\r\n"),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("name", SCENES)
def test_edits_give_the_same_scene(tmp_path, name, edit):
    found = load(tmp_path, f"сцена 1{name.upper()}", EDITS[edit](SCENES[name]))
    assert found.find("café//#1").transform[0, 3] == 1.5 and not found.warnings
    assert describe(found) == describe(load(tmp_path, name, SCENES[name]))


@pytest.mark.parametrize("edit", ["bom", "utf-16", "cr"])
def test_text_fbx_as_editors_save_it(tmp_path, edit):
    assert len(triangles(load(tmp_path, "a.fbx", EDITS[edit](fbx([("a", None, {})]))))) == 3


CAMERAS = {
    "transforms.json": json.dumps(
        {"w": 4, "h": 4, "fl_x": 1.5, "frames": [{"transform_matrix": np.eye(4, dtype=int).tolist()}]}, indent=2
    ),
    "k.json": '{\n  "K": [1.5, 0, 2, 0, 1, 2, 0, 0, 1],\n  "R": [0, 0, 0],\n  "t": [0, 0, 0],\n  "size": [4, 4]\n}\n',
    "cameras.txt": "1 PINHOLE 4 4 1.5 1 2 2\n",
}


def cameras(folder, name, edit):
    for file, content in ((name, CAMERAS[name]), ("images.txt", "1 1 0 0 0 0 0 0 1 a.png\n3 4 -1\n")):
        data = edit(content)
        (folder / file.upper()).write_bytes(data.encode() if isinstance(data, str) else data)
    return read_cameras(folder / "K.JSON" if name == "k.json" else folder)[0]


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("name", CAMERAS)
def test_edits_give_the_same_cameras(tmp_path, name, edit):
    (camera,) = cameras(tmp_path, name, EDITS[edit])
    assert (camera.calibration.fx, camera.size, camera.name) == (1.5, (4, 4), "a.png" * name.endswith(".txt"))


def test_json_may_have_javascripts_comments_and_last_commas(tmp_path):
    (camera,) = cameras(tmp_path, "k.json", lambda s: "/* [\n */" + s.replace("4]", '4,], // "\n'))
    assert camera.size == (4, 4)
    with pytest.raises(rt.FileError, match="line 3, column 7"):
        cameras(tmp_path, "k.json", lambda s: "/*\n*/" + s.replace('"K":', '"K"'))


@pytest.mark.parametrize("name", SCENES | CAMERAS)
def test_a_decimal_comma_is_named(tmp_path, name):
    with pytest.raises(rt.FileError, match=r"decimal (point|comma)"):
        if name in SCENES:
            load(tmp_path, name, SCENES[name].replace("1.5", "1,5"))
        else:
            cameras(tmp_path, name, lambda s: s.replace("1.5", "1,5"))


def test_one_tab_among_unitys_spaces_is_ambiguous(tmp_path):
    with pytest.raises(rt.FileError, match=r"line 6: .*tab"):
        load(tmp_path, "a.unity", SCENES["a.unity"].replace("  m_IsActive", "\tm_IsActive"))


@pytest.mark.parametrize("name", [*TEXTS, *SCENES, "a.3mf", "a.fbx"])
def test_a_git_lfs_pointer_is_named(tmp_path, name):
    with pytest.raises(rt.FileError, match="git lfs pull"):
        load(tmp_path, name, "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n")


@pytest.mark.parametrize("name", ["café", "Würfel", "é§©®±²³", "Ã la carte", "€ ™ œ", "×÷×÷"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-32"])
def test_a_name_stays_what_was_typed(tmp_path, name, encoding):
    content = f"o {name}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n".encode(encoding)
    assert load(tmp_path, "a.obj", content).nodes[0].name == name


def test_a_comment_in_another_encoding_does_not_spoil_a_name(tmp_path):
    content = b"# na\xefve\n" + "o 木头 é\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n".encode()
    assert load(tmp_path, "a.obj", content).nodes[0].name == "木头 é"


@given(st.text(min_size=1).filter(lambda name: "\ufeff" not in name))
@settings(derandomize=True, deadline=None)
def test_utf_8_is_never_taken_for_another_encoding(name):
    assert text.decoded(name.encode()) == name


@given(st.binary(min_size=1).filter(lambda data: not data.startswith(b"\xef\xbb\xbf")))
@settings(derandomize=True, deadline=None)
def test_any_bytes_are_some_text(data):
    assert len(data) / 4 <= len(text.decoded(data)) <= len(data)
