"""`doctor`, and every command that traces on a machine with no usable OpenGL."""

import dataclasses
import json
import re
import shutil
import sys
from pathlib import Path

import pytest

import ropetrace as rt
from commands import spawn
from faults import strict_device
from ropetrace.gpu import cures
from ropetrace.gpu.device import Device
from ropetrace.render import known_answers
from ropetrace.resources import SHADERS

NO_DRIVER = {"__EGL_VENDOR_LIBRARY_FILENAMES": "no-such-vendor.json"}


def test_every_pass_gives_the_known_answers_on_the_strictest_driver(ropetrace):
    with strict_device() as device:
        status, out, err = ropetrace("doctor")
        unchecked = {file.stem for file in SHADERS.rglob("*.comp")} - device.dispatches.keys()
    assert (status, err) == (0, "") and out.endswith("This machine works.\n"), out
    assert device.name in out and re.search(r"largest texture +\d+", out) and out.count(" ok: ") >= 9
    assert str(Path.home()) not in out
    # The others serve only a benchmark, opening the device, and the extra `denoise`.
    assert {name for name in unchecked if "view_" not in name} <= {"brute_force", "calibrate", "oidn_guides"}


def test_a_driver_that_gives_wrong_answers_fails(ropetrace, monkeypatch):
    run = Device.run

    def too_bright(device, inputs, *more, **options):
        run(device, dataclasses.replace(inputs, gain=2) if inputs.name == "display" else inputs, *more, **options)

    def unbuilt():
        raise rt.ShaderError("it does not compile")

    monkeypatch.setattr(known_answers, "_CHECKS", {"sweep": (unbuilt, 1), "picture": known_answers._CHECKS["picture"]})
    monkeypatch.setattr(Device, "run", too_bright)
    outcome = ropetrace("doctor")
    assert outcome.is_refusal(3, "wrong results (sweep, picture)") and "works" not in outcome.out
    assert "WRONG: it does not compile" in outcome.out and re.search("suspect passes .*display", outcome.out)


@pytest.mark.parametrize(
    ("words", "variables", "cause"),
    [
        ("doctor", NO_DRIVER, "no graphics driver is installed; unset __EGL_VENDOR_LIBRARY_FILENAMES"),
        ("render cornell -o a.png", NO_DRIVER, "no graphics driver is installed"),
        ("render cornell -o a.exr", {"MESA_GL_VERSION_OVERRIDE": "3.3"}, "older version; unset MESA_GL_VERSION"),
        ("doctor", {"LD_LIBRARY_PATH": "libraries"}, "the library libEGL.so.1 is missing"),
    ],
)
def test_no_usable_gl_gives_the_cause_and_the_cure(words, variables, cause, tmp_path):
    (tmp_path / "libraries").mkdir()
    (tmp_path / "libraries/libEGL.so.1").touch()  # which hides the real one, and cannot be loaded
    only_mesa = {"__EGL_VENDOR_LIBRARY_FILENAMES": "mesa.json"}  # another maker's driver would ignore the override
    (tmp_path / "mesa.json").write_text('{"file_format_version": "1.0.0", "ICD": {"library_path": "libEGL_mesa.so.0"}}')
    variables = only_mesa | variables
    outcome = spawn("-m", "ropetrace", *words.split(), cwd=tmp_path, **variables)
    assert outcome.is_refusal(3, "no usable OpenGL 4.3"), outcome
    said = outcome.err if "__EGL" in cause else outcome.err.replace("__EGL_VENDOR_LIBRARY_FILENAMES and ", "")
    assert cause in said and cures.cure(sudo=False) in said.replace("sudo ", "")
    assert not re.search(r"egl[A-Z]|0x[0-9a-f]+|Exception", said)
    assert {path.name for path in tmp_path.iterdir()} == {"libraries", "mesa.json"}


def test_info_needs_no_gl():
    status, out, _ = spawn("-m", "ropetrace", "info", "cornell", "--json", **NO_DRIVER)
    assert status == 0 and json.loads(out)["triangles"] > 0


@pytest.mark.parametrize(
    ("platform", "manager", "cure"),
    [
        ("linux", "apt-get", r"`sudo apt-get update && sudo apt-get install .* libegl1 libgl1 libgl1-mesa-dri`"),
        ("linux", "dnf", r"`sudo dnf install .*mesa-dri-drivers`"),
        ("linux", "pacman", r"`sudo pacman -S .*mesa"),
        ("linux", None, "libEGL, libGL and Mesa"),
        ("darwin", None, r"macOS stops at OpenGL 4\.1"),
        ("win32", None, "driver"),
    ],
)
def test_the_cure_fits_the_system(platform, manager, cure, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(shutil, "which", lambda name: name == manager)
        advice = cures.cure()
    assert re.search(cure, advice)
