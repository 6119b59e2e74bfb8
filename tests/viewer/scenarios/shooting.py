"""Typing numbers, the library, a camera, and an export that a quit must not cut short."""

import itertools
from pathlib import Path

import numpy as np
import PIL.Image
from driver import FRONT_OF_BLOCK, cornell, drive

import ropetrace as rt


def labelled(user, end):
    return next(label for label in user.widgets if label.endswith(end))


def finish_a_shot():
    with drive(path := cornell(), (760, 720)) as user:
        editor, block = user.editor, user.editor.scene.find("short block")
        editor.rig.orbit(0.1, 0)
        user.tab("Render")
        user.click(FRONT_OF_BLOCK)  # which brings the inspector to the front
        view, plain = editor.rig.camera, block.material
        user.click("##Roughness")
        assert plain.roughness == rt.load(path).find("short block").material.roughness
        user.enter("0.25")
        user.send("type", "0 2h")  # at a field that is not open
        assert plain.roughness == 0.25 and editor.rig.camera is view and editor.tool == "move" and block.visible
        user.drag("##Roughness", user.place("##Roughness") + np.array([40, 0]))
        assert 0.35 < plain.roughness < 0.6

        user.click("Library…")
        user.click("##gold")
        assert block.material.metallic == 1 and block.material.name == "gold"
        x, y = user.place("##gold").astype(int)
        red, _, blue = user.screen().getpixel((x + 12, y + 8))
        assert red > blue + 40
        user.key("Escape")
        user.click("##Uniform scale")
        user.enter("0.5")
        assert np.allclose(block.bounds()[:, 1], (0, 0.3))
        editor.history.undo(), editor.history.undo(), editor.history.undo(), editor.history.undo()

        user.click("Add")
        user.click("Camera from view")
        (node,) = editor.selection
        assert editor.scene.camera_node() is node is editor.through and abs(editor.aspect - 1) < 0.01
        user.click("##Focal length")
        user.enter("50")
        user.click("##F-stop")
        user.enter("2")
        user.click(labelled(user, "###focus"))
        user.click(point := (0.6, 1.5, -1))
        assert abs(node.camera.focus_distance - editor.rig.project(point)[1]) < 0.01
        lens = editor.rig.camera
        assert (lens.focus_distance, lens.aperture) == (node.camera.focus_distance, 0.0125)
        assert abs(np.tan(np.radians(lens.fov / 2)) - 18 / 50) < 1e-9

        # Ctrl+Q during the export asks, and the answer lets it finish.
        user.key("ctrl+s", "F12")
        editor.dialog.size, editor.dialog.spp = (40, 40), 2
        user.key("Return")
        user.send("type", "shot")
        render, draws = rt.Renderer.render, itertools.count()

        def interrupted(renderer, **options):
            user.xdotool("key", "ctrl+q")
            while editor.dialog is None and next(draws) < 1000:
                user.app._keep_panels_going(0)
            assert not editor.closed and editor.dialog.title == "An export is under way"
            question, editor.dialog = editor.dialog, None
            question.answers["Finish, then quit"]()
            return render(renderer, **options)

        rt.Renderer.render = interrupted
        user.xdotool("key", "Return")
        user.until(lambda: editor.closed or any(message.problem for message in editor.messages))
        rt.Renderer.render = render
        with rt.Renderer(rt.load(path)) as renderer:
            assert np.array_equal(PIL.Image.open(Path("shot.png")), renderer.render(size=(40, 40), spp=2).image())
