"""A skin's joints and inverse bind matrices."""

import numpy as np

from ropetrace.formats.gltf.accessors import read_accessor
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.objects import Object
from ropetrace.scene.transform import IDENTITY


def read_skin(document: Document, skin: Object) -> tuple[list[int], np.ndarray]:
    """The nodes that are its joints, and the matrices [joints, 4, 4] from the bind pose to each one's space."""
    joints = skin.integers("joints")
    if not joints:
        skin.fail("it has no joints")
    for joint in joints:
        document.root.item("nodes", joint, skin)
    document.spend(len(joints) * 256, skin)
    if "inverseBindMatrices" not in skin:
        return joints, np.tile(IDENTITY, (len(joints), 1, 1))
    inverse_binds = read_accessor(document, skin, "inverseBindMatrices", 16)
    if len(inverse_binds) < len(joints):
        skin.fail(f"it has {len(inverse_binds)} inverse bind matrices for {len(joints)} joints")
    return joints, inverse_binds[: len(joints)].reshape(-1, 4, 4).transpose(0, 2, 1).astype(float)
