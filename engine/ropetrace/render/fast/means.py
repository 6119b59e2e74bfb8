"""The running means of the light, which is demodulated, and composing an image from them. See fast/means.glsl."""

import functools
from typing import NamedTuple

from ropetrace.gpu.passes import Inputs, Pass, reads, updates, writes
from ropetrace.gpu.resources import Texture, TextureArray, format_of
from ropetrace.render.cells import Places
from ropetrace.render.fast.rounds import Round
from ropetrace.render.job import Job

_GOLDEN = (5**0.5 - 1) / 2


class Lobes(Inputs):
    """The scene's kinds of lobe, which decide the planes that it has."""

    GLOSSY: bool
    DELTA_LOBES: bool

    @property
    def light_planes(self) -> int:
        return 2 + self.GLOSSY + self.DELTA_LOBES


class RoundLight(Inputs):
    gbuffer: TextureArray = reads("rgba32ui")
    surfaces: TextureArray = reads("rgba32f")
    direct: Texture = reads("rgba32ui")
    indirect: Texture = reads("rgba32ui")
    mirrored: Texture | None = reads("rgba32ui")


class Means(NamedTuple):
    lights: TextureArray  # a still's are float32, and a live frame's are packed
    carried: Texture | None = None  # a live frame's: see fast/carried.glsl


class Accumulate(Pass, shader="fast/accumulate.comp"):
    new: RoundLight
    lights: TextureArray = updates("rgba32f", "rgba32ui")
    carried: Texture | None = reads("rgba32ui")
    lobes: Lobes
    places: Places
    dither: float  # of the packing, so that a small step is not rounded away in every round

    def cost(self) -> float:
        return 0.2


class Compose(Pass, shader="fast/compose.comp"):
    surfaces: TextureArray = reads("rgba32f")
    lights: TextureArray = reads("rgba32f", "rgba32ui")
    color: Texture = writes("rgba32f", "rgba32ui")
    lobes: Lobes
    EXACT: bool  # the lights are floats
    AS_BITS: bool  # the colour is not

    def cost(self) -> float:
        return 0.1


def accumulate(job: Job, round: Round, new: RoundLight, means: Means) -> Means:
    (places, over), dither = job.places(round.earlier), 0.005 + 0.99 * ((0.5 + round.earlier * _GOLDEN) % 1)
    job.run(
        Accumulate(
            new=new, lights=means.lights, carried=means.carried, lobes=lobes_of(job), places=places, dither=dither
        ),
        over,
    )
    return means


def compose(job: Job, surfaces: TextureArray, lights: TextureArray, color: Texture) -> Texture:
    exact, as_bits = format_of(lights) == "rgba32f", format_of(color) == "rgba32ui"
    job.run(Compose(surfaces=surfaces, lights=lights, color=color, lobes=lobes_of(job), EXACT=exact, AS_BITS=as_bits))
    return color


def lobes_of(job: Job) -> Lobes:
    has = job.stage.copy.defines
    return _lobes(bool(has["GLOSSY"]), bool(has["DELTA_LOBES"]))


@functools.cache
def _lobes(glossy: bool, delta: bool) -> Lobes:
    return Lobes(GLOSSY=glossy, DELTA_LOBES=delta)
