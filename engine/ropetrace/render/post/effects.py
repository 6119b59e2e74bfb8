"""Effects: GLSL, ours or a user's, that turn the exposed image and the layers into another image."""

import contextlib
import difflib
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ropetrace.errors import InputError, ShaderError
from ropetrace.gpu import source
from ropetrace.gpu.device import Device
from ropetrace.gpu.passes import Defines, Inputs, Pass, Vec3, samples, writes
from ropetrace.gpu.resources import Texture
from ropetrace.gpu.store import Store
from ropetrace.gpu_scene.inputs import SceneInputs
from ropetrace.render.camera import CameraInputs
from ropetrace.render.layers import Found, Record
from ropetrace.render.post import glow
from ropetrace.render.stage import SURFACE_SHADER, Stage
from ropetrace.resources import SHADERS
from ropetrace.scene.settings import EFFECTS, Settings
from ropetrace.scene.user_shaders import Shader

BUILT_IN = {name: SHADERS / "effects" / f"{name}.glsl" for name in EFFECTS}

# The layers that an effect may read, each with the words of post/effect_inputs.glsl by which it does.
_IDS = {"shade", "pointAt", "hitAt", "depthAt", "distanceAt", "nodeAt", "materialAt", "triangleAt"}
_READERS = dict.fromkeys(("distance", "node", "triangle", "material"), _IDS) | {
    "position": {"positionAt", "position"},
    "normal": {"normalAt", "normal"},
    "geometric_normal": {"geometricNormalAt", "geometric_normal"},
    "albedo": {"albedoAt", "albedo", "lightAt", "light"},
    "uv": {"uvAt", "uv"},
}


class Scenery(NamedTuple):
    """What effects may know of a frame, besides its colour."""

    view: CameraInputs
    anchor: Vec3
    record: Record
    found: Found | None
    scene: SceneInputs | None = None  # if some effect traces rays


class Images(Inputs):
    image: Texture = samples("rgba32f")
    glow: Texture | None = samples("rgba16f")
    target: Texture = writes("rgba32f")
    gain: float
    view: CameraInputs
    layers: Found | None
    layout: Defines


class Effect(Pass, shader="post/effect.comp"):
    images: Images
    anchor: Vec3  # the origin of scene space, in the world


class TracingEffect(Pass, shader="post/tracing_effect.comp"):
    images: Images
    scene: SceneInputs

    def cost(self) -> float:
        return 64.0  # a guess, since the user decides


def words_by_file(device: Device, effects: Iterable[Shader]) -> list[tuple[Path, frozenset[str]]]:
    """Each effect's file, with the words in it."""
    files, programs = list(map(_file_of, effects)), device.programs
    ours = (Effect.shader, TracingEffect.shader)
    programs.errors = {key: error for key, error in programs.errors.items() if key[0] not in ours or key[1] in files}
    if files and not programs.forgiving:
        source.forget_changed(ours=False)
    return [(file, programs.user_words(Effect, file)) for file in files]


def trace_rays(effects: Iterable[tuple[Path, frozenset[str]]]) -> bool:
    return any("traceRay" in words for _, words in effects)


def stray_uniforms(stage: Stage, settings: Settings, given: Collection[Any]) -> list[str]:
    """Warnings about values that none of the user's shaders declares. One that was `given` to this call is an error."""
    own = [effect for effect in settings.effects if effect not in EFFECTS]
    if not settings.uniforms or not (own or settings.surface_shader):
        return []
    declared = stage.declared_uniforms()
    with contextlib.suppress(ShaderError):  # which has a message of its own
        for file, _ in words_by_file(stage.device, settings.effects):
            declared += [uniform.name for uniform in stage.device.programs.text_of(Effect, file).uniforms.values()]
        if settings.surface_shader:
            source.expand(SURFACE_SHADER, source.file_of(settings.surface_shader))
        strays = {name: _complaint(name, declared) for name in settings.uniforms if name not in declared}
        for name in strays.keys() & dict(given):
            raise InputError(strays[name])
        return list(strays.values())
    return []


def _complaint(name: str, declared: list[str]) -> str:
    near = difflib.get_close_matches(name, declared, 1, 0)
    cure = f"did you mean {near[0]!r}?" if near else f"add a line such as `uniform float {name};`"
    return f"no shader declares the uniform {name!r}; {cure}"


def _file_of(effect: Shader) -> Path:
    return BUILT_IN[effect] if effect in BUILT_IN else source.file_of(effect)


def layers_read(effects: Iterable[tuple[Path, frozenset[str]]]) -> Record:
    names: set[str] = set()
    for _, words in effects:
        if not words & {"shade", "pointAt"}:  # with no Point, `normal` or `uv` is only a variable's name
            words = frozenset(word for word in words if word.endswith("At"))
        names |= {name for name, readers in _READERS.items() if words & readers}
    return Record(tuple(name for name, readers in _READERS.items() if name in names or (names and readers is _IDS)))


def apply(
    store: Store,
    effects: list[tuple[Path, frozenset[str]]],
    color: Texture,
    gain: float,
    scenery: Scenery,
    uniforms: Mapping[str, Any],
) -> tuple[Texture, float]:
    """The last effect's image, and the gain that is still to be applied to it."""
    device = store.device
    for file, words in effects:
        images = Images(
            image=color,
            glow=glow.spread(store, color, gain) if "glowAt" in words else None,
            target=store.texture(store.spare("effect", [color]), color.size),
            gain=gain,
            view=scenery.view,
            layers=scenery.found,
            layout=scenery.record.defines,
        )
        inputs: Pass = Effect(images=images, anchor=scenery.anchor)
        if traces := trace_rays([(file, words)]):
            if scenery.scene is None:
                raise InputError("an effect traces rays, and this frame kept no scene; give it to `render` in effects=")
            inputs = TracingEffect(images=images, scene=scenery.scene)
        try:
            program = device.programs.get(inputs, file)
        except ShaderError:
            if device.programs.forgiving:
                continue
            raise
        if set(layers_read([(file, words)]).names) - set(scenery.record.names):
            raise InputError("an effect reads layers that this frame did not keep; give it to `render` in effects=")
        device.programs.set_uniforms(inputs, program, uniforms)
        device.commands.run(program, inputs, color.size, f"effect {file.stem}")
        if traces and device.loops_were_cut():
            raise InputError(f"{file}: {device.name} gave up on a pixel that traces so many rays; trace fewer")
        color, gain = images.target, 1.0
    return color, gain
