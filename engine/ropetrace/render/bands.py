"""Large images in fast mode, a band of rows at a time: its passes need up to 400 bytes for each pixel."""

import dataclasses
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from ropetrace.render.adaptive.schedule import is_steered
from ropetrace.render.fast.denoising import LEVELS
from ropetrace.render.frame import Frame
from ropetrace.render.job import Job
from ropetrace.render.layers import read_layers
from ropetrace.render.post.display import Negative
from ropetrace.render.still import Still, Watch

MOST_PIXELS = 2560 * 1440
_APRON = 64  # rows beyond a band's own; the light filter takes next to nothing from further away


def needs_bands(job: Job, layers: tuple[str, ...]) -> bool:
    plain = job.settings.mode == "fast" and not is_steered(job.settings)
    return plain and "color" in layers and job.size[0] * job.size[1] > MOST_PIXELS


def render_in_bands(
    job: Job,
    layers: tuple[str, ...],
    watch: Watch,
    start: Callable[[Job, tuple[str, ...], Watch], Still],
    stats: dict[str, Any],
) -> Frame:
    """Each band has its share of a time limit. After a stop, those that remain get one round each."""
    (width, height), arrays, negative = job.size, read_layers(job, layers), Negative.of(job)
    count = -(-width * height // MOST_PIXELS)
    bounds = [height * index // count for index in range(count + 1)]
    arrays |= {"color": np.empty((height, width, 3), np.float32), "alpha": np.empty((height, width), np.float32)}
    figures = []
    for index, (top, bottom) in enumerate(itertools.pairwise(bounds)):
        # The filter's pyramid then has the same texels in every band.
        first, end = max(top - _APRON, 0) >> LEVELS << LEVELS, min(bottom + _APRON, height)
        still = start(dataclasses.replace(job, rows=(first, end)), ("color", "alpha"), _share_of(watch, index, count))
        band = still.finish({})()
        for name in band:
            arrays[name][top:bottom] = band[name][top - first : bottom - first]
        figures.append(band.stats)
    stats |= {name: min(figure[name] for figure in figures) for name in ("spp", "complete")}
    arrays["color"], negative.coverage = negative.plate.behind(arrays["color"], arrays["alpha"]), arrays["alpha"]
    return Frame({name: arrays[name] for name in layers}, job.camera, job.settings, stats, negative)


def _share_of(watch: Watch, index: int, count: int) -> Watch:
    report = watch.progress
    progress = (lambda share: report((index + share) / count)) if report else None
    return Watch(watch.time_limit and watch.time_limit / count, progress, watch.stop)
