"""Effects: GLSL files, ours or a user's, that turn the exposed image and the layers into another image."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ropetrace.errors import InputError, ShaderError
from ropetrace.gpu import source
from ropetrace.gpu.device import Device
from ropetrace.gpu.passes import Defines, Pass, Vec3, samples, writes
from ropetrace.gpu.resources import Texture
from ropetrace.gpu.store import Store
from ropetrace.render.camera import CameraInputs
from ropetrace.render.layers import Found, Record
from ropetrace.render.post import glow
from ropetrace.resources import SHADERS
from ropetrace.scene.settings import EFFECTS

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


class Effect(Pass, shader="post/effect.comp"):
    image: Texture = samples("rgba32f")
    glow: Texture | None = samples("rgba16f")
    target: Texture = writes("rgba32f")
    gain: float
    anchor: Vec3  # the origin of scene space, in the world
    view: CameraInputs
    layers: Found | None
    layout: Defines


def words_by_file(device: Device, effects: Iterable[str | Path]) -> list[tuple[Path, frozenset[str]]]:
    """Each effect's file, with the words in it."""
    files = [BUILT_IN[effect] if isinstance(effect, str) else effect for effect in effects]
    programs = device.programs
    programs.errors = {
        key: error for key, error in programs.errors.items() if key[0] != Effect.shader or key[1] in files
    }
    if files and not programs.forgiving:
        source.forget_changed(ours=False)
    return [(file, programs.user_words(Effect, file)) for file in files]


def layers_read(effects: Iterable[tuple[Path, frozenset[str]]]) -> Record:
    names: set[str] = set()
    for _, words in effects:
        if not words & {"shade", "pointAt"}:  # with no Point, `normal` or `uv` is only a variable's name
            words = frozenset(word for word in words if word.endswith("At"))
        names |= {name for name, readers in _READERS.items() if words & readers}
    return Record(tuple(name for name, readers in _READERS.items() if name in names or (names and readers is _IDS)))


def apply(
    store: Store, effects: list[tuple[Path, frozenset[str]]], color: Texture, gain: float, scenery: Scenery
) -> tuple[Texture, float]:
    """The last effect's image, and the gain that is still to be applied to it."""
    device = store.device
    for file, words in effects:
        inputs = Effect(
            image=color,
            glow=glow.spread(store, color, gain) if "glowAt" in words else None,
            target=store.texture(store.spare("effect", [color]), color.size),
            gain=gain,
            anchor=scenery.anchor,
            view=scenery.view,
            layers=scenery.found,
            layout=scenery.record.defines,
        )
        try:
            program = device.programs.get(inputs, file)
        except ShaderError:
            if device.programs.forgiving:
                continue
            raise
        if set(layers_read([(file, words)]).names) - set(scenery.record.names):
            raise InputError("an effect reads layers that this frame did not keep; give it to `render` in effects=")
        device.commands.run(program, inputs, color.size, f"effect {file.stem}")
        color, gain = inputs.target, 1.0
    return color, gain
