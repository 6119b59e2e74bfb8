"""The tree over the instances. A move refits it, and uploads the records of what moved."""

import dataclasses

import numpy as np

from ropetrace.gpu import structs
from ropetrace.gpu_scene.arena import NOTHING
from ropetrace.gpu_scene.inputs import TreeInputs
from ropetrace.gpu_scene.models import FEW_QUADS, RECORD, Arenas, Geometry, orders_for
from ropetrace.gpu_scene.placements import Placements
from ropetrace.trees import morton, ropes
from ropetrace.trees.quads import QUAD
from ropetrace.trees.refit import Skeleton

# The record of an instance's leaf.
ENTRY = structs.declare(
    "Entry",
    [
        ("row_x", "f4", 4),  # from scene space to tree space
        ("row_y", "f4", 4),
        ("row_z", "f4", 4),
        ("root", "i4"),
        ("order_stride", "i4"),
        ("cell", "f4"),
        ("filtered_slots", "u4"),  # bit (slot mod 32): rays may pass through that slot's faces
    ],
)

# Entering an instance costs more than testing a few quads. So the scene tree holds small models' quads themselves,
# moved to scene space, until it has this many. A copy's `owner` is its instance plus 1, and these flags.
_MOST_COPIES = 4096
_MIRRORED, _FILTERED = 1 << 31, 1 << 30
_MOST_SINGLE_WRITES = 16  # for more instances than this, one upload of all the records is quicker


class SceneTree:
    """Its records are an entry for each instance and then the copies. Its leaves are the entered, then the copies."""

    inputs: TreeInputs

    def __init__(self, arenas: Arenas, software: bool) -> None:
        self.built = self.refitted = 0
        self.is_refitted = False
        self._arenas, self._software = arenas, software
        self._nodes = self._records = self._grids = NOTHING

    def build(self, placements: Placements, filtered_slots: list[int]) -> None:
        count, geometries = len(placements), [look.model.geometry for look in placements.looks]
        quad_counts = placements.each([geometry.quad_count for geometry in geometries])
        self._copied = _choose_copies(quad_counts, placements.each([g.small_quads is not None for g in geometries]))
        entered, copies = np.flatnonzero(~self._copied), quad_counts * self._copied
        self._filtered_slots, self._entered_count = filtered_slots, len(entered)
        self._first_leaves = np.where(
            self._copied, len(entered) + copies.cumsum() - copies, (~self._copied).cumsum() - 1
        )
        self._table = np.empty(count + copies.sum(), QUAD)
        self._boxes = np.empty((len(entered) + copies.sum(), 6), np.float32)
        self._place(placements, np.arange(count))
        self._records = self._arenas.records.replace(self._records, self._table)
        first = self._records.first // RECORD
        self._links = np.concatenate([ropes.INSTANCE | first + entered, first + np.arange(count, len(self._table))])

        lone = count == len(entered) == 1
        self.inputs = TreeInputs(
            first_entry=first,
            LONE_INSTANCE=lone,
            INSTANCES=len(entered) > 0 and not lone,
            FILTERED_FACES=any(filtered_slots),
            BOX_STEPS=4 if not self._software else 6 if quad_counts.sum() < FEW_QUADS else 12 if lone else 8,
        )
        self._skeleton: Skeleton | None = None
        self._upload_tree(placements)

    def move(self, placements: Placements, rows: np.ndarray) -> None:
        """Follow the instances in `rows`, which have new transforms or new models. A small model keeps its size."""
        spans = self._place(placements, rows)
        for first, count in spans if len(rows) <= _MOST_SINGLE_WRITES else [(0, len(self._table))]:
            self._arenas.records.write(self._records.first + RECORD * first, self._table[first : first + count])
        self._upload_tree(placements)

    def _place(self, placements: Placements, rows: np.ndarray) -> list[tuple[int, int]]:
        """Fill in the records and the boxes of some instances. For a few, return the spans of those records."""
        used, members = np.unique(placements.look_indices[rows], return_inverse=True)
        geometries = [placements.looks[index].model.geometry for index in used]
        entries, inverses = np.zeros(len(rows), ENTRY), np.linalg.inv(placements.tree_to_scene[rows])
        entries["row_x"], entries["row_y"], entries["row_z"] = inverses[:, 0], inverses[:, 1], inverses[:, 2]
        entries["root"] = np.array([geometry.nodes.first for geometry in geometries])[members]
        entries["order_stride"] = np.array([geometry.order_stride for geometry in geometries])[members]
        entries["cell"] = np.array([geometry.cell for geometry in geometries])[members]
        entries["filtered_slots"] = np.array([self._filtered_slots[index] for index in used])[members]
        self._table.view(ENTRY)[rows] = entries
        copied, spans = self._copied[rows], [(row, 1) for row in rows[:_MOST_SINGLE_WRITES].tolist()]
        self._boxes[self._first_leaves[rows[~copied]]] = placements.boxes[rows[~copied]]

        for member in np.unique(members[copied]):
            instances = rows[copied & (members == member)]
            quads = _copy_quads(placements, instances, geometries[member], bool(self._filtered_slots[used[member]]))
            leaves = self._first_leaves[instances, None] + np.arange(quads.shape[1])
            records = leaves + len(placements) - self._entered_count
            self._table[records] = quads
            self._boxes[leaves] = np.concatenate([quads["corners"].min(2), quads["corners"].max(2)], 2)
            spans += [(first, quads.shape[1]) for first in records[:_MOST_SINGLE_WRITES, 0].tolist()]
        return spans

    def _upload_tree(self, placements: Placements) -> None:
        self.inputs, self.is_refitted = dataclasses.replace(self.inputs, REGRIDS=placements.regrids), False
        if not len(placements) or self.inputs.LONE_INSTANCE:
            return
        plan = None if self._skeleton is None else self._skeleton.refitted(self._boxes)
        self.is_refitted = plan is not None
        if plan is None:
            plan = ropes.plan(morton.build(self._boxes))
            self._skeleton = Skeleton.of(plan)
        orders = orders_for(plan.length, self.is_refitted)
        self._grids = self._arenas.records.replace(self._grids, plan.grids)
        nodes = plan.nodes(self._links, self._grids.first // RECORD, orders)
        self._nodes = self._arenas.nodes.replace(self._nodes, nodes)
        self.inputs = dataclasses.replace(
            self.inputs,
            scene_root=self._nodes.first,
            scene_order_stride=plan.length if orders == 8 else 0,
            scene_cell=plan.cell,
            REGRIDS=placements.regrids or len(plan.grids) > 0,
        )
        self.built += not self.is_refitted
        self.refitted += self.is_refitted


def _choose_copies(quad_counts: np.ndarray, small: np.ndarray) -> np.ndarray:
    order = np.argsort(quad_counts, kind="stable")
    copied = np.zeros(len(order), bool)
    copied[order[np.cumsum(quad_counts[order]) <= _MOST_COPIES]] = True
    return copied & small.astype(bool)


def _copy_quads(placements: Placements, instances: np.ndarray, geometry: Geometry, filtered: bool) -> np.ndarray:
    """A row of quads in scene space for each instance."""
    quads, matrices = geometry.small_quads, placements.tree_to_scene[instances]
    assert quads is not None
    copies = np.tile(quads, (len(instances), 1))
    moved = np.einsum("nij,qcj->nqci", matrices[:, :3, :3], quads["corners"])
    copies["corners"] = moved + matrices[:, None, None, :3, 3]
    copies["owner"] = (instances + 1 | _MIRRORED * placements.mirrored[instances] | _FILTERED * filtered)[:, None]
    return copies
