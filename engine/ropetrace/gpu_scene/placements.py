"""What a scene draws, as flat arrays in scene space: the world less an anchor near the scene's middle."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ropetrace.gpu_scene.models import Model
from ropetrace.scene import Material, Mesh
from ropetrace.trees.model import anchor_near


@dataclass(frozen=True)
class Look:
    """A mesh with one choice of materials."""

    mesh: Mesh
    model: Model
    materials: tuple[Material, ...]  # one for each slot


class Rows(NamedTuple):
    """Some instances, in the world."""

    mesh_to_world: np.ndarray
    tree_to_world: np.ndarray
    centres: np.ndarray  # of their boxes
    halves: np.ndarray

    @classmethod
    def of(cls, matrices: np.ndarray, looks: list[Look], look_indices: np.ndarray) -> "Rows":
        used, members = np.unique(look_indices, return_inverse=True)
        geometries = [looks[index].model.geometry for index in used]
        from_tree = matrices @ np.array([g.to_mesh_space for g in geometries]).reshape(-1, 4, 4)[members]
        low, high = np.array([g.box for g in geometries]).reshape(-1, 2, 3)[members].transpose(1, 0, 2)
        centres = (from_tree[:, :3, :3] * ((low + high) / 2)[:, None]).sum(2) + from_tree[:, :3, 3]
        return cls(matrices, from_tree, centres, (np.abs(from_tree[:, :3, :3]) * ((high - low) / 2)[:, None]).sum(2))

    def in_scene_space(self, anchor: np.ndarray) -> dict[str, np.ndarray]:
        """By the names of `Placements`' fields."""
        from_mesh, from_tree, centres = self.mesh_to_world.copy(), self.tree_to_world.copy(), self.centres - anchor
        from_mesh[:, :3, 3] -= anchor
        from_tree[:, :3, 3] -= anchor
        return {
            "mesh_to_scene": from_mesh,
            "tree_to_scene": from_tree,
            "boxes": np.hstack([centres - self.halves, centres + self.halves]),
            "mirrored": np.linalg.det(from_mesh) < 0,
        }


@dataclass(frozen=True, eq=False)
class Placements:
    """One row for each instance, in the order of the nodes' ids."""

    anchor: np.ndarray
    node_ids: np.ndarray
    looks: list[Look]
    look_indices: np.ndarray
    roles: np.ndarray  # see roles.py
    regrids: bool  # whether any model's tree does
    mesh_to_scene: np.ndarray
    tree_to_scene: np.ndarray
    boxes: np.ndarray
    mirrored: np.ndarray

    def __len__(self) -> int:
        return len(self.node_ids)

    @cached_property
    def bounds(self) -> np.ndarray | None:
        """The low and the high corner of the box around all instances, or None if there are none."""
        return np.array([self.boxes[:, :3].min(0), self.boxes[:, 3:].max(0)]) if len(self) else None

    def same_as(self, other: "Placements") -> bool:
        arrays = ("anchor", "node_ids", "look_indices", "roles", "mesh_to_scene")
        return self.looks == other.looks and all(np.array_equal(getattr(self, a), getattr(other, a)) for a in arrays)

    def each(self, values: list) -> np.ndarray:
        """Spread one value for each look over the instances."""
        return np.array(values)[self.look_indices] if values else np.zeros(0, int)

    def with_rows(self, indices: np.ndarray, rows: Rows, looks: list[Look]) -> "Placements":
        """A copy, since the last frame's placements give this frame's motion."""
        changes: dict = {} if looks is self.looks else {"looks": looks, "regrids": any_regrids(looks)}
        for name, values in rows.in_scene_space(self.anchor).items():
            changes[name] = getattr(self, name).copy()
            changes[name][indices] = values
        return dataclasses.replace(self, **changes)


def any_regrids(looks: list[Look]) -> bool:
    return any(look.model.geometry.regrids for look in looks)


def anchor_of(centres: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """Medians, so that one vast floor or one far object does not draw precision away from the rest."""
    if not len(centres):
        return np.zeros(3)
    columns, half = np.ascontiguousarray(centres.T), (len(centres) - 1) // 2
    ordered = np.sort(columns)
    middle = (ordered[:, half] + ordered[:, -1 - half]) / 2
    reach = np.sort((np.abs(columns - middle[:, None]) + halves.T).max(0))
    return anchor_near(middle, 2 * reach[half])
