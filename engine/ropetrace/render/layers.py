"""The layers that come from one ray through each pixel's centre."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job
from ropetrace.render.layer_names import GROUPS, LAYERS, check_layers
from ropetrace.render.motion import Moment, motion_bindings
from ropetrace.render.stage import Stage

__all__ = ["LAYERS", "check_layers", "findings", "read_layers", "trace_ids_within", "trace_layers"]

_FORMATS = {"ids": "u4", "normal": "f4", "albedo": "f4", "plane": "f4", "position": "f4", "motion": "f4", "heat": "u4"}
# What only a surface's looks depend on. Without them, many scenes share one compiled shader.
_LOOKS = ("MAPS", "BUMPS", "VERTICES", "EXTRAS", "TANGENTS", "UNLIT_MATERIALS", "GLASS", "FILTERED_FACES")


def findings(stage: Stage, prefix: str, size: tuple[int, int], groups: set[str]) -> tuple[dict[str, Texture], dict]:
    """The textures and defines with which frame/findings.glsl writes `groups`."""
    textures = {f"found_{g}": stage.texture(f"{prefix}_{g}", size, _FORMATS[g]) for g in groups | {"ids"}}
    defines = {f"FIND_{group.upper()}": group in groups for group in _FORMATS}
    if not (groups & {"normal", "albedo"} or stage.copy.defines["CUTOUTS"]):
        defines |= dict.fromkeys(_LOOKS, False)
    return textures, defines


def trace_layers(job: Job, names: Iterable[str]) -> dict[str, Texture]:
    """The textures of these layers. `found_ids` is always among them, and holds the distance."""
    return _trace(job, {GROUPS[name] for name in names} - {"range"} | {"ids"})


def trace_ids_within(job: Job, corner: tuple[int, int], size: tuple[int, int]) -> Texture:
    """`found_ids` for one rectangle of the image, which lands in the texture's top left corner."""
    centre = np.subtract(job.uniforms["lens_centre"], np.divide(corner, job.size))
    return _trace(job, {"ids"}, size, lens_centre=centre)["found_ids"]


def _trace(job: Job, groups: set[str], size: tuple[int, int] | None = None, **more: Any) -> dict[str, Texture]:
    textures, defines = findings(job.stage, "layer", job.size, groups - {"range"})
    defines |= {"FIND_IDS": groups != {"range"}, "FIND_RANGE": "range" in groups}
    defines["LENS_KIND"] = job.uniforms["lens_kind"]
    if "range" in groups:
        textures["found_range"] = job.stage.texture("layer_range", job.size, components=2)
    motion = (job.motion or motion_bindings(job, Moment.of(job))) if defines["FIND_MOTION"] else {}
    job.run("layers", size or job.size, textures, motion, more, defines=defines)
    job.stage.take_status()
    return textures


def read_layers(job: Job, names: Iterable[str]) -> dict[str, np.ndarray]:
    wanted = [name for name in names if name in GROUPS]
    if not wanted:
        return {}
    groups = {GROUPS[name] for name in wanted}
    # With all the others and the status, it would be one more output than OpenGL 4.3 promises.
    apart = {"motion"} if len(groups | {"ids"}) > len(_FORMATS) else set()
    textures = (_trace(job, apart) if apart else {}) | _trace(job, groups - apart)
    found = {group: job.stage.device.read(textures[f"found_{group}"]) for group in groups}

    def layer(name: str) -> np.ndarray:
        if name in ("depth", "distance"):
            return found["range"][..., int(name == "distance")]
        if name in ("node", "triangle", "material"):
            return found["ids"].view(np.int32)[..., ("node", "triangle", "material").index(name) + 1]
        if name == "heat":
            return found["heat"][..., :2].astype(np.int32)
        if name == "motion":
            return found["motion"][..., :2]
        if name == "position":
            return (found["position"][..., :3] + job.stage.copy.anchor * found["position"][..., 3:]).astype(np.float32)
        return found[GROUPS[name]][..., :3]

    return {name: np.ascontiguousarray(layer(name)) for name in wanted}
