"""The fields of the node that was selected last."""

import dataclasses

import numpy as np
from imgui_bundle import imgui

from ropetrace.scene import Camera, Light, Node
from ropetrace.scene.camera import PROJECTIONS
from ropetrace.scene.capsules import Capsules
from ropetrace.scene.transform import IDENTITY, compose, decompose, euler_rotation
from ropetrace.viewer import aiming, commands, edits, extents, theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels import fields, lens, menus
from ropetrace.viewer.panels.fields import Form, section
from ropetrace.viewer.panels.material import MaterialSection
from ropetrace.viewer.picture import Picture


class Inspector:
    def __init__(self) -> None:
        self._material = MaterialSection()
        # Angles as the user set them: those worked out from the matrix would flip in the middle of a drag.
        self._matrix: np.ndarray | None = None
        self._parts: dict[str, list[float]] = {}

    def draw(self, editor: Editor, picture: Picture) -> None:
        if not editor.selection:
            fields.note("Click something in the view or in the outliner to edit it. F1 lists the keys.")
            return
        node = editor.selection[-1]
        imgui.push_id(node.id)  # so that what is being typed for one node never lands in the next
        if len(editor.selection) > 1:
            fields.note(f"{len(editor.selection)} nodes are selected; this is the last.")
        changed, name = imgui.input_text(fields.row("Name"), theme.printable(node.name))
        fields.note_field()
        if changed:
            with editor.reporting():
                edits.rename(editor.history, node, name)
        Form(editor, node).flag("visible")
        with section("Transform") as shown:
            if shown:
                self._transform(editor, node)
                _uniform_scale(editor, node)
                _arranging(editor, node)
        if node.light:
            with section("Light") as shown:
                if shown:
                    _light(editor, node.light)
        if node.camera:
            with section("Camera") as shown:
                if shown:
                    _camera(editor, node, node.camera)
        if edits.is_area_light(node):
            with section("Light") as shown:
                if shown:
                    Form(editor, node.material).radiance("emission", "Colour")
        if node.mesh or node.children:
            self._material.draw(editor, picture, node)
            with section("In the shot", opened=False) as shown:
                if shown:
                    _roles(Form(editor, node))
        if node.mesh:
            with section("Mesh", opened=False) as shown:
                if shown:
                    kind = type(node.mesh).__name__.lower() if isinstance(node.mesh, Capsules) else "triangles"
                    fields.note(
                        f"Node {node.id}: {node.mesh.element_count():,} {kind}, {len(node.mesh.vertices):,} vertices"
                    )
        imgui.pop_id()

    def _transform(self, editor: Editor, node: Node) -> None:
        transform = editor.timeline.transform_of(node)
        if self._matrix is not transform:
            position, angles, scale = decompose(transform)
            self._parts = {"Position": position.tolist(), "Rotation": angles.round(9).tolist(), "Scale": scale.tolist()}
        parts = self._parts
        speeds = (editor.rig.distance / 1000, 0.3, max(*map(abs, parts["Scale"]), 1e-6) / 200)
        for (label, values), speed in zip(parts.items(), speeds, strict=True):
            if new := fields.numbers(label, values, speed):
                parts[label] = new
                linear = euler_rotation(parts["Rotation"]) * parts["Scale"]
                matrix = compose(parts["Position"], transform[:3, :3] if label == "Position" else linear)
                with editor.reporting():
                    editor.timeline.move(f"Change {label.lower()}", node, matrix)
        self._matrix = editor.timeline.transform_of(node)


def _uniform_scale(editor: Editor, node: Node) -> None:
    """The whole selection grows about the middle of its base, so that it stays where it stands."""
    timeline = editor.timeline
    old = float(np.linalg.norm(timeline.transform_of(node)[:3, :3], axis=0).max())
    new = fields.magnitude("Uniform scale", old, old, "Scales all three axes alike, about the base")
    if new and old:
        nodes = edits.topmost(editor.selection)
        box = extents.bounds(nodes, timeline.pose)
        base = box.mean(0) if edits.is_area_light(node) else np.where((0, 1, 0), box[0], box.mean(0))
        change = compose(base, scale=new / old) @ compose(-base)
        with editor.reporting():
            for each in nodes:
                local = edits.local_transform(each.parent, change @ timeline.world_of(each), timeline.pose)
                timeline.move("Scale", each, local)


def _arranging(editor: Editor, node: Node) -> None:
    if node.camera or node.light or edits.is_area_light(node):
        if node.camera or aiming.direction_of(node) is not None:
            menus.buttons(editor, commands.AIM)
    elif node.parent is not None and len(editor.selection) == 1:
        menus.buttons(editor, commands.DROP, dataclasses.replace(commands.SELECT_WHOLE, label="Select all of it"))
    else:
        menus.buttons(editor, commands.DROP)


def _roles(form: Form) -> None:
    form.flag("camera_visible", "Camera sees it", "If not, it still shines, casts shadows and shows in reflections")
    form.flag("shadow_catcher", "Catch shadows", "The camera sees the background there, with others' shadows on it")
    form.flag("backdrop", tip="Left out when a camera frames the scene, and stays when the models turn")
    row, old = (
        fields.row("Category", "Makes it an object of this class in the labels; −1 is none"),
        form.target.category,
    )
    shown = -1 if old is None else old
    changed, new = imgui.drag_int(row, shown, 0.05, -1, 2**31 - 1, "none" if old is None else "%d")
    fields.note_field()
    if changed:
        form.set("category", None if new < 0 else new)


def _light(editor: Editor, light: Light) -> None:
    form, length = Form(editor, light), editor.rig.distance / 10
    form.choice("kind", ("point", "spot", "sun"))
    form.color("color", "Colour")
    form.magnitude("intensity", unit=1 if light.kind == "sun" else length**2)
    if light.kind == "sun":
        form.angle("angle", 0, 30, "Diameter")
    else:
        form.magnitude("radius", unit=length, tip="A larger light casts softer shadows")
        form.limit("range", "Range", 10 * length)
    if light.kind == "spot":
        form.angle("outer_angle", 0, 180)
        form.angle("inner_angle", 0, max(light.outer_angle, 0.1))
    if any(light.position):
        form.vector("position", length / 100, "Offset")


def _camera(editor: Editor, node: Node, camera: Camera) -> None:
    form = Form(editor, camera)
    form.choice("projection", PROJECTIONS)
    lens.draw(editor, node)
    if fields.button("Look through", 0.5):
        with editor.reporting():
            editor.look_through(node)
            editor.guide = True
    imgui.same_line()
    if fields.button("Move to the view"):
        with editor.reporting(), editor.history.whole_step():
            label, view = "Move camera", editor.rig.camera
            editor.timeline.move(label, node, edits.local_transform(node.parent, view.transform, editor.timeline.pose))
            editor.history.assign(label, camera, "transform", IDENTITY)
            if not camera.size and camera.projection != "equirectangular":
                same_lens = np.isclose(camera.vertical_fov(editor.output_aspect), view.fov)
                for name in ("projection", "height", *(() if same_lens else ("focal_length", "fov"))):
                    editor.history.assign(label, camera, name, getattr(view, name))
            editor.look_through(node)
