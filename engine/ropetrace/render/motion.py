"""What moved between two frames."""

from typing import NamedTuple

import numpy as np

from ropetrace.gpu.passes import Inputs, Mat3, Vec2, Vec3, reads
from ropetrace.gpu.resources import Texture
from ropetrace.gpu.store import Store
from ropetrace.gpu_scene.placements import Placements
from ropetrace.render.camera import CameraInputs
from ropetrace.scene.transform import compose

_AT_REST = np.diag(np.array([1, 1, 1, 0], np.float32)).view(np.uint32)  # three rows, and no deformation


class Moment(NamedTuple):
    """Where the camera and the instances were in one frame."""

    view: CameraInputs
    placements: Placements


class MotionInputs(Inputs):
    """For scene/motion.glsl."""

    motion_table: Texture = reads("rgba32ui")
    previous_eye: Vec3
    previous_axes: Mat3
    previous_pixel_size: Vec2
    previous_size: Vec2


def motion_inputs(store: Store, now: Placements, previous: Moment) -> MotionInputs:
    view = previous.view
    return MotionInputs(
        motion_table=store.table("motion_table", _table(now, previous.placements)),
        previous_eye=view.camera_eye,
        previous_axes=view.camera_axes,
        previous_pixel_size=view.pixel_size,
        previous_size=view.image_size,
    )


def _table(now: Placements, then: Placements) -> np.ndarray:
    """A node that is new stood still. The second word of its header is 1, as is that of one with other faces."""
    if now is then:
        return np.tile(_AT_REST, (len(now) + 1, 1))
    matrices = np.tile(compose(now.anchor - then.anchor), (len(now) + 1, 1, 1))
    headers = np.zeros((len(matrices), 1, 4), np.uint32)
    _, here, there = np.intersect1d(now.node_ids, then.node_ids, assume_unique=True, return_indices=True)
    matrices[here + 1] = then.mesh_to_scene[there] @ np.linalg.inv(now.mesh_to_scene[here])
    headers[1:, 0, 1] = 1
    headers[here + 1, 0, :2], deformations = _deformations(now, here, then, there, 4 * len(matrices))
    return np.concatenate([np.hstack([_bits(matrices[:, :3]), headers]).reshape(-1, 4), *deformations])


def _deformations(
    now: Placements, here: np.ndarray, then: Placements, there: np.ndarray, address: int
) -> tuple[np.ndarray, list[np.ndarray]]:
    """For each instance in both frames, the address of its deformation or 0, and whether it is another mesh by now.
    And the texels from `address` on.

    A deformation is three rows from the mesh's space to the last frame's scene space, then the addresses of the mesh's
    faces and of the way back for each of its vertices.
    """
    headers = np.zeros((len(here), 2), np.uint32)
    texels: list[np.ndarray] = []
    if now.looks is then.looks:
        return headers, texels
    pairs = now.look_indices[here] * len(then.looks) + then.look_indices[there]
    for pair in np.unique(pairs).tolist():
        new, old = now.looks[pair // len(then.looks)].model, then.looks[pair % len(then.looks)].model
        after, before = new.source, old.source
        if after.vertices is before.vertices:
            continue
        members = np.flatnonzero(pairs == pair)
        alike = type(after) is type(before) and after.vertices.shape == before.vertices.shape
        if not (alike and (after.faces is before.faces or np.array_equal(after.faces, before.faces))):
            headers[members, 1] = 1
            continue
        ways_back = np.zeros((len(after.vertices), 4), np.float32)
        ways_back[:, :3] = before.vertices - after.vertices
        records = _bits(then.mesh_to_scene[there[members]])
        records[:, 3, :2] = new.attributes["faces"].first, address
        headers[members, 0] = address + len(ways_back) + 4 * np.arange(len(members))
        texels += [_bits(ways_back), records.reshape(-1, 4)]
        address += len(ways_back) + 4 * len(members)
    return headers, texels


def _bits(array: np.ndarray) -> np.ndarray:
    return array.astype(np.float32).view(np.uint32)
