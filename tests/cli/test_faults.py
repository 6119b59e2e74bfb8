"""A full disk, a folder that cannot be written, a signal and a full GPU each end in one line, with nothing lost."""

import contextlib
import errno
import os
import re
import signal
import tempfile
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from captures import contents, write_balls
from commands import QUICK
from faults import files_limited_to, gpu_refusing
from ropetrace.cli.shots import Shot
from ropetrace.formats.exr import read_exr
from ropetrace.render.still import Still

CAPTURE = ("--layers", "depth", "--size", "48x48", "--views", 3, "--workers", 0)
LONG_RUNS = [
    "render cornell -o OUT/a.png",
    "render cornell -o OUT/a.exr",
    "render cornell -o a.png --checkpoints OUT",
    "render cornell -o OUT/%04d.png --turntable --exposure auto",
    "render cornell -o OUT/a.gif --turntable",
    "capture cornell -o OUT",
]


@pytest.fixture
def spare(tmp_path_factory, monkeypatch):
    """The temporary folder."""
    monkeypatch.setattr(tempfile, "tempdir", str(folder := tmp_path_factory.mktemp("spare")))
    return folder


def before_each_call(monkeypatch, owner, name, action):
    method = getattr(owner, name)

    def preceded(self, *arguments):
        action(*arguments)
        return method(self, *arguments)

    monkeypatch.setattr(owner, name, preceded)


@pytest.mark.parametrize("command", LONG_RUNS)
@pytest.mark.parametrize("fault", ["full", "unwritable"])
def test_the_output_is_checked_before_anything_is_traced(command, fault, ropetrace, monkeypatch):
    monkeypatch.setattr("ropetrace.gpu.device.get", None)
    folder, cure = (".", "free some space") if fault == "full" else ("/proc/sys", "choose another folder")
    with files_limited_to(1000) if fault == "full" else contextlib.nullcontext():
        outcome = ropetrace(*command.replace("OUT", folder).split())
    assert outcome.is_refusal(2, "cannot be written", cure) and not contents(Path()), outcome


@pytest.mark.parametrize("name", ["a.png", "a.exr", "a.npz"])
def test_a_still_whose_folder_has_gone_is_kept_elsewhere(name, ropetrace, spare, monkeypatch):
    ropetrace("render", "cornell", "-o", name, *QUICK)
    Path("out").mkdir()
    before_each_call(monkeypatch, Still, "frame", lambda _: Path("out").rmdir())
    outcome = ropetrace("render", "cornell", "-o", f"out/{name}", *QUICK)
    (kept,) = spare.glob("*/*")
    assert outcome.is_refusal(2, f"kept as {kept}") and kept.read_bytes() == Path(name).read_bytes()


def test_a_disk_that_fills_during_a_still_keeps_the_old_file(ropetrace, spare):
    Path("a.exr").write_text("an earlier image")
    with files_limited_to(5000):
        outcome = ropetrace("render", "cornell", "-o", "a.exr", *QUICK)
    assert outcome.is_refusal(2, "a.exr", "free some space") and not any(spare.iterdir())
    assert [path.read_text() for path in Path().iterdir()] == ["an earlier image"]


def test_a_still_that_the_gpu_has_no_room_to_develop_is_kept_raw(ropetrace, spare, monkeypatch):
    ropetrace("render", "cornell", "-o", "a.exr", *QUICK)
    traced = []
    before_each_call(monkeypatch, rt.Renderer, "close", lambda: traced.append(True))
    with gpu_refusing(lambda *_: traced):
        outcome = ropetrace("render", "cornell", "-o", "a.png", *QUICK)
    (kept,) = spare.glob("*/*")
    assert outcome.is_refusal(2, "out of memory", str(kept)) and np.array_equal(read_exr(kept), read_exr(Path("a.exr")))


@pytest.mark.parametrize(
    "command", ["render cornell -o a.png", "render cornell -o a.gif --turntable", "capture cornell -o a"]
)
def test_a_gpu_with_no_room_for_the_image(command, ropetrace):
    with gpu_refusing(lambda _, size: size[:2] == (32, 24)):
        outcome = ropetrace(*command.split(), *QUICK)
    assert outcome.is_refusal(2, "out of memory; use a smaller image") and set(contents(Path())) <= {
        "a/failures.txt",
        "a/cornell/.unfinished/journal",
        "a/cornell/.unfinished/claim",
    }


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_still_that_is_told_to_stop_writes_the_image_so_far(number, ropetrace, monkeypatch, request):
    before = signal.signal(number, signal.SIG_DFL)
    request.addfinalizer(lambda: signal.signal(number, before))
    before_each_call(monkeypatch, Still, "advance", lambda: signal.raise_signal(number))
    outcome = ropetrace("render", "cornell", "-o", "a.exr", "--size", "32x24", "--spp", 10**6)
    assert outcome.is_refusal(128 + number, "stopped") and re.search(r", \d spp", outcome.out)
    assert read_exr(Path("a.exr")).mean() > 0.01 and signal.getsignal(number) == signal.SIG_DFL


def test_a_video_goes_on_after_a_signal_and_after_a_full_disk(ropetrace, monkeypatch):
    words = ("render", "cornell", "--turntable", "--frames", 24, "--size", "32x24", "--spp", 1, "-o", "a.gif")
    with monkeypatch.context() as patch:
        before_each_call(patch, Shot, "draw", lambda frame, *_: frame == 2 and signal.raise_signal(signal.SIGTERM))
        assert ropetrace(*words).is_refusal(143, "the same command goes on")
    with files_limited_to(4096):  # which holds any one frame
        assert ropetrace(*words).is_refusal(2, "a.gif", "free some space", "the same command goes on")
    Path(".a.gif.frames/.0123456789ab.part.png").touch()  # as a kill leaves it
    assert "24 were there already" in ropetrace(*words).out
    assert [path.name for path in Path().iterdir()] == ["a.gif"] and PIL.Image.open("a.gif").is_animated


def test_an_encoder_that_finds_the_disk_full_is_not_blamed(ropetrace, monkeypatch, spare):
    encoder = spare / "ffmpeg"
    encoder.write_text(f"#!/bin/sh\necho 'Error writing trailer: {os.strerror(errno.ENOSPC)}' >&2\n")
    encoder.chmod(0o755)
    monkeypatch.setattr(imageio_ffmpeg, "get_ffmpeg_exe", lambda: encoder)
    outcome = ropetrace("render", "cornell", "--turntable", "--frames", 1, *QUICK, "-o", "a.mp4")
    assert outcome.is_refusal(2, "a.mp4", "free some space") and not Path("a.mp4").exists()


def test_a_full_disk_ends_a_capture_at_once_and_it_resumes(ropetrace):
    models = write_balls(Path("models"), 3)
    assert ropetrace("capture", models, "-o", "whole", *CAPTURE).status == 0
    with files_limited_to(5000):
        outcome = ropetrace("capture", models, "-o", "data", *CAPTURE)
    assert outcome.is_refusal(2, "ball0", "free some space", "the same command goes on"), outcome
    assert ropetrace("capture", models, "-o", "data", *CAPTURE).status == 0
    assert contents(Path("data")) == contents(Path("whole"))


def test_a_full_disk_behind_stdout(ropetrace, monkeypatch):
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", full)
        assert ropetrace("info", "cornell").is_refusal(2, os.strerror(errno.ENOSPC))
