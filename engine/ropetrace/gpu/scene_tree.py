"""The tree over the instances, which is rebuilt whenever a node moves."""

from typing import Any

import numpy as np

from ropetrace.gpu import structs
from ropetrace.gpu.arena import NOTHING
from ropetrace.gpu.models import RECORD, Arenas, orders_for
from ropetrace.gpu.placements import Placements
from ropetrace.trees import morton, ropes
from ropetrace.trees.quads import QUAD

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


class SceneTree:
    def __init__(self, arenas: Arenas, software: bool) -> None:
        self.built = 0
        self.defines: dict[str, int] = {}
        self.uniforms: dict[str, Any] = {}
        self._arenas, self._software = arenas, software
        self._nodes = self._records = self._grids = NOTHING

    def update(self, placements: Placements, filtered_slots: list[int]) -> None:
        models = [look.model for look in placements.looks]
        entries = np.zeros(len(placements), ENTRY)
        rows = np.linalg.inv(placements.tree_to_scene)
        entries["row_x"], entries["row_y"], entries["row_z"] = rows[:, 0], rows[:, 1], rows[:, 2]
        entries["root"] = placements.each([model.nodes.first for model in models])
        entries["order_stride"] = placements.each([model.order_stride for model in models])
        entries["cell"] = placements.each([model.cell for model in models])
        entries["filtered_slots"] = placements.each(filtered_slots)

        quad_counts = placements.each([model.quad_count for model in models])
        copied = _choose_copies(quad_counts, placements.each([model.small_quads is not None for model in models]))
        entered = np.flatnonzero(~copied)
        copies = _copy_quads(placements, copied, filtered_slots)
        records = np.concatenate([entries.view(np.uint32), copies.view(np.uint32)])
        self._records = self._arenas.records.replace(self._records, records)
        first = self._records.first // RECORD

        self.uniforms = {"first_entry": first, "scene_root": 0, "scene_order_stride": 0, "scene_cell": 1.0}
        lone = len(placements) == len(entered) == 1
        regrids = any(model.regrids for model in models)
        if len(placements) and not lone:
            corners = copies["corners"]
            boxes = np.vstack([placements.boxes[entered], np.hstack([corners.min(1), corners.max(1)])])
            links = np.concatenate([ropes.INSTANCE | first + entered, first + len(entries) + np.arange(len(copies))])
            regrids |= self._upload_tree(boxes.astype(np.float32), links)
        self.defines = {
            "LONE_INSTANCE": lone,
            "INSTANCES": len(entered) > 0 and not lone,
            "REGRIDS": regrids,
            "FILTERED_FACES": any(filtered_slots),
            "BOX_STEPS": 4 if not self._software else 6 if quad_counts.sum() < 256 else 12,
        }

    def _upload_tree(self, boxes: np.ndarray, links: np.ndarray) -> bool:
        plan = ropes.plan(morton.build(boxes))
        orders = orders_for(plan.length)
        self._grids = self._arenas.records.replace(self._grids, plan.grids)
        self._nodes = self._arenas.nodes.replace(self._nodes, plan.nodes(links, self._grids.first // RECORD, orders))
        stride = plan.length if orders == 8 else 0
        self.uniforms |= {"scene_root": self._nodes.first, "scene_order_stride": stride, "scene_cell": plan.cell}
        self.built += 1
        return len(plan.grids) > 0


def _choose_copies(quad_counts: np.ndarray, small: np.ndarray) -> np.ndarray:
    order = np.argsort(quad_counts, kind="stable")
    copied = np.zeros(len(order), bool)
    copied[order[np.cumsum(quad_counts[order]) <= _MOST_COPIES]] = True
    return copied & small.astype(bool)


def _copy_quads(placements: Placements, copied: np.ndarray, filtered_slots: list[int]) -> np.ndarray:
    parts = [np.zeros(0, QUAD)]
    for index in np.unique(placements.look_indices[copied]):
        instances = np.flatnonzero(copied & (placements.look_indices == index))
        quads, matrices = placements.looks[index].model.small_quads, placements.tree_to_scene[instances]
        assert quads is not None
        part = np.tile(quads, (len(instances), 1))
        moved = np.einsum("nij,qcj->nqci", matrices[:, :3, :3], quads["corners"])
        part["corners"] = moved + matrices[:, None, None, :3, 3]
        flags = _MIRRORED * (np.linalg.det(matrices) < 0) | _FILTERED * bool(filtered_slots[index])
        part["owner"] = (instances + 1 | flags)[:, None]
        parts.append(part.ravel())
    return np.concatenate(parts)
