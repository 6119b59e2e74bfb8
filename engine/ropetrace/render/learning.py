"""What fast mode learns of a scene's light as it goes: the radiance cache, and the tables that guide its rays."""

from typing import Any

import moderngl
import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.gpu.program import LARGEST_BUFFER
from ropetrace.render.job import Job
from ropetrace.render.planes import GUIDING_SPACING, LEVEL_SPACING

_FEWEST_SLOTS, _MOST_SLOTS = 1 << 10, 1 << 19  # the sums then take half of LARGEST_BUFFER
_TALLIES, _GUIDING_TEXELS = 65, 9  # for each block, as in frame/guiding.glsl


class Learning:
    def __init__(self, paths: int, memory: float = 1.0) -> None:
        """The more `paths` there will be, the finer the cache's cells. With none, nothing is learnt.

        `memory` is the share of what is known of each pixel that outlasts a lesson; less than 1 if the view may move.
        """
        self._paths, self._memory = paths, memory
        self._slots = int(np.clip(1 << (paths // 2).bit_length(), _FEWEST_SLOTS, _MOST_SLOTS))
        self._lessons, self._size = 0, (0, 0)
        self._cache_is_wanted = False
        self._space: tuple[float, ...] = (0.0, 0.0, 0.0, 1.0)
        self._valid_sums: moderngl.Buffer | None = None  # a steered live image may replace it with one of its own

    @classmethod
    def for_still(cls, job: Job) -> "Learning":
        """With one sample there is no later path to gain from it, and an open shutter changes the scene each round."""
        settings = job.settings
        learns = settings.spp > 1 and not (settings.shutter and settings.at is not None)
        return cls(learns * settings.spp * job.size[0] * job.size[1] // 4)

    def forget_light(self) -> None:
        """The scene has changed. The cache rests until the next lesson, in case it goes on changing."""
        self._valid_sums, self._cache_is_wanted = None, False

    def caches(self, job: Job) -> bool:
        return self._cache_is_wanted and self._knows(job) and job.settings.bounces > 0 and job.uses("cache")

    def bindings(self, job: Job) -> dict[str, Any]:
        """Even what goes unused has its true size, since llvmpipe compiles a pass anew for other sizes."""
        if not self._knows(job):
            self._lessons, self._size = 0, (0, 0)  # the textures are about to be replaced
        blocks = job.blocks(GUIDING_SPACING)
        tally_bytes = 4 * _TALLIES * blocks[0] * blocks[1]
        cache = {name: job.buffer(name, size * self._slots) for name, size in (("cache_keys", 4), ("cache_sums", 16))}
        if self.caches(job) and cache["cache_sums"] is not self._valid_sums:
            for buffer in cache.values():
                buffer.clear()
            self._valid_sums = cache["cache_sums"]
            bounds = job.stage.copy.placements.bounds
            self._space = (*job.uniforms["camera_eye"], 1.0 if bounds is None else float(np.ptp(bounds, axis=0).max()))
        learns = self._knows(job) and job.uses("guiding") and tally_bytes <= LARGEST_BUFFER
        return cache | {
            "cache_space": self._space,
            "slot_mask": self._slots - 1,
            "cell_angles": _cell_angles(self._paths),
            "levels": job.texture("levels", job.blocks(LEVEL_SPACING), "f4", 1),
            "guiding": job.texture("guiding", (*blocks, _GUIDING_TEXELS), "u4"),
            "guiding_tallies": job.buffer("guiding_tallies", min(tally_bytes, LARGEST_BUFFER)),
            "learns": learns,
            "guided": learns and self._lessons > 1,
        }

    def take_lesson(self, job: Job, half_light: Texture, gain: float) -> None:
        """Learn from the paths since the last lesson. `gain` times `half_light` is their mean."""
        if not self._paths or not (job.uses("cache") or job.uses("guiding")):
            return
        tables = self.bindings(job)
        if tables["learns"]:
            blocks = tables["guiding"].size[:2]
            learnt = job.texture("learnt", (*blocks, _TALLIES), "f4", 1)
            memory = self._memory * (self._lessons > 1)
            job.run("learn", blocks, tables, learnt=learnt, new_guiding=tables["guiding"], memory=memory)
        tables["guiding_tallies"].clear()
        blend = max(1 / (self._lessons + 1), 1 - self._memory)
        job.run("levels", tables["levels"].size, tables, half_light=half_light, gain=gain, blend=blend)
        self._lessons, self._size, self._cache_is_wanted = self._lessons + 1, job.size, True

    def _knows(self, job: Job) -> bool:
        return self._size == job.size


def _cell_angles(paths: int) -> tuple[float, float]:
    """A cell's size, as shares of the ray's length and of the distance to the camera.

    The first sets the bias, which shows once a million paths have taken most of the noise away.
    """
    millions = min(max(paths / 1e6, 0.01), 30)
    return 0.1 * min(millions**-0.25, max(1 / millions, 0.45)), 0.025 * millions**-0.25
