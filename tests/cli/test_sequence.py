import subprocess
import sys
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import PIL.Image
import PIL.ImageSequence
import pytest

from ropetrace.cli.shots import Shot

QUICK = ("--size", "33x24", "--spp", "2", "--mode", "reference")
SCENE = """environment = [0.2, 0.4, 0.8]

[render]
fps = 4

[cameras.front]
eye = [0, 0, 6]
target = [0, 0, 0]

[[nodes]]
shape = "box"
material = { color = [0.8, 0.1, 0.1], specular = 0 }
keys = [{ time = 0, position = [-2, 0, 0] }, { time = 1, position = [2, 0, 0] }]
"""


@pytest.fixture
def render(ropetrace):
    Path("slide.toml").write_text(SCENE)
    return lambda output, *words: ropetrace("render", "slide.toml", "-o", output, *QUICK, *words)


def pictures(folder):
    return [np.asarray(PIL.Image.open(path)).astype(int) for path in sorted(Path(folder).glob("[0-9]*.png"))]


def test_each_frame_is_the_still_at_its_time_and_the_clip_sets_their_number(render):
    assert render("out/%04d.png").status == render("still.png", "--at", 0.5).status == 0
    assert sorted(path.name for path in Path("out").glob("*.png")) == [f"000{k}.png" for k in range(4)]
    assert Path("out/0002.png").read_bytes() == Path("still.png").read_bytes() != Path("out/0001.png").read_bytes()


def test_an_interrupted_run_resumes_and_stale_frames_are_redone(render, monkeypatch):
    draw = Shot.draw

    def interrupted(shot, frame, *more):
        if frame == 2:
            raise KeyboardInterrupt
        return draw(shot, frame, *more)

    with monkeypatch.context() as patch:
        patch.setattr(Shot, "draw", interrupted)
        assert render("out/%d.png").status == 130
    assert "2 were there already" in render("out/%d.png").out
    render("whole/%d.png")
    assert np.array_equal(pictures("out"), pictures("whole"))

    Path("out/1.png").write_bytes(b"damaged")
    assert "3 were there already" in render("out/%d.png", "--frames", 6).out
    shorter = render("out/%d.png", "--seed", 1)
    assert "already" not in shorter.out and "4.png to 5.png (2 files) are left from a longer run" in shorter.err
    assert "already" not in render("out/%d.png").out
    Path("slide.toml").write_text(SCENE.replace("0.8, 0.1", "0.7, 0.1"))
    assert "already" not in render("out/%d.png").out


def test_workers_write_the_same_frames(render):
    assert render("shared/%d.png", "--workers", 1).status == render("alone/%d.png").status == 0
    assert np.array_equal(pictures("shared"), pictures("alone")) and len(pictures("alone")) == 4


def test_automatic_exposure_is_one_for_all_frames(render):
    Path("slide.toml").write_text(
        SCENE.replace("position = [2, 0, 0]", "position = [0, 0, 5]").replace(
            "specular = 0", "specular = 0, emission = 500"
        )
    )
    assert render("out/%d.png", "--exposure", "auto", "--env", "40,40,40").status == 0
    sky = [picture[0, -1, 0] for picture in pictures("out")]
    assert len(set(sky)) == 1 and 20 < sky[0] < 250


def test_a_turntable_goes_once_around(render):
    Path("slide.toml").write_text(SCENE.partition("keys")[0])
    assert render("%d.npz", "--turntable", "--frames", 4, "--layers", "normal").status == 0
    normals = [np.load(f"{k}.npz")["normal"][12, 16] for k in range(4)]
    np.testing.assert_allclose(normals, [[0, 0, 1], [1, 0, 0], [0, 0, -1], [-1, 0, 0]], atol=1e-4)


def test_videos_hold_the_frames_at_their_rate_and_leave_nothing_behind(render):
    for output in ("out/%d.png", "a b.GIF", "-é:%.mp4"):
        assert render(f"./{output}", "--fps", 6).status == 0
    assert sorted(path.name for path in Path().iterdir()) == ["-é:%.mp4", "a b.GIF", "out", "slide.toml"]
    truth = np.array(pictures("out"))
    with PIL.Image.open("a b.GIF") as gif:
        frames = [(np.asarray(f.convert("RGB")), f.info["duration"]) for f in PIL.ImageSequence.Iterator(gif)]
    assert sum(delay for _, delay in frames) == 1000 and np.abs([f for f, _ in frames] - truth).mean() < 3

    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-i", "file:-é:%.mp4", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    decoded = subprocess.run(command, capture_output=True, check=True)
    assert b" 6 fps" in decoded.stderr
    assert np.abs(np.frombuffer(decoded.stdout, np.uint8).reshape(6, 24, 34, 3)[:, :, :33] - truth).mean() < 4


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("a.png", "--frames", 3), "a_%04d.png"),
        (("a.gif", "--frames", 0), "--frames must be"),
        (("a.gif", "--fps", 60), "50 at most"),
        (("a.gif", "--fps", 0), "fps must be"),
        (("a.gif", "--at", 5), "nothing moves after 5 s"),
        (("a.gif", "--layers", "depth"), "only the colour"),
        (("a.png", "--clip", "walk"), "no clip 'walk'"),
        (("a.png", "--at", "nan"), "at must be"),
        (("a.gif", "--checkpoints", "%d.png"), "leave it out"),
        (("a.png", "--workers", 2), "give --frames"),
    ],
)
def test_bad_flags_get_one_line_and_leave_no_file(render, words, said):
    assert render(*words).is_refusal(2, said)
    assert [path.name for path in Path().iterdir()] == ["slide.toml"]


def test_mp4_with_no_encoder_is_refused_before_any_work(render, monkeypatch):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    monkeypatch.setenv("PATH", "")
    assert render("a.mp4").is_refusal(2, "pip install imageio-ffmpeg")
