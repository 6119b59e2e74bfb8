"""Secondary rays. `Gather` sends them and ends most in the radiance cache, and `Paths` finishes the rest."""

from ropetrace.gpu.commands import Domain
from ropetrace.gpu.passes import Inputs, IVec2, Pass, UInt, reads, updates
from ropetrace.gpu.queues import Queue
from ropetrace.gpu.resources import Texture, TextureArray
from ropetrace.render.camera import CameraInputs
from ropetrace.render.cells import Places
from ropetrace.render.fast.gbuffer import Shaded
from ropetrace.render.fast.queues import Enqueue, PathQueue, pixel_list
from ropetrace.render.fast.radiance_cache import CacheInputs, RadianceCache
from ropetrace.render.fast.rounds import Round
from ropetrace.render.job import Job, PathInputs, Sequence, path_cost

_EARLY_UPDATES = 3  # the first paths each update the cache's levels, and after them each round does


class Gathering(Inputs):
    gbuffer: TextureArray = reads("rgba32ui")
    gathered: Texture = updates("rgba32ui")  # the mean light of this round's paths
    by_tiles: bool  # whether that has a texel for each 2×2 tile, or for each pixel
    share: float  # of one path in its round
    cache: CacheInputs | None
    paths: PathInputs
    view: CameraInputs
    sequence: Sequence
    HIDDEN_BACKS: bool = False  # these three matter only to camera rays
    UNSEEN_NODES: bool = False
    CATCHERS: bool = False


class Gather(Pass, shader="fast/gather.comp"):
    gathering: Gathering
    queue: Enqueue
    places: Places
    pixels: Texture = reads("r32ui")  # unless it goes by tiles
    phase: IVec2
    texture_footprint: float
    first_of_round: bool

    def cost(self) -> float:
        return 2.0


class Paths(Pass, shader="fast/paths.comp"):
    gathering: Gathering
    queued_rays: TextureArray = reads("rgba32ui")
    queued_states: TextureArray = reads("rgba32ui")
    spread: float
    roulette_seed: UInt

    def cost(self) -> float:
        return path_cost(self.gathering.paths)


def finish_delta_paths(
    job: Job, round: Round, gbuffer: TextureArray, shaded: Shaded, cache: RadianceCache
) -> Texture | None:
    """The light of the reflections that the G-buffer passed by, such as that on a window."""
    if shaded.mirrored and shaded.delta_paths:
        cached, sequence = cache.inputs(job), job.sequence("delta", round.number, round.planned)
        gathering = _gathering(job, gbuffer, shaded.mirrored, False, 1.0, cached, sequence)
        _finish(job, round, gathering, shaded.delta_paths)
    return shaded.mirrored


def gather_half_resolution(job: Job, round: Round, gbuffer: TextureArray, cache: RadianceCache) -> Texture:
    light, (places, over) = job.store.texture("half_light", job.blocks(2), "rgba32ui"), job.places(halvings=2)
    for done, path in enumerate(round.paths, 1):
        sequence = job.sequence("tiles", path, round.planned_paths)
        gathering = _gathering(job, gbuffer, light, True, 1 / len(round.paths), cache.inputs(job), sequence)
        _gather(job, round, gathering, done == 1, places, over)
        if path < _EARLY_UPDATES or done == len(round.paths):
            cache.update(job, gathering.cache, light, len(round.paths) / done)
    return light


def gather_fallback(
    job: Job, round: Round, gbuffer: TextureArray, light: Texture, unserved: Queue | None, cache: RadianceCache
) -> None:
    """Replace the `light` of the pixels that upsampling could not serve, by rays of their own.

    Each has its paths to itself, where a tile's serve four pixels. So of a round of many, it takes a third.
    """
    paths, (places, _) = round.paths[: -(-len(round.paths) // 3)], job.places(halvings=2)
    for path in paths if unserved else ():
        sequence = job.sequence("fallback", path, round.planned_paths)
        gathering = _gathering(job, gbuffer, light, False, 1 / len(paths), cache.inputs(job), sequence)
        _gather(job, round, gathering, path == paths[0], places, unserved or 0)


def _gathering(
    job: Job,
    gbuffer: TextureArray,
    light: Texture,
    by_tiles: bool,
    share: float,
    cached: CacheInputs | None,
    sequence: Sequence,
) -> Gathering:
    return Gathering(
        gbuffer=gbuffer,
        gathered=light,
        by_tiles=by_tiles,
        share=share,
        cache=cached,
        paths=job.paths,
        view=job.view,
        sequence=sequence,
    )


def _gather(job: Job, round: Round, gathering: Gathering, first: bool, places: Places, over: Domain) -> None:
    queue = PathQueue(job)
    inputs = Gather(
        gathering=gathering,
        queue=queue.open(gathering.gathered.width * gathering.gathered.height),
        places=places,
        pixels=pixel_list(job),
        phase=round.phase,
        texture_footprint=round.texture_footprint,
        first_of_round=first,
    )
    job.run(inputs, over)
    _finish(job, round, gathering, queue)


def _finish(job: Job, round: Round, gathering: Gathering, queue: PathQueue) -> None:
    inputs = Paths(
        gathering=gathering,
        queued_rays=queue.rays,
        queued_states=queue.states,
        spread=job.view.pixel_size[0] * round.texture_footprint,
        roulette_seed=round.thrifty * (1 + round.number % 2**31),
    )
    job.run(inputs, queue.count)
