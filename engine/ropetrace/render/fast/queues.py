"""The work that one pass leaves for another: paths to finish, and pixels that need more rays."""

from ropetrace.gpu.passes import Inputs, updates, writes
from ropetrace.gpu.resources import Buffer, Texture, TextureArray
from ropetrace.render.job import Job


class Enqueue(Inputs):
    """For fast/enqueue.glsl."""

    path_count: Buffer = updates("uint")
    queued_rays: TextureArray = writes("rgba32ui")
    queued_states: TextureArray = writes("rgba32ui")


class PathQueue:
    """It lies in scratch textures, so it must be served before anything else takes those."""

    def __init__(self, job: Job) -> None:
        self.count, self.rays = job.store.queue("paths"), job.scratch()
        self.states = job.scratch(self.rays)

    def open(self, capacity: int) -> Enqueue:
        return Enqueue(path_count=self.count.open(capacity), queued_rays=self.rays, queued_states=self.states)


def pixel_list(job: Job) -> Texture:
    """Room to list every pixel."""
    return job.store.texture("pixel_list", job.size, "r32ui")
