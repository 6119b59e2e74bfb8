"""The scene's render settings, and those of the window alone."""

from functools import partial

from imgui_bundle import imgui

from ropetrace.scene.settings import EFFECTS, TONEMAPS
from ropetrace.viewer import commands, theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels import fields, lens, menus, shaders
from ropetrace.viewer.panels.fields import Form, section
from ropetrace.viewer.picture import Picture


def draw(editor: Editor, picture: Picture) -> None:
    form = Form(editor, editor.scene.settings)
    for title, rows in (
        ("Light", _light),
        ("Look", _look),
        ("Lens", _lens),
        ("Stills", _stills),
        ("This window", _window),
    ):
        with section(title) as shown:
            if shown:
                rows(form, picture)
    if warnings := [*editor.scene.warnings, *picture.warnings]:
        with section("Warnings") as shown:
            for warning in warnings[:200] if shown else ():
                fields.note(warning, theme.PROBLEM)


def _light(form: Form, picture: Picture) -> None:
    form.controls("light")
    form.controls("look")
    if form.target.mode == "whitted":
        _ambient(form)
    else:
        _priorities(form)
    if form.target.mode == "fast" and form.target.preset != "paper":
        _techniques(form)


def _ambient(form: Form) -> None:
    row = fields.row("Own ambient", "In place of the environment's light")
    changed, on = imgui.checkbox(row, form.target.ambient is not None)
    if changed:
        form.set("ambient", 0.1 if on else None)
    if form.target.ambient is not None:
        form.radiance("ambient", "Ambient")


def _priorities(form: Form) -> None:
    for scheme, label, tip in (
        ("region", "Cursor first", "More samples around the cursor"),
        ("object", "Selection first", "More samples on what is selected"),
        ("contribution", "Noise first", "More samples where the error is largest"),
    ):
        others = [name for name in form.target.priority if name != scheme]
        changed, on = imgui.checkbox(fields.row(label, tip), scheme in form.target.priority)
        if changed:
            form.set("priority", [*others, scheme] if on else others)


def _techniques(form: Form) -> None:
    for name, label, tip in (
        ("cache", "Radiance cache", "Paths end early where the light is known"),
        ("guiding", "Guiding", "In a room, shadow rays aim at the windows"),
        ("resampling", "Resampling", "Shadow rays go to the lights that matter most"),
        ("filter", "Noise filter", "Blurs light as far as its noise calls for"),
    ):
        others = [other for other in form.target.without if other != name]
        changed, on = imgui.checkbox(fields.row(label, tip), name not in form.target.without)
        if changed:
            form.set("without", others if on else [*others, name])


def _look(form: Form, picture: Picture) -> None:
    editor, settings = form.editor, form.target
    identity, stops = fields.row("Exposure"), round(picture.stops, 2)
    switched, auto = imgui.checkbox("Auto", settings.exposure == "auto")
    imgui.same_line()
    imgui.set_next_item_width(-1)
    dragged, new = imgui.drag_float(identity, stops, 0.02, -100, 100, "%+.2f EV", imgui.SliderFlags_.always_clamp)
    fields.note_field()
    if switched or dragged:
        form.set("exposure", "auto" if switched and auto else round(new, 2))
    form.choice("tonemap", TONEMAPS, "Tone curve")
    for name in EFFECTS:
        changed, on = imgui.checkbox(fields.row(name.title()), name in settings.effects)
        if changed:
            form.set("effects", [*settings.effects, name] if on else [e for e in settings.effects if e != name])
    shaders.draw(editor, picture)


def _lens(form: Form, picture: Picture) -> None:
    lens.draw(form.editor, form.editor.through)


def _stills(form: Form, picture: Picture) -> None:
    editor, settings = form.editor, form.target
    _, size = imgui.input_int2(fields.row("Size"), list(settings.size))
    fields.note_field()
    if imgui.is_item_edited() and min(size) > 0:
        form.set("size", size)
    form.integer("spp", 1, 2**24, "Samples")
    names: list[str | None] = [None]

    def options() -> list[str]:
        names.extend(filter(None, (node.name or node.camera.name for node in editor.scene.nodes if node.camera)))
        return [name or "the first" for name in names]

    if (chosen := fields.combo(fields.row("Camera"), settings.camera or "the first", options)) is not None:
        form.set("camera", names[chosen])
    menus.buttons(editor, commands.EXPORT_IMAGE, commands.EXPORT_VIDEO)


def _window(form: Form, picture: Picture) -> None:
    editor, rig = form.editor, form.editor.rig
    own = Form(editor, editor.preferences, partial(setattr, editor.preferences))
    own.integer("frames_a_second", 1, 240, "Frame rate", "While things move, the resolution drops to hold this")
    own.flag("ready_for_edits", "Instant edits", "Shaders hold all that edits may need; without, frames are quicker")
    own.magnitude("move_step", "Snap: move", rig.distance / 10, above_zero=True)
    own.angle("rotate_step", 0.1, 90, "Snap: rotate")
    own.slider("scale_step", 0.01, 1, "Snap: scale")
