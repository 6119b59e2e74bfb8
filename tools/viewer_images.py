"""Make the screenshots of the manual and the README's animation, from the real window under Xvfb.

python tools/viewer_images.py [NAME...]
"""

import math
import subprocess
import sys
from pathlib import Path

import PIL.Image
import PIL.ImageGrab
from imgui_bundle import imgui

import ropetrace as rt
from ropetrace.scene.transform import compose
from ropetrace.viewer import aiming, importing, staging
from ropetrace.viewer.app import App, open_app
from virtual_display import virtual_display

ROOT = Path(__file__).resolve().parents[1]
FOLDER, RADIO = ROOT / "docs" / "images", ROOT / "assets" / "radio"
LARGE, SMALL = (1280, 720), (940, 526)  # the small window has a view of about 640×360


def grab(app: App, frames: int = 1) -> PIL.Image.Image:
    """The window, once it has traced so many more frames at full resolution, or needs no more."""
    while app.editor.gpu_work or (frames > 0 and app.picture.busy):
        before = app.picture.frames
        app.tick()
        frames -= app.picture.frames > before and app.picture.size == app.editor.view_size
    for _ in range(3):
        app.draw()
    assert not app.window.hidden  # asking waits until the screen has the last drawing
    return PIL.ImageGrab.grab(xdisplay="").convert("RGB")


def select(app: App, name: str) -> None:
    node = app.editor.scene.find(name)
    assert node is not None
    app.editor.select([next(part for part in node.walk() if part.mesh)])


def editor(app: App) -> None:
    select(app, "ale barrel")
    grab(app, 12).save(FOLDER / "viewer.webp", quality=85)


def views(app: App) -> None:
    sheet = PIL.Image.new("RGB", LARGE)
    app.editor.preferences.markers = False
    choices = (("color", True, None), ("indirect", False, None), ("heat", False, None), ("albedo", False, 7))
    for number, (app.editor.view, app.editor.split, app.editor.tree_level) in enumerate(choices):
        image, rect = grab(app, 5), app.workspace.viewport.rect
        view = image.crop((int(rect.low.x), int(rect.low.y), int(rect.high.x), int(rect.high.y)))
        sheet.paste(view.resize((638, 358), PIL.Image.Resampling.LANCZOS), (number % 2 * 642, number // 2 * 362))
    sheet.save(FOLDER / "viewer-views.webp", quality=75)


def shot(app: App) -> None:
    """The steps of the guide."""
    importing.add_model(app.editor, RADIO / "lamp.glb")
    while any(task.label for task in app.editor.tasks.running):
        app.tick()
    grab(app)
    staging.make_product_shot(app.editor)
    grab(app, 24).save(FOLDER / "viewer-shot.webp", quality=85)


def animation(app: App) -> None:
    """Recorded frame by frame at full resolution, so it plays faster than a machine with no GPU draws it."""
    editor, frames, count = app.editor, [], 16
    app.picture.budget.moving_size = lambda full, frames_a_second: full  # type: ignore[method-assign]
    grab(app, 3)
    aiming.add_light(editor, "point")
    grab(app)
    (lamp,), start = editor.selection, editor.rig.target * 0.55 + editor.rig.camera.eye * 0.45
    for field, value in (("color", (0.03, 0.25, 1)), ("intensity", 9)):
        editor.assign(lamp.light, field, value)
    for step in range(2 * count):
        turn = math.pi * step / count
        editor.assign(lamp, "transform", compose((start + editor.rig.axes[:, 0] * 0.9 * math.sin(turn)).round(2)))
        editor.rig.orbit(0.008 * math.cos(turn), 0)
        frames.append(grab(app).resize((752, 420), PIL.Image.Resampling.LANCZOS))
    frames[0].save(FOLDER / "viewer-moving.webp", save_all=True, append_images=frames[1:], duration=80, quality=40)


IMAGES = {
    "editor": (editor, LARGE, "tavern"),
    "views": (views, SMALL, "tavern"),
    "shot": (shot, LARGE, str(RADIO / "radio.glb")),
    "animation": (animation, SMALL, "tavern"),
}


def main(names: list[str]) -> None:
    if names[:1] == ["--inside"]:
        make, size, scene = IMAGES[names[1]]
        with open_app(rt.load(scene), size=size, name=Path(scene).name) as app:
            grab(app, 0)
            imgui.internal.focus_window(imgui.internal.find_window_by_name("Timings"))
            make(app)
            app.editor.closed = True
        return
    FOLDER.mkdir(exist_ok=True)
    for name in names or IMAGES:
        with virtual_display(IMAGES[name][1]) as environment:
            subprocess.run([sys.executable, __file__, "--inside", name], env=environment, check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
