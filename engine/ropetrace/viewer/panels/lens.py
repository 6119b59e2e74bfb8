"""The rows for a lens: that of a node's camera, or the view's own."""

import dataclasses
from typing import Any

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from ropetrace.scene import Camera, Node
from ropetrace.viewer import aiming
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels import fields
from ropetrace.viewer.panels.fields import Form
from ropetrace.viewer.theme import em


def draw(editor: Editor, node: Node | None) -> None:
    """With no `node`, of the view."""
    camera, aspect = (node and node.camera) or editor.rig.camera, editor.output_aspect
    millimetres, distance = camera.millimetres(aspect), editor.rig.distance
    f_stop = millimetres / (2000 * camera.aperture) if camera.aperture else 0.0

    def change(**values: Any) -> None:
        with editor.reporting():
            if node is None:
                changed = dataclasses.replace(camera, **values)
                return editor.rig.change(**values | {"fov": changed.vertical_fov(aspect), "focal_length": None})
            for name, value in values.items():
                editor.history.assign("Change lens", camera, name, value)

    def in_millimetres(length: float, number: float) -> None:
        own = {"focal_length": length} if camera.projection == "perspective" and not camera.size else {}
        change(**own, aperture=length / (2000 * number) if number else 0.0)

    if camera.size:
        fields.note("Calibrated for {}×{} pixels.".format(*camera.size))
    elif camera.projection == "perspective":
        if new := fields.magnitude("Focal length", millimetres, 50, "On a sensor 36 mm wide", "%.4g mm"):
            in_millimetres(min(max(new, 0.1), 1e6), f_stop)
        if new := fields.slider("Field of view", camera.vertical_fov(aspect), 1, 170, "%.1f°", "From top to bottom"):
            change(focal_length=None, fov=min(max(new, 1e-3), 179.9))
    elif camera.projection == "orthographic" and (new := fields.magnitude("Height", camera.height, distance)):
        change(height=new)

    tip = "A smaller number blurs more, in a scene of metres; 0 keeps everything sharp"
    if (number := fields.magnitude("F-stop", f_stop, 100, tip, "f/%.3g" if f_stop else "all sharp")) is not None:
        in_millimetres(millimetres, number and max(number, 1e-3))
    form = Form(editor, camera, lambda name, value: change(**{name: value}))
    form.magnitude("aperture", unit=distance / 20, tip="The radius of the lens, in the scene's units")
    _focus(form, camera, node)


def _focus(form: Form, camera: Camera, node: Node | None) -> None:
    if new := fields.magnitude("Focus", camera.focus_distance, form.editor.rig.distance, spare=em(2.3)):
        form.set("focus_distance", new)
    imgui.same_line()
    if fields.button(f"{icons.ICON_FA_CROSSHAIRS}###focus"):
        aiming.focus_at_click(form.editor, node)
    imgui.set_item_tooltip("Click a point in the view to focus on it (C)")
