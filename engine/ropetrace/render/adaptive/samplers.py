"""The two path tracers, as things that can add samples to chosen cells and say how noisy each cell is."""

import dataclasses
from typing import Protocol

import numpy as np

from ropetrace.gpu.resources import Texture
from ropetrace.render.adaptive import error
from ropetrace.render.cells import Cells, Grid
from ropetrace.render.fast.frame import frame
from ropetrace.render.fast.rounds import PHASES, Round, texture_footprint
from ropetrace.render.fast.still import StillHistory
from ropetrace.render.job import Job
from ropetrace.render.reference import add_paths

_FIRST_PILOTS, _SAMPLES_PER_PILOT, _MOST_PILOTS = 3, 32, 256
_PLANNED_ROUNDS = 256


class Sampler(Protocol):
    job: Job
    grid: Grid
    block: int  # the samples that `add` gives a cell
    pilots: int  # samples for each pixel that were spent on deciding

    def add(self, chosen: np.ndarray, counts: np.ndarray) -> None: ...

    def deviations(self, counts: np.ndarray) -> np.ndarray | None:
        """Of one sample in each cell, as error.py measures them; None if it is too early to tell."""

    def resolve(self, counts: np.ndarray) -> Texture: ...


class ReferenceSampler:
    """Noise is judged from pilot samples, which have a sequence of their own and never join the image.

    So no count depends on the samples that it counts, and each pixel's mean stays unbiased.
    """

    def __init__(self, job: Job) -> None:
        self.grid, self.block, self.pilots = Grid(job.size, 2), 1, 0
        self.job, self._mean = job, job.store.texture("color", job.size)
        self._moments = error.Moments(self.grid)
        self._gain: float | None = None
        self._deviations: np.ndarray | None = None

    def add(self, chosen: np.ndarray, counts: np.ndarray) -> None:
        job = _within(self.job, self.grid, chosen, counts)
        add_paths(job, self._mean, job.sequence("paths", 0, job.settings.spp))

    def deviations(self, counts: np.ndarray) -> np.ndarray | None:
        job = self.job
        while self.pilots < min(_FIRST_PILOTS + counts.mean() // _SAMPLES_PER_PILOT, _MOST_PILOTS):
            target, sequence = job.store.texture("pilot", job.size), job.sequence(f"pilot {self.pilots}", 0, 1)
            add_paths(job, target, sequence)
            luminance, self._gain = error.exposed_luminance(job.stage.device.read(target), job.settings, self._gain)
            self._moments.add(luminance)
            self.pilots, self._deviations = self.pilots + 1, None
        if self._deviations is None:
            self._deviations = self._moments.deviations()
        return self._deviations

    def resolve(self, counts: np.ndarray) -> Texture:
        return self._mean


class FastSampler:
    """Noise is judged from how much the filtered image still changes. A cell takes all four phases in a row."""

    def __init__(self, job: Job) -> None:
        self.grid, self.block, self.pilots = Grid(job.size, 4), min(len(PHASES), job.settings.spp), 0
        self.job, self._rounds = job, 0
        self._history = StillHistory(job)
        self._gain: float | None = None
        self._before: tuple[np.ndarray, np.ndarray] | None = None  # an earlier image's luminance, and its counts
        self._variances: np.ndarray | None = None

    def add(self, chosen: np.ndarray, counts: np.ndarray) -> None:
        job, footprint = self.job, texture_footprint(self.job.settings.spp)
        for offset in range(self.block):
            round = Round.single(self._rounds, _PLANNED_ROUNDS, footprint)
            self._picture = frame(_within(job, self.grid, chosen, counts + offset), round, self._history)
            self._rounds += 1

    def deviations(self, counts: np.ndarray) -> np.ndarray | None:
        if self._before is None or counts.sum() >= 1.5 * self._before[1].sum():
            pixels = self.job.stage.device.read(self.resolve(counts))
            luminance, self._gain = error.exposed_luminance(pixels, self.job.settings, self._gain)
            if self._before is not None:
                self._compare(*self._before, luminance, counts)
            self._before = luminance, counts.copy()
        return None if self._variances is None else np.sqrt(self._variances)

    def _compare(self, old: np.ndarray, old_counts: np.ndarray, new: np.ndarray, counts: np.ndarray) -> None:
        """The means of the first m and the first n samples differ with the variance σ²·(1/m − 1/n)."""
        change = self.grid.means(((new - old) * error.screen_slope(np.maximum(old, new))) ** 2)
        grown = counts > old_counts
        variances = change / np.where(grown, 1 / old_counts - 1 / counts, 1 / counts)
        self._variances = variances if self._variances is None else np.where(grown, variances, self._variances)

    def resolve(self, counts: np.ndarray) -> Texture:
        return self._picture(_within(self.job, self.grid, np.ones(counts.shape, bool), counts))


def _within(job: Job, grid: Grid, chosen: np.ndarray, counts: np.ndarray) -> Job:
    return dataclasses.replace(job, cells=Cells.upload(job.store, grid, chosen, counts))


SAMPLERS: dict[str, type[ReferenceSampler] | type[FastSampler]] = {"reference": ReferenceSampler, "fast": FastSampler}
