"""What rays see when they leave the scene: the light from there, and the background."""

import dataclasses
from functools import partial
from pathlib import Path
from typing import Any

from ropetrace.scene import Image, Sky
from ropetrace.viewer import placing, session
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.panels import fields
from ropetrace.viewer.panels.fields import Form, section
from ropetrace.viewer.picture import Picture

_KINDS: dict[str, Any] = {
    "Automatic": "auto",
    "Sky": "sky",
    "Studio": "studio",
    "Colour": (0.5, 0.5, 0.5),
    "Image…": Path(),
    "Black": None,
}


_BACKGROUNDS: dict[str, Any] = {
    "The environment": "environment",
    "Colour": "white",
    "Image…": None,
    "Transparent": "transparent",
}


def draw(editor: Editor, picture: Picture) -> None:
    for title, rows in (("Light", _light), ("Background", _background)):
        with section(title) as shown:
            if shown:
                rows(editor)


def _background(editor: Editor) -> None:
    form, value = Form(editor, editor.scene), editor.scene.background
    kind = (
        {"environment": "The environment", "transparent": "Transparent"}[value]
        if isinstance(value, str)
        else "Image…"
        if isinstance(value, Image)
        else "Colour"
    )
    chosen = fields.combo(
        fields.row("Shows", "What the camera sees; it gives no light"), kind, lambda: list(_BACKGROUNDS)
    )
    label = None if chosen is None else list(_BACKGROUNDS)[chosen]
    if isinstance(value, Image):
        fields.row("File")
    if label == "Image…" or (
        isinstance(value, Image) and fields.button(fields.label_of(Path(value.name).name or "image"))
    ):
        session.choose_file(editor, "Choose a background", placing.IMAGES, partial(placing.set_background, editor))
    elif label and label != kind:
        form.set("background", _BACKGROUNDS[label])
    elif kind == "Colour":
        form.color("background", "Colour")


def _light(editor: Editor) -> None:
    form, value = Form(editor, editor.scene), editor.scene.environment
    by_type = {Sky: "Sky", tuple: "Colour", type(Path()): "Image…"}
    kind = by_type.get(type(value)) or next(label for label, known in _KINDS.items() if known == value)
    chosen = fields.combo(fields.row("Source"), kind, lambda: list(_KINDS))
    label = None if chosen is None else list(_KINDS)[chosen]
    if isinstance(value, Path):
        fields.row("File", str(fields.label_of(value)))
    if label == "Image…" or (isinstance(value, Path) and fields.button(fields.label_of(value.name))):
        session.choose_file(
            editor, "Choose an environment", placing.ENVIRONMENTS, partial(placing.set_environment, editor)
        )
    elif label and label != kind:
        form.set("environment", _KINDS[label])
        return

    if kind == "Colour":
        form.radiance("environment", "Colour")
    if value is not None:
        form.magnitude("environment_intensity", "Intensity")
    if kind not in ("Colour", "Black"):
        form.angle("environment_rotation", -180, 180, "Rotation")
    if kind == "Sky":
        sky = value if isinstance(value, Sky) else Sky()
        sun = Form(editor, sky, lambda name, new: form.set("environment", dataclasses.replace(sky, **{name: new})))
        sun.angle("sun_elevation", -10, 90, "Sun height")
        sun.angle("sun_azimuth", -180, 180, "Sun direction")
        sun.magnitude("sun_intensity", "Sun strength")
    if kind == "Automatic":
        fields.note("The sky, unless the scene has point, spot or sun lights.")
