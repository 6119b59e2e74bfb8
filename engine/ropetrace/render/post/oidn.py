"""Open Image Denoise on a still, guided by albedo and normal.

It expects noise that is independent from pixel to pixel, and takes filtered or upsampled noise for detail. So fast mode
gives it unfiltered light, of which each pixel has traced its own.
"""

from collections.abc import Callable

import numpy as np

from ropetrace.errors import InputError
from ropetrace.gpu.passes import Pass, updates
from ropetrace.gpu.resources import Texture
from ropetrace.render.camera import CameraInputs
from ropetrace.render.job import Job, PathInputs, Sequence, path_cost

_MOST_GUIDE_SAMPLES = 32


def load() -> Callable[..., np.ndarray]:
    """Call it before long work, which would be lost if the library were missing after it."""
    try:
        from pyoidn import denoise
    except (ImportError, OSError) as error:
        reason = "" if isinstance(error, ModuleNotFoundError) else f", which does not load ({error})"
        raise InputError(
            f"denoise needs Open Image Denoise{reason}; run `pip install --upgrade pyoidn` (the extra `denoise`)"
        ) from None
    return denoise


class AddGuides(Pass, shader="post/oidn_guides.comp"):
    albedos: Texture = updates("rgba32f")
    normals: Texture = updates("rgba32f")
    paths: PathInputs
    view: CameraInputs
    sequence: Sequence

    def cost(self) -> float:
        return path_cost(self.paths)


class Guides:
    """Means over the same pixel, lens and shutter as the colour's."""

    def __init__(self, job: Job) -> None:
        self._device, self._samples = job.stage.device, 0
        self._albedos, self._normals = (job.store.texture(name, job.size) for name in ("oidn_albedos", "oidn_normals"))

    def follow(self, job: Job, samples: int) -> None:
        """Catch up with an image that has `samples`. Under a shutter, they must keep up to its last instant."""
        goal = samples if job.settings.shutter else min(samples, _MOST_GUIDE_SAMPLES)
        while self._samples < max(goal, 1):
            sequence = job.sequence("paths", self._samples, job.settings.spp)
            job.run(
                AddGuides(
                    albedos=self._albedos, normals=self._normals, paths=job.paths, view=job.view, sequence=sequence
                )
            )
            self._samples += 1

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        return self._device.read(self._albedos)[..., :3], self._device.read(self._normals)[..., :3]


def denoised(color: np.ndarray, albedos: np.ndarray, normals: np.ndarray) -> np.ndarray:
    try:
        return load()(color, albedos, normals, hdr=True)
    except RuntimeError as error:
        raise InputError(f"Open Image Denoise failed ({error}); render a smaller image, or without denoise") from None
