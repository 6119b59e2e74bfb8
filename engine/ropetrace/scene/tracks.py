"""One property of a node as a function of time. The formulas are those of glTF 2.0, appendix C."""

import math
from dataclasses import dataclass

import numpy as np

# Beside the three parts of a transform and morph weights, a track may drive "visible", a light's fields, a camera's,
# and those of the material in one of a node's slots: "materials/2/roughness", "materials/2/color_texture/offset".
MATERIALS = "materials/"
LIGHT_PROPERTIES = ("intensity", "color", "range", "inner_angle", "outer_angle")
CAMERA_PROPERTIES = ("fov", "height")


@dataclass(frozen=True, eq=False)
class Track:
    """Before its first key and after its last, a track holds their values."""

    clip: str
    drives: str  # "position", "rotation" (Euler angles), "quaternion", "scale", "weights", or a property above
    times: np.ndarray  # [n], in order
    values: np.ndarray  # [n, width]
    held: np.ndarray  # bool [n]: the value stays until the next key
    slopes: np.ndarray | None = None  # [n, 2, width]: into and out of each key, for a cubic; straight lines if None

    def at(self, time: float) -> np.ndarray:
        # Files keep times in float32, and the instant of a frame must not fall short of its key by that rounding.
        key = int(self.times.searchsorted(time + 1e-7 * abs(time), "right")) - 1
        if key < 0 or key == len(self.times) - 1 or self.held[key]:
            return self.values[max(key, 0)]
        span = float(self.times[key + 1] - self.times[key])
        t, start, end = max(time - float(self.times[key]), 0) / span, self.values[key], self.values[key + 1]
        if self.slopes is not None:
            bend = (1 - t) * self.slopes[key, 1] - t * self.slopes[key + 1, 0]
            return start + t * t * (3 - 2 * t) * (end - start) + t * (1 - t) * span * bend
        return _slerp(start, end, t) if self.drives == "quaternion" else start + t * (end - start)


def _slerp(start: np.ndarray, end: np.ndarray, t: float) -> np.ndarray:
    """The shorter way between unit quaternions. The result is of any length."""
    cosine = float(start @ end)
    angle = max(math.acos(min(abs(cosine), 1)), 1e-9)
    return math.sin((1 - t) * angle) / angle * start + math.copysign(math.sin(t * angle) / angle, cosine) * end
