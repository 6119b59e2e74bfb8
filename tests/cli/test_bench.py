"""`bench`"""

import itertools
import json
import re
import time
from pathlib import Path

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.cli import bench
from ropetrace.gpu import device as devices
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose

QUICK = ("cornell", "--size", "32x24", "--time-limit", 0.1)
FIGURES = {"driver": "a GPU", "size": [1920, 1080], "mode": "fast", "frames": 9, "frame_ms": 8.0, "host_ms": 1.5}
FIGURES |= {"gpu_bytes": 1_250_000_000, "passes": {"small": 1.0, "a_pass_with_a_long_name": 6.0}}


@pytest.fixture
def measured(monkeypatch):
    """The settings that each run would have timed."""
    seen = []
    monkeypatch.setattr(bench, "measure", lambda renderer, *_: seen.append(renderer.scene.settings) or FIGURES)
    return seen


def test_the_json_says_where_a_frames_time_goes(ropetrace):
    status, out, err = ropetrace("bench", *QUICK, "--json")
    assert (status, err) == (0, "")
    figures = json.loads(out)
    assert figures.keys() >= FIGURES.keys()
    assert (figures["driver"], figures["size"], figures["mode"]) == (devices.get().name, [32, 24], "fast")
    assert figures["host_ms"] > 0 and len(figures["passes"]) > 3
    assert 0 < sum(figures["passes"].values()) <= figures["frame_ms"]
    assert (figures["frames"] - 1) * figures["frame_ms"] < 1000  # compiling takes longer than that


def test_the_time_limit_sets_the_number_of_frames(ropetrace):
    ropetrace("bench", *QUICK)
    start = time.monotonic()
    counts = [json.loads(ropetrace("bench", *QUICK, "--json", "--time-limit", s).out)["frames"] for s in (1e-6, 0.5)]
    assert counts[0] < counts[1] and time.monotonic() - start < 10


def test_the_table_has_the_slowest_pass_first(ropetrace, measured):
    lines = [re.sub(" +", " ", line) for line in ropetrace("bench", *QUICK).out.splitlines()]
    assert {"driver a GPU", "frame 8.00 ms, 125.0 a second", "host 1.50 ms", "GPU memory 1,250.0 MB"} <= set(lines)
    assert lines[-2:] == ["a_pass_with_a_long_name 6.00 75.0 %", "small 1.00 12.5 %"]


def test_flags_override_the_scenes_settings_and_the_rest_stay(ropetrace, measured):
    assert ropetrace("bench", *QUICK, "--mode", "whitted", "--effect", "bloom").status == 0
    assert (measured[0].mode, measured[0].effects, measured[0].bounces) == ("whitted", ("bloom",), 3)


@pytest.mark.parametrize(("software", "size"), [(True, (320, 180)), (False, (1920, 1080))])
def test_the_default_is_the_tavern_at_a_size_that_suits_the_driver(software, size, ropetrace, measured, monkeypatch):
    sources = []
    monkeypatch.setattr("ropetrace.cli.scene_options.load", lambda source, **_: sources.append(source) or rt.Scene())
    monkeypatch.setattr(devices.get(), "software", software)
    assert ropetrace("bench").status == 0 and (sources, measured[0].size) == (["tavern"], size)


def test_a_calibrated_camera_keeps_its_size(ropetrace, measured):
    scene = rt.load("cornell")
    scene.add(rt.Camera.from_opencv([[30, 0, 20], [0, 30, 10], [0, 0, 1]], np.eye(3), (0, 0, 4), (40, 20)), name="real")
    scene.save("room.toml")
    assert ropetrace("bench", "room.toml", "--camera", "real").status == 0 and measured[0].size == (40, 20)


@pytest.mark.parametrize(("scale", "gap"), [(1, None), (1e4, None), (1e-3, None), (1, 0.01)])
def test_the_camera_never_rests_keeps_its_subject_and_passes_through_no_wall(scale, gap):
    scene, camera = rt.Scene(), rt.Camera.look_at((0, 0, 3 * scale), (0, 0, 2.9 * scale))
    scene.add(primitives.box(), transform=compose(scale=scale))
    if gap:
        scene.add(primitives.box(), transform=compose((0.5 + gap, 0, 3)))
    with rt.Renderer(scene) as renderer:
        cameras = list(itertools.islice(bench.swinging(renderer, camera), 3 * bench.SWING_FRAMES))
        eyes = np.array([each.eye for each in cameras])
        assert renderer.cast(eyes, [-each.axes()[:, 2] for each in cameras]).hit.all()
    assert np.diff(eyes[:, 0]).all()
    reach = np.abs(eyes[:, 0]).max()
    assert reach == pytest.approx(gap / 2 if gap else 2.5 * scale * np.radians(bench.SWING_DEGREES), rel=0.02)


@pytest.mark.parametrize(
    ("words", "said"),
    [("--time-limit 0", "--time-limit"), ("--size 0x4", "size"), ("--effect none.glsl", "none.glsl: no such file")],
)
def test_bad_flags_get_one_line(words, said, ropetrace):
    assert ropetrace("bench", "cornell", *words.split()).is_refusal(2, said) and not any(Path().iterdir())
