"""Skins, morph targets and sampled motion from formats other than glTF, in the terms of `scene.rigs`."""

import copy
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.scene import Mesh, Node, Scene, checks
from ropetrace.scene.posing import AT_REST
from ropetrace.scene.rigs import Animation, Rest, Rig, Skin
from ropetrace.scene.tracks import Track
from ropetrace.scene.transform import IDENTITY, decompose, euler_quaternion

_MOST_INFLUENCES = 16  # on one vertex; the weakest beyond these are dropped


@dataclass(frozen=True)
class Binding:
    """A skin. The last three arrays have a row for each influence of a joint on a position."""

    joints: Sequence[Node | None]  # a vertex stays where it is as far as it follows None
    inverse_binds: np.ndarray  # [joints, 4, 4], from the mesh's space to each joint's
    position: np.ndarray
    joint: np.ndarray
    weight: np.ndarray


@dataclass(frozen=True)
class Morphs:
    offsets: np.ndarray  # [targets, positions, 3]
    weights: tuple[float, ...]


def positions_of(mesh: Mesh, faces: np.ndarray) -> np.ndarray:
    """For each vertex of a mesh that was assembled from `faces`, the file's position that it is a copy of."""
    sources = np.zeros(len(mesh.vertices), np.int64)
    sources[mesh.faces] = faces
    return sources


def deform(
    node: Node, sources: np.ndarray, binding: Binding | None, morphs: Morphs | None, worlds: dict[Node, np.ndarray]
) -> None:
    """Give a node a copy of its mesh in the pose of its joints, which it follows from then on.

    `sources` is from `positions_of`. `worlds` gathers world transforms, for the next call.
    """
    assert node.mesh is not None
    bind = {name: rows for name in ("vertices", "normals") if (rows := getattr(node.mesh, name)) is not None}
    targets = {} if morphs is None else {"vertices": morphs.offsets[:, sources].astype(np.float32)}
    rig, skin = Rig(bind, targets, morphs.weights if morphs else ()), None
    if binding is not None:
        joints, shares = _influences(binding, int(sources.max(initial=0)) + 1)
        rig = dataclasses.replace(rig, joints=joints[sources], shares=shares[sources])
        # Joints alone place a skinned mesh, so its own node's transform must cancel out.
        to_node = np.linalg.pinv(_finite(AT_REST.world(node, worlds)))
        at_rest = [
            IDENTITY if joint is None else to_node @ AT_REST.world(joint, worlds) @ inverse_bind
            for joint, inverse_bind in zip(binding.joints, binding.inverse_binds, strict=True)
        ]
        skin = Skin(tuple(binding.joints), binding.inverse_binds, _finite(np.array(at_rest)))
    mesh = copy.copy(node.mesh)
    mesh.update(**rig.deformed(rig.weights, skin.at_rest if skin else None))
    mesh._unposed = node.mesh  # by whose outline a scene file knows this part
    node.mesh = mesh
    node._animation = dataclasses.replace(node._animation or Animation(), rig=rig, skin=skin, vertices=mesh.vertices)


def _influences(binding: Binding, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The joints and their shares, both [count, influences]."""
    kept = np.flatnonzero((binding.weight > 0) & (binding.weight <= checks.LARGEST) & (binding.position < count))
    kept = kept[np.lexsort((-binding.weight[kept], binding.position[kept]))]
    rank = np.arange(len(kept)) - np.searchsorted(binding.position[kept], binding.position[kept])
    kept, rank = kept[rank < _MOST_INFLUENCES], rank[rank < _MOST_INFLUENCES]
    shape = count, int(rank.max(initial=0)) + 1
    joints, shares = np.zeros(shape, np.int32), np.zeros(shape)
    joints[binding.position[kept], rank] = binding.joint[kept]
    shares[binding.position[kept], rank] = binding.weight[kept]
    total = shares.sum(1, keepdims=True)
    return joints, shares / np.where(total > 0, total, 1)


def _finite(values: np.ndarray) -> np.ndarray:
    if not (np.abs(values) <= checks.LARGEST).all():
        raise InputError(f"a joint or a key is NaN or beyond {checks.LARGEST:g}; export the model again")
    return values


def track(clip: str, drives: str, times: np.ndarray, values: np.ndarray, held: np.ndarray | None = None) -> Track:
    """Keys in the order of time, joined by straight lines unless they are `held`."""
    held = np.zeros(len(times), bool) if held is None else held
    return Track(clip, drives, _finite(times), _finite(values).reshape(len(times), -1), held)


def transform_tracks(clip: str, times: np.ndarray, matrices: np.ndarray) -> list[Track]:
    """Shear is lost."""
    parts = zip(*map(_parts, _finite(matrices)), strict=True)
    names = "position", "quaternion", "scale"
    return [track(clip, name, times, np.array(values)) for name, values in zip(names, parts, strict=True)]


def _parts(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    position, angles, scale = decompose(matrix)
    return position, euler_quaternion(angles), scale


def animate(node: Node, tracks: Sequence[Track], parts: Sequence[ArrayLike] = ()) -> None:
    """Add tracks to a node that is at rest, in its file's axes. `parts` are its position, quaternion and scale."""
    if tracks:
        old = node._animation or Animation()
        position, quaternion, scale = (np.array(part, float) for part in parts or _parts(node.transform))
        rest = Rest(position, quaternion, scale, node.transform, IDENTITY)
        node._animation = dataclasses.replace(old, tracks=(*old.tracks, *tracks), rest=rest)


def turn_roots(scene: Scene, turn: np.ndarray) -> None:
    """Apply a transform to a whole model, with its animations."""
    for root in scene.roots:
        root.transform = turn @ root.transform
        root._animation = root._animation and root._animation.turned(turn)
