"""Running a program that opens the window on a screen of its own, with none of the user's preferences."""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator


@contextlib.contextmanager
def virtual_display(size: tuple[int, int] = (1280, 720)) -> Iterator[dict[str, str]]:
    """Start Xvfb, and yield the environment for a process that is to use it."""
    screen = ["-screen", "0", f"{size[0]}x{size[1]}x24"]
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", *screen]
    with (
        tempfile.TemporaryDirectory() as home,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server,
    ):
        try:
            number = server.stdout.readline().strip() if server.stdout else ""
            if not number:
                raise RuntimeError("Xvfb did not start")
            inherited = {name: value for name, value in os.environ.items() if name != "WAYLAND_DISPLAY"}
            own = {"XDG_CONFIG_HOME": f"{home}/config", "XDG_STATE_HOME": f"{home}/state", "XDG_SESSION_TYPE": "x11"}
            yield inherited | own | {"DISPLAY": f":{number}"}
        finally:
            server.terminate()
