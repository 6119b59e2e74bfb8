"""Geomview's OFF, text and binary. trimesh drops its colours, normals and missing faces, so it is read here."""

import re
import struct
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly, text
from ropetrace.formats.assembly import Indexed, Place
from ropetrace.formats.files import read_bytes
from ropetrace.formats.polygons import ranges
from ropetrace.formats.text import AGAIN, Rows
from ropetrace.scene import Scene

# Nothing need follow the keyword: ModelNet has "OFF490 518 0".
_HEADER = re.compile(
    rb"(?:\s|#[^\n]*+)*+(?:(?P<flags>(?:ST|[CN4n]){0,5})(?i:OFF)(?P<binary>[ \t]+BINARY[^\n]*\n)?|(?=\d+[ \t]+\d))"
)


def read(path: Path) -> Scene:
    data = read_bytes(path)
    header = _HEADER.match(data)
    if not (header and header["binary"]):
        data = text.normalised(data)
        header = _HEADER.match(data)
    if header is None:
        raise InputError(f"not an OFF file, which starts with OFF; {AGAIN}")
    flags = (header["flags"] or b"").decode()
    if "4" in flags or "n" in flags:
        raise InputError(f"{flags}OFF holds points in other than three dimensions; save it as plain OFF")

    scene, body = Scene(), data[header.end() :]
    if header["binary"]:
        vertices, faces = _binary_rows(body, 3 + 3 * ("N" in flags) + 4 * ("C" in flags) + 2 * ("ST" in flags))
        places = assembly.counted("vertex"), assembly.counted("face")
    else:
        vertices, faces = _text_rows(text.number_rows(body, 1 + header[0].count(b"\n")), scene.warnings)
        places = assembly.on_lines(vertices.lines), assembly.on_lines(faces.lines)
    if len(faces):
        _add_mesh(scene, path.stem, flags, vertices, faces, *places)
    elif len(vertices):
        first = 3 + 3 * ("N" in flags)
        vertices.require(first, "vertex")
        colors = _colors(vertices, first, vertices.counts - first - 2 * ("ST" in flags)) if "C" in flags else None
        scene.add(assembly.point_cloud(vertices.columns(0, 3), colors, path.stem, scene.warnings))
    return scene


def _add_mesh(
    scene: Scene, name: str, flags: str, vertices: Rows, faces: Rows, vertex_place: Place, face_place: Place
) -> None:
    color_column, uv_width = 3 + 3 * ("N" in flags), 2 * ("ST" in flags)
    vertices.require(color_column + uv_width, "vertex")
    counts = faces.columns(0, 1, missing=-1)[:, 0]
    for face in np.flatnonzero(~((counts >= 0) & (counts < 2**31) & (counts == np.floor(counts))))[:1]:
        raise InputError(f"{face_place(face)}: a face cannot have {counts[face]:g} corners; check the header's counts")
    sizes = counts.astype(int)
    faces.require(sizes + 1, "face")
    corners = faces.values[ranges(faces.starts() + 1, sizes)]
    corners = assembly.checked_corners(corners, sizes, len(vertices), face_place)
    positions = assembly.checked_positions(vertices.columns(0, 3), vertex_place, corners)

    attributes = {}
    if "N" in flags:
        attributes["normals"] = Indexed(assembly.unit_normals(vertices.columns(3, 3)), corners)
    if uv_width:
        attributes["uv"] = Indexed(assembly.top_left_uv(vertices.columns(vertices.counts - 2, 2)), corners)
    channels = vertices.counts - color_column - uv_width
    if "C" in flags and (channels >= 3).any():
        attributes["colors"] = Indexed(_colors(vertices, color_column, channels), corners)
    elif channels.any():
        scene.warnings.append("the vertices have more numbers than the header says; colours need COFF, normals NOFF")
    channels = faces.counts - 1 - sizes
    if "colors" not in attributes and (channels >= 3).any():
        palette, face_color = assembly.by_value(_colors(faces, sizes + 1, channels))
        attributes["colors"] = Indexed(palette, np.repeat(face_color, sizes))
    if (channels == 1).any():
        scene.warnings.append("colours given as an index into a colour map are not read")
    scene.add(assembly.polygon_mesh(positions, corners, sizes, attributes, name, scene.warnings))


def _colors(rows: Rows, first: np.ndarray | int, channels: np.ndarray) -> np.ndarray:
    colors = rows.columns(first, 4).copy()
    colors[np.arange(4) >= channels[:, None]] = np.nan
    colors[channels < 3] = np.nan
    linear = assembly.linear_colors(colors)
    linear[channels < 3, :3] = assembly.UNCOLOURED
    return linear


def _text_rows(rows: Rows, warnings: list[str]) -> tuple[Rows, Rows]:
    header, rows = rows.split(1)
    if not len(header):
        raise InputError(f"the file ends before the counts of vertices and faces; {AGAIN}")
    header.require(2, "header")
    if not all(count >= 0 and count.is_integer() for count in header.values):
        text.refuse(header.lines[0], "this should be the counts of vertices, faces and edges")
    vertex_count, face_count = (int(count) for count in header.values[:2])
    if vertex_count + face_count > len(rows):
        problem = f"{vertex_count} vertices and {face_count} faces are announced, but only {len(rows)} lines follow"
        text.refuse(header.lines[0], problem, "the file is cut short, so " + AGAIN)
    vertices, rows = rows.split(vertex_count)
    faces, rest = rows.split(face_count)
    if len(rest):
        warnings.append(
            f"from line {rest.lines[0]} on, the file holds more than its header announces; that is not read"
        )
    return vertices, faces


def _binary_rows(body: bytes, width: int) -> tuple[Rows, Rows]:
    """Big-endian 32-bit words. A face is a count with that many indices, then a count with that many colour values."""
    cut_short = InputError(f"the binary data ends before the vertices and faces that its header announces; {AGAIN}")
    integers = np.frombuffer(body, ">i4", len(body) // 4)
    try:
        vertex_count, face_count = struct.unpack_from(">2I", body)
        at, spans = 3 + vertex_count * width, []
        for _ in range(face_count):
            (size,) = struct.unpack_from(">I", body, 4 * at)
            (channels,) = struct.unpack_from(">I", body, 4 * (at + 1 + size))
            spans.append((at, size, channels))
            at += 2 + size + channels
    except struct.error:
        raise cut_short from None
    if at > len(integers):
        raise cut_short
    starts, sizes, channel_counts = np.array(spans, int).reshape(-1, 3).T
    with np.errstate(invalid="ignore"):  # indices may look like signalling NaNs
        words = integers.view(">f4").astype(float)
    whole = ranges(starts, sizes + 1)
    words[whole] = integers[whole]
    first_face = 3 + vertex_count * width
    values = np.delete(words[:at], starts + sizes + 1)[first_face:]
    vertices = Rows(words[3:first_face], np.full(vertex_count, width), np.arange(vertex_count))
    return vertices, Rows(values, 1 + sizes + channel_counts, np.arange(face_count))
