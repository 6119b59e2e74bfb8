"""Set up whatever is missing, then run `ropetrace` with the same arguments.

With none, it opens the tavern in a window, or renders it to tavern.png where there is no display.
"""

import os
import signal
import subprocess
import sys

from bootstrap import PYTHON, prepare, say


def main(arguments: list[str]) -> int:
    has_display = sys.platform != "linux" or bool(os.environ.get("DISPLAY"))  # Wayland serves through XWayland
    words = arguments or (["view", "tavern"] if has_display else ["render", "tavern", "-o", "tavern.png"])
    prepare(["tracing", "window"] if "view" in words else ["tracing"])
    if not (arguments or has_display):
        say("there is no display, so the tavern goes to a picture")
    command = [str(PYTHON), "-m", "ropetrace", *words]
    if sys.platform == "win32":  # which cannot replace a process
        signal.signal(signal.SIGINT, lambda *_: None)  # the child gets Ctrl+C too, and answers it
        return subprocess.call(command)
    os.execv(PYTHON, command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
