"""Wavefront OBJ."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly, limits, text
from ropetrace.formats.assembly import Indexed
from ropetrace.formats.files import read_bytes
from ropetrace.formats.mtl import materials_for
from ropetrace.formats.obj.statements import Statements, parse
from ropetrace.formats.polygons import triangulate
from ropetrace.formats.smoothing import smooth_normals
from ropetrace.formats.text import Rows
from ropetrace.scene import Lines, Material, Scene

_FREE_FORM = {b"vp", b"cstype", b"deg", b"bmat", b"step", b"curv", b"curv2", b"surf", b"parm", b"trim", b"hole", b"end"}


def read(path: Path) -> Scene:
    statements, scene = parse(text.normalised(read_bytes(path))), Scene()
    _check_content(statements)
    _warn_of_the_unread(statements, scene.warnings)
    statements.lists[0].require(3, "vertex")
    has_faces = bool((statements.sizes > 2).any())
    if has_faces:
        _add_meshes(scene, path, statements)
    for kind, rows in (("lines", statements.polylines), ("points", statements.points)):
        try:
            _add_capsules(scene, path, statements, kind, rows)
        except InputError as error:
            if not has_faces:
                raise
            scene.warnings.append(f"the {kind} are not drawn: {error}")
    if not scene.nodes and len(vertices := statements.lists[0]):
        scene.add(assembly.point_cloud(vertices.columns(0, 3), _colors(vertices), path.stem, scene.warnings))
    return scene


def _add_capsules(scene: Scene, path: Path, statements: Statements, kind: str, rows: Rows) -> None:
    """A node for each material of the file's lines, or of its points."""
    vertices = statements.lists[0]
    corners = assembly.polyline_segments(rows.counts) if kind == "lines" else np.arange(len(rows.values))[:, None]
    if not len(corners):
        return
    _check_range(rows.values, rows.counts, rows.lines, 1, len(vertices), "vertex")
    indices, colors = rows.values[corners] - 1, _colors(vertices)
    positions = vertices.columns(0, 3)
    if kind == "lines":
        positions = assembly.checked_positions(positions, assembly.on_lines(vertices.lines), indices)
        radius = Lines(positions, indices).radius  # one for all, whatever their material
    else:
        radius = assembly.point_cloud(positions[indices[:, 0]], None, "", scene.warnings).radius
    names, material = _in_force(statements.named[b"usemtl"], rows.lines.repeat(rows.counts)[corners[:, 0]])
    if len(names) > limits.MOST_PARTS:
        raise InputError(f"its {kind} use more than {limits.MOST_PARTS:,} materials; give them vertex colours")
    name = f"{path.stem} {kind}" if scene.nodes else path.stem
    materials = materials_for(path, _libraries(statements), names, colors is not None, scene.warnings)
    groups = np.split(indices[material.argsort(kind="stable")], np.bincount(material).cumsum())
    for look, own in zip(materials, groups, strict=False):
        if kind == "lines":
            scene.add(assembly.line_set(positions, own, colors, name, radius), look)
        else:
            painted = None if colors is None else colors[own[:, 0]]
            scene.add(assembly.point_cloud(positions[own[:, 0]], painted, name, [], radius), look)


def _libraries(statements: Statements) -> list[str]:
    return [text.name_in(argument) for _, argument in statements.named[b"mtllib"]]


def _colors(vertices: Rows) -> np.ndarray | None:
    if not (vertices.counts >= 6).any():
        return None
    colors = vertices.columns(3, 4, missing=np.nan)
    return assembly.linear_colors(np.where(vertices.counts[:, None] >= 6, colors, np.nan))  # a lone fourth is a weight


def _add_meshes(scene: Scene, path: Path, statements: Statements) -> None:
    vertices = statements.lists[0]
    corners = _corners(statements, 0, "vertex", scene.warnings)
    positions = assembly.checked_positions(vertices.columns(0, 3), assembly.on_lines(vertices.lines), corners)
    triangles, polygon = triangulate(positions, corners, statements.sizes)
    faces, lines = corners[triangles], statements.lines[polygon]
    attributes = _attributes(statements, triangles, faces, scene.warnings)
    _smooth(attributes, positions, faces, *_in_force(statements.named[b"s"], lines))

    names, material = _in_force(statements.named[b"usemtl"], lines)
    if len(names) > limits.MOST_MATERIALS:
        raise InputError(f"the file uses more than {limits.MOST_MATERIALS:,} materials; merge those that are alike")
    materials = materials_for(path, _libraries(statements), names, "colors" in attributes, scene.warnings)
    for name, part in _parts(statements, lines, scene.warnings):
        own = {key: Indexed(values, rows[part]) for key, (values, rows) in attributes.items()}
        _add_part(scene, name or path.stem, positions, faces[part], own, material[part], materials)


def _check_content(statements: Statements) -> None:
    """Refuse a file that holds something, but nothing that is drawn."""
    if (statements.sizes > 2).any() or len(statements.polylines) or len(statements.points):
        return
    if _FREE_FORM & statements.others.keys():
        raise InputError("the file holds only free-form curves or surfaces; export them as a polygon mesh")
    for keyword, line in () if len(statements.lists[0]) else statements.others.items():
        text.refuse(line, f"{text.quoted(keyword)} is not an OBJ statement, and the file has no vertices")


