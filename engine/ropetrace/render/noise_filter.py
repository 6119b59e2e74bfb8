"""The variance-guided filter that takes the remaining noise out of fast mode's light."""

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job

_LEVELS, _LEVELS_IF_SMALL = 5, 4
# How much of its tolerance each plane of light keeps from one level to the next, wider one.
_DECAY = np.array([0.7, 1.0, 0.8, 0.8])


def apply(job: Job, surfaces: Texture, lights: Texture, round_counts: Texture) -> Texture:
    """Return the planes of light, filtered and with their albedo divided out."""
    size, shared = job.size, {"filter_guides": job.texture("filter_guides", (*job.size, 2))}
    source, target = (job.texture(name, lights.size) for name in ("filtered", "filter_scratch"))
    job.run("filter_guides", size, shared, surfaces=surfaces, lights=lights, round_counts=round_counts, target=target)
    job.run("variance", size, shared, source=target, target=source, round_counts=round_counts)
    for level in range(_LEVELS if max(size) > 200 else _LEVELS_IF_SMALL):
        job.run("denoise", size, shared, source=source, target=target, stride=1 << level, tolerances=_DECAY**level)
        source, target = target, source
    return source
