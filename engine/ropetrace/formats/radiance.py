"""What the readers of high-dynamic-range images share."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import FileError
from ropetrace.formats import limits

_BRIGHTEST = 1e18

# The CIE xy of red, green, blue and white.
REC_709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290)
CIE_XYZ = (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3)
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def check_size(path: Path, width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise FileError(f"{path}: the image is {width}×{height}, which holds no pixels; export it again")
    if width * height > limits.MOST_ENVIRONMENT_PIXELS:
        raise FileError(f"{path}: the image is {width}×{height}; scale it to 16384×8192 or less")


def check_growth(file_size: int, samples: int) -> None:
    limits.Budget(limits.ENVIRONMENT_GROWTH, file_size, "download the image again, or scale it down").check(4 * samples)


def to_rec_709(pixels: np.ndarray, chromaticities: ArrayLike) -> np.ndarray:
    """Convert from other primaries, so that white stays white. Primaries that span no colours are ignored."""
    xy = np.asarray(chromaticities, float)
    if xy.shape != (8,) or np.allclose(xy, REC_709, atol=1e-3):
        return pixels
    with np.errstate(all="ignore"):
        try:
            matrix = np.linalg.solve(_to_cones(np.array(REC_709)), _to_cones(xy)).astype(np.float32)
        except np.linalg.LinAlgError:
            return pixels
        return pixels @ matrix.T if np.isfinite(matrix).all() else pixels


def _to_cones(xy: np.ndarray) -> np.ndarray:
    """The matrix from RGB to Bradford's cone responses, relative to those of white."""
    x, y = xy.reshape(4, 2).T
    cones = _BRADFORD @ np.array([x, y, 1 - x - y])
    primaries, white = cones[:, :3], cones[:, 3]
    return primaries * np.linalg.solve(primaries, white) / white[:, None]


def as_radiance(pixels: np.ndarray) -> np.ndarray:
    """In place: NaN and negative values become 0, and infinity (a sun too bright for half floats) the peak."""
    np.fmax(pixels, 0, out=pixels)
    if pixels.max() > _BRIGHTEST:
        np.minimum(pixels, pixels.max(where=pixels <= _BRIGHTEST, initial=65504), out=pixels)
    return pixels
