"""Fast mode from frame to frame. The light has one history and the picture one more, and both follow the motion."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ropetrace.gpu.passes import Pass, Vec4, reads, writes
from ropetrace.gpu.resources import Resource, Texture, TextureArray
from ropetrace.gpu_scene.inputs import SceneInputs
from ropetrace.render.camera import CameraInputs
from ropetrace.render.fast.frame import frame
from ropetrace.render.fast.means import Lobes, Means, RoundLight, compose, lobes_of
from ropetrace.render.fast.openings import find_openings
from ropetrace.render.fast.radiance_cache import RadianceCache
from ropetrace.render.fast.rounds import Jitter, Round, texture_footprint
from ropetrace.render.job import Job
from ropetrace.render.motion import MotionInputs

ROUNDS = 256  # after which a still view has settled
_PATHS, _MEMORY = 1 << 19, 0.85  # for the radiance cache
_WALKS, _SURVEY_PERIOD = 4096, 16  # the openings are found again every so many frames, unless the view rests
_FOOTPRINT = 0.3  # of textures, in pixels, once the jitter of earlier frames filters them too
# The most rounds that each plane of light carries through a change. Resampling blurs what is kept longer.
_LONGEST, _LONGEST_IF_RELIT = (3, 12, 12, 3), (0.5,) * 4
_MUCH_LARGER = 1.4  # an image that grows so many times higher would only be blurred by its past
_CLAMP_SIDE = 5  # of the window of new light that clamps the history after an edit


class Reproject(Pass, shader="fast/reproject.comp"):
    new: RoundLight
    old_lights: TextureArray = reads("rgba32ui")
    old_carried: Texture = reads("rgba32ui")
    old_guides: Texture = reads("rgba32ui")
    old_rounds: float  # that were added to what was carried
    lights: TextureArray = writes("rgba32ui")
    carried: Texture = writes("rgba32ui")
    scene: SceneInputs
    view: CameraInputs
    motion: MotionInputs
    jitter: Jitter
    longest: Vec4
    clamp_side: int

    def cost(self) -> float:
        return 0.5


class Antialias(Pass, shader="fast/antialias.comp"):
    color: Texture = reads("rgba32ui")  # the bits of floats
    surfaces: TextureArray = reads("rgba32f")
    carried: Texture = reads("rgba32ui")
    old_quarters: TextureArray | None = reads("rgba32ui")
    new_quarters: TextureArray = writes("rgba32ui")
    antialiased: Texture = writes("rgba32f")
    lobes: Lobes
    jitter: Jitter
    resting: bool
    least_weight: float  # of the new image
    tolerance: float  # how far the history may lie outside the colours around it: a spark is not met in every frame

    def cost(self) -> float:
        return 0.4


@dataclass
class _Past:
    lobes: Lobes
    lights: TextureArray
    carried: Texture
    rounds: int = 0  # since the last change
    guides: Texture | None = None  # None from that change until a frame is whole
    quarters: TextureArray | None = None


class LiveHistory:
    """A frame may be dropped between any two dispatches. What it then leaves is either whole or known not to be."""

    _past: _Past

    def __init__(self) -> None:
        self.cache, self.textures = RadianceCache(_PATHS, _MEMORY), tuple[Resource, ...]()
        self._frames, self._versions = 0, (0, 0)
        self._renewed_at = 0  # the frame before which pictures are of little use
        self._resting = self._edited = self._relit = False

    def forget(self) -> None:
        self.cache, self.textures = RadianceCache(_PATHS, _MEMORY), ()

    def add_frame(self, job: Job, still_frames: int, thrifty: bool) -> Texture:
        """`still_frames` counts those since anything changed. The job's `history` is `textures`."""
        copy = job.stage.copy
        self._edited, self._relit = copy.version != self._versions[0], copy.lighting_version != self._versions[1]
        grown = bool(self.textures) and job.size[1] > _MUCH_LARGER * self._past.carried.height
        self._renewed_at = self._frames if self._relit or grown else self._renewed_at
        if self._edited or (still_frames == 0 and self._frames % ROUNDS == 0):
            self.cache.forget_light()  # the second lest a camera on its travels fill the cache
        if self.textures and (self._past.lobes is not lobes_of(job) or self._past.guides is None):
            self.textures = ()  # the scene has gained or lost a plane of light, or the last frame was dropped
        self._resting = bool(self.textures) and still_frames > 0
        if not self.textures or self._relit or (still_frames <= _SURVEY_PERIOD and self._frames % _SURVEY_PERIOD == 0):
            find_openings(job, _WALKS)
        footprint = min(texture_footprint(still_frames + 1), _FOOTPRINT if self.textures else 1)
        round = Round.single(self._frames, ROUNDS, footprint)
        if self._resting:
            round = dataclasses.replace(round, earlier=self._past.rounds)
        elif self.textures and not grown:
            round = dataclasses.replace(round, thrifty=thrifty, stagger=True)
        picture = frame(job, round, self)
        color = picture(job.beside(self.textures))
        self._frames, self._versions = self._frames + 1, (copy.version, copy.lighting_version)
        return color

    def recall(self, job: Job, round: Round, light: RoundLight) -> Means:
        if not self._resting:
            new = _Past(lobes_of(job), job.scratch(), job.spare_image())
            if self.textures:
                self._reproject(job, round, light, new)
            else:
                job.stage.device.write(new.carried, np.zeros((*job.size, 4), np.uint32))
            self._keep(new)
        return Means(self._past.lights, self._past.carried)

    def compose(self, job: Job, round: Round, surfaces: TextureArray, lights: TextureArray) -> Texture:
        past = self._past
        inputs = Antialias(
            color=compose(job, surfaces, lights, job.borrowed_image()),
            surfaces=surfaces,
            carried=past.carried,
            old_quarters=past.quarters,
            new_quarters=job.scratch(),
            antialiased=job.store.texture("color", job.size),
            lobes=past.lobes,
            jitter=round.jitter,
            resting=self._resting,
            least_weight=max(0.12 if self._resting else 0.3, 1 / (self._frames - self._renewed_at + 1.4)),
            tolerance=0.0 if self._resting or self._edited else 0.5,
        )
        job.run(inputs)
        self._keep(
            dataclasses.replace(
                past, rounds=round.earlier + 1, guides=job.image("guides"), quarters=inputs.new_quarters
            )
        )
        return inputs.antialiased

    def _reproject(self, job: Job, round: Round, light: RoundLight, new: _Past) -> None:
        old = self._past
        assert old.guides is not None
        inputs = Reproject(
            new=light,
            old_lights=old.lights,
            old_carried=old.carried,
            old_guides=old.guides,
            old_rounds=old.rounds,
            lights=new.lights,
            carried=new.carried,
            scene=job.paths.scene,
            view=job.view,
            motion=job.motion,
            jitter=round.jitter,
            longest=_LONGEST_IF_RELIT if self._relit else _LONGEST,
            clamp_side=_CLAMP_SIDE * self._edited,
        )
        job.run(inputs)
        new.quarters = old.quarters

    def _keep(self, past: _Past) -> None:
        self._past, self.textures = past, tuple(filter(None, (past.lights, past.carried, past.quarters)))
