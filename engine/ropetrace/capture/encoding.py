"""One view's layers as files."""

import io
from pathlib import Path

import numpy as np

from ropetrace.capture.recipe import RANGES, Recipe
from ropetrace.errors import InputError
from ropetrace.formats import files, frames
from ropetrace.formats.exr import write_exr

_LARGEST_CODE = 65535


def write_layer(path: Path, layer: str, array: np.ndarray, recipe: Recipe) -> None:
    """Any but the colour."""
    if layer in RANGES and recipe.depth_format == "png16":
        write_picture(path, to_16_bits(layer, array, recipe.depth_scale))
    elif layer in RANGES and recipe.depth_format == "exr":
        write_exr(path, {"Y": array})  # the one channel that every reader takes for a grey image
    else:
        stream = io.BytesIO()
        np.save(stream, array, allow_pickle=False)
        files.write_bytes(path, stream.getvalue(), durable=False)


def write_picture(path: Path, pixels: np.ndarray) -> None:
    files.write_bytes(path, frames.encode_picture(pixels, path.suffix), durable=False)


def write_radiance(path: Path, color: np.ndarray, alpha: np.ndarray | None) -> None:
    channels = dict(zip("RGB", color.transpose(2, 0, 1), strict=True))
    write_exr(path, channels if alpha is None else channels | {"A": alpha})


def to_16_bits(layer: str, values: np.ndarray, scale: float) -> np.ndarray:
    """Rounded to the nearest step. Nothing wraps, nothing is clipped, and no hit becomes the 0 of a miss."""
    if values.min() < 0:
        raise InputError("png16 cannot hold the negative depth of what is behind the camera; use the layer distance")
    codes, farthest = np.rint(values.astype(float) / scale), float(values.max())
    otherwise = "--normalize or --depth-format npy"
    if codes.max() > _LARGEST_CODE:
        problem = f"a {layer} of {farthest:.6g} does not fit 16 bits, which reach {_LARGEST_CODE * scale:.6g}"
        raise InputError(f"{problem}; use a --depth-scale above {farthest / _LARGEST_CODE:.3g}, {otherwise}")
    if (lost := values[(codes == 0) & (values > 0)]).size:
        problem = f"a {layer} of {lost.min():.6g} would be 0 in 16 bits, which means a miss"
        raise InputError(f"{problem}; use a --depth-scale below {lost.min():.3g}, {otherwise}")
    return codes.astype(np.uint16)
