"""The dialog that exports an image or a video."""

import copy
from collections.abc import Callable
from functools import partial

from imgui_bundle import imgui

from ropetrace.errors import Error
from ropetrace.render.post import oidn
from ropetrace.scene import Settings
from ropetrace.viewer import session, stills, theme, videos
from ropetrace.viewer.editor import Editor, ImageExport, VideoExport
from ropetrace.viewer.panels import fields

_IMAGES = {".png": "PNG, as shown", ".jpg": "JPEG, as shown", ".webp": "WebP, as shown", ".exr": "EXR, raw values"}
_VIDEOS = {".mp4": "MP4", ".gif": "GIF"}
_MOTIONS = {"spin": "Turntable: the models turn", "orbit": "Turntable: the camera circles", "timeline": "The timeline"}


def draw(editor: Editor, export: ImageExport) -> None:
    typing = imgui.get_io().want_text_input  # Enter and Escape are then the field's
    formats = _VIDEOS if isinstance(export, VideoExport) else _IMAGES
    if isinstance(export, VideoExport):
        _motion(export)
    _size(editor, export)
    export.spp = imgui.input_int(fields.row("Samples"), export.spp, 0)[1]
    export.denoise = imgui.checkbox(fields.row("Denoise", "With Open Image Denoise"), export.denoise)[1]
    export.suffix = _choose("Format", export.suffix, formats)
    if not isinstance(export, VideoExport):
        _transparency(editor, export)
    if problem := _problem_with(editor, export):
        fields.note(problem, theme.PROBLEM)
    elif seconds := videos.estimate_seconds(editor, export):
        what = f"{videos.count_frames(editor, export):,} frames take" if isinstance(export, VideoExport) else "It takes"
        fields.note(f"{what} {theme.roughly(seconds)}, after compiling.")
    answer = fields.answers(["Export…", "Cancel"], keys=not typing)
    if answer == "Cancel":
        editor.dialog = None
    elif answer and not problem:
        start: Callable[..., None] = session.export_video if isinstance(export, VideoExport) else session.export_image
        suffixes = tuple(dict.fromkeys((export.suffix, *formats)))
        editor.last_exports[type(export)] = export
        session.choose_file(editor, export.title, suffixes, partial(start, editor, copy.copy(export)), new=True)


def _motion(export: VideoExport) -> None:
    export.motion = _choose("Motion", export.motion, _MOTIONS)
    if export.motion != "timeline":
        export.seconds = fields.magnitude("Seconds", export.seconds, tip="Of one whole turn") or export.seconds
    export.fps = fields.magnitude("Frame rate", export.fps) or export.fps


def _size(editor: Editor, export: ImageExport) -> None:
    width, height = imgui.input_int2(fields.row("Size"), list(export.size))[1]
    export.size = width, height
    fields.row("")
    sizes = {"Half": (width // 2, height // 2), "Double": (2 * width, 2 * height), "The view": editor.view_size}
    for number, (label, size) in enumerate(sizes.items()):
        if fields.button(label, 1 / (len(sizes) - number)) and max(size) < 2**30:
            export.size = size
        imgui.same_line()
    imgui.new_line()


def _transparency(editor: Editor, export: ImageExport) -> None:
    row = fields.row("Transparent", "With alpha in the place of the background")
    export.transparent = imgui.checkbox(row, bool(export.transparent))[1]
    if export.transparent and stills.solid_backdrops(editor.scene):
        imgui.same_line()
        export.shadows_only = imgui.checkbox("Of the floor, only shadows", export.shadows_only)[1]
    if export.transparent and export.suffix == ".jpg":
        fields.note("JPEG has no alpha, so the picture is laid on white.")


def _choose(label: str, key: str, titles: dict[str, str]) -> str:
    chosen = fields.combo(fields.row(label), titles[key], lambda: list(titles.values()))
    return key if chosen is None else list(titles)[chosen]


def _problem_with(editor: Editor, export: ImageExport) -> str:
    try:
        Settings(**export.overrides())
        if export.denoise:
            oidn.load()
        if isinstance(export, VideoExport):
            videos.count_frames(editor, export)
    except Error as error:
        return str(error)
    return ""
