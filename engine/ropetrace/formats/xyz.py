"""Point clouds as text: a line for each point, with its position and perhaps a colour, a normal and an intensity."""

import re
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly, text
from ropetrace.formats.files import read_bytes
from ropetrace.scene import Scene

_MOST_HEADER_LINES, _MOST_COLUMNS = 32, 64
_FIRST_POINT = re.compile(rb"[ \t,;]*+(?:(?:[-+.\d][-+.\deE]*+|(?i:nan))(?:[ \t,;]++|$)){3}")
_NUMBER = re.compile(rb"[-+.\d][-+.,\deE]*+")
_SPACED = re.compile(rb"[\d.][ \t]++[-+.\d]")
_LAST_CELLS = re.compile(rb"(?<![ \t,;])[ \t,;]++$", re.MULTILINE)
_EMPTY_CELL = re.compile(rb"(?<![^,;\n])[ \t]*+(?=[,;])")
_QUOTED = re.compile(rb'"([^"\n]*+)"')
_UNIT = re.compile(r"[#/']|\(.*?\)|\[.*?\]")
_MOLECULE = re.compile(rb"\s*\d+[ \t]*\n.*\n[ \t]*[A-Z][a-z]?[ \t]+-?\d")
_COLOR_NAMES = ("r g b", "red green blue", "rf gf bf")


def read(path: Path) -> Scene:
    data, scene = _QUOTED.sub(lambda cell: cell[1].replace(b",", b"."), text.normalised(read_bytes(path))), Scene()
    if _MOLECULE.match(data):
        raise InputError("this is a molecule, with an element on each line; export it as a mesh, or remove those")
    header = data.split(b"\n", _MOST_HEADER_LINES)[:_MOST_HEADER_LINES]
    skipped = next((number for number, line in enumerate(header) if _FIRST_POINT.match(line)), None)
    if skipped is None:
        raise InputError(f"none of its first {_MOST_HEADER_LINES} lines starts with x, y and z; check the file")
    first = header[skipped].partition(b"#")[0]
    separator = b";" if b";" in first else None if _SPACED.search(first) else b","
    while skipped and _is_damaged_point(header[skipped - 1].split(separator), len(first.split(separator))):
        skipped -= 1
    body = data[sum(len(line) + 1 for line in header[:skipped]) :]
    rows = text.number_rows(_spaced(body, separator) if separator else body, skipped + 1)
    rows.require(3, "point")
    table = rows.columns(0, min(int(rows.counts.min()), _MOST_COLUMNS))
    if rows.counts.max() > rows.counts.min():
        scene.warnings.append(
            f"line {rows.lines[rows.counts.argmax()]} has more numbers than others; they are not read"
        )
    titles = text.decoded(next((line for line in reversed(header[:skipped]) if line.strip(b" \t,;")), b""))
    titles = _UNIT.sub("", titles[:4096]).lower().rstrip(",; \t")
    names = [name.strip() for name in re.split(r"[,;\t]", titles)] if re.search(r"[,;\t]", titles) else titles.split()
    is_titled = {"x", "y", "z"} <= set(names)
    if is_titled and len(names) != table.shape[1] and names[:3] != ["x", "y", "z"]:
        raise InputError(f"it has {len(names)} titles over {table.shape[1]} columns; give each column one title")
    if is_titled and len(names) == table.shape[1]:
        axes = [names.index(axis) for axis in "xyz"]
        found = (rgb.split() for rgb in _COLOR_NAMES if set(rgb.split()) <= set(names))
        columns = [names.index(name) for name in next(found, [])]
    else:
        axes, columns = [0, 1, 2], _color_columns(table, scene.warnings)
    colors = assembly.linear_colors(table[:, columns]) if columns else None
    scene.add(assembly.point_cloud(table[:, axes], colors, path.stem, scene.warnings))
    return scene


def _is_damaged_point(cells: list[bytes], width: int) -> bool:
    """Whether a line is like a point in all but one cell, and so is no title."""
    numbers = sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in cells)
    return len(cells) == width and numbers >= width - 1 > 1 and not cells[0].lstrip().startswith((b"#", b"//"))


def _spaced(body: bytes, separator: bytes) -> bytes:
    """A spreadsheet's rows with spaces between their numbers. An empty cell is NaN, so that the rest stay in place."""
    body = body.replace(b",", b".").replace(b";", b",") if separator == b";" else body
    if body.startswith(b",") or any(mark in body for mark in (b",,", b"\n,", b" ,")):
        body = _EMPTY_CELL.sub(b"nan", _LAST_CELLS.sub(b"", body))
    return body.replace(b",", b" ")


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
