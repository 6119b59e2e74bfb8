"""Selecting, moving, arranging, saving and reopening."""

from pathlib import Path

import numpy as np
from driver import FRONT_OF_BLOCK, cornell, drive, handle

import ropetrace as rt
from ropetrace.formats.exr import read_exr
from ropetrace.resources import built_in_scenes
from ropetrace.scene.transform import compose, decompose
from ropetrace.viewer import edits, session
from ropetrace.viewer.editor import ImageExport
from ropetrace.viewer.overlays import SELECTED
from scene_files import describe, write_car


def exported(user, name):
    session.export_image(user.editor, ImageExport((48, 40), 2), Path(name))
    user.finish_tasks()
    return Path(name).read_bytes()


def edit_save_and_reopen():
    path = cornell()
    with drive(path) as user:
        editor, history, block = user.editor, user.editor.history, user.editor.scene.find("short block")
        original, first_image = describe(editor.scene), exported(user, "first.png")
        user.click(FRONT_OF_BLOCK)
        assert editor.selection == (block,)
        user.next_frame()
        user.refine()
        assert (np.abs(user.view() - 255 * np.array(SELECTED)).max(2) < 2).sum() > 100  # the outline

        before = user.counters()
        user.drag(handle(user, block, (1, 0, 0), 45), handle(user, block, (1, 0, 0), 15))
        x, *rest = block.transform[:3, 3]
        assert 0.05 < x < 0.25 and rest == [0.3, 0.37]
        user.next_frame()
        moved = user.traced_color_at((x, 0.3, 0.68))

        user.click("Give this its own copy")
        user.click("##Colour")
        user.key("ctrl+a")
        user.enter("0000FF")
        assert block.material.color == (0, 0, 1) and editor.scene.find("floor").material.color != (0, 0, 1)
        user.next_frame()
        blue = user.traced_color_at((x, 0.3, 0.68))
        assert blue[:2].sum() < 0.6 * moved[:2].sum(), (moved, blue)
        assert user.counters() == before  # no geometry went up, and no shader was compiled

        edited = describe(editor.scene)
        assert [step.label for step in history._done] == ["Move", "Choose material", "Change color"]
        user.key("ctrl+z", "ctrl+z", "ctrl+z")
        assert describe(editor.scene) == original and history.state is None and not editor.document.unsaved
        user.key("ctrl+shift+z", "ctrl+y", "ctrl+y")
        assert describe(editor.scene) == edited
        image = exported(user, "edited.png")
        assert image != first_image

        user.key("ctrl+q")
        user.click("Cancel")
        assert not editor.closed and editor.dialog is None
        user.key("ctrl+s")
        user.finish_tasks()
        lines = set(path.read_text().splitlines())
        old_lines = built_in_scenes()["cornell"].read_text().splitlines()
        assert lines.issuperset(line for line in old_lines if "#" in line) and f"position = [{x}, 0.3, 0.37]" in lines

        user.key("ctrl+n")
        assert not editor.scene.nodes
        user.key("ctrl+o")
        user.enter(f"{path.parent}")
        user.click(next(label for label in user.widgets if path.name in label))
        user.key("Return")
        user.finish_tasks()
        assert describe(editor.scene) == edited and exported(user, "reopened.png") == image

        user.key("F12")
        editor.dialog.size, editor.dialog.spp = (33, 21), 1
        user.key("Return")
        user.enter("view.exr")
        user.finish_tasks()
        assert read_exr(Path("view.exr")).shape == (21, 33, 3)
        user.click("File")
        user.click("Export scene as GLB…")
        user.enter("room")
        user.finish_tasks()
        assert rt.load("room.glb").find("short block").material.color == (0, 0, 1)

        editor.select([editor.scene.find("short block")])
        editor.assign(editor.selection[0], "transform", compose((x, 0.312345678, 0.37)))
        user.click("##y")
        user.key("Return")  # what the field shows is rounded, and must not be written back
        assert editor.selection[0].transform[1, 3] == 0.312345678
        user.click("##y")
        user.send("type", "0.7")
        user.key("ctrl+s")  # with no Enter
        user.finish_tasks()
        assert f"position = [{x}, 0.7, 0.37]" in path.read_text()
        user.key("ctrl+q")
        assert editor.closed


