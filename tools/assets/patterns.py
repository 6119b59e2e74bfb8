"""Tileable fields of numbers, and their encoding as textures."""

import io

import numpy as np
import PIL.Image
from numpy.typing import ArrayLike

from ropetrace.scene import Image, Texture
from ropetrace.scene.texture import linear_to_srgb


def coordinates(size: int) -> list[np.ndarray]:
    """u and v at each pixel's centre."""
    return list(np.meshgrid(*[(np.arange(size) + 0.5) / size] * 2))


def noise(rng: np.random.Generator, size: int, across: float, down: float | None = None, fall: float = 3) -> np.ndarray:
    """Noise of deviation 1, with about `across` by `down` features. A smaller `fall` leaves more fine detail."""
    u, v = np.fft.rfftfreq(size, 1 / size) / across, np.fft.fftfreq(size, 1 / size)[:, None] / (down or across)
    spectrum = np.fft.rfft2(rng.normal(size=(size, size))) * (1 + u**2 + v**2) ** (-fall / 2)
    field = np.fft.irfft2(spectrum)
    return (field - field.mean()) / field.std()


def cells(rng: np.random.Generator, size: int, count: int) -> np.ndarray:
    """Worley's noise: the distances to the nearest and the next of count² points, in cells."""
    seeds, place = rng.uniform(0, 1, (count, count, 2)), np.stack(coordinates(size), -1) * count
    distances = []
    for step in np.ndindex(3, 3):
        cell = place.astype(int) + step - 1
        distances.append(np.linalg.norm(cell + seeds[cell[..., 0] % count, cell[..., 1] % count] - place, axis=-1))
    return np.sort(distances, 0)[:2]


def smoothstep(low: float, high: float, x: np.ndarray) -> np.ndarray:
    t = ((x - low) / (high - low)).clip(0, 1)
    return t * t * (3 - 2 * t)


def ramp(x: np.ndarray, *colors: ArrayLike) -> np.ndarray:
    """Colours spread evenly from x = 0 to 1."""
    return np.stack([np.interp(x, np.linspace(0, 1, len(colors)), channel) for channel in np.array(colors).T], -1)


def mix(a: ArrayLike, b: ArrayLike, amount: np.ndarray) -> np.ndarray:
    return np.asarray(a) + (np.asarray(b) - np.asarray(a)) * amount[..., None]


def color_map(name: str, linear: np.ndarray) -> Texture:
    return _jpeg(name, linear_to_srgb(linear))


def normal_map(name: str, height: np.ndarray) -> Texture:
    """`height` is in widths of the texture. As in glTF, green points up the image."""
    du, dv = ((np.roll(height, -1, axis) - np.roll(height, 1, axis)) * len(height) / 2 for axis in (1, 0))
    normals = np.stack([-du, dv, np.ones_like(du)], -1)
    return _jpeg(f"{name} normal", 0.5 + 0.5 * normals / np.linalg.norm(normals, axis=-1, keepdims=True))


def roughness_map(name: str, roughness: np.ndarray, metallic: ArrayLike = 1) -> Texture:
    return _jpeg(f"{name} roughness", np.stack(np.broadcast_arrays(1, roughness, metallic), -1))


def _jpeg(name: str, values: np.ndarray) -> Texture:
    file = io.BytesIO()
    PIL.Image.fromarray(Image(values).pixels()[..., :3]).save(file, "JPEG", quality=86, subsampling=0, optimize=True)
    data = file.getvalue()
    size = (values.shape[1], values.shape[0])
    return Texture(Image.deferred(size, lambda: np.asarray(PIL.Image.open(file).convert("RGBA")), name, encoded=data))
