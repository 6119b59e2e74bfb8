"""The background plate: the colour or the photograph behind the picture. No exposure or tone curve changes it."""

import functools
import io
from dataclasses import dataclass

import numpy as np

from ropetrace.gpu.resources import Size
from ropetrace.render.job import Job
from ropetrace.scene import Image
from ropetrace.scene.texture import converted, srgb_to_linear

_CHECK_SIDES, _CHECK_GREYS = 40, (0.35, 0.5)  # squares across the height of a window that shows transparency
_ORIENTATION = 0x0112  # the tag in Exif
# For each orientation: quarter turns counter-clockwise, and whether to mirror after them.
_UPRIGHTS = {2: (0, True), 3: (2, False), 4: (2, True), 5: (3, True), 6: (3, False), 7: (1, True), 8: (1, False)}


@dataclass(frozen=True, eq=False)
class Plate:
    pixels: np.ndarray | None = None  # linear RGBA, of the image's size or one for all; None for the environment
    ambient: float = 0.0  # the typical radiance of the environment that it hides, for the exposure meter

    @classmethod
    def of(cls, job: Job, checks: bool = False) -> "Plate":
        """With `checks`, a chessboard stands for transparency."""
        background, ambient, size = job.background, job.stage.copy.ambient, job.settings.size
        if isinstance(background, Image):
            return cls(_filling(background, size), ambient)
        if background == "transparent":
            return cls(_chessboard(size) if checks else _flat((0, 0, 0, 0)), ambient)
        return cls() if isinstance(background, str) else cls(_flat((*background, 1)), ambient)

    @property
    def is_transparent(self) -> bool:
        return self.pixels is not None and not self.pixels[0, 0, 3]

    def behind(self, color: np.ndarray, alpha: np.ndarray) -> np.ndarray:
        return color if self.pixels is None else color + (1 - alpha[..., None]) * self.pixels[..., :3]

    def taken_from(self, color: np.ndarray, alpha: np.ndarray) -> np.ndarray:
        """The reverse of `behind`."""
        return color if self.pixels is None else np.maximum(color - (1 - alpha[..., None]) * self.pixels[..., :3], 0)


@functools.lru_cache(4)
def _flat(color: tuple[float, ...]) -> np.ndarray:
    return np.array([[color]], np.float32)


@functools.lru_cache(2)
def _chessboard(size: Size) -> np.ndarray:
    rows, columns = np.indices(size[::-1]) * _CHECK_SIDES // size[1]
    return np.array([(grey, grey, grey, 1) for grey in _CHECK_GREYS], np.float32)[(rows + columns) % 2]


@functools.lru_cache(4)
def _filling(image: Image, size: Size) -> np.ndarray:
    """Scaled to cover `size`, and cropped about its middle."""
    import PIL.Image
    import PIL.ImageOps

    channels = [
        np.asarray(PIL.ImageOps.fit(PIL.Image.fromarray(channel), size, PIL.Image.Resampling.BICUBIC)).clip(0)
        for channel in _upright_channels(image)
    ]
    return np.dstack([*channels, np.ones_like(channels[0])])


@functools.lru_cache(1)
def _upright_channels(image: Image) -> np.ndarray:
    """Linear [3, height, width]. A camera stores its photographs as the sensor lay, and says how that was."""
    import PIL.Image

    values = converted(image.values()[..., :3], np.float32)
    values = values if image.is_linear else srgb_to_linear(values)
    if image.encoded and image.encoded.startswith(b"\xff\xd8"):
        said = PIL.Image.open(io.BytesIO(image.encoded)).getexif().get(_ORIENTATION, 1)
        turns, mirrored = _UPRIGHTS.get(said, (0, False))
        values = np.rot90(values, turns)[:, :: -1 if mirrored else 1]
    return np.ascontiguousarray(np.moveaxis(values, -1, 0), np.float32)
