"""An image whose cells get samples in proportion to their weights. `spp` is then the mean over the image."""

from typing import Any

import numpy as np

from ropetrace.gpu.resources import Texture
from ropetrace.render import priority
from ropetrace.render.adaptive.samplers import SAMPLERS, Sampler
from ropetrace.render.job import Job
from ropetrace.render.layers import read_layers
from ropetrace.scene import Settings
from ropetrace.scene.priorities import PATH_SCHEMES

_FIRST_RANK_WEIGHT = 16.0  # against what is not ranked
_LEAST_WEIGHT, _MOST_WEIGHT = 0.2, 16.0  # against the mean
_EVEN_SAMPLES = 4  # which all cells get before any is favoured
# A cell's error is σ/√n. For a given sum of n, the sum of the errors is least when n goes as this power of σ.
_ERROR_POWER = 2 / 3


def is_steered(settings: Settings) -> bool:
    wished = settings.noise is not None or any(scheme in PATH_SCHEMES for scheme in settings.priority)
    return wished and settings.mode in SAMPLERS


class Adaptive:
    def __init__(self, job: Job) -> None:
        self.samples = 0
        self.noise: float | None = None  # the estimated mean error of a pixel, as a share of a screen's range
        self.job = job
        self._sampler: Sampler = SAMPLERS[job.settings.mode](job)
        self._areas = self._sampler.grid.areas
        self._counts = np.zeros(self._areas.shape, np.int64)
        self._deviations: np.ndarray | None = None
        self._nodes: np.ndarray | None = None
        self._steered_by: tuple = ()
        self.steer(job.settings)

    @property
    def stats(self) -> dict[str, Any]:
        counts = self._sampler.grid.spread(self._counts.astype(np.int32))
        return {"sample_counts": counts, "pilot_spp": self._sampler.pilots, "noise": self.noise}

    def steer(self, settings: Settings) -> None:
        """Follow other priorities from now on. The samples so far stay."""
        wish = (settings.priority, settings.regions, settings.objects)
        if wish == self._steered_by:
            return
        ranks, job = [], self.job
        if "region" in settings.priority:
            ranks.append(priority.region_ranks(settings))
        if "object" in settings.priority:
            if self._nodes is None:
                self._nodes = read_layers(job, ["node"])["node"]
            ranks.append(priority.object_ranks(job.stage.copy.scene, settings, self._nodes))
        self._favour = np.ones(self._areas.shape)
        for values, unranked in ranks:
            self._favour *= _FIRST_RANK_WEIGHT ** (1 - self._sampler.grid.reduce(np.minimum, values) / unranked)
        self._follows_error, self._steered_by = "contribution" in settings.priority, wish

    def add_round(self) -> None:
        """Raise the mean by one block of samples."""
        block, spp = self._sampler.block, self.job.settings.spp
        self._sampler.job = self.job
        goal = self.samples + block if self.samples >= spp else min(self.samples + block, spp)
        even = min(_EVEN_SAMPLES, max(spp // 4, 1))
        weights = np.ones(self._areas.shape) if self.samples < even else self._weights()
        while (left := goal - float((self._counts * self._areas).sum())) > 1e-6:
            chosen = self._most_behind(weights, left / block)
            self._sampler.add(chosen, self._counts)
            self._counts += block * chosen
        self.samples = goal
        if (self._follows_error or self.job.settings.noise) and goal >= even:
            self._deviations = self._sampler.deviations(self._counts)
        if self._deviations is not None:
            self.noise = float((self._deviations / np.sqrt(self._counts) * self._areas).sum())

    def resolve(self) -> Texture:
        return self._sampler.resolve(self._counts)

    def _weights(self) -> np.ndarray:
        weights = self._favour
        if self._follows_error and self._deviations is not None:
            weights = weights * (self._deviations + 1e-6) ** _ERROR_POWER
        return np.clip(weights / (weights * self._areas).sum(), _LEAST_WEIGHT, _MOST_WEIGHT)

    def _most_behind(self, weights: np.ndarray, share: float) -> np.ndarray:
        """The cells whose next block is due first, up to `share` of the image.

        The heaviest cell is due again after one block, so none may go now whose turn comes later than that.
        Waiting for a few of those blocks to fall due makes fewer and larger dispatches.
        """
        block = self._sampler.block
        due = ((self._counts + block / 2) / weights).ravel()
        order = np.flatnonzero(due < due.min() + max(block / weights.max(), 0.02 * due.min()))
        order = order[np.argsort(due[order], kind="stable")]
        chosen = np.zeros(weights.shape, bool)
        chosen.ravel()[order[: 1 + np.searchsorted(self._areas.ravel()[order].cumsum(), share - 1e-9)]] = True
        return chosen
