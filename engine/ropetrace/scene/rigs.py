"""What deforms a mesh: morph targets, linear blend skinning, and a sequence of meshes."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ropetrace.scene.tracks import Track

if TYPE_CHECKING:
    from ropetrace.scene.node import Node

Arrays = dict[str, np.ndarray]  # by the names of `Mesh`'s fields


@dataclass(frozen=True, eq=False)
class Rig:
    """A mesh before any deformation, and what each of its vertices follows."""

    bind: Arrays
    targets: Arrays  # offsets [targets, vertices, width]
    weights: tuple[float, ...]  # of the targets, at rest
    joints: np.ndarray | None = None  # [vertices, influences]
    shares: np.ndarray | None = None  # of those joints; they sum to one, or to zero if the vertex follows none

    @property
    def target_count(self) -> int:
        return max(map(len, self.targets.values()), default=0)

    def deformed(self, weights: Sequence[float] | np.ndarray, matrices: np.ndarray | None) -> Arrays:
        """The arrays that differ from `bind`. `matrices` [joints, 4, 4] lead from the bind pose to the mesh's space."""
        arrays: Arrays = {}
        for name, targets in self.targets.items():
            for offsets, weight in zip(targets, weights, strict=False):
                if weight:
                    if name not in arrays:
                        arrays[name] = self.bind[name].copy()
                    arrays[name][:, : offsets.shape[1]] += np.float32(weight) * offsets
        if matrices is not None and self.joints is not None and self.shares is not None:
            arrays |= _skinned(self.bind | arrays, self.joints, self.shares, matrices)
        for name in arrays.keys() & {"normals", "tangents"}:
            vectors = arrays[name][:, :3]
            vectors /= np.maximum(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)), 1e-30)[:, None]
        return {name: rows.astype(self.bind[name].dtype, copy=False) for name, rows in arrays.items()}


def _skinned(arrays: Arrays, joints: np.ndarray, shares: np.ndarray, matrices: np.ndarray) -> Arrays:
    rows = np.ascontiguousarray(matrices[:, :3])
    blend = np.einsum("nk,nkij->nij", shares, rows.take(joints, 0))
    blend[~shares.any(1)] = np.eye(4)[:3]
    linear = blend[:, :, :3]
    posed = {"vertices": np.einsum("nij,nj->ni", linear, arrays["vertices"]) + blend[:, :, 3]}
    if "normals" in arrays:
        # The cofactors are the inverse transpose times the determinant, and exist at a scale of zero too.
        cofactors = np.cross(linear[:, [1, 2, 0]], linear[:, [2, 0, 1]])
        sign = np.where(np.einsum("ni,ni->n", cofactors[:, 0], linear[:, 0]) < 0, -1, 1)[:, None]
        posed["normals"] = sign * np.einsum("nij,nj->ni", cofactors, arrays["normals"])
        if "tangents" in arrays:
            tangents = arrays["tangents"]
            posed["tangents"] = np.hstack([np.einsum("nij,nj->ni", linear, tangents[:, :3]), sign * tangents[:, 3:]])
    return posed


@dataclass(frozen=True, eq=False)
class Skin:
    joints: tuple["Node | None", ...]
    inverse_binds: np.ndarray
    at_rest: np.ndarray  # each joint's matrix for `Rig.deformed`, which serves for a joint that is not in the scene

    def following(self, twins: Mapping["Node", "Node"]) -> "Skin":
        joints = tuple(None if joint is None else twins.get(joint, joint) for joint in self.joints)
        return dataclasses.replace(self, joints=joints)


@dataclass(frozen=True, eq=False)
class Flipbook:
    """A mesh for each frame. Where a number is missing, the mesh before it stays."""

    clip: str
    frames: np.ndarray  # the number of each page, from 0
    pages: tuple[dict[str, np.ndarray | None], ...]  # all of a mesh's arrays

    def page_at(self, frame: float) -> int:
        return max(int(self.frames.searchsorted(frame + 1e-6, "right")) - 1, 0)


@dataclass(frozen=True, eq=False)
class Rest:
    """A node's transform as its file gives it. Tracks replace some of the parts, which a matrix would confuse."""

    position: np.ndarray
    quaternion: np.ndarray
    scale: np.ndarray
    transform: np.ndarray  # what the node's was then
    outer: np.ndarray  # applied after the three parts, to turn a model upright


@dataclass(frozen=True, eq=False)
class Animation:
    """What a model file says of how a node moves."""

    tracks: tuple[Track, ...] = ()
    rest: Rest | None = None
    rig: Rig | None = None
    skin: Skin | None = None
    flipbook: Flipbook | None = None
    vertices: np.ndarray | None = None  # of the mesh that the rig or flipbook is for; any other stays as it is

    def turned(self, turn: np.ndarray) -> "Animation":
        if self.rest is None:
            return self
        rest = dataclasses.replace(self.rest, transform=turn @ self.rest.transform, outer=turn @ self.rest.outer)
        return dataclasses.replace(self, rest=rest)


def follow_twins(twins: Mapping["Node", "Node"]) -> None:
    """Make the skins of copied nodes follow the copies of their joints."""
    for twin in twins.values():
        if twin._animation is not None and twin._animation.skin is not None:
            twin._animation = dataclasses.replace(twin._animation, skin=twin._animation.skin.following(twins))
