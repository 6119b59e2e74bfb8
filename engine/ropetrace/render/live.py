"""Live frames: an image that refines for as long as nothing changes."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from ropetrace.gpu.device import Texture
from ropetrace.render.fast import Fast
from ropetrace.render.job import Job
from ropetrace.render.reference import Reference

SETTLED = 256  # rounds


@dataclass(frozen=True)
class LiveFrame:
    """A frame that stays on the GPU. It is valid until the renderer's next call."""

    color: Texture  # radiance and coverage, with row 0 at the top
    job: Job
    still_frames: int  # since anything changed
    settled: bool  # further steps would change nothing that shows
    stats: dict[str, Any]


class Live:
    def __init__(self) -> None:
        self._state: Any = None
        self._image: Fast | Reference | None = None
        self._still = 0

    def step(self, job: Job, stats: dict[str, Any]) -> LiveFrame:
        job = dataclasses.replace(job, settings=job.settings.override(spp=32), prefix=f"live_{job.settings.mode}_")
        state = (job.stage.copy.version, job.settings.override(exposure=0, tonemap="none"), repr(job.uniforms))
        if state != self._state or self._image is None:
            self._state, self._still = state, 0
            self._image = Fast(job) if job.settings.mode == "fast" else Reference(job)
        self._image.add_round()
        self._still += 1
        return LiveFrame(self._image.resolve(), job, self._still, self._still >= SETTLED, stats)
