"""Camera rays, and the surfaces that they find: the G-buffer and the direct light, at full resolution."""

from typing import NamedTuple

from ropetrace.gpu.commands import Domain
from ropetrace.gpu.passes import Inputs, Pass, UInt, updates, writes
from ropetrace.gpu.resources import Texture, TextureArray
from ropetrace.gpu_scene.inputs import SceneInputs
from ropetrace.render.camera import CameraInputs
from ropetrace.render.cells import Places
from ropetrace.render.fast.queues import Enqueue, PathQueue
from ropetrace.render.fast.rounds import Jitter, Round
from ropetrace.render.job import Job, PathInputs, Sequence, run_bits

_LIGHT_CANDIDATES = 4


class CameraSample(Inputs):
    view: CameraInputs
    places: Places
    sequence: Sequence
    jitter: Jitter
    shares_jitter: bool


class CameraRays(Pass, shader="fast/camera_rays.comp"):
    gbuffer: TextureArray = writes("rgba32ui")
    scene: SceneInputs
    sample: CameraSample
    HIDDEN_BACKS: bool


class Surfaces(Pass, shader="fast/surfaces.comp"):
    gbuffer: TextureArray = updates("rgba32ui")
    surfaces: TextureArray = updates("rgba32f")
    direct: Texture = writes("rgba32ui")
    mirrored: Texture | None = writes("rgba32ui")
    queue: Enqueue | None
    paths: PathInputs
    sample: CameraSample
    texture_footprint: float
    light_samples: int  # in this round, from a sequence of their own
    first_light_sample: UInt
    light_run_bits: int
    light_candidates: int
    UNSEEN_NODES: bool = False  # these matter only to camera rays
    CATCHERS: bool = False

    def cost(self) -> float:
        return 1 + self.light_samples + (self.paths.specular_bounces / 4 if self.queue else 0)


class Shaded(NamedTuple):
    surfaces: TextureArray  # their means over the rounds: see fast/means.glsl
    direct: Texture
    mirrored: Texture | None  # zero, until the `delta_paths` have added their light
    delta_paths: PathQueue | None


def trace_camera_rays(job: Job, round: Round) -> TextureArray:
    gbuffer, (sample, over) = job.store.planes("gbuffer", job.size, 3, "rgba32ui"), _sample(job, round)
    job.run(CameraRays(gbuffer=gbuffer, scene=job.paths.scene, sample=sample, HIDDEN_BACKS=job.hides_backs), over)
    return gbuffer


def shade_surfaces(job: Job, round: Round, gbuffer: TextureArray) -> Shaded:
    has, (sample, over), count = job.stage.copy.defines, _sample(job, round), _light_samples(job, round)
    surfaces = job.store.planes("surfaces", job.size, 3 + has["GLOSSY"])
    mirrored, queue = (job.image("mirrored"), PathQueue(job)) if has["DELTA_LOBES"] else (None, None)
    # The light tree knows nothing of highlights, so glossy scenes resample its picks.
    resamples = job.uses("resampling") and job.paths.lighting.local_lights.local_light_count > 2
    inputs = Surfaces(
        gbuffer=gbuffer,
        surfaces=surfaces,
        direct=job.image("direct"),
        mirrored=mirrored,
        queue=queue.open(job.size[0] * job.size[1]) if queue else None,
        paths=job.paths,
        sample=sample,
        texture_footprint=round.texture_footprint,
        light_samples=count,
        first_light_sample=count * round.number % 2**32,
        light_run_bits=run_bits(count * round.planned),
        light_candidates=_LIGHT_CANDIDATES if resamples and not round.thrifty else 1,
    )
    job.run(inputs, over)
    return Shaded(surfaces, inputs.direct, mirrored, queue)


def _sample(job: Job, round: Round) -> tuple[CameraSample, Domain]:
    places, over = job.places(round.earlier)
    sample = CameraSample(
        view=job.view,
        places=places,
        sequence=job.sequence("direct", round.number, round.planned),
        jitter=round.jitter,
        shares_jitter=round.shares_jitter,
    )
    return sample, over


def _light_samples(job: Job, round: Round) -> int:
    has, lights = job.stage.copy.defines, job.paths.lighting.local_lights
    if has["GLOSSY"]:  # whose shader takes one
        return 1
    # A lone local light is noisy only in its penumbra.
    noisy = lights.LIGHT_TREE or (lights.SUNS and not lights.sun_is_hard) or has["ENVIRONMENT"]
    # Direct light has four times the pixels of indirect light, and so needs fewer samples in each.
    return int((round.planned_paths / round.planned) ** 0.5 + 0.25) if noisy else 1
