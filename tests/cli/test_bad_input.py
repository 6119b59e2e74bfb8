"""Each gets one line on stderr and exit status 2, and leaves the folder as it was."""

import struct
from pathlib import Path

import numpy as np
import pytest

import ropetrace as rt
from commands import QUICK

CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]], "<f4")
PLY = (
    "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
    "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
)


def stl(corners, count=1):
    return bytes(80) + struct.pack("<I", count) + bytes(12) + corners.tobytes() + bytes(2)


def refused(ropetrace, words, *expected):
    Path("old.png").write_text("an earlier picture")
    before = {path: path.is_file() and path.read_bytes() for path in Path().iterdir()}
    outcome = ropetrace(*words)
    assert outcome.is_refusal(2, *expected) and not outcome.out, outcome
    assert {path: path.is_file() and path.read_bytes() for path in Path().iterdir()} == before


def refused_by_every_command(ropetrace, name, *expected):
    for words in (("render", name, "-o", "old.png"), ("render", name, "-o", "new.exr"), ("info", name, "--json")):
        refused(ropetrace, words, name, *expected)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("gone.glb", None, "no such file"),
        ("tavren", None, "tavern"),
        ("empty.glb", b"", "empty"),
        ("empty.obj", b"", "empty"),
        ("empty.toml", b"", "empty"),
        ("model.blend", b"1 2 3", ".glb"),
        ("text.glb", b"this is no model", "glTF"),
        ("cut.gltf", b'{"asset": {"version": "2.0"}, "nodes": [', "JSON"),
        ("cut.ply", f"{PLY}0 0 0\n1 0".encode(), ""),
        ("cut.stl", stl(CORNERS, count=9), ""),
        ("cut.toml", b"version = 1\n[render]\nsize = [1,", "line 3"),
        ("nan.obj", b"v 0 0 0\nv 1 nan 0\nv 0 1 0\nf 1 2 3\n", ""),
        ("nan.ply", f"{PLY}0 0 0\n1 nan 0\n0 1 0\n3 0 1 2\n".encode(), ""),
        ("nan.stl", stl(CORNERS * np.float32("nan")), ""),
        ("index.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n", "9"),
        ("index.ply", f"{PLY}0 0 0\n1 0 0\n0 1 0\n3 0 1 7\n".encode(), "7"),
        ("size.toml", b"[render]\nsize = [0, 0]", "line 2"),
        ("effect.toml", b'[render]\neffects = ["blom"]', "bloom"),
    ],
    ids=lambda value: value if isinstance(value, str) and "." in value[1:] else "",
)
def test_a_bad_file(name, content, cause, ropetrace):
    if content is not None:
        Path(name).write_bytes(content)
    refused_by_every_command(ropetrace, name, cause)


@pytest.mark.parametrize("damage", ["cut", "nan", "index"])
def test_a_damaged_glb(damage, ropetrace):
    scene = rt.Scene()
    scene.add(rt.Mesh(CORNERS, [[2, 0, 1]]))
    scene.save("a.glb")
    data = Path("a.glb").read_bytes()
    indices = next(found for kind in ("<u4", "<u2") if (found := np.array([2, 0, 1], kind).tobytes()) in data)
    damaged = {
        "cut": data[:-20],
        "nan": data.replace(CORNERS.tobytes(), (CORNERS * np.float32("nan")).tobytes()),
        "index": data.replace(indices, b"\x09" + indices[1:]),
    }
    Path("a.glb").write_bytes(damaged[damage])
    refused_by_every_command(ropetrace, "a.glb")


def test_a_folder(ropetrace):
    Path("models.glb").mkdir()
    refused_by_every_command(ropetrace, "models.glb", "folder")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--size 0x0", "size"),
        ("--size -4x4", "size"),
        ("--size 99999x99999", "size"),
        ("--size big", "1280x720"),
        ("--spp 0", "spp"),
        ("--bounces -1", "bounces"),
        ("--time-limit nan", "time"),
        ("--mode quick", "reference"),
        ("--builder oak", "morton"),
        ("--fov 180", "fov"),
        ("--eye 1,2", "three numbers"),
        ("--eye 1,2,3 --target 1,2,3", "target"),
        ("--up 0,0,1", "--model-up"),
        ("--camera nobody", "nobody"),
        ("--env gone.hdr", "gone.hdr"),
        ("--env -1,0,0", "environment"),
        ("--exposure inf", "exposure"),
        ("--tonemap filmic", "agx"),
        ("--effect blom", "bloom"),
        ("--effect gone.glsl", "gone.glsl"),
        ("--layers depth", ".exr"),
        ("--layers colour -o a.npz", "color"),
        ("-o a.tiff", ".png"),
        ("-o gone/a.png", "does not exist"),
        ("--sharpen", "--help"),
    ],
)
def test_a_bad_flag(flags, cause, ropetrace):
    refused(ropetrace, ("render", "cornell", "-o", "old.png", *QUICK, *flags.split()), cause)


@pytest.mark.parametrize("flag", ["--env gone.hdr", "--effect gone.glsl", "--surface-shader gone.glsl"])
def test_a_flag_that_names_a_missing_file_is_refused_before_the_model_is_read(flag, ropetrace):
    Path("damaged.glb").write_text("glTF")
    refused(ropetrace, ("render", "damaged.glb", "-o", "old.png", *flag.split()), flag.split()[1], "no such file")


def test_a_scene_with_a_missing_environment_is_refused_before_any_tree_is_built(ropetrace, monkeypatch):
    monkeypatch.setattr(rt, "Renderer", None, raising=False)
    Path("room.toml").write_text('version = 1\nenvironment = "gone.hdr"\n')
    refused(ropetrace, ("render", "room.toml", "-o", "old.png"), "gone.hdr")
    assert ropetrace("info", "room.toml").status == 0


def test_an_environment_in_the_place_of_a_model(ropetrace):
    Path("sunset.hdr").write_text("#?RADIANCE")
    refused_by_every_command(ropetrace, "sunset.hdr", "environment")


def test_a_mistake_in_an_effect_is_reported_before_the_render(ropetrace):
    Path("bad.glsl").write_text("vec3 effect(ivec2 pixel) {\n    return colour;\n}\n")
    refused(ropetrace, ("render", "cornell", "-o", "old.png", "--spp", 10**7, "--effect", "bad.glsl"), "bad.glsl:2: ")


@pytest.mark.parametrize("words", [("draw",), ("render",), ("render", "cornell"), ("doctor", "cornell")])
def test_a_bad_command(words, ropetrace):
    refused(ropetrace, words, "--help")


def test_a_name_cannot_break_the_line(ropetrace):
    refused(ropetrace, ("info", "two\nlines\x1b[2J.glb"), r"two\nlines\x1b")


def test_debug_adds_the_traceback(ropetrace):
    status, _, err = ropetrace("info", "gone.glb", "--debug")
    assert status == 2 and err.startswith("Traceback") and err.splitlines()[-1].startswith("ropetrace: gone.glb")
