"""Lists in textures, which wrap as `slotPlace` in whitted/entry.glsl expects."""

import numpy as np

from ropetrace.gpu.resources import Texture
from ropetrace.render.job import Job

WIDTH = 4096


def size_for(count: int) -> tuple[int, int]:
    return min(max(count, 1), WIDTH), max(-(-count // WIDTH), 1)


def write(job: Job, texture: Texture, words: np.ndarray) -> None:
    """Over the start of a texture with one 32-bit word in each texel."""
    size = size_for(len(words))
    padded = np.zeros(size[0] * size[1], np.uint32)
    padded[: len(words)] = words
    job.stage.device.write(texture, padded, (0, 0, *size))


def upload(job: Job, name: str, words: np.ndarray) -> Texture:
    texture = job.store.texture(name, size_for(len(words)), "r32ui")
    write(job, texture, words)
    return texture
