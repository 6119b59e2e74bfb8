"""The viewer's whole loop, with its panels, while the camera orbits the tavern in a 1280×720 window under Xvfb."""

import json
import math
import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.support.table import Row
from virtual_display import virtual_display

WINDOW = (1280, 720)
WARM_UP_FRAMES, FRAMES = 20, 100


def run() -> list[Row]:
    with virtual_display(WINDOW) as environment:  # a window cannot share a process with a headless context
        command = [sys.executable, "-m", "benchmarks.viewer_loop"]
        output = subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[1], text=True)
    figures = []
    for label, found in json.loads(output).items():
        width, height = found["smallest"]
        figure = (
            f"{found['rate']:.1f} frames/s, tracing at least {width}×{height}; panels {found['panels'] * 1000:.0f} ms"
        )
        figures.append((f"Viewer, tavern, {WINDOW[0]}×{WINDOW[1]}, {label}", figure))
    return figures


def _measure() -> dict[str, dict]:
    import ropetrace as rt
    from ropetrace.viewer.app import open_app

    with open_app(rt.load("tavern"), size=WINDOW) as app:
        editor, picture = app.editor, app.picture

        def orbit(frames: int) -> dict:
            sizes, panels, start = [], [], time.perf_counter()
            for frame in range(frames):
                editor.rig.orbit(math.radians(1 if (frame + 5) % 20 < 10 else -1), 0)  # to and fro, inside the room
                before = picture.frames
                while picture.frames == before:
                    app.tick()
                    if picture.shown.problem:
                        raise RuntimeError(picture.shown.problem)
                assert picture.shown.camera is editor.rig.camera
                sizes.append(picture.size)
                panels.append(picture.budget.overhead)
            rate = frames / (time.perf_counter() - start)
            return {"rate": rate, "smallest": min(sizes), "panels": statistics.median(panels)}

        figures = {}
        meshes = [node for node in editor.scene.nodes if node.mesh]
        for label, selection in (("orbiting", []), ("orbiting with a selection", meshes[-1:])):
            editor.select(selection)
            orbit(WARM_UP_FRAMES)
            figures[label] = orbit(FRAMES)
        return figures


if __name__ == "__main__":
    print(json.dumps(_measure()))
