#!/usr/bin/env python3
"""Install the lowest version that pyproject.toml allows of each library in a temporary venv, and run smoke tests there.

Run it with the oldest Python that the project allows, after tools/test.py has installed the system's packages.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from bootstrap import PYTHON, ROOT, VENV, say

_OUR_OWN_EXTRAS = ("bench", "dev")  # no user meets their bounds
_TEST_TOOLS = ("pytest", "hypothesis")
# Between them they use every library.
SMOKE_TESTS = (
    "tests/cli/test_render.py",
    "tests/cli/test_sequence.py::test_videos_hold_the_frames_at_their_rate_and_leave_nothing_behind",
    "tests/render/test_denoiser.py::test_the_flag_denoises",
    "tests/formats/test_exr.py",
    "tests/formats/test_fbx.py",
    "tests/formats/test_obj.py",
    "tests/formats/test_polygons.py",
    "tests/formats/test_text.py",
    "tests/formats/test_usd.py",
    "tests/render/test_deep_textures.py",
    "tests/formats/gltf/test_geometry.py",
    "tests/formats/scene_file/test_write.py",
    "tests/scene/test_from_trimesh.py",
    "tests/test_cache.py",
    "tests/capture/test_long_runs.py::test_a_cluster_outlives_a_killed_run_and_a_killed_worker",
    "tests/gpu/test_contexts.py",  # gpu/context.py leans on private names of moderngl
    "tests/viewer/test_session.py",
    "tests/viewer/test_window.py",
)


def lowest_pins(project: dict[str, Any]) -> list[str]:
    """`name==version` for each lower bound, which must therefore be a release that exists."""
    extras = project["optional-dependencies"]
    wanted = [each for name, extra in extras.items() if name not in _OUR_OWN_EXTRAS for each in extra]
    pins = []
    for requirement in (*project["dependencies"], *wanted):
        found = re.fullmatch(r"([\w.-]+)>=([\w.]+)(?:,<[\w.]+)?", requirement)
        if not found:
            sys.exit(f"ropetrace: pyproject.toml: {requirement!r} has no plain lower bound; write it as NAME>=VERSION")
        pins.append(f"{found[1]}=={found[2]}")
    return pins


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", default=SMOKE_TESTS, metavar="TEST", help="in place of the smoke tests")
    parser.add_argument("--venv", type=Path, metavar="FOLDER", help="make it there and keep it, to try other bounds")
    options = parser.parse_args()
    pins = lowest_pins(tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"])
    with tempfile.TemporaryDirectory(prefix="ropetrace-lowest-") as temporary:
        venv = (options.venv or Path(temporary)).absolute()
        python = str(venv / PYTHON.relative_to(VENV))
        install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
        steps = {
            "creating the venv": [sys.executable, "-m", "venv", str(venv)],
            f"installing {' '.join(pins)}": [*install, *pins, *_TEST_TOOLS, "--editable", "."],
            "testing": [python, "-m", "pytest", "-q", *options.tests],
        }
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        for step, command in steps.items():
            say(step)
            if subprocess.call(command, cwd=ROOT, env=environment):
                say(f"{step.split()[0]} failed, for the reason above; if a library is too old, raise its bound")
                return 1
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
