"""STL, text and binary. trimesh drops a solid that is cut short, and copies the rest several times."""

import re
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly, limits, text
from ropetrace.formats.files import read_bytes
from ropetrace.formats.polygons import triangulate
from ropetrace.formats.text import AGAIN, Rows
from ropetrace.scene import Mesh, Scene

_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("color", "<u2")])
_TEXT_START = re.compile(rb"(?:\s|#[^\n]*+)*+(?:solid|facet)", re.IGNORECASE)
_WITHIN_A_LINE = re.compile(rb"[ \t](?=vertex[ \t]+[-+.\d]|facet[ \t]+normal|end(?:loop|facet|solid))", re.IGNORECASE)
_KEYWORDS = (b"vertex", b"facet", b"outer", b"endloop", b"endfacet")


def read(path: Path) -> Scene:
    data, scene = read_bytes(path), Scene()
    if _is_text(data):
        blocks, facet_ends, solids = _scan(text.normalised(data))
        del data  # which is larger than all that is made of it
        meshes = _text_solids(Rows.joined(blocks), facet_ends, solids, path.stem, scene.warnings)
    else:
        meshes = _binary_solid(data, path.stem, scene.warnings)
    for mesh in meshes:
        scene.add(mesh)
    return scene


def _is_text(data: bytes) -> bool:
    """Many binary files start with "solid" too, but the top byte of their count is no character."""
    if len(data) == _HEADER_BYTES + _FACET.itemsize * int.from_bytes(data[80:84], "little"):
        return False
    start = text.normalised(data[:4096])
    if re.search(rb"\souter loop\s", start):
        return True
    return not re.search(rb"[\x00-\x08]", start) and (len(data) < _HEADER_BYTES or data[80:84] != bytes(4))


def _binary_solid(data: bytes, name: str, warnings: list[str]) -> list[Mesh]:
    if len(data) < _HEADER_BYTES:
        raise InputError(f"the file is cut short inside its header; {AGAIN}")
    count = int.from_bytes(data[80:84], "little")
    held, spare = divmod(len(data) - _HEADER_BYTES, _FACET.itemsize)
    if count == 0 and spare == 0:  # a program that writes to a pipe cannot go back to fill in the count
        count = held
    if count > held:
        raise InputError(f"the file is cut short, with {held:,} of its {count:,} triangles; {AGAIN}")
    limits.check_triangles(count)
    if count < held:
        warnings.append(f"there is data after the {count:,} triangles that the header announces; it is not read")
    if count == 0:
        return []
    facets = np.frombuffer(data, _FACET, count, _HEADER_BYTES)
    positions = assembly.checked_positions(facets["corners"].reshape(-1, 3), lambda row: f"triangle {row // 3}")
    faces, colors = np.arange(3 * count, dtype=np.int32).reshape(-1, 3), _face_colors(data[:80], facets["color"])
    return [Mesh(positions, faces, colors=None if colors is None else colors.repeat(3, axis=0), name=name)]


def _face_colors(header: bytes, words: np.ndarray) -> np.ndarray | None:
    """Five bits a channel. Magics has red lowest and a default in the header; VisCAM has blue lowest."""
    default, flagged = re.search(rb"COLOR=(...)", header, re.DOTALL), words >= 0x8000
    if not (default or flagged.any()):
        return None
    channels = (words[:, None] >> (0, 5, 10) & 31) / 31
    if default:
        channels[flagged | (not words.any())] = np.frombuffer(default[1], np.uint8) / 255
        return assembly.linear_colors(channels)
    colors = assembly.linear_colors(channels[:, ::-1])
    colors[~flagged, :3] = assembly.UNCOLOURED
    return colors


def _text_solids(
    vertices: Rows, facet_ends: np.ndarray, solids: dict[int, str], name: str, warnings: list[str]
) -> list[Mesh]:
    vertices.require(3, "vertex")
    positions = assembly.checked_positions(vertices.columns(0, 3), assembly.on_lines(vertices.lines))
    sizes = np.diff(np.searchsorted(vertices.lines, facet_ends), prepend=0)
    if sizes.sum() < len(positions):
        text.refuse(vertices.lines[sizes.sum()], "this vertex is in no facet that ends")
    for facet in np.flatnonzero(sizes < 3)[:1]:
        text.refuse(facet_ends[facet], f"this facet has only {sizes[facet]} vertices")

    triangles, facet = triangulate(positions, np.arange(len(positions)), sizes)
    if len(solids) > limits.MOST_PARTS:
        warnings.append(f"the file's {len(solids):,} solids were joined into one mesh")
        solids = {}
    firsts = np.searchsorted(facet_ends[facet], list(solids)[1:])
    return [
        Mesh(positions[part.min() : part.max() + 1], part - part.min(), name=solid or name)
        for part, solid in zip(np.split(triangles, firsts), solids.values() or [""], strict=True)
        if len(part)
    ]


def _scan(data: bytes) -> tuple[list[Rows], np.ndarray, dict[int, str]]:
    """The vertices of each block, the lines on which facets end, and the solids' names by their first lines."""
    if not _TEXT_START.match(data):
        raise InputError(f"not an STL file: it is text, but does not start with 'solid'; {AGAIN}")
    if re.search(rb"loop[ \t]+vertex", data[:4096], re.IGNORECASE):  # facets on one line
        data = _WITHIN_A_LINE.sub(b"\n", data)
    vertices, facet_ends, solids = [], [], {}
    facet_count, last_statement, last_end = 0, 0, -1
    for block in text.blocks(data):
        lines = {keyword: block.led_by(keyword) for keyword in _KEYWORDS}
        vertices.append(block.rows(lines[b"vertex"], b"vertex"))
        facet_ends.append(lines[b"endfacet"] + block.first_line)
        facet_count += len(lines[b"facet"])
        others = block.statements()
        others[np.concatenate(list(lines.values()))] = False
        last_statement = max(
            [last_statement, *(found[-1] + block.first_line for found in lines.values() if len(found))]
        )
        for index in np.flatnonzero(others).tolist():
            line, number = block.line(index), index + block.first_line
            squeezed = b"".join(line.lower().split())
            if squeezed.startswith(b"solid"):
                solids[number], last_statement = (
                    text.decoded(text.before_comment(line[5:]).strip()),
                    max(last_statement, number),
                )
            elif squeezed.startswith(b"endsolid"):
                last_end = number
            elif squeezed.startswith(b"endfacet"):
                facet_ends.append(np.array([number]))
    if last_end < last_statement:
        text.refuse(last_statement, "the file is cut short here, before 'endsolid'")
    ends = np.sort(np.concatenate(facet_ends))
    if len(ends) < facet_count:
        raise InputError(f"{facet_count:,} facets begin but only {len(ends):,} end; {AGAIN}")
    return vertices, ends, solids
