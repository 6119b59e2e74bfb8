"""Phong's parameters, as MTL and COLLADA have them, in terms of glTF's material."""

from typing import Any

import numpy as np


def roughness(exponent: float) -> float:
    """The roughness whose highlight is as wide as Blinn-Phong's: α² = 2 / (n + 2) (Walter et al., 2007)."""
    return float((2 / (max(exponent, 0) + 2)) ** 0.25)


def highlight(color: np.ndarray) -> dict[str, Any]:
    """Modelling programs give an ordinary dielectric the specular colour 0.5. Black leaves Lambert's surface."""
    return {"specular": min(2 * float(color.max()), 1.0), "specular_color": hue(color)}


def hue(color: np.ndarray) -> np.ndarray:
    """The colour at full brightness. Black has no hue, and gives white."""
    return color / color.max() if color.max() > 0 else np.ones(3)
