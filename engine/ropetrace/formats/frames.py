"""Writing rendered images and their layers."""

import io
import zipfile
from pathlib import Path

import numpy as np

from ropetrace.errors import FileError
from ropetrace.formats import files

_PICTURES = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".webp": "WEBP"}
_CHANNELS = {"albedo": "RGB", "heat": ("boxes", "triangles"), "motion": "XY", "flow": "XY", "uv": "UV"}


def holds_layers(path: Path) -> bool:
    """Whether a file of this name holds raw layers, and not a displayed picture. Refuses any other name."""
    if path.suffix.lower() not in (*_PICTURES, ".exr", ".npz"):
        raise FileError(f"{path}: cannot write this kind of file; end the name in .png, .jpg, .webp, .exr or .npz")
    return path.suffix.lower() not in _PICTURES


def encode_picture(pixels: np.ndarray, suffix: str) -> bytes:
    import PIL.Image

    buffer, kind = io.BytesIO(), _PICTURES[suffix.lower()]
    options = {"PNG": {"compress_level": 3}, "JPEG": {"quality": 93, "subsampling": 0}, "WEBP": {"quality": 93}}[kind]
    picture = PIL.Image.fromarray(pixels)
    if kind == "JPEG" and picture.mode == "RGBA":  # which it cannot hold
        picture = PIL.Image.alpha_composite(PIL.Image.new("RGBA", picture.size, "white"), picture).convert("RGB")
    picture.save(buffer, kind, **options)
    return buffer.getvalue()


def write_picture(path: Path, pixels: np.ndarray) -> None:
    files.write_bytes(path, encode_picture(pixels, path.suffix))


def write_layers(path: Path, layers: dict[str, np.ndarray], alpha: np.ndarray | None = None) -> None:
    """`alpha` is that of a premultiplied colour."""
    if path.suffix.lower() == ".exr":
        from ropetrace.formats.exr import write_exr

        write_exr(path, _exr_channels(layers | ({} if alpha is None else {"A": alpha})))
        return
    layers = layers if alpha is None else layers | {"alpha": alpha}
    # numpy's own writer stamps the time on each entry, and the same frame must give the same bytes.
    with files.replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, array in layers.items():
            entry = zipfile.ZipInfo(f"{name}.npy")
            entry.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(entry, "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, array, allow_pickle=False)


def _exr_channels(layers: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """EXR has no signed integers, so ids are floats, which keep −1 and are exact up to 2²⁴; past that, unsigned."""
    channels = {}
    for name, array in layers.items():
        exact = array.dtype.kind == "f" or array.max() <= 2**24
        stored = array.astype(np.float32 if exact else np.uint32)
        if array.ndim == 2:
            channels[name] = stored
        else:
            names = "RGB" if name == "color" else [f"{name}.{part}" for part in _CHANNELS.get(name, "XYZ")]
            channels |= {channel: stored[..., index] for index, channel in enumerate(names)}
    return channels
