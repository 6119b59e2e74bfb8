"""How fast mode spreads its samples over rounds. A round is one G-buffer, and the paths that start from it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ropetrace.render.job import Job

PHASES = ((0, 0), (1, 1), (1, 0), (0, 1))  # the pixel of each 2×2 tile that a round traces
_MOST_SHARED_JITTERS = 16


@dataclass(frozen=True)
class Round:
    number: int
    planned: int  # rounds in all
    paths: range  # the numbers of its samples
    planned_paths: int
    blend: float  # its weight in the means
    texture_footprint: float  # in pixels
    shares_jitter: bool = True  # or each pixel has its own, which is better after many rounds and worse after few
    thrifty: bool = False  # trade quality for time, as a moving view must that cannot get smaller

    @classmethod
    def single(cls, number: int, planned: int, footprint: float, thrifty: bool = False) -> "Round":
        """A round of one path, which replaces the means."""
        return cls(number, planned, range(number, number + 1), planned, 1.0, footprint, thrifty=thrifty)

    @classmethod
    def of_still(cls, number: int, planned: int, spp: int) -> "Round":
        first = spp * number // planned
        paths = range(first, spp * (number + 1) // planned)
        blend, footprint = 1 / (number + 1), texture_footprint(planned)
        return cls(number, planned, paths, spp, blend, footprint, planned <= _MOST_SHARED_JITTERS)

    @property
    def phase(self) -> tuple[int, int]:
        return PHASES[self.number % len(PHASES)]

    @property
    def jitter(self) -> np.ndarray:
        """A point of the pixel, the same for all pixels. The planned rounds centre on its middle.

        Rounds go to the four phases in turn, and each phase must meet all parts of the pixel: hence Halton's odd bases.
        """
        return (_halton(np.array([self.number]))[0] + 0.5 - _halton_centre(min(self.planned, 64))) % 1


def count_rounds(job: Job) -> int:
    """Nearly all of a matte image's error lies in its light, so several paths share each G-buffer.

    Not so where camera rays have noise of their own: from highlights, cut-outs, a lens or an open shutter.
    """
    settings, scene = job.settings, job.stage.copy.defines
    if not job.uses("sharing") or scene["GLOSSY"] or scene["CUTOUTS"] or job.camera.aperture or settings.shutter:
        return settings.spp
    # As the light gets clean the camera rays' share of the error grows: 4 rounds for 16 samples, 20 for 100.
    wanted = min(max(settings.spp**0.5, settings.spp**1.5 / 48), settings.spp / 2)
    return min(settings.spp, len(PHASES) * max(round(wanted / len(PHASES)), 1))


def texture_footprint(rounds: int) -> float:
    """In pixels. Jitter filters textures too, and without bias, so mip levels give way to it."""
    return float(min(rounds, 256) ** -0.75)


@cache
def _halton_centre(count: int) -> np.ndarray:
    return _halton(np.arange(count)).mean(0)


def _halton(numbers: np.ndarray) -> np.ndarray:
    bases = np.array([3, 5])
    places = bases ** np.arange(16)[:, None]
    return (numbers[:, None, None] // places % bases / (places * bases)).sum(1)
