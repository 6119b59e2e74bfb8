"""Effects: GLSL files, ours or a user's, that turn the exposed image and the layers into another image."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ropetrace.errors import InputError, ShaderError
from ropetrace.gpu import source
from ropetrace.gpu.device import Device, Texture
from ropetrace.gpu.program import Program
from ropetrace.render import glow
from ropetrace.render.job import Job
from ropetrace.render.layers import trace_layers
from ropetrace.resources import SHADERS
from ropetrace.scene.settings import EFFECTS

BUILT_IN = {name: SHADERS / "effects" / f"{name}.glsl" for name in EFFECTS}

# For each texture of frame/effect_inputs.glsl: a layer that fills it, and the words by which an effect reads it.
_INPUTS = {
    "found_ids": ("node", {"shade", "pointAt", "hitAt", "depthAt", "distanceAt", "nodeAt", "materialAt", "triangleAt"}),
    "found_position": ("position", {"positionAt", "position"}),
    "found_normal": ("normal", {"normalAt", "normal"}),
    "found_plane": ("geometric_normal", {"geometricNormalAt", "geometric_normal"}),
    "found_albedo": ("albedo", {"albedoAt", "albedo", "lightAt", "light"}),
    "found_uv": ("uv", {"uvAt", "uv"}),
}


def compile_effects(device: Device, effects: Iterable[str | Path]) -> list[Program]:
    files = [BUILT_IN[effect] if isinstance(effect, str) else effect for effect in effects]
    programs = device.programs
    programs.errors = {key: error for key, error in programs.errors.items() if key[0] != "effect" or key[1] in files}
    if files and not programs.forgiving:
        source.forget_changed(ours=False)
    compiled = []
    for file in files:
        try:
            compiled.append(device.program("effect", user=file))
        except ShaderError:
            if not programs.forgiving:
                raise
    return compiled


def inputs_of(effects: Iterable[Program]) -> set[str]:
    """The textures that these effects may read."""
    names: set[str] = set()
    for effect in effects:
        words = effect.source.user_words
        if not words & {"shade", "pointAt"}:  # with no Point, `normal` or `uv` is only a variable's name
            words = frozenset(word for word in words if word.endswith("At"))
        names |= {name for name, (_, readers) in _INPUTS.items() if words & readers}
    return names | {"found_ids"} if names else names


def trace_inputs(job: Job, names: set[str]) -> dict[str, Texture]:
    if not names:
        return {}
    textures = trace_layers(job, [_INPUTS[name][0] for name in names - {"found_uv"}])
    if "found_uv" in names:
        textures["found_uv"] = job.texture("effect_uv", job.size, components=2)
        job.run("effect_uv", job.size, found_uv=textures["found_uv"])
        job.stage.take_status()
    return {name: textures[name] for name in names}


def uniforms_of(job: Job) -> dict[str, Any]:
    return job.uniforms | {"anchor": job.stage.copy.anchor.copy()}


def apply(
    device: Device,
    effects: list[Program],
    color: Texture,
    gain: float,
    inputs: Mapping[str, Any],
    texture: Callable[..., Texture],
) -> tuple[Texture, float]:
    """The last effect's image, and the gain that is still to be applied to it."""
    if inputs_of(effects) - inputs.keys():
        raise InputError("these effects read layers that this frame did not keep; give them to `render` as effects=")
    # A driver may keep a sampler that is never read, and then wants a texture for it.
    unread = dict.fromkeys((*_INPUTS, "glow"), color)
    for number, effect in enumerate(effects):
        spread = {"glow": glow.spread(device, color, gain, texture)} if "glowAt" in effect.source.user_words else {}
        target = texture(f"effect_{number % 2}", color.size)
        effect.run(color.size, unread, inputs, spread, image=color, gain=gain, target=target)
        color, gain = target, 1.0
    return color, gain
