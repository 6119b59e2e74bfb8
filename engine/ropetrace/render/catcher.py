"""Shadow catchers. Every mode leaves a hole where the camera sees one, and these passes fill it."""

import dataclasses

from ropetrace.gpu.passes import Pass, reads, updates, writes
from ropetrace.gpu.resources import Texture, TextureArray, format_of
from ropetrace.render.camera import CameraInputs
from ropetrace.render.fast.denoising import denoise
from ropetrace.render.fast.means import Lobes, Means
from ropetrace.render.fast.rounds import Round
from ropetrace.render.job import Job, PathInputs, Sequence, path_cost

_MATTE = Lobes(GLOSSY=False, DELTA_LOBES=False)  # so that there are two planes of light
_FEWEST_IN_WHITTED_MODE = 16  # samples; that mode shows no noise even with one


class Catch(Pass, shader="catcher/catch.comp"):
    means: TextureArray = updates("rgba32f")
    paths: PathInputs
    view: CameraInputs
    sequence: Sequence
    environment_gain: float  # 1 if the environment is the background
    UNSEEN_NODES: bool = False  # the shader decides itself what each ray passes

    def cost(self) -> float:
        return 2 * path_cost(self.paths)


class CatcherShares(Pass, shader="catcher/catcher_shares.comp"):
    means: TextureArray = reads("rgba32f")
    lights: TextureArray = writes("rgba32f")
    surfaces: TextureArray = writes("rgba32f")
    lobes: Lobes

    def cost(self) -> float:
        return 0.1


class CatcherUnder(Pass, shader="catcher/catcher_under.comp"):
    means: TextureArray = reads("rgba32f")
    lights: TextureArray = reads("rgba32f", "rgba32ui")
    picture: Texture = reads("rgba32f")
    color: Texture = writes("rgba32f")
    lobes: Lobes
    EXACT: bool  # the lights are floats

    def cost(self) -> float:
        return 0.1


class Catcher:
    """The running means of one view. In a scene with no catcher it does nothing."""

    def __init__(self) -> None:
        self._samples = 0

    def follow(self, job: Job, samples: int, planned: int) -> None:
        """Catch up with an image that has `samples` of the `planned`."""
        if not job.stage.copy.defines["CATCHERS"]:
            return
        fewest = _FEWEST_IN_WHITTED_MODE if job.settings.mode == "whitted" else 1
        while self._samples < max(samples, fewest):
            inputs = Catch(
                means=_means(job),
                paths=dataclasses.replace(job.paths, openings=None),
                view=job.view,
                sequence=job.sequence("catcher", self._samples, max(planned, fewest)),
                environment_gain=job.paths.light_gains[0] * (job.background == "environment"),
            )
            job.run(inputs)
            self._samples += 1

    def under(self, job: Job, picture: Texture) -> Texture:
        """The radiance and coverage of `picture`, over the catchers'."""
        if not self._samples:
            return picture
        means, settings = _means(job), job.settings
        # Plain reference mode stays unbiased. Open Image Denoise cannot help with alpha.
        filters = settings.denoise or (settings.mode != "reference" and "filter" not in settings.without)
        as_fast = settings.override(mode="fast", preset="default", denoise=False, without=() if filters else "filter")
        job = Job(job.stage, as_fast, job.camera, f"{job.prefix}catcher_", rows=job.rows)
        lights, surfaces = job.store.planes("lights", job.size, 2), job.store.planes("surfaces", job.size, 3)
        job.run(CatcherShares(means=means, lights=lights, surfaces=surfaces, lobes=_MATTE))
        round = Round.of_still(self._samples - 1, self._samples, self._samples)
        lights, color = denoise(job, round, surfaces, Means(lights), _MATTE), job.store.texture("color", job.size)
        exact = format_of(lights) == "rgba32f"
        job.run(CatcherUnder(means=means, lights=lights, picture=picture, color=color, lobes=_MATTE, EXACT=exact))
        return color


def _means(job: Job) -> TextureArray:
    return job.store.planes("catcher_means", job.size, 5)
