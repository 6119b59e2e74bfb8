import json
from pathlib import Path

import pytest

SCENE = """
[[nodes]]
model = "a.obj"

[[nodes]]
model = "a.obj"
position = [10, 0, -2]
"""


@pytest.fixture
def scene(ropetrace):
    Path("a.obj").write_text("mtllib gone.mtl\nv 0 0 0\nv 1 0 0\nv 1 3 0\nv 0 3 0\nf 1 2 3 4\n")
    Path("a.toml").write_text(SCENE)
    return "a.toml"


def test_json_counts_instances_and_is_all_that_is_printed(ropetrace, scene):
    status, out, err = ropetrace("info", scene, "--json")
    figures = json.loads(out)
    assert (status, err) == (0, "") and "gone.mtl" in figures.pop("warnings")[0]
    assert figures == {
        "triangles": 4, "bounds": [[0, 0, -2], [11, 3, 0]], "meshes": 1, "instances": 2, "materials": 1,
        "lights": 0, "cameras": 0, "animations": 0, "points": 0, "lines": 0,
    }  # fmt: skip


def test_the_table_goes_to_stdout_and_warnings_to_stderr(ropetrace, scene):
    status, out, err = ropetrace("info", scene)
    rows = dict(line.split(maxsplit=1) for line in out.splitlines())
    assert (status, rows["triangles"], rows["bounds"]) == (0, "4", "(0, 0, -2) to (11, 3, 0)") and "gone.mtl" in err


def test_an_empty_scene_has_no_bounds(ropetrace):
    Path("a.toml").write_text("version = 1")
    assert json.loads(ropetrace("info", "a.toml", "--json").out)["bounds"] is None
    assert "none" in ropetrace("info", "a.toml").out


@pytest.mark.parametrize("words", [(), ("render", "--help"), ("view", "-h"), ("--version",)])
def test_help(words, ropetrace, capfd):
    with pytest.raises(SystemExit) as caught:
        ropetrace(*words)
    assert caught.value.code == 0 and "ropetrace" in capfd.readouterr().out
