"""Whether a driver's images are llvmpipe's, but for rounding and for the noise that rounding decorrelates.

A figure's bound is its floor, plus twice the most that llvmpipe's own variants gave (see cases.py).
"""

from dataclasses import dataclass

import numpy as np

_NOISE_FACTOR = 2
_BLOCK = 8  # a work group's side
_FLOORS = {
    "energy": 0.01,  # the relative error of the mean, in the worst channel
    "blocks": 0.005,  # the mean error of a block's mean, as a share of the image's mean
    "worst block": 0.1,
    "pixels": 0.02,  # the mean error of a pixel, in the same unit
    "unlike pixels": 0.002,  # their share of the image
    "octaves": 1.6,  # between the mean counts: the scene's tree has another shape on a software driver
}
# What a pixel may be off by and count as alike. Drivers filter textures with few bits, and choose their own mip levels.
_ABSOLUTE = {"alpha": 0.1, "normal": 0.05, "geometric_normal": 0.01, "albedo": 0.03, "motion": 0.02}
_RELATIVE = 1e-3  # of lengths


@dataclass(frozen=True)
class Figure:
    layer: str
    name: str
    value: float
    bound: float

    @property
    def passed(self) -> bool:
        return self.value <= self.bound  # false for NaN

    def __str__(self) -> str:
        verdict = "ok" if self.passed else "WRONG"
        return f"{self.layer:<18}{self.name:<18}{verdict:<7}{self.value:.4f}, at most {self.bound:.4f}"


def bounds_from(reference: dict[str, np.ndarray], variants: list[dict[str, np.ndarray]]) -> dict[str, dict[str, float]]:
    """For each layer and each of its figures."""
    bounds = {}
    for layer, image in reference.items():
        found = [_errors(layer, variant[layer], image) for variant in variants]
        bounds[layer] = {name: _FLOORS[name] + _NOISE_FACTOR * max(each[name] for each in found) for name in found[0]}
    return bounds


def compare(
    images: dict[str, np.ndarray], reference: dict[str, np.ndarray], bounds: dict[str, dict[str, float]]
) -> list[Figure]:
    figures = []
    for layer, wanted in reference.items():
        image = images.get(layer)
        if image is None or image.shape != wanted.shape:
            figures.append(Figure(layer, "shape", np.inf, 0))
        elif count := int((~np.isfinite(image)).sum()):
            figures.append(Figure(layer, "values not finite", count, 0))
        else:
            errors = _errors(layer, image, wanted)
            figures += [Figure(layer, name, error, bounds[layer][name]) for name, error in errors.items()]
    return figures


def compressed(color: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Reinhard's curve, a half at four times the reference's mean, so that a few fireflies do not decide."""
    return color / (np.abs(color) + 4 * reference.mean() + 1e-20)


def unlike(layer: str, image: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """[height, width] of bool."""
    ours, theirs = np.atleast_3d(image).astype(float), np.atleast_3d(reference).astype(float)
    tolerance: float | np.ndarray = _ABSOLUTE.get(layer, 0)
    if reference.dtype.kind == "f" and layer not in _ABSOLUTE:
        lengths = np.linalg.norm(theirs, axis=-1)
        tolerance = _RELATIVE * np.maximum(lengths, np.median(lengths))
    return ~(np.abs(ours - theirs).max(-1) <= tolerance)


def _errors(layer: str, image: np.ndarray, reference: np.ndarray) -> dict[str, float]:
    if layer == "color":
        return _color_errors(compressed(image, reference), compressed(reference, reference))
    if layer == "heat":
        ratios = np.maximum(image.mean((0, 1)), 1e-3) / np.maximum(reference.mean((0, 1)), 1e-3)
        return {"octaves": float(np.abs(np.log2(ratios)).max())}
    return {"unlike pixels": float(unlike(layer, image, reference).mean())}


def _color_errors(image: np.ndarray, reference: np.ndarray) -> dict[str, float]:
    difference = (image - reference).astype(float) / (reference.mean() + 1e-20)
    sums = difference
    for axis in (0, 1):
        sums = np.add.reduceat(sums, np.arange(0, image.shape[axis], _BLOCK), axis)
    blocks = np.abs(sums).mean(-1) / _BLOCK**2
    return {
        "energy": float(np.abs((image - reference).mean((0, 1)) / (reference.mean((0, 1)) + 1e-20)).max()),
        "blocks": float(blocks.mean()),
        "worst block": float(blocks.max()),
        "pixels": float(np.abs(difference).mean()),
    }
