"""A still in fast mode: rounds with jitter, whose means stay where they are."""

from collections.abc import Callable

from ropetrace.gpu.resources import Texture, TextureArray
from ropetrace.render.fast.frame import frame
from ropetrace.render.fast.means import Means, RoundLight, compose, lobes_of
from ropetrace.render.fast.openings import find_openings
from ropetrace.render.fast.radiance_cache import RadianceCache
from ropetrace.render.fast.rounds import Round, count_rounds
from ropetrace.render.job import Job

_PATHS_PER_WALK = 100


class StillHistory:
    def __init__(self, job: Job) -> None:
        find_openings(job, job.size[0] * job.size[1] * job.settings.spp // _PATHS_PER_WALK)
        self.cache = RadianceCache.for_still(job)

    def recall(self, job: Job, round: Round, light: RoundLight) -> Means:
        return Means(job.store.planes("lights", job.size, lobes_of(job).light_planes))

    def compose(self, job: Job, round: Round, surfaces: TextureArray, lights: TextureArray) -> Texture:
        return compose(job, surfaces, lights, job.store.texture("color", job.size))


class Fast:
    _picture: Callable[[Job], Texture]

    def __init__(self, job: Job) -> None:
        self.job, self.samples = job, 0
        self._rounds, self._planned, self._history = 0, count_rounds(job), StillHistory(job)
        self._resolved: Texture | None = None

    def add_round(self) -> None:
        round = Round.of_still(self._rounds, self._planned, self.job.settings.spp)
        self._picture, self._resolved = frame(self.job, round, self._history), None
        self._rounds, self.samples = self._rounds + 1, round.paths.stop

    def resolve(self) -> Texture:
        self._resolved = self._resolved or self._picture(self.job)
        return self._resolved
