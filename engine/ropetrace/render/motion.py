"""What moved between two frames."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ropetrace.gpu_scene.arena import WIDTH
from ropetrace.gpu_scene.placements import Placements
from ropetrace.render.job import Job
from ropetrace.scene.transform import compose


@dataclass(frozen=True)
class Moment:
    """Where the camera and the instances were in one frame."""

    camera: dict[str, Any]
    placements: Placements

    @classmethod
    def of(cls, job: Job) -> "Moment":
        return cls(job.uniforms, job.stage.copy.placements)


def motion_bindings(job: Job, previous: Moment) -> dict[str, Any]:
    """What shaders/frame/motion.glsl reads. A node that is new stood still."""
    now, then = job.stage.copy.placements, previous.placements
    matrices = np.tile(compose(now.anchor - then.anchor), (len(now) + 1, 1, 1))
    headers = np.zeros((len(matrices), 1, 4), np.uint32)
    deformations: list[np.ndarray] = []
    if now is not then:
        _, here, there = np.intersect1d(now.node_ids, then.node_ids, assume_unique=True, return_indices=True)
        matrices[here + 1] = then.mesh_to_scene[there] @ np.linalg.inv(now.mesh_to_scene[here])
        headers[here + 1, 0, 0], deformations = _deformations(now, here, then, there, 4 * len(matrices))
    texels = np.concatenate([np.hstack([_bits(matrices[:, :3]), headers]).reshape(-1, 4), *deformations])
    size = (min(len(texels), WIDTH), -(-len(texels) // WIDTH))
    table = job.texture("motion_table", size, "u4")
    table.write(np.pad(texels, ((0, size[0] * size[1] - len(texels)), (0, 0))))
    return {
        "motion_table": table,
        "previous_eye": previous.camera["camera_eye"],
        "previous_axes": previous.camera["camera_axes"],
        "previous_pixel_size": previous.camera["pixel_size"],
        "previous_size": previous.camera["image_size"],
    }


def _deformations(
    now: Placements, here: np.ndarray, then: Placements, there: np.ndarray, address: int
) -> tuple[np.ndarray, list[np.ndarray]]:
    """For each instance in both frames, the address of its deformation or 0; and the texels from `address` on.

    A deformation is three rows from the mesh's space to the last frame's scene space, then the addresses of the mesh's
    faces and of the way back for each of its vertices.
    """
    addresses = np.zeros(len(here), np.uint32)
    texels: list[np.ndarray] = []
    if now.looks is then.looks:
        return addresses, texels
    pairs = now.look_indices[here] * len(then.looks) + then.look_indices[there]
    for pair in np.unique(pairs).tolist():
        new, old = now.looks[pair // len(then.looks)].model, then.looks[pair % len(then.looks)].model
        after, before = new.source, old.source
        if after.vertices is before.vertices or after.vertices.shape != before.vertices.shape:
            continue
        if after.faces is not before.faces and not np.array_equal(after.faces, before.faces):
            continue
        members = np.flatnonzero(pairs == pair)
        ways_back = np.zeros((len(after.vertices), 4), np.float32)
        ways_back[:, :3] = before.vertices - after.vertices
        records = _bits(then.mesh_to_scene[there[members]])
        records[:, 3, :2] = new.attributes["faces"].first, address
        addresses[members] = address + len(ways_back) + 4 * np.arange(len(members))
        texels += [_bits(ways_back), records.reshape(-1, 4)]
        address += len(ways_back) + 4 * len(members)
    return addresses, texels


def _bits(array: np.ndarray) -> np.ndarray:
    return array.astype(np.float32).view(np.uint32)
