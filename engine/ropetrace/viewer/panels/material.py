"""The inspector's rows for a node's materials."""

import dataclasses
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from ropetrace.scene import Material, Node
from ropetrace.viewer import edits, placing, session
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels import fields, library
from ropetrace.viewer.panels.fields import Form, section
from ropetrace.viewer.picture import Picture

_TEXTURES = {
    "color_texture": "Colour",
    "metallic_roughness_texture": "Metal, rough",
    "normal_texture": "Normal",
    "emission_texture": "Emission",
}


class MaterialSection:
    def __init__(self) -> None:
        self._slot = 0
        self._users: tuple[Any, Counter[Material]] = (None, Counter())

    def draw(self, editor: Editor, picture: Picture, node: Node) -> None:
        with section("Material", opened=not edits.is_area_light(node)) as shown:
            if not shown:
                return
            self._offer_new(editor, picture, node)
            if node.mesh is None:
                return
            material = self._choose(editor, node)
            form = Form(editor, material)
            form.color("color", "Colour")
            form.slider("metallic")
            form.slider("roughness")
            form.slider("specular")
            form.radiance("emission", "Emission")
        for title, rows in (
            ("Glass", _glass),
            ("Coat and sheen", _coat),
            ("Brushing, film and translucency", _effects),
            ("Textures", _textures),
            ("Surface", _surface),
        ):
            with section(title, opened=False) as shown:
                if shown:
                    rows(form)

    def _offer_new(self, editor: Editor, picture: Picture, node: Node) -> None:
        """For the slot that is shown; or for all of a group, or of several nodes."""
        slot = min(self._slot, len(node.materials) - 1) if node.mesh and len(editor.selection) == 1 else None
        if fields.button("Library…", 0.5):
            library.show(editor)
        imgui.same_line()
        if fields.button("New material"):
            edits.give_material(editor.history, editor.selection, slot, Material(name="material"))
        if name := library.draw(picture, node.materials[slot or 0].name.split(" ")[0] if node.mesh else ""):
            edits.give_material(editor.history, editor.selection, slot, Material.named(name))

    def _choose(self, editor: Editor, node: Node) -> Material:
        history, scene = editor.history, editor.scene

        def name(material: Material) -> str:
            return material.name or f"material {scene.material_id(material)}"

        slot = self._slot = min(self._slot, len(node.materials) - 1)
        if len(node.materials) > 1:
            slots = [f"{number}: {name(material)}" for number, material in enumerate(node.materials)]
            if (chosen := fields.combo(fields.row("Slot"), slots[slot], lambda: slots)) is not None:
                self._slot = chosen
        material = node.materials[slot]
        chosen = fields.combo(fields.row("Material"), name(material), lambda: list(map(name, scene.materials)))
        if chosen is not None:
            edits.set_material(history, node, slot, scene.materials[chosen])
        if self._users[0] != (history, history.tree_revision):
            users = Counter(material for other in scene.nodes for material in set(other.materials))
            self._users = (history, history.tree_revision), users
        if (count := self._users[1][material]) > 1:
            fields.row(f"{count:,} users", "An edit shows on all the nodes that share this material")
            if fields.button("Give this its own copy"):
                edits.copy_material(history, node, slot)
        return node.materials[slot]


def _glass(form: Form) -> None:
    length = form.editor.rig.distance / 10
    form.slider("transmission")
    form.slider("ior", 1, 3, "Index")
    form.magnitude("thickness", unit=length, tip="0 is a thin sheet; above 0 the mesh bounds a solid")
    form.slider("dispersion", 0, 5)
    form.color("attenuation_color", "Tint")
    form.limit("attenuation_distance", "Tint depth", length, "How far light goes to take on the tint; 0 is never")


def _coat(form: Form) -> None:
    form.controls("coat")


def _effects(form: Form) -> None:
    form.controls("effects")
    if form.target.anisotropy:
        form.angle("anisotropy_rotation", -180, 180, "Brush angle")
    if form.target.iridescence:
        form.slider("iridescence_ior", 1, 3, "Film index")
        form.slider("iridescence_thickness", 0, 1500, "Film", "%.0f nm")
        if form.target.iridescence_thickness_texture:
            form.slider("iridescence_thickness_min", 0, 1500, "Thinnest", "%.0f nm")


def _surface(form: Form) -> None:
    form.text("name")
    form.choice("alpha_mode", ("opaque", "mask", "blend"), "Coverage")
    if form.target.alpha_mode != "opaque":
        form.slider("alpha")
    if form.target.alpha_mode == "mask":
        form.slider("alpha_cutoff", label="Cutoff")
    form.flag("double_sided", tip="The back emits too, and is never hidden")
    form.flag("hide_back", tip="The camera sees through the back")
    form.flag("unlit")


def _textures(form: Form) -> None:
    editor, material = form.editor, form.target
    others = {name: name.removesuffix("_texture").replace("_", " ").capitalize() for name in material.textures()}
    for name, label in (_TEXTURES | others | _TEXTURES).items():
        texture = getattr(material, name)
        imgui.push_id(fields.row(label))
        title = fields.label_of(Path(texture.image.name).name or "image") if texture else "Choose…"
        if fields.button(title, 0.82 if texture else 1):
            then = partial(placing.set_texture, editor, material, name)
            session.choose_file(editor, "Choose an image", placing.IMAGES, then)
        if texture:
            imgui.same_line()
            if fields.button(icons.ICON_FA_XMARK):
                form.set(name, None)
            elif repeats := fields.numbers("   Repeats", texture.scale, 0.02):
                with editor.reporting():
                    form.set(name, dataclasses.replace(texture, scale=(repeats[0], repeats[1])))
        imgui.pop_id()
    if material.normal_texture:
        form.slider("normal_scale", -2, 2, "Bumpiness")
