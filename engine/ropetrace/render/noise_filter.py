"""The variance-guided filter that takes the remaining noise out of fast mode's light."""

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job

_LEVELS = 5
TUNE = {"tol": np.array([2.0, 4.0, 3.0, 2.0]), "growth": np.array([1.0, 1.3, 1.2, 1.0]), "tune": (1.0, 2.0, 8.0, 0.0)}


def apply(job: Job, surfaces: Texture, lights: Texture, round_counts: Texture) -> Texture:
    """Return the planes of light, filtered and with their albedo divided out."""
    size, guides = job.size, job.texture("filter_guides", (*job.size, 2))
    source, target = (job.texture(name, lights.size) for name in ("filtered", "filter_scratch"))
    shared = {"filter_guides": guides, "tune": TUNE["tune"]}
    job.run("filter_guides", size, shared, surfaces=surfaces, lights=lights, target=target)
    job.run("variance", size, shared, source=target, target=source, round_counts=round_counts)
    for level in range(_LEVELS):
        tolerances = TUNE["tol"] * TUNE["growth"] ** level
        job.run("denoise", size, shared, source=source, target=target, stride=1 << level, tolerances=tolerances)
        source, target = target, source
    return source
