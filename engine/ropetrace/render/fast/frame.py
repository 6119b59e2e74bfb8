"""The frame of fast mode, after Park and Baek (2021). A live frame is one round of it, and a still is many."""

from collections.abc import Callable
from typing import Protocol

from ropetrace.gpu.resources import Texture, TextureArray
from ropetrace.render.fast.denoising import denoise
from ropetrace.render.fast.gbuffer import shade_surfaces, trace_camera_rays
from ropetrace.render.fast.grain import degrain, measure_grain
from ropetrace.render.fast.indirect import finish_delta_paths, gather_fallback, gather_half_resolution
from ropetrace.render.fast.means import Means, RoundLight, accumulate, lobes_of
from ropetrace.render.fast.radiance_cache import RadianceCache
from ropetrace.render.fast.rounds import Round
from ropetrace.render.fast.upsampling import upsample
from ropetrace.render.job import Job


class History(Protocol):
    """What outlasts a round: the one way in which a still and a live frame differ."""

    cache: RadianceCache

    def recall(self, job: Job, round: Round, light: RoundLight) -> Means:
        """The means of the earlier rounds' light, at this round's pixels."""

    def compose(self, job: Job, round: Round, surfaces: TextureArray, lights: TextureArray) -> Texture:
        """The picture: light times albedo, and in a live frame temporal antialiasing."""


def frame(job: Job, round: Round, history: History) -> Callable[[Job], Texture]:
    """Record one round. What this returns records the rest, for a caller that wants to see the image.

    Each round upsamples against its own G-buffer before it joins the means: averaging G-buffers would make halos.
    """
    gbuffer = trace_camera_rays(job, round)
    shaded = shade_surfaces(job, round, gbuffer)
    graininess = measure_grain(job, round, gbuffer, shaded.direct)
    mirrored = finish_delta_paths(job, round, gbuffer, shaded, history.cache)
    half_light = gather_half_resolution(job, round, gbuffer, history.cache)
    indirect, unserved = upsample(job, round, gbuffer, half_light)
    gather_fallback(job, round, gbuffer, indirect, unserved, history.cache)
    new = RoundLight(
        gbuffer=gbuffer, surfaces=shaded.surfaces, direct=shaded.direct, indirect=indirect, mirrored=mirrored
    )
    means = accumulate(job, round, new, history.recall(job, round, new))

    def picture(job: Job) -> Texture:
        lights = denoise(job, round, shaded.surfaces, means, lobes_of(job))
        return degrain(job, round, graininess, history.compose(job, round, shaded.surfaces, lights))

    return picture
