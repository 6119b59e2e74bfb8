"""What moved between two frames."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ropetrace.gpu.arena import WIDTH
from ropetrace.gpu.placements import Placements
from ropetrace.render.job import Job
from ropetrace.scene.transform import compose


@dataclass(frozen=True)
class Pose:
    """Where the camera and the instances were in one frame."""

    camera: dict[str, Any]
    placements: Placements

    @classmethod
    def of(cls, job: Job) -> "Pose":
        return cls(job.uniforms, job.stage.copy.placements)


def motion_bindings(job: Job, previous: Pose) -> dict[str, Any]:
    """What shaders/frame/motion.glsl reads. A node that is new stood still."""
    now, then = job.stage.copy.placements, previous.placements
    matrices = np.tile(compose(now.anchor - then.anchor), (len(now) + 1, 1, 1))
    if now is not then:
        _, here, there = np.intersect1d(now.node_ids, then.node_ids, assume_unique=True, return_indices=True)
        matrices[here + 1] = then.mesh_to_scene[there] @ np.linalg.inv(now.mesh_to_scene[here])
    texels = matrices[:, :3].reshape(-1, 4).astype(np.float32)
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
