"""The user's shaders that the scene runs, each with a row for each of its uniforms."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from ropetrace.gpu import source
from ropetrace.gpu.uniforms import Uniform
from ropetrace.scene.settings import EFFECTS
from ropetrace.scene.user_shaders import Shader
from ropetrace.viewer import placing, session, theme
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels import fields
from ropetrace.viewer.picture import Picture


def draw(editor: Editor, picture: Picture) -> None:
    settings = editor.scene.settings
    used = [("Effect", str(number), effect) for number, effect in enumerate(settings.effects) if effect not in EFFECTS]
    used += [("Surfaces", "surfaces", settings.surface_shader)] if settings.surface_shader else []
    declared = {key: picture.device.programs.uniforms_of(source.file_of(shader)) for _, key, shader in used}
    for label, key, shader in used:
        fields.row(label, theme.printable(shader)[:300])
        name = fields.label_of(shader.name) if isinstance(shader, Path) else "GLSL in the scene"
        if fields.button(f"{icons.ICON_FA_XMARK}  {name} ##{key}"):
            others = {uniform.name for other in declared.keys() - {key} for uniform, _ in declared[other]}
            _remove(editor, shader, key == "surfaces", {uniform.name for uniform, _ in declared[key]} - others)
        imgui.push_id(key)
        for uniform, default in declared[key]:
            given = np.ravel(settings.uniforms.get(uniform.name, default))
            now = np.resize(given, len(default)) if len(given) in (1, len(default)) else default
            if (new := _row(uniform, now.tolist(), default)) is not None:
                label = f"Change {uniform.name}"
                editor.assign(settings, "uniforms", settings.uniforms | {uniform.name: new}, label)
        imgui.pop_id()
    fields.row("")
    if fields.button("Add a GLSL file…"):
        then = partial(placing.add_shader, editor)
        session.choose_file(editor, "Add an effect or a surface shader", (".glsl",), then)


def _remove(editor: Editor, shader: Shader, of_surfaces: bool, uniforms: set[str]) -> None:
    settings, label = editor.scene.settings, "Remove shader"
    if of_surfaces:
        editor.assign(settings, "surface_shader", None, label)
    else:
        editor.assign(settings, "effects", [other for other in settings.effects if other != shader], label)
    editor.assign(settings, "uniforms", {k: v for k, v in settings.uniforms.items() if k not in uniforms}, label)


def _row(uniform: Uniform, now: list[float], default: np.ndarray) -> Any:
    """Its new value, if it was changed."""
    label, tip, whole = fields.label_of(uniform.name), theme.printable(uniform.line.comment), uniform.dtype.kind != "f"
    if len(uniform.shape) > 1 or uniform.is_array:
        fields.row(label, tip)
        return fields.note("set it in Python or the scene file")
    if uniform.type == "bool":
        changed, on = imgui.checkbox(fields.row(label, tip), bool(now[0]))
        return on if changed else None
    if uniform.type == "vec3" and any(word in uniform.name.lower() for word in ("color", "colour", "tint")):
        return fields.picked(fields.row(label, tip), np.clip(now, 0, 1).tolist())
    low, high = uniform.range or _range_around(default, whole)
    if uniform.shape:
        new = fields.numbers(label, now, 0.5 if whole else (high - low) / 200, tip)
    else:
        one = fields.slider(label, now[0], low, high, "%.0f" if whole else "%.4g", tip)
        new = None if one is None else [one]
    if new and whole:
        limits = (0, 1) if uniform.type[0] == "b" else (np.iinfo(uniform.dtype).min, np.iinfo(uniform.dtype).max)
        new = np.clip(np.rint(new), *limits).astype(int).tolist()
    return new and (new if uniform.shape else new[0])


def _range_around(default: np.ndarray, whole: bool) -> tuple[float, float]:
    largest = float(np.abs(default.astype(float)).max())
    high = max(2 * largest, 10) if whole else 1 if not largest > 1 else min(2 * largest, 1e18)
    return -high if default.min() < 0 else 0, high
