"""How fast mode spreads its samples over rounds. A round is one G-buffer, and the paths that start from it."""

from dataclasses import dataclass
from functools import cache, cached_property

from ropetrace.gpu.passes import Inputs, Vec2
from ropetrace.render.job import Job

PHASES = ((0, 0), (1, 1), (1, 0), (0, 1))  # the pixel of each 2×2 tile that a round traces
_MOST_SHARED_JITTERS = 16


class Jitter(Inputs):
    """For fast/jitter.glsl."""

    jitter: Vec2
    stagger: bool


@dataclass(frozen=True)
class Round:
    number: int
    planned: int  # rounds in all
    paths: range  # the numbers of its samples
    planned_paths: int
    earlier: int  # the rounds that the means hold before it
    texture_footprint: float  # in pixels
    shares_jitter: bool = True  # or each pixel has its own, which is better after many rounds and worse after few
    thrifty: bool = False  # trade quality for time, as a moving view must that cannot get smaller
    stagger: bool = False  # neighbouring pixels take that jitter with different offsets

    @classmethod
    def single(cls, number: int, planned: int, footprint: float) -> "Round":
        """A round of one path."""
        return cls(number, planned, range(number, number + 1), planned, 0, footprint)

    @classmethod
    def of_still(cls, number: int, planned: int, spp: int) -> "Round":
        first = spp * number // planned
        paths = range(first, spp * (number + 1) // planned)
        return cls(number, planned, paths, spp, number, texture_footprint(planned), planned <= _MOST_SHARED_JITTERS)

    @property
    def phase(self) -> tuple[int, int]:
        return PHASES[self.number % len(PHASES)]

    @cached_property
    def jitter(self) -> Jitter:
        """A point of the pixel. The planned rounds centre on its middle.

        Rounds go to the four phases in turn, and each phase must meet all parts of the pixel: hence Halton's odd bases.
        """
        point = [(_halton(self.number, base) + 0.5 - _centre(min(self.planned, 64), base)) % 1 for base in (3, 5)]
        return Jitter(jitter=point, stagger=self.stagger)


def count_rounds(job: Job) -> int:
    """Most of an image's error lies in its indirect light, so several paths share each G-buffer.

    Highlights and cut-outs need more rounds to themselves first, and a lens or an open shutter needs them all.
    """
    settings, scene = job.settings, job.stage.copy.defines
    if not job.uses("sharing") or job.camera.aperture or settings.shutter:
        return settings.spp
    fewest = 16 if scene["GLOSSY"] or scene["CUTOUTS"] else len(PHASES)
    wanted = min(settings.spp / 2, 8 + settings.spp / 4)
    return min(settings.spp, max(len(PHASES) * round(wanted / len(PHASES)), fewest))


def texture_footprint(rounds: int) -> float:
    """In pixels. Jitter filters textures too, and without bias, so mip levels give way to it."""
    return float(min(rounds, 256) ** -0.75)


@cache
def _centre(count: int, base: int) -> float:
    return sum(_halton(number, base) for number in range(count)) / count


def _halton(number: int, base: int) -> float:
    return (number % base + _halton(number // base, base)) / base if number else 0.0
