"""The panels, while a frame is slow or a scene is being made ready."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from unittest import mock

from driver import cornell, drive
from imgui_bundle import imgui

import ropetrace as rt
from captures import wait_for
from ropetrace.gpu.commands import Commands
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose
from ropetrace.trees.morton import Morton
from ropetrace.viewer import edits, session
from ropetrace.viewer.editor import ImageExport


def slow_and_large():
    with drive(cornell(), (1280, 720)) as user:
        editor, app = user.editor, user.app
        height = user.widgets["File"][1, 1]
        user.key("ctrl+equal", "ctrl+equal")
        assert 1.4 < user.widgets["File"][1, 1] / height < 1.6
        user.key("ctrl+minus", "ctrl+minus")

        # A key that is pressed during a long export is obeyed before the export ends, and can end it.
        session.export_image(editor, ImageExport((640, 480), 10**6), Path("never.png"))
        draw, steps = app.workspace.draw, iter([lambda: user.xdotool("key", "F1")])

        def meanwhile():
            draw()
            if editor.progress:
                next(steps, lambda: None)()
                editor.progress.cancelled = editor.help

        app.workspace.draw = meanwhile
        user.finish_tasks()
        assert editor.help and editor.progress is None and not Path("never.png").exists()
        del app.workspace.draw
        user.key("F1")

        def drawing_seconds():
            start = time.thread_time()
            for _ in range(20):
                app.draw()
            return time.thread_time() - start

        few = drawing_seconds()
        floor = editor.scene.find("floor")
        with editor.history.rearranging("Add", [None]):
            for number in range(10_000):
                editor.scene.add(floor.mesh, floor.material, compose((0, -number, 0)), f"tile {number}")
        editor.select([editor.scene.nodes[-1]])
        user.move((1, 1))
        assert f"##row {editor.selection[0].id}" in user.widgets and len(user.widgets) < 100
        assert drawing_seconds() < 3 * few
        editor.closed = True


def building_and_compiling():
    with drive(cornell(), ready_for_edits=True) as user:
        editor, gl = user.editor, user.picture.device.gl

        def held_up(work, *keys):
            """Work that does not end until the panels have obeyed F1, which is pressed after `keys`."""

            def waiting(*arguments):
                if not editor.help:
                    user.xdotool("key", *keys, "F1")
                wait_for(lambda: editor.help, 60)
                return work(*arguments)

            return waiting

        # The other thread runs passes too, and must never draw, even if it gets there before this one goes on.
        submit, drawers = ThreadPoolExecutor.submit, set()

        def head_start(*arguments):
            wait([future := submit(*arguments)])
            return future

        with (
            mock.patch.object(ThreadPoolExecutor, "submit", head_start),
            mock.patch.object(user.app, "_keep_panels_going", lambda _: drawers.add(threading.current_thread())),
            mock.patch("ropetrace.viewer.app._PATIENCE", 0),
        ):
            editor.assign(editor.scene.find("short block"), "transform", compose((0, 0.3, 0)))
            user.next_frame()
        assert drawers == {threading.main_thread()}

        # Hiding edits the scene, so it must wait for the trees, but not be lost.
        ball = edits.add(editor.history, primitives.sphere(), "ball", compose((0, 1, 0), scale=0.2))
        editor.select([ball])
        with mock.patch.object(Morton, "build", held_up(Morton.build, "h")):
            user.until(lambda: editor.help)
        user.until(lambda: not ball.visible, 20)
        user.key("F1")

        effect = Path("dim.glsl").absolute()
        effect.write_text("vec3 effect(ivec2 pixel) { return 0.5 * colorAt(pixel); }")
        said, text = [], imgui.text
        with (
            mock.patch.object(gl, "compute_shader", held_up(gl.compute_shader)),
            mock.patch.object(imgui, "text", lambda words: said.append(words) or text(words)),
        ):
            editor.assign(editor.scene.settings, "effects", (effect,))
            user.until(lambda: editor.help)
        assert "Compiling shaders" in said
        user.key("F1")

        # Within one slow frame, a key comes down before Ctrl does, and another just before Ctrl goes up.
        user.send("keydown", "z", "keydown", "ctrl", "keyup", "z")
        assert editor.scene.settings.effects
        user.send("keydown", "z", "keyup", "ctrl", "keyup", "z")
        assert not editor.scene.settings.effects
        _ordinary_edits_do_not_compile()
        editor.closed = True


def _ordinary_edits_do_not_compile():
    """From a lone matte ball in the dark, whose light has closed forms. It shares the window's shaders."""
    scene, compile_late = rt.Scene(environment=None), Commands._dispatch_nothing
    ball = scene.add(primitives.sphere(), matte := rt.Material(color=0.5, specular=0))
    camera = rt.Camera.look_at((0, 0, 3), (0, 0, 0), fov=1)
    spy = mock.patch.object(Commands, "_dispatch_nothing", autospec=True, side_effect=compile_late)
    with rt.Renderer(scene) as renderer, spy as compiles:
        renderer.be_ready_for_edits()

        def seen(frames=1):
            return [renderer.step(size=(20, 12), camera=camera).color.mean() for _ in range(frames)][-1]

        seen(2)
        ball.transform = compose(rotation=(0, 90, 0))  # the first change runs one more pass
        assert seen() == 0
        assert compiles.called
        compiles.reset_mock()
        scene.environment = (2, 2, 2)
        assert abs(seen(4) - 2 * 0.5) < 0.03
        scene.environment = None
        scene.add(rt.Light.sun(intensity=math.pi))
        scene.add(rt.Light.point((0, 0, 2.5), intensity=4 * math.pi))
        assert abs(seen(6) - 2 * 0.5) < 0.03
        for scene.environment in ("studio", "sky", rt.Sky(sun_elevation=5)):
            seen()
        for name, value in {"metallic": 0.5, "roughness": 0, "clearcoat": 1, "sheen_color": 1, "emission": 1}.items():
            setattr(matte, name, value)
            seen()
        scene.add_ground()
        scene.add(primitives.torus(segments=128), "glass", compose((2, 0, 0)))
        ball.material, ball.camera_visible = "velvet", False
        seen()
        compiled = {call.args[1].name for call in compiles.call_args_list}
        assert compiled <= {"copy"}, compiled  # which grows a texture
