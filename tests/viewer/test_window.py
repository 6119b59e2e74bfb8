"""The real window under Xvfb. It gets processes of its own, since it cannot open beside a headless context."""

import os
import runpy
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import PIL.ImageGrab
import pytest

HERE = Path(__file__).parent
virtual_display = runpy.run_path(str(HERE.parents[1] / "tools" / "virtual_display.py"))["virtual_display"]
VIEW = [sys.executable, "-m", "ropetrace", "view", "cornell"]
SCENARIOS = """
    editing.edit_save_and_reopen editing.arrange animating.keys viewing.views viewing.steering
    waiting.slow_and_large waiting.building_and_compiling
"""


@pytest.fixture
def environment():
    with virtual_display() as variables:
        paths = filter(None, (str(HERE), str(HERE.parent), variables.get("PYTHONPATH")))
        yield variables | {"PYTHONPATH": os.pathsep.join(paths), "ROPETRACE_DEBUG": "1"}


@pytest.mark.parametrize("name", SCENARIOS.split())
def test_scenario(name, environment, tmp_path):
    module, function = name.split(".")
    command = [sys.executable, "-c", f"from scenarios import {module}; {module}.{function}()"]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr


def test_the_command_opens_a_window_whose_image_follows_a_drag(environment):
    def xdotool(words):
        subprocess.run(["xdotool", *words.split()], env=environment, check=True)

    def wait_for_walls(condition):
        """Until the numbers of red and of green pixels meet a condition."""
        deadline = time.monotonic() + 120
        while True:
            pixels = np.asarray(PIL.ImageGrab.grab((0, 80, 640, 330), xdisplay=environment["DISPLAY"]), int)
            red, green = (pixels[..., 0] > 40 + 2 * pixels[..., 1]).sum(), (pixels[..., 1] > 15 + pixels[..., 0]).sum()
            if condition(red, green):
                return red, green
            assert window.poll() is None and time.monotonic() < deadline, (red, green)
            time.sleep(0.1)

    with subprocess.Popen([*VIEW, "--size", "960x480"], env=environment, stderr=subprocess.PIPE, text=True) as window:
        try:
            before = wait_for_walls(lambda red, green: min(red, green) > 3000)
            xdotool("mousemove 200 200 mousedown 1 mousemove 190 200 mousemove 170 200 mouseup 1")
            wait_for_walls(lambda red, green: red > 1.4 * before[0])  # the red wall has turned to the camera
            xdotool("key ctrl+q")
            assert (window.communicate(timeout=120)[1], window.returncode) == ("", 0)
        finally:
            window.kill()


def test_with_no_display_the_command_points_to_render():
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and name != "XDG_RUNTIME_DIR"}
    done = subprocess.run(VIEW, env=bare, capture_output=True, text=True)
    assert done.returncode == 3 and done.stderr.count("\n") == 1 and "ropetrace render" in done.stderr, done.stderr