def _warn_of_the_unread(statements: Statements, warnings: list[str]) -> None:
    others = statements.others
    if (statements.sizes < 3).any():
        warnings.append("faces with fewer than three corners are not drawn")
    if _FREE_FORM & others.keys():
        warnings.append("free-form curves and surfaces are not drawn; export them as a polygon mesh")
    for keyword in [keyword for keyword in others if keyword not in _FREE_FORM][:5]:
        # Skipping a vertex would shift the numbers of all that follow.
        if keyword.startswith((b"v,", b"v;", b"v\xc2", b"f,", b"f;", b"f\xc2")):
            text.refuse(
                others[keyword], f"{text.quoted(keyword)} has no space after its keyword", "separate with spaces"
            )
        warnings.append(f"line {others[keyword]}: the statement {text.quoted(keyword)} is not read")


def _corners(statements: Statements, kind: int, what: str, warnings: list[str]) -> np.ndarray:
    """Each corner's index into one of the three lists, counted from 0, with −1 for none."""
    indices, count = statements.corners[kind], len(statements.lists[kind])
    if kind and not count:
        if indices.any():
            warnings.append(f"faces refer to a {what}, but the file has none")
        return np.full(len(indices), -1)
    _check_range(indices, statements.sizes, statements.lines, 0 if kind else 1, count, what)
    return indices - 1


def _check_range(indices: np.ndarray, sizes: np.ndarray, lines: np.ndarray, low: int, count: int, what: str) -> None:
    for corner in np.flatnonzero((indices < low) | (indices > count))[:1]:
        problem = f"the {what} index {indices[corner]} is out of range, as the file has {count}, counted from 1"
        text.refuse(lines[assembly.owner(sizes, corner)], problem)


def _attributes(
    statements: Statements, triangles: np.ndarray, faces: np.ndarray, warnings: list[str]
) -> dict[str, Indexed]:
    vertices, uv, normals = statements.lists
    uv.require(1, "texture coordinate")
    normals.require(3, "normal")
    attributes = {}
    for key, kind, what, values in (
        ("uv", 1, "texture coordinate", assembly.top_left_uv(uv.columns(0, 2))),
        ("normals", 2, "normal", assembly.unit_normals(normals.columns(0, 3))),
    ):
        if len(values) or statements.corners[kind].any():
            # Row 0 is zero, for the corners that have none.
            rows = _corners(statements, kind, what, warnings)[triangles] + 1
            attributes[key] = Indexed(np.pad(values.astype(np.float32), ((1, 0), (0, 0))), rows)
    if (colors := _colors(vertices)) is not None:
        attributes["colors"] = Indexed(colors, faces)
    return attributes


def _in_force(changes: list[tuple[int, bytes]], lines: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The names that hold at some of `lines`, and which holds at each. Before the first, the name is empty."""
    arguments = [b"", *(argument for _, argument in changes)]
    change = np.searchsorted([line for line, _ in changes], lines)
    names = {argument: text.name_in(argument) for argument in set(arguments)}
    numbers: dict[str, int] = {}
    number = np.zeros(len(arguments), np.int64)
    for index in np.flatnonzero(np.bincount(change)).tolist():
        number[index] = numbers.setdefault(names[arguments[index]], len(numbers))
    return list(numbers), number[change]


def _smooth(
    attributes: dict[str, Indexed], positions: np.ndarray, faces: np.ndarray, names: list[str], group: np.ndarray
) -> None:
    """Give normals to the faces that have none and are in a smoothing group."""
    wanted = np.array([name.partition("#")[0].strip().lower() not in ("", "0", "off", "null") for name in names])[group]
    if not wanted.any():
        return
    values, rows = attributes.get("normals") or Indexed(np.zeros((1, 3), np.float32), np.zeros_like(faces))
    wanted &= ~rows.any(1)
    if wanted.any():
        made = smooth_normals(positions, faces[wanted], group[wanted])
        rows[wanted] = made.rows + len(values)
        attributes["normals"] = Indexed(np.concatenate([values, made.values], dtype=np.float32), rows)


def _parts(statements: Statements, lines: np.ndarray, warnings: list[str]) -> Iterator[tuple[str, np.ndarray | slice]]:
    """The name and the triangles of each object, or else of each group. Groups of one name are one; objects are not."""
    if objects := statements.named[b"o"]:
        names = ["", *(text.name_in(argument) for _, argument in objects)]
        part = np.searchsorted([line for line, _ in objects], lines)
    else:
        names, part = _in_force(statements.named[b"g"], lines)
    counts = np.bincount(part)
    used = np.flatnonzero(counts)
    if len(used) > limits.MOST_PARTS:
        warnings.append(f"the file's {len(used):,} objects were joined into one mesh")
        yield "", slice(None)
    elif len(used) == 1:
        yield names[used[0]], slice(None)
    else:
        for number, triangles in zip(used, np.split(part.argsort(kind="stable"), counts[used].cumsum()), strict=False):
            yield names[number], triangles


def _add_part(
    scene: Scene,
    name: str,
    positions: np.ndarray,
    faces: np.ndarray,
    attributes: dict[str, Indexed],
    material: np.ndarray,
    materials: list[Material],
) -> None:
    used, slots = _renumbered(material)
    materials = [materials[number] for number in used]
    vertices, faces = _renumbered(faces)
    attributes = {key: attribute for key, attribute in attributes.items() if attribute.rows.any()}
    textured = np.array([material.color_texture is not None for material in materials])
    attributes = assembly.without_colors(attributes, textured[slots])
    mesh = assembly.triangle_mesh(positions[vertices], faces, attributes, name, slots if len(used) > 1 else None)
    scene.add(mesh, material=materials)


def _renumbered(indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The different indices in rising order, and the indices as places in that list."""
    low = indices.min()
    if indices.max() - low > 8 * indices.size:
        used, places = np.unique(indices, return_inverse=True)
        return used, places.reshape(indices.shape)
    present = np.bincount((indices - low).ravel()) > 0
    return np.flatnonzero(present) + low, (np.cumsum(present) - 1)[indices - low]
