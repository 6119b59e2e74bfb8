"""Live frames: one round each, which refine for as long as nothing changes."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render.history import ROUNDS, History
from ropetrace.render.job import Job
from ropetrace.render.modes import MODES, Progress
from ropetrace.render.motion import Moment, motion_bindings

_REFERENCE_ROUNDS = 4096
# The settings under which light from an earlier frame is the same light.
_LIGHT_SETTINGS = ("preset", "bounces", "specular_bounces", "light", "backfaces", "seed", "surface_shader")


@dataclass(frozen=True)
class LiveFrame:
    """A frame that stays on the GPU. It is valid until the renderer's next step in the same mode."""

    color: Texture  # radiance and coverage, with row 0 at the top
    job: Job
    still_frames: int  # since anything changed
    settled: bool  # further steps would change nothing that shows
    stats: dict[str, Any]


class Live:
    """Fast mode keeps its light through changes. Reference mode and the paper's passes start again at each."""

    def __init__(self) -> None:
        self._history = History()
        self._plain: Progress | None = None
        self._pose: Moment | None = None
        self._versions: tuple = ()
        self._light_settings: tuple = ()
        self._lights: frozenset[str] = frozenset()
        self._still = 0

    def before_edit(self) -> None:
        self._history.before_edit()

    def step(self, job: Job, stats: dict[str, Any]) -> LiveFrame:
        settings, stage = job.settings, job.stage
        rounds = ROUNDS if settings.mode == "fast" else _REFERENCE_ROUNDS
        # Switching off the last light of a kind must not stall the frame for a new shader.
        self._lights |= {kind for kind in ("EMITTERS", "BULBS", "SUNS") if stage.copy.defines[kind]}
        previous, pose = self._pose or Moment.of(job), Moment.of(job)
        job = dataclasses.replace(job, settings=settings.override(spp=rounds), prefix=f"live_{settings.mode}_")
        job = dataclasses.replace(job, motion=motion_bindings(job, previous), kept=self._lights)

        light_settings = (stage.device.shader_generation, *(getattr(settings, name) for name in _LIGHT_SETTINGS))
        versions = (stage.copy.version, light_settings)
        same_view = all(np.array_equal(value, previous.camera[name]) for name, value in pose.camera.items())
        still = self._still + 1 if same_view and versions == self._versions else 0
        if light_settings != self._light_settings:
            self._history.forget()
        self._versions = ()  # until the frame is whole

        if settings.mode == "fast" and settings.preset != "paper":
            color = self._history.add_frame(job, still)
        else:
            if still == 0 or self._plain is None:
                self._plain = MODES[settings.mode](job)
            self._plain.add_round()
            color = self._plain.resolve()
        self._pose, self._versions, self._light_settings, self._still = pose, versions, light_settings, still
        return LiveFrame(color, job, still + 1, still + 1 >= rounds, stats)
