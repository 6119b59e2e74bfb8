"""Memory and GL objects over 5,000 frames of the real window, with random edits, resizes and reloads."""

import ctypes
import gc
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from benchmarks.support.table import Row
from virtual_display import virtual_display

if TYPE_CHECKING:
    from ropetrace.viewer.app import App

LAPS, FRAMES_A_LAP = 20, 250
WINDOW, LARGEST_WINDOW = (120, 110), (150, 130)
_KINDS = ("Texture", "Buffer", "Program", "Shader", "Framebuffer", "VertexArray")


def run() -> list[Row]:
    with virtual_display() as environment:  # a window cannot share a process with a headless context
        command = [sys.executable, "-m", "benchmarks.endurance"]
        output = subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[1], text=True)
    laps = json.loads(output)
    rows = [(f"After {lap['frames']:,} frames", f"{lap['mib']:.0f} MiB, {lap['objects']}") for lap in laps[1::2]]
    # The first laps compile the shaders for all that the edits can bring about.
    early, late = laps[LAPS // 5 : LAPS // 2], laps[-LAPS // 4 :]
    if any(lap["objects"] != early[0]["objects"] for lap in laps[LAPS // 5 :]):
        raise RuntimeError(f"the count of GL objects is not flat: {rows}")
    growth = float(np.median([lap["mib"] for lap in late]) - np.median([lap["mib"] for lap in early]))
    return [*rows, ("Growth of memory", f"{growth:.0f} MiB")]


def measure(laps: int, frames: int) -> list[dict]:
    """The state after each lap. The first half of the laps keep one renderer, whose closing would hide its leaks."""
    import psutil

    import ropetrace as rt
    from ropetrace.viewer.app import open_app

    with tempfile.TemporaryDirectory() as folder, open_app(rt.load("cornell"), size=WINDOW) as app:
        user, states = _User(app, Path(folder, "tint.glsl")), []
        for lap in range(laps):
            end = app.picture.frames + frames
            if lap >= laps // 2:
                user.reopen()
            while app.picture.frames < end:
                user.act()
            user.tidy_up()
            gc.collect()
            ctypes.CDLL(None).malloc_trim(0)  # glibc keeps tens of MiB that have been freed, more or less by chance
            memory = psutil.Process().memory_info().rss / 2**20
            states.append({"frames": app.picture.frames, "mib": memory, "objects": _gl_objects(app)})
            print(f"lap {lap + 1} of {laps}, at {app.picture.size}: {states[-1]}", file=sys.stderr, flush=True)
        app.editor.closed = True
    return states


def _gl_objects(app: "App") -> dict[str, int]:
    """As the driver counts them. It may hand out rising names for ever, so all up to well past a new one are tried."""
    with app.picture.device.current():
        newest = app.picture.device.texture((1, 1))
        names = range(1, newest.glo + 5000)
        newest.release()
        exists = {
            kind: ctypes.CFUNCTYPE(ctypes.c_ubyte, ctypes.c_uint)(app.window.address_of(f"glIs{kind}"))
            for kind in _KINDS
        }
        return {kind: count for kind in _KINDS if (count := sum(map(exists[kind], names)))}


class _User:
    def __init__(self, app: "App", effect: Path) -> None:
        self._app, self._editor, self._effect, self._random = app, app.editor, effect, random.Random(0)
        self._rewrite_shader()
        self._editor.scene.settings.effects = (effect,)
        self._editor.preferences.frames_a_second = 240

    def act(self) -> None:
        """Do one thing, and wait for its frame."""
        from ropetrace.scene import primitives
        from ropetrace.scene.transform import compose
        from ropetrace.viewer import edits

        editor, history, chance = self._editor, self._editor.history, self._random
        node = chance.choice([node for node in editor.scene.nodes if "block" in node.name])
        assert node.mesh
        place, color = compose([chance.uniform(-0.5, 0.5) for _ in "xyz"], scale=0.3), [chance.random() for _ in "rgb"]
        extras = [node for node in editor.scene.nodes if node.name.startswith("extra")]
        actions = {
            lambda: editor.assign(node, "transform", place): 8,
            lambda: editor.assign(node.material, "color", color): 4,
            lambda: editor.assign(
                node.mesh, "vertices", node.mesh and node.mesh.vertices * chance.uniform(0.9, 1.1)
            ): 2,
            lambda: edits.add(history, primitives.box(), "extra", place, node.material) if len(extras) < 4 else None: 2,
            lambda: edits.delete(history, extras[:1]): 2,
            lambda: editor.select(chance.sample(editor.scene.nodes, 2)): 2,
            lambda: history.state and history.undo(): 2,
            lambda: self._resize(
                (chance.randrange(90, LARGEST_WINDOW[0]), chance.randrange(100, LARGEST_WINDOW[1]))
            ): 2,
            self._rewrite_shader: 0.5,
        }
        chance.choices(list(actions), list(actions.values()))[0]()
        history.seal()
        self._next_frame()

    def reopen(self) -> None:
        from ropetrace.viewer import session

        editor, scene = self._editor, self._editor.scene
        session.open_file(editor, "cornell")
        while editor.scene is scene:
            self._app.tick()
        editor.scene.settings.effects = (self._effect,)

    def tidy_up(self) -> None:
        """Come back to one state, having done all that makes a texture or a program."""
        editor = self._editor
        while editor.history.state:
            editor.history.undo()
        for size in (LARGEST_WINDOW, WINDOW, WINDOW):  # a larger image has more levels in its light filter
            self._resize(size)
            self._rewrite_shader()
            editor.select(editor.scene.nodes)
            self._next_frame()
            editor.assign(editor.scene.find("short block"), "transform", np.eye(4))
            self._next_frame()
            editor.history.undo()

    def _resize(self, size: tuple[int, int]) -> None:
        import glfw

        glfw.set_window_size(self._app.window.handle, *size)

    def _rewrite_shader(self) -> None:
        from ropetrace.gpu import reloading

        self._effect.write_text(f"vec3 effect(ivec2 p) {{ return colorAt(p) * {self._random.uniform(0.5, 1)}; }}")
        reloading.poll()

    def _next_frame(self) -> None:
        picture, before = self._app.picture, self._app.picture.frames
        self._editor.rig.orbit(self._random.uniform(-0.01, 0.01), 0)
        while picture.frames == before:
            self._app.tick()
            if problem := picture.shown.problem or [note.text for note in self._editor.messages if note.problem]:
                raise RuntimeError(problem)


if __name__ == "__main__":
    print(json.dumps(measure(LAPS, FRAMES_A_LAP)))
