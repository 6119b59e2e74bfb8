"""Putting new things where the user is looking, at a size that suits the scene; and taking in dropped files."""

import dataclasses
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ropetrace.formats.exr import read_exr
from ropetrace.formats.files import read_bytes
from ropetrace.formats.hdr import read_hdr
from ropetrace.formats.pictures import read_image
from ropetrace.scene import Image, Material, Node, Texture, primitives
from ropetrace.scene.transform import IDENTITY, compose
from ropetrace.viewer import edits, importing, session
from ropetrace.viewer.editor import Editor

if TYPE_CHECKING:
    from ropetrace.viewer.picture import Picture

ENVIRONMENTS = (".hdr", ".exr")
IMAGES = (".png", ".jpg", ".jpeg", ".webp", ".bmp", ".tga", ".tif", ".tiff", ".exr", ".hdr", ".ktx2")


@dataclass(frozen=True)
class Spot:
    point: np.ndarray
    normal: np.ndarray  # of the surface there; zero in thin air
    size: float  # a round length that looks modest there

    def resting(self, box: np.ndarray) -> np.ndarray:
        """The move that lays a box [min, max] against the surface."""
        clearance = max(np.abs(self.normal) @ (box[1] - box[0]) / 2, 0.002 * self.size)
        return self.rounded(self.point + self.normal * clearance - box.mean(0))

    def rounded(self, point: np.ndarray) -> np.ndarray:
        return point.round(3 - math.floor(math.log10(self.size)))


def add_shape(editor: Editor, kind: str) -> None:
    def add(spot: Spot) -> Node:
        mesh = primitives.SHAPES[kind]()
        box = np.array([mesh.vertices.min(0), mesh.vertices.max(0)], float) * spot.size
        name = edits.free_name(kind, {material.name for material in editor.scene.materials})
        return edits.add(editor.history, mesh, kind, compose(spot.resting(box), scale=spot.size), Material(name=name))

    _at_spot(editor, add)


def add_camera(editor: Editor) -> None:
    """One that sees what the window does. The view then looks through it."""
    rig = editor.rig
    focus = rig.camera.focus_distance if rig.camera.aperture else rig.distance
    camera = dataclasses.replace(rig.camera, transform=IDENTITY, name="", focus_distance=focus)
    editor.select([node := edits.add_camera(editor.history, camera, edits.tidy(rig.camera.transform))])
    editor.look_through(node)
    editor.guide = True


def set_environment(editor: Editor, path: Path) -> None:
    document, read = editor.document, read_exr if path.suffix.lower() == ".exr" else read_hdr

    def assign(_: object) -> None:
        with document.history.whole_step():
            document.history.assign("Change environment", document.scene, "environment", path)

    editor.tasks.start(f"Reading {path.name}", lambda: read(path), assign)


def set_texture(editor: Editor, material: Material, name: str, path: Path) -> None:
    history = editor.history

    def assign(image: Image) -> None:
        old = getattr(material, name)
        with history.whole_step():
            texture = dataclasses.replace(old, image=image) if old else Texture(image)
            history.assign("Change texture", material, name, texture)

    editor.tasks.start(f"Reading {path.name}", lambda: _read_image(path), assign)


def set_background(editor: Editor, path: Path) -> None:
    history = editor.history

    def assign(image: Image) -> None:
        with history.whole_step():
            history.assign("Change background", history.scene, "background", image)

    editor.tasks.start(f"Reading {path.name}", lambda: _read_image(path), assign)


def _read_image(path: Path) -> Image:
    image = read_image(path)
    image.pixels()  # to find damage now
    return image


def drop(editor: Editor, path: Path) -> None:
    """Do with a dropped file what its kind suggests."""
    suffix = path.suffix.lower()
    if suffix == ".toml":
        session.open_file(editor, path)
    elif suffix in ENVIRONMENTS:
        set_environment(editor, path)
    elif suffix == ".glsl":
        add_shader(editor, path)
    elif suffix in IMAGES and editor.selection and (material := editor.selection[-1].material):
        set_texture(editor, material, "color_texture", path)
    elif suffix in IMAGES:
        set_background(editor, path)
    else:
        importing.add_model(editor, path, editor.pointer)


def add_shader(editor: Editor, path: Path) -> None:
    """A file that defines `paint`, or a `shade` that returns nothing, is a surface shader, and any other an effect."""
    history, settings = editor.history, editor.scene.settings
    code = re.sub(rb"//.*|/\*[\s\S]*?\*/", b"", read_bytes(path))
    with history.whole_step():
        if re.search(rb"\bvoid\s+(paint\b|shade\s*\([^)]*\bSurface\b)", code):
            history.assign("Add shader", settings, "surface_shader", path)
        elif path.absolute() not in settings.effects:
            history.assign("Add shader", settings, "effects", (*settings.effects, path))


def _at_spot(editor: Editor, add: Callable[[Spot], Node]) -> None:
    def work(picture: "Picture") -> None:
        origin, direction = editor.rig.ray((0, 0))
        hit = picture.link.probe(origin, direction)
        distance, normal = (hit.distance, hit.normal) if hit else (editor.rig.distance, np.zeros(3))
        size = float(f"{editor.rig.height_at(distance) / 8:.1g}")
        editor.select([add(Spot(origin + direction * distance, normal, size))])

    editor.gpu_work.append(work)
