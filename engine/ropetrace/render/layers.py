"""The layers that come from one ray through each pixel's centre."""

from collections.abc import Iterable

import numpy as np

from ropetrace.errors import InputError
from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job
from ropetrace.render.motion import Pose, motion_bindings
from ropetrace.render.stage import Stage
from ropetrace.render.view import axis_cosines

# The texel of frame/findings.glsl that each one is read from.
_GROUPS = {
    "depth": "ids",
    "distance": "ids",
    "position": "position",
    "normal": "normal",
    "geometric_normal": "plane",
    "albedo": "albedo",
    "node": "ids",
    "material": "ids",
    "triangle": "ids",
    "motion": "motion",
    "heat": "heat",
}
LAYERS = ("color", "alpha", *_GROUPS)
_FORMATS = {"ids": "u4", "normal": "f4", "albedo": "f4", "plane": "f4", "position": "f4", "motion": "f4", "heat": "u4"}


def check_layers(layers: Iterable[str] | str) -> tuple[str, ...]:
    names = layers.split(",") if isinstance(layers, str) else list(layers) if isinstance(layers, Iterable) else [layers]
    for name in names:
        if not isinstance(name, str) or name.strip() not in LAYERS:
            raise InputError(f"there is no layer {name!r}; choose from {', '.join(LAYERS)}")
    if not names:
        raise InputError(f"no layer was asked for; choose from {', '.join(LAYERS)}")
    return tuple(dict.fromkeys(name.strip() for name in names))


def findings(stage: Stage, prefix: str, size: tuple[int, int], groups: set[str]) -> tuple[dict[str, Texture], dict]:
    """The textures and defines with which frame/findings.glsl writes `groups`."""
    textures = {f"found_{g}": stage.texture(f"{prefix}_{g}", size, _FORMATS[g]) for g in groups | {"ids"}}
    return textures, {f"FIND_{group.upper()}": group in groups for group in _FORMATS}


def trace_layers(job: Job, names: Iterable[str]) -> dict[str, Texture]:
    textures, defines = findings(job.stage, "layer", job.size, {_GROUPS[name] for name in names})
    motion = (job.motion or motion_bindings(job, Pose.of(job))) if defines["FIND_MOTION"] else {}
    job.run("layers", job.size, textures, motion, defines=defines)
    job.stage.take_status()
    return textures


def read_layers(job: Job, names: Iterable[str]) -> dict[str, np.ndarray]:
    wanted = [name for name in names if name in _GROUPS]
    if not wanted:
        return {}
    found = {name.removeprefix("found_"): job.stage.device.read(t) for name, t in trace_layers(job, wanted).items()}
    ids = found["ids"].view(np.int32)
    hit = ids[..., 1] >= 0

    def layer(name: str) -> np.ndarray:
        if name in ("depth", "distance"):
            distance = np.where(hit, ids[..., 0].view(np.float32), np.float32(0))
            return distance * axis_cosines(job.camera, job.size) if name == "depth" else distance
        if name in ("node", "triangle", "material"):
            return ids[..., ("node", "triangle", "material").index(name) + 1]
        if name == "heat":
            return found["heat"][..., :2].astype(np.int32)
        if name == "motion":
            return found["motion"][..., :2]
        if name == "position":
            return (found["position"][..., :3] + job.stage.copy.anchor * hit[..., None]).astype(np.float32)
        return found[_GROUPS[name]][..., :3]

    return {name: np.ascontiguousarray(layer(name)) for name in wanted}
