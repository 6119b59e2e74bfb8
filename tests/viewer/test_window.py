"""The real window under Xvfb. It gets processes of its own, since it cannot open beside a headless context."""

import os
import subprocess
import sys

import pytest

from window import cornell_window, display

PROGRAM = [sys.executable, "-m", "ropetrace"]
SCENARIOS = """
    editing.edit_save_and_reopen editing.arrange shooting.finish_a_shot animating.keys viewing.views viewing.steering
    waiting.slow_and_large waiting.building_and_compiling lasting.nothing_leaks failing.faults
"""


@pytest.mark.parametrize("name", SCENARIOS.split())
def test_scenario(name, tmp_path):
    module, function = name.split(".")
    command = [sys.executable, "-c", f"from scenarios import {module}; {module}.{function}()"]
    with display() as environment:
        done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr


def test_the_command_opens_a_window_whose_image_follows_a_drag():
    with cornell_window(PROGRAM) as window:
        before = window.wait_for_walls()
        window.xdotool("mousemove 200 200 mousedown 1 mousemove 190 200 mousemove 170 200 mouseup 1")
        window.wait_for_walls(lambda red, green: red > 1.4 * before[0])  # the red wall has turned to the camera


@pytest.mark.parametrize(("variables", "cause"), [({}, "no display"), ({"WAYLAND_DISPLAY": "none"}, "XWayland")])
def test_with_no_display_the_command_points_to_render(variables, cause):
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and name != "XDG_RUNTIME_DIR"}
    done = subprocess.run([*PROGRAM, "view", "cornell"], env=bare | variables, capture_output=True, text=True)
    assert cause in done.stderr
    assert done.returncode == 3 and done.stderr.count("\n") == 1 and "ropetrace render" in done.stderr, done.stderr
