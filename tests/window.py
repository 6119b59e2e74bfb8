"""Programs that open the window, each on a screen of its own."""

import contextlib
import os
import runpy
import subprocess
import time
from pathlib import Path

import numpy as np
import PIL.ImageGrab

TESTS = Path(__file__).parent
_virtual_display = runpy.run_path(str(TESTS.parent / "tools" / "virtual_display.py"))["virtual_display"]


@contextlib.contextmanager
def display():
    """The environment for such a program, in which it can import the tests' helpers and the tools."""
    with _virtual_display() as variables:
        paths = [TESTS / "viewer", TESTS, TESTS.parent / "tools", *filter(None, [variables.get("PYTHONPATH")])]
        yield variables | {"PYTHONPATH": os.pathsep.join(map(str, paths)), "ROPETRACE_DEBUG": "1"}


class CornellWindow:
    """`ropetrace view cornell`, seen and driven from outside."""

    def __init__(self, process, environment):
        self._process, self._environment = process, environment

    def xdotool(self, words):
        subprocess.run(["xdotool", *words.split()], env=self._environment, check=True)

    def wait_for_walls(self, condition=lambda red, green: min(red, green) > 3000):
        """Until the numbers of red and of green pixels meet a condition."""
        deadline = time.monotonic() + 120
        while True:
            pixels = np.asarray(PIL.ImageGrab.grab((0, 80, 640, 330), xdisplay=self._environment["DISPLAY"]), int)
            red, green = (pixels[..., 0] > 40 + 2 * pixels[..., 1]).sum(), (pixels[..., 1] > 15 + pixels[..., 0]).sum()
            if condition(red, green):
                return red, green
            assert self._process.poll() is None and time.monotonic() < deadline, (red, green)
            time.sleep(0.1)


@contextlib.contextmanager
def cornell_window(program, cwd=None, **variables):
    """After the block, Ctrl+Q must close it without a word."""
    command = [*program, "view", "cornell", "--size", "960x480"]
    with (
        display() as environment,
        subprocess.Popen(command, cwd=cwd, env=environment | variables, stderr=subprocess.PIPE, text=True) as process,
    ):
        try:
            yield (window := CornellWindow(process, environment))
            window.xdotool("mousemove 200 200 key ctrl+q")
            assert (process.communicate(timeout=120)[1], process.returncode) == ("", 0)
        finally:
            process.kill()
