from pathlib import Path

import numpy as np
import OpenEXR
import PIL.Image
import pytest

import ropetrace as rt
from commands import QUICK, spawn

TRIANGLE = "v -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n"


def picture(name):
    return np.array(PIL.Image.open(name))


@pytest.mark.parametrize(("name", "kind"), [("a.png", "PNG"), ("é b.JPG", "JPEG"), ("a.webp", "WEBP")])
def test_a_picture_of_the_cornell_box_has_its_red_and_green_walls(name, kind, ropetrace):
    status, out, err = ropetrace("render", "cornell", "-o", name, "--size", "40x40", "--spp", "4")
    assert (status, err) == (0, "") and out.startswith(f"{name}: 40x40, 4 spp")
    assert PIL.Image.open(name).format == kind and [path.name for path in Path().iterdir()] == [name]
    assert picture(name)[20, 3].argmax() == 0 and picture(name)[20, 36].argmax() == 1


def test_raw_files_hold_what_python_gets_whatever_the_look(ropetrace):
    flags = (*QUICK, "--seed", 3, "--bounces", 1, "--exposure", -2, "--tonemap", "aces", "--effect", "toon")
    for name in ("a.npz", "a.exr"):
        assert ropetrace("render", "cornell", "-o", name, "--layers", "color,depth,node", *flags).status == 0
    with rt.Renderer(rt.load("cornell")) as renderer:
        frame = renderer.render(size=(32, 24), spp=2, seed=3, bounces=1, layers=("color", "depth", "node"))
    with np.load("a.npz") as arrays, OpenEXR.File("a.exr") as exr:
        assert list(arrays) == list(frame) and all(np.array_equal(arrays[name], frame[name]) for name in frame)
        assert np.array_equal(exr.channels()["RGB"].pixels, frame.color)
        assert np.array_equal(exr.channels()["depth"].pixels, frame["depth"])


def test_the_look_flags_reach_the_picture(ropetrace):
    Path("swap.glsl").write_text("vec3 effect(ivec2 p) { return colorAt(p).gbr; }")
    look = ("--exposure", "-0.5", "--tonemap", "agx", "--effect", "bloom", "--effect", "swap.glsl")
    assert ropetrace("render", "cornell", "-o", "a.png", *QUICK, *look).status == 0
    with rt.Renderer(rt.load("cornell")) as renderer:
        frame = renderer.render(size=(32, 24), spp=2, exposure=-0.5, tonemap="agx", effects=("bloom", "swap.glsl"))
    assert np.array_equal(picture("a.png"), frame.image())


def test_effect_none_drops_the_scenes_own(ropetrace):
    Path("a.toml").write_text('environment = [1, 1, 1]\n[render]\neffects = ["black.glsl"]')
    Path("black.glsl").write_text("vec3 effect(ivec2 p) { return vec3(0); }")
    ropetrace("render", "a.toml", "-o", "a.png", *QUICK)
    ropetrace("render", "a.toml", "-o", "b.png", *QUICK, "--effect", "none")
    assert picture("a.png").max() == 0 and picture("b.png").min() > 200


@pytest.mark.parametrize("mode", ["fast", "reference"])
def test_the_bytes_depend_on_the_seed_alone(mode, ropetrace):
    for name, seed in (("a.exr", 1), ("b.exr", 2), ("c.exr", 1)):
        ropetrace("render", "cornell", "-o", name, *QUICK, "--mode", mode, "--seed", seed)
    assert Path("a.exr").read_bytes() == Path("c.exr").read_bytes() != Path("b.exr").read_bytes()


def test_the_camera_and_environment_flags_take_negative_numbers(ropetrace):
    Path("a.obj").write_text(TRIANGLE)
    flags = (
        "--eye",
        "-.25,0,-4",
        "--target",
        "-.25,0,0",
        "--fov",
        90,
        "--env",
        "0.25,0.5,1",
        "--layers",
        "color,depth",
    )
    assert ropetrace("render", "a.obj", "-o", "a.npz", "--size", "41x41", "--spp", 1, *flags).status == 0
    with np.load("a.npz") as arrays:
        assert arrays["depth"][20, 20] == pytest.approx(4) and np.allclose(arrays["color"][0, 0], (0.25, 0.5, 1))
        assert (arrays["depth"] > 0).sum() == pytest.approx(2 * (41 / 8) ** 2, rel=0.15)


def test_a_time_limit_ends_a_render_that_would_take_hours(ropetrace):
    status, out, _ = ropetrace("render", "cornell", "-o", "a.png", *QUICK, "--spp", 10**7, "--time-limit", 0.2)
    assert status == 0 and 1 <= int(out.split(", ")[1].removesuffix(" spp")) < 10**5 and picture("a.png").any()


@pytest.mark.parametrize(
    ("name", "text", "hit"),
    [
        ("one.obj", TRIANGLE, True),
        ("some flat.obj", TRIANGLE + "v 0 -1 0\nf 1 1 1\nf 1 4 2\nf 1 2 2\n", True),
        ("all flat.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n", False),
        ("point.obj", "v 1 1 1\nv 1 1 1\nv 1 1 1\nf 1 2 3\n", False),
        ("empty.toml", "version = 1\n", False),
    ],
)
def test_next_to_nothing_just_renders(name, text, hit, ropetrace):
    Path(name).write_text(text)
    assert ropetrace("render", name, "-o", "a.npz", *QUICK, "--layers", "color,node").status == 0
    with np.load("a.npz") as arrays:
        assert (arrays["node"] >= 0).any() == hit and np.isfinite(arrays["color"]).all() and arrays["color"].min() > 0


def test_what_cannot_be_used_is_a_warning(ropetrace):
    Path("a.obj").write_text("mtllib gone.mtl\nusemtl red\n" + TRIANGLE)
    status, _, err = ropetrace("render", "a.obj", "-o", "a.png", *QUICK)
    assert status == 0 and err.startswith("ropetrace: warning: ") and "gone.mtl" in err


def test_one_number_is_a_grey_environment(ropetrace):
    rt.Scene().save("empty.toml")
    assert ropetrace("render", "empty.toml", "-o", "a.npz", *QUICK, "--env", "0.25").status == 0
    np.testing.assert_allclose(np.load("a.npz")["color"], 0.25, rtol=1e-5)


@pytest.mark.parametrize(("name", "encoding"), [("caf\udce9.npz", "utf-8"), ("日本.npz", "cp1252")])
def test_a_name_that_the_terminal_cannot_show_is_escaped(name, encoding, tmp_path):
    words = ("-m", "ropetrace", "render", "cornell", "-o", name, "--layers", "depth", *QUICK)
    status, out, err = spawn(*words, cwd=tmp_path, PYTHONIOENCODING=f"{encoding}:strict")
    assert status == 0 and out.startswith(ascii(name)[1:-1]) and (tmp_path / name).is_file(), err
