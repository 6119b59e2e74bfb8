"""COLLADA's <mesh>: primitives whose corners index several sources at once."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from ropetrace.formats import assembly, markup, rigging
from ropetrace.formats.assembly import Indexed
from ropetrace.formats.collada.document import Document, child, numbers, refuse, whole_number
from ropetrace.formats.polygons import strip_triangles, triangulate
from ropetrace.scene import Mesh

_SURFACES = ("triangles", "polylist", "polygons", "trifans", "tristrips")

# For each semantic: the name of its array, the columns that it needs, and the row for corners that have none.
_ARRAYS = {
    "POSITION": ("vertices", 3, (0, 0, 0)),
    "NORMAL": ("normals", 3, (0, 0, 0)),
    "TEXCOORD": ("uv", 2, (0, 0)),
    "COLOR": ("colors", 3, (1, 1, 1, 1)),
}


@dataclass
class _Primitive:
    symbol: str  # of its material
    triangle_count: int
    arrays: dict[str, Indexed]
    uv_sets: list[int]


@dataclass
class Geometry:
    mesh: Mesh
    symbols: dict[str, list[int]]  # for each slot, its material's symbol and the numbers of its uv sets, in order
    sources: np.ndarray  # for each vertex, the number of its position in the file


def read_geometry(document: Document, geometry: Element) -> Geometry | None:
    """None if it has no surface."""
    source = functools.cache(functools.partial(_source, document))
    items = geometry.findall("mesh/*")
    if not items:
        document.companions.warn("splines and other shapes that are not meshes are not drawn")
    if any(item.tag in ("lines", "linestrips") for item in items):
        document.companions.warn("lines are not read from COLLADA")
    primitives = [p for item in items if item.tag in _SURFACES if (p := _primitive(document, item, source))]
    if not primitives:
        return None
    blanks = {key: blank for key, _, blank in _ARRAYS.values()} | {"uv2": (0, 0)}
    attributes = {key: array for key, blank in blanks.items() if (array := _joined(primitives, key, blank))}
    positions, faces = attributes.pop("vertices")
    positions = assembly.checked_positions(
        positions, assembly.counted(f"line {markup.line_of(geometry)}, vertex"), faces
    )
    symbols = {p.symbol: p.uv_sets for p in primitives}
    numbers = {symbol: slot for slot, symbol in enumerate(symbols)}
    slots = np.repeat([numbers[p.symbol] for p in primitives], [p.triangle_count for p in primitives])
    name = geometry.get("name") or geometry.get("id", "")
    mesh = assembly.triangle_mesh(positions, faces, attributes, name, slots if len(symbols) > 1 else None)
    return Geometry(mesh, symbols, rigging.positions_of(mesh, faces))


def _joined(primitives: list[_Primitive], key: str, blank: tuple[int, ...]) -> Indexed | None:
    if not any(key in primitive.arrays for primitive in primitives):
        return None
    tables: list[np.ndarray] = []
    starts: dict[int, int] = {}  # primitives mostly share their sources
    rows, length, nothing = [], 0, np.array([blank], float)
    for primitive in primitives:
        values, index = primitive.arrays.get(key) or (nothing, np.zeros((primitive.triangle_count, 3), int))
        if id(values) not in starts:
            starts[id(values)], length = length, length + len(values)
            tables.append(values)
        rows.append(index + starts[id(values)])
    return Indexed(np.concatenate(tables), np.concatenate(rows))


def _source(document: Document, source: Element, semantic: str) -> np.ndarray:
    accessor, array = document.child(source, "technique_common/accessor"), document.array(source)
    values, width = document.floats(array)[whole_number(accessor, "offset", 0) :], _ARRAYS[semantic][1]
    stride = whole_number(accessor, "stride", width)
    if stride < width:
        refuse(accessor, f"has {stride} numbers for each {semantic}, which needs {width}")
    if semantic == "POSITION" and len(values) < whole_number(accessor, "count", 0) * stride:
        refuse(array, f"holds {len(values)} numbers, too few for {accessor.get('count')} positions")
    table = values[: len(values) // stride * stride].reshape(-1, stride)
    if semantic == "POSITION":
        return table[:, :3]
    if semantic == "COLOR":
        return assembly.linear_colors(table[:, :4])
    return assembly.unit_normals(table[:, :3]) if semantic == "NORMAL" else assembly.top_left_uv(table[:, :2])


def _primitive(document: Document, item: Element, source: Callable[[Element, str], np.ndarray]) -> _Primitive | None:
    inputs = [(given, whole_number(given, "offset", 0)) for given in item.findall("input")]
    stride = 1 + max((offset for _, offset in inputs), default=0)
    runs = [numbers(run, np.int64) for run in item.iter("p")]
    if item.find("ph") is not None:
        document.companions.warn("holes in polygons are drawn filled; export the model as triangles")
    if not any(len(run) for run in runs):
        return None
    if any(len(run) % stride for run in runs):
        refuse(item, f"has indices that do not come in sets of {stride}")
    corners = np.concatenate(runs).reshape(-1, stride)
    sizes = _sizes(item, np.array([len(run) // stride for run in runs]))

    arrays: dict[str, Indexed] = {}
    uv_sets = []
    for given, offset in sorted(inputs, key=lambda pair: _set_of(pair[0])):
        named = {given.get("semantic", ""): given}
        if "VERTEX" in named:
            named = document.inputs(document.follow(given, "source", "vertices"))
        for semantic in filter(named.__contains__, _ARRAYS):
            each, key = named[semantic], _ARRAYS[semantic][0]
            key = "uv2" if key == "uv" and "uv" in arrays else key
            if key in arrays:
                uv_sets += [_set_of(each)] * (key == "uv2")
                continue
            values, index = source(document.follow(each, "source", "source"), semantic), corners[:, offset]
            if semantic != "POSITION" and not len(values):
                continue
            index = index if semantic == "POSITION" else index.clip(0)  # some exporters write −1 for none
            for wrong in index[(index < 0) | (index >= len(values))][:1]:
                refuse(item, f"has the {semantic} index {wrong}, which is out of range, as there are {len(values)}")
            arrays[key] = Indexed(values, index)
            uv_sets += [_set_of(each)] * (semantic == "TEXCOORD")
    if "vertices" not in arrays:
        refuse(item, "has no positions")

    if item.tag == "tristrips":
        triangles = strip_triangles(np.cumsum(sizes) - sizes, sizes)
    elif item.tag == "trifans":  # a fan is what it says, even where it folds
        triangles, _ = triangulate(np.zeros((1, 3)), np.zeros(len(corners), int), sizes)
    else:
        triangles, _ = triangulate(*arrays["vertices"], sizes)
    arrays = {key: Indexed(values, index[triangles]) for key, (values, index) in arrays.items()}
    return _Primitive(item.get("material", ""), len(triangles), arrays, uv_sets) if len(triangles) else None


def _set_of(given: Element) -> int:
    written = given.get("set", "").strip()
    return int(written) if written.isdecimal() and len(written) < 10 else 0


def _sizes(item: Element, run_lengths: np.ndarray) -> np.ndarray:
    """How many corners each polygon, fan or strip has."""
    total = run_lengths.sum()
    if item.tag == "triangles":
        sizes = np.full(total // 3, 3)
    elif item.tag == "polylist":
        sizes = numbers(child(item, "vcount"), np.int64)
    else:
        return run_lengths
    if ((sizes < 0) | (sizes > total)).any() or sizes.sum() != total:
        refuse(item, f"has {total} corners, which do not make up its polygons")
    return sizes
