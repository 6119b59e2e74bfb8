"""A mesh's tree, which all its instances share."""

from dataclasses import dataclass

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene import Mesh
from ropetrace.scene.capsules import Capsules, Lines
from ropetrace.trees import capsules, morton, quads, ropes
from ropetrace.trees.refit import Skeleton
from ropetrace.trees.tree import Builder

MOST_SLOTS = 1 << 16


@dataclass(frozen=True)
class ModelTree:
    """Tree space is the mesh's, less `anchor` and divided by `unit`: float32 serves at any place and any scale."""

    anchor: np.ndarray
    unit: float
    quads: np.ndarray
    ropes: ropes.Ropes

    def pairing(self) -> np.ndarray:
        """As `quads.pair` gave it."""
        return self.quads["faces"].copy()

    def to_mesh_space(self) -> np.ndarray:
        matrix = np.diag([self.unit, self.unit, self.unit, 1.0])
        matrix[:3, 3] = self.anchor
        return matrix


def anchor_near(centre: np.ndarray, size: float) -> np.ndarray:
    """A round point near `centre`, or the origin if that is as good. Subtracting it loses no bits."""
    step = 2.0 ** np.ceil(np.log2(max(size, 1e-30)))
    return np.trunc(centre / step) * step


def build_model(mesh: Mesh, builder: Builder) -> ModelTree | None:
    """None if the mesh has no face with any area."""
    if not mesh.element_count():
        return None
    anchor, unit, vertices = _in_tree_space(mesh)
    if isinstance(mesh, Capsules):  # the other builders clip triangles
        numbers = (
            np.arange(mesh.element_count(), dtype=np.uint32)[:, None].repeat(2, 1) if isinstance(mesh, Lines) else None
        )
        records, boxes = _capsule_records(mesh, unit, vertices, capsules.pair(vertices) if numbers is None else numbers)
        del vertices
        return ModelTree(anchor, unit, records, ropes.plan(morton.build(boxes)))
    joined, boxes = quads.join(vertices, mesh.faces, _slots(mesh))
    return ModelTree(anchor, unit, joined, ropes.plan(builder.build(boxes, joined["corners"]))) if len(joined) else None


def refit_model(mesh: Mesh, pairing: np.ndarray, skeleton: Skeleton) -> ModelTree | None:
    """The tree of a mesh with the same faces, around its new vertices. None if it must be built again."""
    anchor, unit, vertices = _in_tree_space(mesh)
    filled: tuple[np.ndarray, np.ndarray] | None
    if isinstance(mesh, Capsules):
        filled = _capsule_records(mesh, unit, vertices, pairing)
    else:
        filled = quads.fill(vertices, mesh.faces, _slots(mesh), pairing)
    plan = filled and skeleton.refitted(filled[1])
    return ModelTree(anchor, unit, filled[0], plan) if filled and plan else None


def pairs_alike(mesh: Mesh, pairing: np.ndarray) -> bool:
    """Whether a new build would make the same quads. If so, a refitted tree gives the same hits to the last bit."""
    if isinstance(mesh, Capsules):
        return True  # a sphere is tested alike whatever its partner
    fresh = quads.pair(_in_tree_space(mesh)[2], mesh.faces)
    return np.array_equal(np.sort(fresh.view(np.uint64), None), np.sort(pairing.view(np.uint64), None))


def _capsule_records(
    mesh: Capsules, unit: float, vertices: np.ndarray, elements: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    radius = np.asarray(mesh.radius * np.float64(1 / unit), np.float32)
    return capsules.fill(vertices, radius, elements, mesh.segments if isinstance(mesh, Lines) else None)


def _slots(mesh: Mesh) -> np.ndarray:
    slots = np.zeros(len(mesh.faces), np.int32) if mesh.slots is None else mesh.slots.copy()
    if slots.max() >= MOST_SLOTS:
        raise InputError(f"{mesh!r} uses more than {MOST_SLOTS} materials; split it")
    return slots


def _in_tree_space(mesh: Mesh) -> tuple[np.ndarray, float, np.ndarray]:
    columns = np.ascontiguousarray(mesh.drawn_vertices().T)
    reach = float(np.max(mesh.padding()))
    low, high = columns.min(1).astype(float) - reach, columns.max(1).astype(float) + reach
    anchor = anchor_near((low + high) / 2, (high - low).max())
    unit = float(2.0 ** np.ceil(np.log2(max(np.abs([low - anchor, high - anchor]).max(), 1e-30))))
    with np.errstate(over="ignore"):  # of vertices that no face uses
        vertices = (mesh.vertices - anchor if anchor.any() else mesh.vertices) * (1 / unit)
        return anchor, unit, vertices.astype(np.float32, copy=False)
