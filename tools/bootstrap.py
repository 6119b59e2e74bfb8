"""What run.py and test.py share: the system's packages and `.venv`. It needs only the standard library."""

import ctypes
import hashlib
import importlib.util
import os
import runpy
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")

_OLDEST_PYTHON = (3, 11)
_RECORD = VENV / "ropetrace-installed"  # what the last install was made from
_UNFINISHED = "unfinished"
_LIBRARIES = {
    "tracing": ("libEGL.so.1", "libGL.so.1"),
    "window": ("libX11.so.6", "libXext.so.6", "libXcursor.so.1", "libXi.so.6", "libXrandr.so.2"),
    "tests": ("libOSMesa.so.8", "libvulkan_lvp.so"),  # a host program's context, and the driver under Zink
}
_DRIVERS = ("dri/*_dri.so", "libgallium*.so", "libEGL_nvidia.so*")
_TEST_PROGRAMS = ("Xvfb", "xdotool", "glslangValidator", "chromedriver")


def prepare(needs: Sequence[str], extra: str = "") -> None:
    """`needs` are as in gpu/cures.py, and `extra` is one of pyproject.toml's."""
    if sys.version_info < _OLDEST_PYTHON:
        sys.exit(f"ropetrace needs Python 3.11 or later, and this is {sys.version.split()[0]}; run it with a newer one")
    try:
        _install_system_packages([need for need in (*needs, "venv") if sys.platform == "linux" and not _is_met(need)])
        _install_project(extra)
    except KeyboardInterrupt:
        say("interrupted; run the same command to finish setting up")
        sys.exit(130)
    except OSError as error:
        sys.exit(f"ropetrace: cannot set up {VENV} ({error}); copy the project to a folder that you may write to")


def say(message: str) -> None:
    print(f"ropetrace: {message}", file=sys.stderr, flush=True)


def _is_met(need: str) -> bool:
    if need == "venv":  # Debian packages it apart from Python
        return PYTHON.exists() or importlib.util.find_spec("ensurepip") is not None
    if need == "tests" and not all(map(shutil.which, _TEST_PROGRAMS)):
        return False
    try:
        for library in _LIBRARIES[need]:
            ctypes.CDLL(library)
    except OSError:
        return False
    folders = [Path("/usr/lib"), Path("/usr/lib64"), *Path("/usr/lib").glob("*-linux-*")]
    return need != "tracing" or any(any(folder.glob(driver)) for folder in folders for driver in _DRIVERS)


def _install_system_packages(missing: list[str]) -> None:
    """A failure does not end the run: some commands need no OpenGL, and the others explain what they lack."""
    if not missing:
        return
    root = os.geteuid() == 0
    command = runpy.run_path(str(ROOT / "engine/ropetrace/gpu/cures.py"))["install_command"](not root, missing)
    if command is None:
        say(f"this system seems to lack packages for: {', '.join(missing)}; install them with its package manager")
    elif not root:
        say(f"system packages are missing; install them with: {command}")
    else:
        say(f"installing system packages: {command}")
        environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        if subprocess.call(command, shell=True, env=environment, stdin=subprocess.DEVNULL, stdout=sys.stderr):
            say("that failed, for the reason above; carrying on without them")


def _install_project(extra: str) -> None:
    # An editable install holds the checkout's path, so moving the checkout calls for a new one too.
    made_from = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    record = _RECORD.read_text().split() if _RECORD.exists() else []
    if PYTHON.exists() and made_from in record and (not extra or extra in record):
        return
    if not PYTHON.exists() or subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode:
        say(f"creating {VENV}")
        _step([sys.executable, "-m", "venv", *([] if PYTHON.exists() else ["--clear"]), str(VENV)], "creating .venv")
    say("installing the project and its libraries, which takes a minute or two the first time")
    _RECORD.write_text(_UNFINISHED)
    # pip takes a package whose files were only partly written for a whole one.
    repair = ["--force-reinstall"] if _UNFINISHED in record else []
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *repair]
    _step([*pip, "--editable", f".[{extra}]" if extra else "."], "pip")
    _RECORD.write_text(f"{made_from} {extra}")


def _step(command: list[str], name: str) -> None:
    # Only the command that the user asked for may write to stdout.
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"ropetrace: {name} failed, for the reason above; mend that, and run the same command again")
