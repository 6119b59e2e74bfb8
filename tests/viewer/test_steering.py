"""The cursor and the selection steer the samples in the real window, which also shows Whitted mode."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def test_samples_follow_the_cursor_and_the_selection_in_mid_render(tmp_path):
    with runpy.run_path(str(HERE.parents[1] / "tools" / "virtual_display.py"))["virtual_display"]() as variables:
        paths = os.pathsep.join(filter(None, (str(HERE.parent), variables.get("PYTHONPATH"))))
        command, variables = [sys.executable, HERE / "steering_scenario.py"], variables | {"PYTHONPATH": paths}
        done = subprocess.run(command, env=variables, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
