"""The radiance cache, in which paths end early. See fast/radiance_cache.glsl."""

from ropetrace.gpu.passes import Inputs, Pass, Vec2, Vec4, reads, updates
from ropetrace.gpu.resources import Buffer, Texture
from ropetrace.render.fast.means import Lobes, lobes_of
from ropetrace.render.job import Job

LEVEL_SPACING = 8  # pixels from one of its levels of light to the next
_FEWEST_SLOTS, _MOST_SLOTS = 1 << 10, 1 << 19  # the sums then take half of LARGEST_BUFFER


class CacheInputs(Inputs):
    keys: Buffer = updates("uint")
    sums: Buffer = updates("uvec4")  # of the light, and the count of its paths
    levels: Texture = reads("r32f")
    cache_space: Vec4  # its origin and its unit, which follow the scene to any place and scale
    cell_angles: Vec2  # a cell's size, as shares of the ray's length and of the distance to the camera
    slot_mask: int
    caching: bool
    LEVEL_SPACING: int = LEVEL_SPACING


class LightLevels(Pass, shader="fast/light_levels.comp"):
    half_light: Texture = reads("rgba32ui")
    levels: Texture = updates("r32f")
    lobes: Lobes
    gain: float  # makes up for the paths that this round has yet to trace
    blend: float  # the weight of this estimate: 1 for the first
    LEVEL_SPACING: int = LEVEL_SPACING


class RadianceCache:
    def __init__(self, paths: int, memory: float = 1.0) -> None:
        """The more `paths` there will be, the finer the cells. With none, nothing is cached.

        `memory` is the share of each pixel's level of light that outlasts an update; less than 1 if the view may move.
        """
        self._paths, self._memory, self._cell_angles = paths, memory, _cell_angles(paths)
        self._slots = min(max(1 << (paths // 2).bit_length(), _FEWEST_SLOTS), _MOST_SLOTS)
        self._updates, self._size = 0, (0, 0)
        self._is_wanted = False
        self._space: tuple[float, ...] = (0.0, 0.0, 0.0, 1.0)
        self._valid_sums: Buffer | None = None  # a steered live image may replace it with one of its own

    @classmethod
    def for_still(cls, job: Job) -> "RadianceCache":
        """With one sample there is no later path to gain from it, and an open shutter changes the scene each round."""
        settings = job.settings
        gains = settings.spp > 1 and not (settings.shutter and settings.at is not None)
        return cls(gains * settings.spp * job.size[0] * job.size[1] // 4)

    def forget_light(self) -> None:
        """The scene has changed. The cache rests until the next update, in case it goes on changing."""
        self._valid_sums, self._is_wanted = None, False

    def inputs(self, job: Job) -> CacheInputs | None:
        """Even a cache that goes unused has its true size, so that turning it on compiles nothing."""
        if job.settings.preset == "paper":
            return None
        if not (knows := self._size == job.size):
            self._updates, self._size = 0, (0, 0)  # the levels are about to be replaced
        store = job.store
        keys, sums = store.buffer("cache_keys", 4 * self._slots), store.buffer("cache_sums", 16 * self._slots)
        caching = self._is_wanted and knows and job.settings.bounces > 0 and job.uses("cache")
        if caching and sums is not self._valid_sums:
            self._empty(job, keys, sums)
        return CacheInputs(
            keys=keys,
            sums=sums,
            levels=store.texture("levels", job.blocks(LEVEL_SPACING), "r32f"),
            cache_space=self._space,
            cell_angles=self._cell_angles,
            slot_mask=self._slots - 1,
            caching=caching,
        )

    def update(self, job: Job, known: CacheInputs | None, half_light: Texture, gain: float) -> None:
        """Take in the paths since the last update, which had `known`. `gain` times `half_light` is their mean."""
        if not (known and self._paths and job.uses("cache")):
            return
        blend = max(1 / (self._updates + 1), 1 - self._memory)
        levels = LightLevels(half_light=half_light, levels=known.levels, lobes=lobes_of(job), gain=gain, blend=blend)
        job.run(levels, known.levels.size)
        self._updates, self._size, self._is_wanted = self._updates + 1, job.size, True

    def _empty(self, job: Job, keys: Buffer, sums: Buffer) -> None:
        job.stage.device.clear(keys)
        job.stage.device.clear(sums)
        self._space = (*job.view.camera_eye, job.scene_size)
        self._valid_sums = sums


def _cell_angles(paths: int) -> tuple[float, float]:
    """The first sets the bias, which shows once a million paths have taken most of the noise away."""
    millions = min(max(paths / 1e6, 0.01), 30)
    return 0.1 * min(millions**-0.25, max(1 / millions, 0.45)), 0.025 * millions**-0.25
