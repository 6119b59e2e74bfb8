"""The vertices and triangles of a mesh's primitives."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ropetrace.formats.gltf import draco
from ropetrace.formats.gltf.accessors import read_accessor, unit_range
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.objects import Object
from ropetrace.scene.checks import LARGEST
from ropetrace.scene.rigs import Arrays

TRIANGLES, STRIP, FAN = 4, 5, 6
TARGETS = "targets of "  # before a field's name: its morph offsets [vertices, targets, width]
# The width of each of a mesh's arrays, and then others that exporters write.
_WIDTHS = {"vertices": (3,), "normals": (3,), "tangents": (4, 3), "colors": (4, 3), "uv": (2, 3, 4), "uv2": (2, 3, 4)}


@dataclass(frozen=True)
class Primitive:
    source: Object
    document: Document
    decoded: dict[str, np.ndarray]  # what Draco holds, by attribute, and "indices"

    @classmethod
    def open(cls, document: Document, source: Object) -> "Primitive":
        return cls(source, document, draco.decode(document, source))

    def attribute(self, name: str, *widths: int) -> np.ndarray:
        if name not in self.decoded:
            return read_accessor(self.document, self.source.child("attributes"), name, *widths)
        if self.decoded[name].shape[1] not in widths:
            self.source.fail(f"the compressed {name} has {self.decoded[name].shape[1]} components")
        return self.decoded[name]

    def indices(self, vertex_count: int) -> np.ndarray | None:
        indices = self.decoded.get("indices")
        if indices is None and "indices" in self.source:
            indices = read_accessor(self.document, self.source, "indices", 1)[:, 0]
        if indices is not None and indices.dtype.kind == "f":
            self.source.fail("its indices are not integers")
        if indices is not None and len(indices) and not 0 <= indices.min() <= indices.max() < vertex_count:
            worst = indices.min() if indices.min() < 0 else indices.max()
            self.source.fail(f"the index {worst} is out of range: there are {vertex_count} vertices")
        return indices

    def faces(self, vertex_count: int) -> np.ndarray:
        indices = self.indices(vertex_count)
        mode = TRIANGLES if self.decoded else self.source.integer("mode", TRIANGLES)
        corners = vertex_count if indices is None else len(indices)
        triangles = corners // 3 if mode == TRIANGLES else max(corners - 2, 0)
        self.document.count_triangles(triangles)
        self.document.spend(12 * triangles, self.source)
        if mode == TRIANGLES and corners % 3:
            self.source.warn(f"{self.source.place}: its last triangle is incomplete, and is skipped")
        return _triangles(np.arange(corners, dtype=np.int32) if indices is None else indices.astype(np.int32), mode)

    def vertices(self, count: int, kept: np.ndarray | slice, uv_sets: tuple[int, int], joint_count: int) -> Arrays:
        """The `kept` rows of the `count` vertices, repaired, with their "joints", "shares" and `TARGETS` offsets."""
        attributes, targets = self.source.child("attributes"), self.source.children("targets")

        def read(name: str, *widths: int) -> np.ndarray:
            rows = self._select(self.attribute(name, *widths), name, count, kept)
            # Exporters forget to mark these as normalized, and they can be nothing else.
            return (unit_range(rows) if name.startswith(("COLOR", "WEIGHTS")) else rows).astype(np.float32)

        names = {"vertices": "POSITION", "normals": "NORMAL", "tangents": "TANGENT", "colors": "COLOR_0"}
        names |= {field: f"TEXCOORD_{number}" for field, number in zip(("uv", "uv2"), uv_sets, strict=True)}
        if "NORMAL" not in attributes:
            del names["tangents"]  # as the specification asks
        names = {field: name for field, name in names.items() if name in attributes}
        arrays = {field: _fitted(read(name, *_WIDTHS[field]), _WIDTHS[field][0], 1) for field, name in names.items()}
        self._repair(arrays, kept)

        for field, name in names.items():
            if any(name in target for target in targets):
                self.document.spend(arrays[field].nbytes * len(targets), self.source)
                offsets = arrays[TARGETS + field] = np.zeros(
                    (len(arrays[field]), len(targets), _WIDTHS[field][0]), "f4"
                )
                for number, target in enumerate(targets):
                    if name in target:
                        rows = read_accessor(self.document, target, name, *_WIDTHS[field])
                        offsets[:, number] = _fitted(self._select(rows, name, count, kept), offsets.shape[2], 0)
                if not -LARGEST <= offsets.min() <= offsets.max() <= LARGEST:
                    offsets[~(np.abs(offsets) <= LARGEST)] = 0
                    self.source.warn(f"{self.source.place}: morph offsets that are NaN or infinite are ignored")
        if joint_count and "JOINTS_0" in attributes:
            arrays["joints"], arrays["shares"] = self._influences(read, joint_count)
        return arrays

    def _select(self, rows: np.ndarray, name: str, count: int, kept: np.ndarray | slice) -> np.ndarray:
        if len(rows) != count:
            self.source.fail(f"{name} has {len(rows)} elements for {count} vertices")
        rows = rows[kept]
        self.document.spend(rows.size * 4, self.source)
        return rows

    def _influences(self, read: Callable[..., np.ndarray], joint_count: int) -> tuple[np.ndarray, np.ndarray]:
        attributes = self.source.child("attributes")
        sets = list(itertools.takewhile(lambda n: f"JOINTS_{n}" in attributes, itertools.count()))
        joints = np.hstack([read(f"JOINTS_{n}", 4) for n in sets])
        weights = np.hstack([read(f"WEIGHTS_{n}", 4) for n in sets])
        weights = np.where(np.isfinite(weights) & (weights > 0), weights, 0)
        joints = np.where(weights > 0, joints, 0)  # an unused influence may name any joint
        if not ((joints >= 0) & (joints < joint_count)).all():
            self.source.fail(f"a vertex follows joint {joints.max():g}, but the skin has {joint_count} joints")
        total = weights.sum(1, float, keepdims=True)  # which need not be one
        return joints.astype(np.int32), weights / np.where(total > 0, total, 1)

    def _repair(self, arrays: Arrays, kept: np.ndarray | slice) -> None:
        for field, rows in arrays.items():
            if not -LARGEST <= rows.min() <= rows.max() <= LARGEST:
                bad = ~(np.abs(rows) <= LARGEST).all(1)
                if field == "vertices":
                    row = bad.argmax()
                    number = row if isinstance(kept, slice) else kept[row]
                    self.source.fail(f"vertex {number} is at {rows[row].tolist()}, which is NaN or too far")
                rows[bad] = 1 if field == "colors" else 0
                self.source.warn(
                    f"{self.source.place}: {bad.sum()} of its {field} are NaN or infinite, and are ignored"
                )
            if field in ("normals", "tangents"):
                normalize(rows[:, :3])
            if field == "tangents":
                rows[:, 3] = np.where(rows[:, 3] < 0, -1, 1) * rows[:, :3].any(1)


def normalize(vectors: np.ndarray) -> None:
    """In place. Zeros stay, and so do the bits of vectors that are as good as unit."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors, dtype=float))
    off = (np.abs(lengths - 1) > 1e-5) & (lengths > 0)
    vectors[off] /= lengths[off, None]


def _fitted(rows: np.ndarray, width: int, filler: float) -> np.ndarray:
    return rows[:, :width] if rows.shape[1] >= width else np.pad(rows, ((0, 0), (0, 1)), constant_values=filler)


def _triangles(indices: np.ndarray, mode: int) -> np.ndarray:
    if mode == TRIANGLES:
        return indices[: len(indices) // 3 * 3].reshape(-1, 3)
    i = np.arange(max(len(indices) - 2, 0))
    corners = (i, i + 1 + i % 2, i + 2 - i % 2) if mode == STRIP else (i + 1, i + 2, 0 * i)
    return indices[np.column_stack(corners)]
