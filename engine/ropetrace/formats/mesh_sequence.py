"""Numbered model files, such as frame_%03d.obj, as one mesh that changes with each frame."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ropetrace.errors import FileError
from ropetrace.formats import limits
from ropetrace.formats.files import reading
from ropetrace.formats.numbering import Pattern
from ropetrace.scene import Material, Mesh, Scene
from ropetrace.scene.capsules import Capsules
from ropetrace.scene.mesh import VERTEX_ARRAYS
from ropetrace.scene.rigs import Animation, Flipbook
from ropetrace.scene.transform import transform_points

CLIP = "sequence"

Page = dict[str, np.ndarray | None]
Slots = dict[tuple[str, int], tuple[int, Material]]  # by a material's name, and its rank among those of that name


def read_sequence(pattern: Pattern, read: Callable[[Path], Scene]) -> Scene:
    """The meshes of each file are joined into one. Materials come from the first file that has them."""
    files, scene = pattern.files(), Scene()
    if not files:
        raise FileError(f"{pattern}: no file has a name such as {pattern.path(1).name}; check the path and the digits")
    numbers = np.array(sorted(files))
    for gap in np.flatnonzero(np.diff(numbers) > 1)[:20]:
        first, last = (pattern.path(int(number)) for number in (numbers[gap] + 1, numbers[gap + 1] - 1))
        missing = f"{first} is" if first == last else f"{first} to {last.name} are"
        scene.warnings.append(f"{missing} missing from the sequence; {files[numbers[gap]].name} is shown instead")
    slots: Slots = {}
    pages: list[Page] = []
    drawn: Page = {}  # the last page that is not empty. A file of no vertices fits any kind of shape
    shown = Mesh([], [])
    for number in numbers:
        model = read(files[number])
        with reading(files[number]):
            mesh = _joined(model, slots)
        page = mesh.arrays() if len(mesh.vertices) else {}
        if page and drawn and page.keys() != drawn.keys():
            raise FileError(f"{files[number]}: the sequence mixes triangles, points and lines; keep to one of them")
        for name, before in drawn.items():  # what does not change is kept, and uploaded, once
            if before is not None and (now := page.get(name)) is not None and np.array_equal(before, now):
                page[name] = before
        if len(scene.warnings) < 40 or not pages:
            scene.warnings += [warning for warning in model.warnings if warning not in scene.warnings]
        shown, drawn = shown if drawn or not page else mesh, page or drawn
        pages.append(page)
    if not pages[0]:
        shown.update(**_emptied(shown))
    pages = [page or _emptied(shown) for page in pages]
    shown.name = re.sub(r"[-_. ]+$", "", pattern.before) or CLIP
    node = scene.add(name=shown.name)
    node.materials = tuple(material for _, material in slots.values())
    node.mesh, flipbook = shown, Flipbook(CLIP, numbers - numbers[0], tuple(pages))
    node._animation = Animation(flipbook=flipbook, vertices=shown.vertices)
    return scene


def _emptied(mesh: Mesh) -> Page:
    return {name: rows[:0] if rows is not None and rows.ndim else rows for name, rows in mesh.arrays().items()}


def _joined(model: Scene, slots: Slots) -> Mesh:
    placed = [(node, node.mesh, matrix) for node, matrix in model.placed() if node.mesh is not None]
    if len(placed) == 1 and isinstance(placed[0][1], Capsules):
        node, mesh, matrix = placed[0]
        slots.setdefault(("", 0), (0, node.materials[0]))
        radius = placed[0][1].radius * np.linalg.norm(matrix[:3, :3], 2)
        mesh.update(vertices=transform_points(matrix, mesh.vertices), radius=radius)
        return mesh
    if any(isinstance(mesh, Capsules) for _, mesh, _ in placed):
        model.warnings.append("in a sequence, points and lines are drawn only if a file holds nothing else")
        placed = [each for each in placed if not isinstance(each[1], Capsules)]
    if not placed:
        return Mesh([], [])
    limits.check_triangles(sum(len(mesh.faces) for _, mesh, _ in placed))
    numbers: dict[Material, int] = {}
    ranks = Counter[str]()
    for material in dict.fromkeys(material for node, _, _ in placed for material in node.materials):
        key = material.name, ranks[material.name]
        ranks[material.name] += 1
        numbers[material] = slots.setdefault(key, (len(slots), material))[0]
    names = [name for name in VERTEX_ARRAYS if any(getattr(mesh, name) is not None for _, mesh, _ in placed)]
    parts, start = [], 0
    for node, mesh, matrix in placed:
        part = _moved(mesh, matrix, names)
        own = np.zeros(len(mesh.faces), int) if mesh.slots is None else mesh.slots
        part["slots"] = np.array([numbers[material] for material in node.materials]).take(own, mode="clip")
        part["faces"] = part["faces"] + start
        parts.append(part)
        start += len(mesh.vertices)
    arrays = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if not arrays["slots"].any():
        del arrays["slots"]
    return Mesh(**arrays, name="")


def _moved(mesh: Mesh, matrix: np.ndarray, names: list[str]) -> dict[str, np.ndarray]:
    arrays = {"vertices": mesh.vertices, "faces": mesh.faces}
    for name in names:
        blank = np.full((len(mesh.vertices), VERTEX_ARRAYS[name]), np.float32(name == "colors"))
        arrays[name] = blank if getattr(mesh, name) is None else getattr(mesh, name)
    if np.array_equal(matrix, np.eye(4)):
        return arrays
    linear = matrix[:3, :3]
    sign = -1 if np.linalg.det(linear) < 0 else 1
    arrays["vertices"], arrays["faces"] = transform_points(matrix, mesh.vertices), mesh.faces[:, ::sign]
    if "normals" in arrays:
        arrays["normals"] = arrays["normals"] @ np.linalg.pinv(linear)
    if "tangents" in arrays:
        arrays["tangents"] = np.hstack([arrays["tangents"][:, :3] @ linear.T, sign * arrays["tangents"][:, 3:]])
    return arrays
