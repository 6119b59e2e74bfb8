"""The variance-guided filter that takes the remaining noise out of fast mode's light."""

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job

TUNE = {"direct": (4, 2.0), "indirect": (5, 4.0), "normal": 8}


def apply(job: Job, means: dict[str, Texture], rounds: float) -> dict[str, Texture]:
    """Return each kind of light that has noise, filtered and with its albedo divided out."""
    size = job.size
    D = {"K_NORMAL": TUNE["normal"]}
    shared = means | {"filter_guides": job.texture("filter_guides", size, "u4")}
    job.run("filter_guides", size, shared, defines=D)
    filtered = {}
    for kind in ("direct", "indirect"):
        levels, tolerance = TUNE[kind]
        source, target = job.texture(f"filtered_{kind}", size), job.texture("filter_scratch", size)
        if levels % 2:
            source, target = target, source
        job.run("variance", size, shared, mean_light=means[f"mean_{kind}"], rounds=rounds, target=source, defines=D)
        for level in range(levels):
            job.run(
                "denoise", size, shared, source=source, target=target, stride=1 << level, tolerance=tolerance, defines=D
            )
            source, target = target, source
        filtered[kind] = source
    return filtered
