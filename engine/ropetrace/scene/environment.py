"""What a ray sees when it leaves the scene."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ropetrace.scene import checks
from ropetrace.scene.checks import Vec3
from ropetrace.scene.keywords import hinted
from ropetrace.scene.tracked import Checked, checked


@hinted
@dataclass(frozen=True, kw_only=True)
class Sky(Checked):
    """A clear sky with a sun. Angles are in degrees; the azimuth turns from +z towards +x."""

    sun_elevation: float = checked(checks.number(-90, 90), 52.0)
    sun_azimuth: float = checked(checks.number(), -52.0)
    sun_intensity: float = checked(checks.number(0), 2.6)  # the irradiance that it gives, before the air dims it


NAMED = ("auto", "sky", "studio")

# One of NAMED, a sky of one's own, a constant radiance, the path of a latitude-longitude image, or None for black.
Environment = str | Sky | Vec3 | Path | None


def check_environment(name: str, value: Any) -> Environment:
    if value is None or isinstance(value, Sky):
        return value
    if isinstance(value, str) and value in (*NAMED, "none"):
        return None if value == "none" else value
    if isinstance(value, str | os.PathLike):
        if Path(value).suffix.lower() not in (".hdr", ".exr"):
            checks.refuse(name, f"{', '.join(NAMED)}, none, a colour, or an .hdr or .exr file", str(value))
        return Path(value).absolute()
    color: Vec3 = checks.color()(name, value)
    return color
