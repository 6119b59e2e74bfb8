import json
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

from commands import QUICK

WEDGE = "v -1 0 0\nv 1 0 0\nv 0 0 1\nv -1 2 0\nf 1 3 4\nf 3 2 4\nf 2 1 4\nf 1 2 3\n"


@pytest.fixture(autouse=True)
def wedge(ropetrace):
    Path("wedge.obj").write_text(WEDGE)


def picture(name):
    return np.array(PIL.Image.open(name)).astype(int)


def test_a_product_spins_on_white_and_its_light_stays(ropetrace):
    flags = ("--product-shot", "--spin", "--frames", 2, *QUICK)
    assert ropetrace("render", "wedge.obj", "-o", "%d.png", *flags).status == 0
    front, back = picture("0.png"), picture("1.png")
    assert front[0].min() == back[0].min() == 255 and np.abs(front - back).max() > 30
    assert ropetrace("render", "wedge.obj", "-o", "a%d.png", "--transparent", *flags, "--spp", 16).status == 0
    alpha = picture("a0.png")[..., 3]
    assert not alpha[0].any() and alpha.max() == 255 and ((alpha > 3) & (alpha < 100)).mean() > 0.05


def test_capture_catches_shadows_on_a_photograph(ropetrace):
    PIL.Image.new("RGB", (9, 9), (200, 100, 50)).save("wall.png")
    flags = ("--shadow-catcher", "--background", "wall.png", "--env", "studio", "--views", 2, "--workers", 0, *QUICK)
    assert ropetrace("capture", "wedge.obj", "-o", "data", "--layers", "color,alpha", *flags).status == 0
    frame = json.loads(Path("data/wedge/transforms.json").read_text())["frames"][0]
    shown, alpha = picture(Path("data/wedge", frame["file_path"])), np.load("data/wedge/alpha/0000.npy")
    assert np.array_equal(np.median(shown[alpha == 0], 0), (200, 100, 50)) and alpha.max() == 1
    PIL.Image.new("RGB", (9, 9), (0, 100, 50)).save("wall.png")
    assert "2 views rendered" in ropetrace("capture", "wedge.obj", "-o", "data", "--layers", "color,alpha", *flags).out


@pytest.mark.parametrize(
    ("flags", "word"),
    [
        (("-o", "a.jpg", "--transparent"), "a.jpg"),
        (("-o", "a.png", "--transparent", "--background", "1"), "--background"),
        (("-o", "a.gif", "--spin", "--turntable"), "--spin"),
        (("-o", "a.png", "--background", "nowhere.png"), "nowhere.png"),
        (("-o", "a.png", "--background", "blue"), "background"),
    ],
)
def test_bad_flags_get_one_line(flags, word, ropetrace):
    assert ropetrace("render", "wedge.obj", *flags).is_refusal(2, word)
