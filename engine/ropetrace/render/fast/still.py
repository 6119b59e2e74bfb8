"""A still in fast mode: rounds with jitter, whose means stay where they are."""

from collections.abc import Callable

from ropetrace.gpu.passes import IVec2, Pass, reads, updates, writes
from ropetrace.gpu.resources import Buffer, Texture
from ropetrace.render.fast.frame import frame
from ropetrace.render.fast.gbuffer import shade_surfaces, trace_camera_rays
from ropetrace.render.fast.radiance_cache import RadianceCache
from ropetrace.render.fast.means import Light, Means, RoundLight, compose, lobes_of
from ropetrace.render.fast.openings import find_openings
from ropetrace.render.fast.queues import pixel_list
from ropetrace.render.fast.rounds import Round, count_rounds
from ropetrace.render.job import Job

_FEWEST_SAMPLES_FOR_EDGES = 16  # with fewer an edge may have missed a surface, whose light is then unknown
_EDGE_BUDGET = 0.03  # camera rays for each pixel and sample, and four times that for each round
_MOST_EDGE_ROUNDS = 48
_PATHS_PER_WALK = 100


class Edges(Pass, shader="fast/edges.comp"):
    color: Texture = reads("rgba32f")
    edges: Texture = writes("r32ui")
    edge_count: Buffer = updates("uint")
    image_size: IVec2

    def cost(self) -> float:
        return 0.1


class StillHistory:
    def __init__(self, job: Job) -> None:
        find_openings(job, job.size[0] * job.size[1] * job.settings.spp // _PATHS_PER_WALK)
        self.cache = RadianceCache.for_still(job)
        self.is_complete = False  # so that its edges may be refined, which leaves the means unfit for more rounds

    def recall(self, job: Job, round: Round, light: RoundLight) -> Means:
        lobes = lobes_of(job)
        return Means(job.store.planes("lights", job.size, 2 + lobes.GLOSSY + lobes.DELTA_LOBES))

    def antialias(self, job: Job, round: Round, light: Light, color: Texture) -> Texture:
        """More camera rays for the pixels of high contrast, with no indirect light."""
        settings, pixels, earlier = job.settings, job.size[0] * job.size[1], round.earlier + 1
        enough = self.is_complete and settings.spp >= _FEWEST_SAMPLES_FOR_EDGES and not settings.shutter
        if not (enough and job.uses("edges") and job.uses("filter")):
            return color
        queue = job.store.queue("edges")
        job.run(Edges(color=color, edges=pixel_list(job), edge_count=queue.open(pixels), image_size=job.size))
        if not (count := queue.read_length()):
            return color
        budget = _EDGE_BUDGET * (settings.spp + 4 * earlier) * pixels
        rounds = min(max(_MOST_EDGE_ROUNDS, 3 * earlier), int(budget / count))
        for number in range(rounds):
            extra = Round.of_edges(number, rounds, earlier, count)
            shade_surfaces(job, extra, trace_camera_rays(job, extra))
        return compose(job, light)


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
        self._history.is_complete = self.samples == self.job.settings.spp

    def resolve(self) -> Texture:
        self._resolved = self._resolved or self._picture(self.job)
        return self._resolved
