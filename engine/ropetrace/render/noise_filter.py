"""The variance-guided filter that takes the remaining noise out of fast mode's light."""

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job

_LEVELS, _LEVELS_IF_SMALL = 5, 4
# The uniforms of passes/denoise.comp for each plane of light: at the first level, and their growth with each level.
# They were fitted to the FLIP error of six scenes at 1 to 100 samples, as docs/methods.md says.
_STRICTNESS = {
    "on_difference": ((0.035, 0.027, 0.28, 0.56), (2.1, 1.0, 1.0, 3.2)),
    "on_step": ((0.16, 0.2, 0.27, 0.035), (2.6, 0.7, 1.4, 5.0)),
    "on_turn": ((0.0, 0.33, 0.45, 0.024), (1.0, 1.1, 0.92, 1.4)),
    "on_clear_step": ((0.069, 0.026, 0.001, 0.0016), (2.9, 2.3, 0.83, 2.9)),
    "on_clear_turn": ((0.29, 0.18, 0.89, 0.005), (0.67, 0.94, 1.3, 0.6)),
}


def apply(job: Job, surfaces: Texture, lights: Texture, round_counts: Texture) -> Texture:
    """Return the planes of light, filtered and with their albedo divided out."""
    size, shared = job.size, {"filter_guides": job.texture("filter_guides", (*job.size, 2))}
    source, target = (job.texture(name, lights.size) for name in ("filtered", "filter_scratch"))
    job.run("filter_guides", size, shared, surfaces=surfaces, lights=lights, target=target)
    job.run("variance", size, shared, source=target, target=source, round_counts=round_counts)
    for level in range(_LEVELS if max(size) > 200 else _LEVELS_IF_SMALL):
        strictness = {
            name: np.multiply(first, np.power(growth, level)) for name, (first, growth) in _STRICTNESS.items()
        }
        job.run("denoise", size, shared, strictness, source=source, target=target, stride=1 << level)
        source, target = target, source
    return source
