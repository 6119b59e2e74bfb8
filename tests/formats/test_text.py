"""What every reader owes to files as people save them."""

import re

import numpy as np
import pytest

import model_files as files
import ropetrace as rt
from model_files import load, triangles
from ropetrace.formats import text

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
