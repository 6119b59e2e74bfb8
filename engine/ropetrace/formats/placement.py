"""Where a texture lies, for formats that count v upwards from an image's bottom edge."""

from typing import Any

import numpy as np

from ropetrace.scene import checks


def placed(matrix: np.ndarray) -> dict[str, Any]:
    """`Texture`'s offset, rotation and scale for a 2×3 matrix that takes (u, v, 1) to the image. Shear is lost."""
    (a, c, u), (b, d, v) = np.nan_to_num(matrix).clip(-checks.LARGEST / 4, checks.LARGEST / 4)
    angle = np.arctan2(b, a)
    scale = (np.hypot(a, b), d * np.cos(angle) - c * np.sin(angle))
    # Our v is 1 less theirs. The offset puts the middle of the unit square right, should there be shear.
    sheared = c * np.cos(angle) + d * np.sin(angle)
    offset = (u + c - sheared * np.cos(angle) / 2, 1 - v - d + sheared * np.sin(angle) / 2)
    return {"offset": offset, "rotation": np.degrees(angle), "scale": scale}


def is_sheared(matrix: np.ndarray) -> bool:
    first, second = matrix[:, 0], matrix[:, 1]
    return bool(abs(first @ second) > 1e-4 * np.linalg.norm(first) * np.linalg.norm(second))


def turn(degrees: float) -> np.ndarray:
    """Counter-clockwise, 2×2."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, -sine], [sine, cosine]])
