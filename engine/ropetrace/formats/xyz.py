"""Point clouds as text: a line for each point, with its position and perhaps a colour, a normal and an intensity."""

import re
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly, text
from ropetrace.formats.files import read_bytes
from ropetrace.scene import Scene

_MOST_HEADER_LINES, _MOST_COLUMNS = 32, 64
_FIRST_POINT = re.compile(rb"[ \t]*+(?:(?:[-+.\d][-+.\deE]*+|(?i:nan))(?:[ \t,;]++|$)){3}")
_MOLECULE = re.compile(rb"\s*\d+[ \t]*\n.*\n[ \t]*[A-Z][a-z]?[ \t]+-?\d")
_COLOR_NAMES = ("r g b", "red green blue", "rf gf bf")


def read(path: Path) -> Scene:
    data, scene = text.normalised(read_bytes(path)), Scene()
    if _MOLECULE.match(data):
        raise InputError("this is a molecule, with an element on each line; export it as a mesh, or remove those")
    header = data.split(b"\n", _MOST_HEADER_LINES)[:_MOST_HEADER_LINES]
    skipped = next((number for number, line in enumerate(header) if _FIRST_POINT.match(line)), None)
    if skipped is None:
        raise InputError(f"none of its first {_MOST_HEADER_LINES} lines starts with x, y and z; check the file")
    body = data[sum(len(line) + 1 for line in header[:skipped]) :]
    # Commas are decimal where something else stands between the numbers.
    separated = (
        re.search(rb"\d[ \t]*;|\d[ \t]+[-+\d]", header[skipped].partition(b"#")[0]) and b"." not in header[skipped]
    )
    body = body.replace(b";", b" ").replace(b",", b"." if separated else b" ")
    rows = text.number_rows(body, skipped + 1)
    rows.require(3, "point")
    table = rows.columns(0, min(int(rows.counts.min()), _MOST_COLUMNS))
    if rows.counts.max() > rows.counts.min():
        scene.warnings.append(
            f"line {rows.lines[rows.counts.argmax()]} has more numbers than others; they are not read"
        )
    titles = next((line for line in reversed(header[:skipped]) if line.strip()), b"")
    names = text.decoded(re.sub(rb"[#/\"']", b"", titles)).lower().replace(",", " ").replace(";", " ").split()
    if len(names) == table.shape[1] and {"x", "y", "z"} <= set(names):
        axes = [names.index(axis) for axis in "xyz"]
        found = (rgb.split() for rgb in _COLOR_NAMES if set(rgb.split()) <= set(names))
        columns = [names.index(name) for name in next(found, [])]
    else:
        axes, columns = [0, 1, 2], _color_columns(table, scene.warnings)
    colors = assembly.linear_colors(table[:, columns]) if columns else None
    scene.add(assembly.point_cloud(table[:, axes], colors, path.stem, scene.warnings))
    return scene


def _color_columns(table: np.ndarray, warnings: list[str]) -> list[int]:
    """With no titles: three columns in a row that can be a colour and are no normal."""
    sample = table[:: 1 + len(table) // 10_000]
    sample, fitting, first = sample[np.isfinite(sample).all(1)], [], 3
    while first + 3 <= table.shape[1] and len(sample):
        triple = sample[:, first : first + 3]
        if np.allclose(np.linalg.norm(triple, axis=1), 1, atol=0.01):
            if triple.min() >= 0:
                warnings.append(
                    f"columns {first + 1} to {first + 3} are taken for normals; titles r g b make them colours"
                )
            first += 3
            continue
        if triple.min() >= 0 and (triple.max() <= 1 or (triple.max() < 2**16 and not (triple % 1).any())):
            fitting.append(first)
        first += 1
    if not fitting:
        return []
    # Four columns that fit are an intensity and a colour, unless the last is an alpha that never changes.
    has_alpha = len(fitting) > 1 and np.ptp(sample[:, fitting[0] + 3]) == 0
    first = fitting[0] if has_alpha or len(fitting) == 1 else fitting[1]
    if len(fitting) > 1 and not has_alpha:
        warnings.append(f"columns {first + 1} to {first + 3} are taken for the colour; to choose, add a line of titles")
    return [first, first + 1, first + 2]
