"""Loading an OBJ file of a million triangles, beside trimesh."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

import ropetrace as rt
from benchmarks.support import timing
from benchmarks.support.sized_files import lines
from benchmarks.support.table import Row

RINGS, SIDES = 1000, 500
TRIES = 3


def run() -> list[Row]:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "torus.obj"
        for label, attributes in (("positions only", False), ("with uv and normals", True)):
            _write_torus(path, attributes)
            loads = {"ours": lambda: rt.load(path), "theirs": lambda: trimesh.load(path, process=False)}
            (scene, ours, _), (reference, theirs, _) = timing.best_in_turn(loads, TRIES).values()
            _check_agreement(scene.nodes[0].mesh, reference, attributes)
            label = f"OBJ, {2 * RINGS * SIDES:,} triangles, {label} ({path.stat().st_size / 1e6:.0f} MB)"
            figures.append((label, f"{ours:.2f} s; trimesh {theirs:.2f} s; {theirs / ours:.1f}× as fast"))
    return figures


def _write_torus(path: Path, attributes: bool) -> None:
    ring, side = np.indices((RINGS, SIDES)).reshape(2, -1)
    uv = np.column_stack([ring / RINGS, side / SIDES])
    around, across = 2 * np.pi * uv.T
    outward = np.column_stack([np.cos(around), 0 * around, np.sin(around)])
    normals = outward * np.cos(across)[:, None] + np.outer(np.sin(across), (0, 1, 0))
    a, b, c, d = ((ring + i) % RINGS * SIDES + (side + j) % SIDES + 1 for i, j in ((0, 0), (0, 1), (1, 1), (1, 0)))
    faces = np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)

    statements = [("v %.6f %.6f %.6f\n", 3 * outward + normals)]
    if attributes:
        statements += [("vt %.6f %.6f\n", uv), ("vn %.4f %.4f %.4f\n", normals)]
        statements += [("f %d/%d/%d %d/%d/%d %d/%d/%d\n", faces.repeat(3, axis=1))]
    else:
        statements += [("f %d %d %d\n", faces)]
    path.write_bytes(b"".join(lines(pattern.encode(), rows) for pattern, rows in statements))


def _check_agreement(ours: Any, theirs: Any, attributes: bool) -> None:
    np.testing.assert_array_equal(ours.vertices[ours.faces], theirs.triangles)
    if attributes:
        np.testing.assert_allclose(ours.normals[ours.faces], theirs.vertex_normals[theirs.faces], atol=2e-4)
        np.testing.assert_allclose(ours.uv[ours.faces], theirs.visual.uv[theirs.faces] * (1, -1) + (0, 1), atol=1e-6)
