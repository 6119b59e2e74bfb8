"""What the camera sees where its rays meet nothing. It gives no light."""

import os
from pathlib import Path
from typing import Any

from ropetrace.scene import checks
from ropetrace.scene.checks import Vec3
from ropetrace.scene.texture import Image

NAMED = ("environment", "transparent")
_COLORS = {"white": 1.0, "black": 0.0}

# One of NAMED, a linear colour, or an image.
Background = str | Vec3 | Image


def check_background(name: str, value: Any) -> Background:
    if isinstance(value, Image) or (isinstance(value, str) and value in NAMED):
        return value
    if isinstance(value, str | os.PathLike) and value not in _COLORS:
        if not Path(value).suffix:
            checks.refuse(name, f"{', '.join((*NAMED, *_COLORS))}, a colour, or an image's file", str(value))
        return Image(Path(value))
    if getattr(value, "ndim", 0) > 1 or hasattr(value, "getpixel"):  # an array of pixels, or a Pillow image
        return Image(value)
    color: Vec3 = checks.color()(name, _COLORS[value] if isinstance(value, str) else value)
    return color
