"""Linear blend skinning."""

from collections.abc import Callable

import numpy as np

from ropetrace.formats.gltf.accessors import read_accessor
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.objects import Object


def joint_matrices(document: Document, skin: Object, world: Callable[[int], np.ndarray]) -> np.ndarray:
    """The matrices [joints, 4, 4] from the bind pose to the world, given each node's world transform."""
    joints = skin.integers("joints")
    if not joints:
        skin.fail("it has no joints")
    for joint in joints:
        document.root.item("nodes", joint, skin)
    document.spend(len(joints) * 128, skin)
    matrices = np.array([world(joint) for joint in joints])
    if "inverseBindMatrices" not in skin:
        return matrices
    inverse_binds = read_accessor(document, skin, "inverseBindMatrices", 16)
    if len(inverse_binds) < len(joints):
        skin.fail(f"it has {len(inverse_binds)} inverse bind matrices for {len(joints)} joints")
    return matrices @ inverse_binds[: len(joints)].reshape(-1, 4, 4).transpose(0, 2, 1)


def skinned(
    arrays: dict[str, np.ndarray], joints: np.ndarray, weights: np.ndarray, matrices: np.ndarray
) -> dict[str, np.ndarray]:
    """The posed vertices, normals and tangents. Weights need not sum to one; a vertex with none stays where it is."""
    total = weights.sum(1, dtype=float)
    blend = np.zeros((len(joints), 3, 4))
    blend[total == 0] = np.eye(4)[:3]
    for joint, weight in zip(joints.T, weights.T / np.where(total > 0, total, 1), strict=True):
        used = weight > 0
        blend[used] += weight[used, None, None] * matrices[joint[used], :3]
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
    return {field: rows.astype(np.float32) for field, rows in posed.items()}
