"""Point clouds, written as binary PLY."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ropetrace.formats import files

_TYPES = {"f": "float", "u": "uchar"}


def pack_points(positions: np.ndarray, normals: np.ndarray, colors: np.ndarray | None = None) -> np.ndarray:
    """Records from arrays [count, 3]. `colors` are sRGB bytes."""
    columns = dict(zip(("x", "y", "z", "nx", "ny", "nz"), np.hstack([positions, normals]).astype("<f4").T, strict=True))
    if colors is not None:
        columns |= zip(("red", "green", "blue"), colors.astype(np.uint8).T, strict=True)
    return np.asarray(
        np.rec.fromarrays(list(columns.values()), [(name, column.dtype) for name, column in columns.items()])
    )


def thinned(parts: Iterable[np.ndarray], voxel: float) -> Iterator[np.ndarray]:
    """Only the first point in each cube of this side. It is not averaged, and so stays on its surface."""
    seen = np.zeros(0, "V24")
    for points in parts:
        cells = np.floor(np.column_stack([points[axis] for axis in "xyz"]).astype(float) / voxel) + 0.0  # no −0
        keys, firsts = np.unique(cells.view("V24").ravel(), return_index=True)
        places = np.searchsorted(seen, keys)
        new = places == np.searchsorted(seen, keys, "right")
        seen = np.insert(seen, places[new], keys[new])
        yield points[np.sort(firsts[new])]


def write_points(path: Path, parts: Iterable[np.ndarray]) -> None:
    """One or more arrays of the same records. Only one of them is in memory at a time."""
    with files.replacing(path) as draft, draft.open("wb") as file, tempfile.TemporaryFile(dir=draft.parent) as body:
        count = 0
        for points in parts:
            body.write(points.tobytes())
            count, record = count + len(points), points.dtype
        properties = "".join(f"property {_TYPES[record[name].kind]} {name}\n" for name in record.names or ())
        file.write(f"ply\nformat binary_little_endian 1.0\nelement vertex {count}\n{properties}end_header\n".encode())
        body.seek(0)
        shutil.copyfileobj(body, file)
