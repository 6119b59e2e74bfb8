"""FBX's meshes, skins and blend shapes."""

from typing import Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly, rigging
from ropetrace.formats.assembly import Indexed
from ropetrace.formats.limits import Budget
from ropetrace.formats.polygons import ranges, triangulate
from ropetrace.formats.text import AGAIN
from ropetrace.scene import Mesh, Node
from ropetrace.scene.transform import compose, transform_points

Source = dict[str, Any]  # as extract.py makes it
_VERTEX_BYTES = 256


def matrix_of(columns: list[tuple[float, ...]]) -> np.ndarray:
    return compose(columns[3], np.transpose(columns[:3]))


def read_mesh(source: Source, matrix: np.ndarray, name: str, textured: tuple[bool, ...]) -> tuple[Mesh, np.ndarray]:
    """The mesh under `matrix`, and the file's position for each vertex. `textured` slots get no vertex colours."""
    if source["positions"] is None or not source["faces"]:
        return Mesh([], [], name=name), np.zeros(0, np.int64)
    starts, sizes = np.frombuffer(source["faces"], np.uint32).astype(np.int64).reshape(-1, 2).T
    within = ranges(np.zeros_like(sizes), sizes)
    is_mirrored = np.linalg.det(matrix) < 0
    corners = np.repeat(starts, sizes) + (np.repeat(sizes, sizes) - 1 - within if is_mirrored else within)

    def indexed(key: str, width: int, blank: float = 0) -> Indexed:
        values = np.frombuffer(source[key][0]).reshape(-1, width)
        rows = np.frombuffer(source[key][1], np.uint32)[corners].astype(np.int64)
        if key == "positions" and rows.max(initial=0) >= len(values):
            raise InputError(f"the mesh {name!r} uses a vertex that it lacks; {AGAIN}")
        # ufbx marks a corner that has no value by the greatest index.
        return Indexed(np.vstack([values, np.full(width, blank)]), np.minimum(rows, len(values)))

    def shared(values: np.ndarray, rows: np.ndarray) -> Indexed:
        """Files repeat a value for every corner, which would part the corners of every vertex."""
        values, kinds = assembly.by_value(values)
        return Indexed(values, kinds[rows])

    attributes = {key: indexed(key, 2) for key in ("uv", "uv2") if source[key]}
    attributes = {key: Indexed(assembly.top_left_uv(values), rows) for key, (values, rows) in attributes.items()}
    if source["normals"]:
        values, rows = indexed("normals", 3)
        normals = assembly.unit_normals(assembly.usable(values) @ np.linalg.pinv(matrix[:3, :3]))
        attributes["normals"] = shared(normals, rows)
    slots = np.frombuffer(source["slots"], np.uint32).astype(np.int64)
    slots = slots if len(slots) == len(sizes) else np.zeros_like(sizes)
    if source["colors"]:
        values, rows = indexed("colors", 4, 1)
        attributes["colors"] = shared(assembly.linear_colors(values.clip(0, 1)), rows)
        attributes = assembly.without_colors(attributes, np.take(textured, slots, mode="clip").repeat(sizes))
    positions, rows = indexed("positions", 3)
    positions = assembly.checked_positions(positions[:-1], lambda row: f"the mesh {name!r}, vertex {row}", rows)
    positions = transform_points(matrix, positions)
    triangles, polygon = triangulate(positions, rows, sizes)
    attributes = {key: Indexed(values, index[triangles]) for key, (values, index) in attributes.items()}
    mesh = assembly.triangle_mesh(positions, rows[triangles], attributes, name, slots[polygon] if slots.any() else None)
    return mesh, rigging.positions_of(mesh, rows[triangles])


def read_binding(source: Source, matrix: np.ndarray, nodes: dict[int, Node], budget: Budget) -> rigging.Binding | None:
    if not (clusters := source["skin"]):
        return None
    positions = [np.frombuffer(cluster["positions"], np.uint32) for cluster in clusters]
    weights = [np.frombuffer(cluster["weights"]) for cluster in clusters]
    counts = list(map(len, positions))
    budget.spend(_VERTEX_BYTES * (sum(counts) + 8 * len(clusters)))
    return rigging.Binding(
        [nodes.get(cluster["joint"]) for cluster in clusters],
        np.array([matrix_of(cluster["inverse_bind"]) for cluster in clusters]) @ np.linalg.pinv(matrix),
        np.concatenate(positions).astype(np.int64),
        np.arange(len(clusters)).repeat(counts),
        np.concatenate(weights),
    )


def read_morphs(source: Source, matrix: np.ndarray, count: int, budget: Budget) -> rigging.Morphs | None:
    """For the first `count` positions."""
    if not (targets := source["targets"]):
        return None
    budget.spend(24 * count * len(targets))
    offsets = np.zeros((len(targets), count, 3), np.float32)
    for rows, target in zip(offsets, targets, strict=True):
        positions = np.frombuffer(target["positions"], np.uint32)
        moves = assembly.usable(np.frombuffer(target["offsets"]).reshape(-1, 3) @ matrix[:3, :3].T)
        rows[positions[positions < count]] = moves[positions < count]
    return rigging.Morphs(offsets, tuple(float(np.nan_to_num(target["weight"])) for target in targets))