def arrange():
    with drive(cornell()) as user:
        editor, scene = user.editor, user.editor.scene
        block, tall = scene.find("short block"), scene.find("tall block")
        user.click(FRONT_OF_BLOCK)
        user.key("x")  # snap
        user.drag(handle(user, block, (0, 1, 0), 45), handle(user, block, (0, 1, 0), 92))
        assert block.transform[1, 3] in (0.5, 0.6, 0.7)

        user.key("3")
        user.drag(handle(user, block, (0, 1, 0), 60), handle(user, block, (0, 1, 0), 90))
        scale = decompose(block.transform)[2].round(9)
        assert scale[0] == scale[2] == 1 < scale[1] == scale[1].round(1), scale
        user.key("ctrl+z", "2")
        before, centre = block.transform, block.transform[:3, 3]
        radius = editor.rig.height_at(editor.rig.project(centre)[1]) * 100 / editor.view_size[1]
        user.drag(*(centre + radius * np.array([x, 0, 0.95]) for x in (-0.3, 0.3)), release=False)
        angles = decompose(block.transform)[1].round(9)
        assert not np.array_equal(block.transform, before) and angles[0] == angles[2] == (angles[1] + 17) % 15 == 0, (
            angles
        )
        user.key("Escape")
        user.send("mouseup", 1)
        assert np.array_equal(block.transform, before) and editor.selection == (block,)

        user.click("##search")
        user.enter("BLOCK")
        assert [label for label in user.widgets if label.startswith("##row")] == [
            f"##row {n.id}" for n in (tall, block)
        ]
        user.drag(f"##row {block.id}", f"##row {tall.id}")
        assert block.parent is tall and np.allclose(block.world_transform, before)
        user.key("F2")
        user.enter("wasd block")
        assert block.name == "wasd block" and np.array_equal(editor.rig.camera.eye, scene.camera().eye)
        user.key("ctrl+d")
        (twin,) = editor.selection
        user.key("h")
        assert twin.name == "wasd block 2" and not twin.visible and block.visible
        user.key("Delete")
        assert tall.children == (block,)

        user.click("Add")
        user.click("Sphere")
        (sphere,) = editor.selection
        assert np.linalg.norm(editor.rig.project(sphere.transform[:3, 3])[0]) < 0.1
        user.key("f")
        assert editor.rig.distance < 1.5
        eye = editor.rig.camera.eye
        user.send("keydown", "s")
        user.send("keyup", "s")
        assert (editor.rig.camera.eye - eye) @ editor.rig.axes[:, 2] > 0

        before = describe(scene)
        Path("bad.glb").write_bytes(b"glTF, but not for long")
        user.drop("bad.glb")
        assert "bad.glb" in editor.messages[-1].text and describe(scene) == before
        user.place("\uf00d##0")  # the message's own button
        user.drop(write_car(Path("car.gltf")))
        assert editor.selection[0].name == "car" and scene.find("Driver")
        if editor.dialog:
            user.key("Escape")
        user.key("ctrl+z")
        assert describe(scene) == before

        user.key("0", "1", "Escape")
        edits.delete(editor.history, [sphere])
        pane = edits.add(editor.history, scene.find("floor").mesh, "pane", scene.find("back wall").transform.copy())
        pane.transform, pane.material = compose((0, 0, 2)) @ pane.transform, rt.Material(transmission=1)
        for expected in ("pane", "back wall", "pane"):
            user.click((0.6, 1.5, -1))
            assert editor.selection == (scene.find(expected),)
