"""Live frames: one round each, which refine for as long as nothing changes."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from ropetrace.gpu.resources import Texture
from ropetrace.render import modes
from ropetrace.render.adaptive.schedule import Adaptive, is_steered
from ropetrace.render.catcher import Catcher
from ropetrace.render.fast.history import ROUNDS, LiveHistory
from ropetrace.render.job import Job
from ropetrace.render.motion import Moment
from ropetrace.scene.settings import affecting

_ROUNDS = {"fast": ROUNDS, "reference": 4096, "whitted": 16}
_ROUNDS_BEFORE_STEERING = 4  # of fast mode's history; a steered image takes as many at once
_LIGHT_SETTINGS = affecting("light")


@dataclass(frozen=True)
class LiveFrame:
    """A frame that stays on the GPU. It is valid until the renderer's next step in the same mode."""

    color: Texture  # radiance and coverage, with row 0 at the top; of backgrounds, it holds only the environment
    job: Job
    still_frames: int  # since anything changed
    settled: bool  # further steps would change nothing that shows
    stats: dict[str, Any]


class Live:
    """Fast mode keeps its light through changes. Reference mode and the paper's passes start again at each."""

    def __init__(self) -> None:
        self._history = LiveHistory()
        self._catcher = Catcher()
        self._plain: modes.Progress | None = None
        self._pose: Moment | None = None
        self._versions: tuple = ()
        self._light_settings: tuple = ()
        self._lights: frozenset[str] = frozenset({"LIGHT_TREE"})
        self._still = 0

    def step(self, job: Job, stats: dict[str, Any], thrifty: bool = False) -> LiveFrame:
        settings, stage = job.settings, job.stage
        rounds = _ROUNDS[settings.mode]
        settings = settings.override(denoise=False) if settings.denoise else settings  # that is for stills
        # Switching off the last light of a kind must not stall the frame for a new shader, nor adding a second light.
        self._lights |= {kind for kind in ("EMITTERS", "PUNCTUAL_LIGHTS", "SUNS") if stage.copy.defines[kind]}
        job = Job(
            stage,
            settings,
            job.camera,
            f"live_{settings.mode}_",
            self._pose,
            self._lights,
            history=self._history.textures,
        )
        previous, pose = self._pose or job.moment, job.moment

        shaders = stage.device.shader_generation, stage.surface_uniforms
        light_settings = (shaders, *(getattr(settings, name) for name in _LIGHT_SETTINGS))
        versions = (stage.copy.version, light_settings)
        same_view = pose.view.prepared == previous.view.prepared
        still = self._still + 1 if same_view and versions == self._versions else 0
        if light_settings != self._light_settings:
            self._history.forget()
        if still == 0 or settings.mode == "whitted":  # the other modes can repeat a round that was cut short
            self._versions = ()  # until a frame is whole

        keeps_history = settings.mode == "fast" and settings.preset != "paper"
        if still == 0:
            self._plain, self._catcher = None, Catcher()
        if keeps_history and not self._plain and not (is_steered(settings) and still >= _ROUNDS_BEFORE_STEERING):
            color = self._history.add_frame(job, still, thrifty)
        else:
            color = self._add_plain_round(job)
        self._catcher.follow(job, still + 1, rounds)
        color = self._catcher.under(job, color)
        self._pose, self._versions, self._light_settings, self._still = pose, versions, light_settings, still
        return LiveFrame(color, job, still + 1, still + 1 >= rounds, stats)

    def _add_plain_round(self, job: Job) -> Texture:
        """Priorities may change from step to step, and only the first of them starts the image again."""
        mode = job.settings.mode  # a step of Whitted mode is a whole sample, which looks the same in any order
        settings = job.settings.override(spp=_ROUNDS[mode], priority=() if mode == "whitted" else None)
        job = dataclasses.replace(job, settings=settings)
        if self._plain is None or (is_steered(job.settings) and not isinstance(self._plain, Adaptive)):
            self._plain = modes.start(job)
        image = self._plain
        if isinstance(image, Adaptive):
            image.steer(job.settings)
        goal = image.samples + 1
        while image.samples < goal:
            image.add_round()
        return image.resolve()
