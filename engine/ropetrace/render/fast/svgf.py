"""Spatiotemporal variance-guided filtering (Schied et al. 2017), which takes the remaining noise out of the light."""

import numpy as np

from ropetrace.gpu.passes import Inputs, Pass, Vec4, reads, writes
from ropetrace.gpu.resources import Texture, TextureArray
from ropetrace.render.cells import Places
from ropetrace.render.fast.means import Light, Lobes, Means, lobes_of
from ropetrace.render.fast.rounds import Jitter, Round
from ropetrace.render.job import Job

_LEVELS, _LEVELS_IF_SMALL = 5, 4
# For each plane of light: at the first level, and the growth with each level.
# They were fitted to the FLIP error of six scenes at 1 to 100 samples, as docs/methods.md says.
_STRICTNESS = {
    "on_difference": ((0.035, 0.027, 0.28, 0.56), (2.1, 1.0, 1.0, 3.2)),
    "on_step": ((0.16, 0.2, 0.27, 0.035), (2.6, 0.7, 1.4, 5.0)),
    "on_turn": ((0.0, 0.33, 0.45, 0.024), (1.0, 1.1, 0.92, 1.4)),
    "on_clear_step": ((0.069, 0.026, 0.001, 0.0016), (2.9, 2.3, 0.83, 2.9)),
    "on_clear_turn": ((0.29, 0.18, 0.89, 0.005), (0.67, 0.94, 1.3, 0.6)),
}


class Level(Inputs):
    """How strongly a tap is refused for a difference in light, in depth or in normal; and more so if light is clean."""

    stride: int
    on_difference: Vec4
    on_step: Vec4
    on_turn: Vec4
    on_clear_step: Vec4
    on_clear_turn: Vec4


class Guided(Inputs):
    guides: Texture = reads("rgba32ui")
    pixel_angle: float
    lobes: Lobes


class FilterGuides(Pass, shader="fast/filter_guides.comp"):
    surfaces: TextureArray = reads("rgba32f")
    guides: Texture = writes("rgba32ui")
    jitter: Jitter
    pixel_angle: float
    lobes: Lobes

    def cost(self) -> float:
        return 0.1


class Variance(Pass, shader="fast/variance.comp"):
    lights: TextureArray = reads("rgba32f", "rgba32ui")
    carried: Texture | None = reads("rgba32ui")
    target: TextureArray = writes("rgba32ui")
    guided: Guided
    places: Places  # with all their rounds

    def cost(self) -> float:
        return 0.4


class Atrous(Pass, shader="fast/atrous.comp"):
    source: TextureArray = reads("rgba32ui")  # light, and its variance
    target: TextureArray = writes("rgba32ui")
    guided: Guided
    level: Level

    def cost(self) -> float:
        return 0.3


_LEVEL_INPUTS = [
    Level(
        stride=1 << n,
        **{name: np.multiply(first, np.power(growth, n)) for name, (first, growth) in _STRICTNESS.items()},
    )
    for n in range(_LEVELS)
]


def denoise(job: Job, round: Round, surfaces: TextureArray, means: Means) -> Light:
    guides, angle, lobes = job.image("guides"), job.view.pixel_angle, lobes_of(job)
    if job.uses("filter") or means.carried:  # the next live frame finds its history by them
        job.run(FilterGuides(surfaces=surfaces, guides=guides, jitter=round.jitter, pixel_angle=angle, lobes=lobes))
    if not job.uses("filter"):
        return Light(surfaces, means.lights)
    guided, (places, _) = Guided(guides=guides, pixel_angle=angle, lobes=lobes), job.places(round.earlier + 1)
    source = job.scratch(means.lights)
    target = job.scratch(means.lights, source)
    job.run(Variance(lights=means.lights, carried=means.carried, target=source, guided=guided, places=places))
    for level in _LEVEL_INPUTS[: _LEVELS if max(job.size) > 200 else _LEVELS_IF_SMALL]:
        job.run(Atrous(source=source, target=target, guided=guided, level=level))
        source, target = target, source
    return Light(surfaces, source)
