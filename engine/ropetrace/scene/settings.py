"""How a scene is rendered, unless a call or a flag says otherwise."""

import copy
import dataclasses
import numbers
from dataclasses import dataclass
from typing import Any, ClassVar

from ropetrace.scene import checks, controls, priorities
from ropetrace.scene.keywords import hinted
from ropetrace.scene.tracked import Tracked, checked
from ropetrace.scene.user_shaders import Shader, Value, check_shader, check_uniforms

MODES = ("fast", "reference", "whitted")
PRESETS = ("default", "paper")
# Of fast mode, beyond the paper's. "edges" switches nothing off, and stays for the programs and files that name it.
TECHNIQUES = ("cache", "guiding", "resampling", "sharing", "upsampling", "filter", "edges")
TONEMAPS = ("neutral", "agx", "aces", "none")
EFFECTS = ("bloom", "toon")  # each is a file in shaders/effects
LARGEST_SIDE = 16384
MOST_PIXELS = 8192 * 4608
MOST_SAMPLES = 2**24


def _size(name: str, value: Any) -> tuple[int, ...]:
    sides = checks.vector(2)(name, value)
    if not all(side.is_integer() and 1 <= side <= LARGEST_SIDE for side in sides):
        checks.refuse(name, f"a width and a height from 1 to {LARGEST_SIDE} pixels", value)
    if sides[0] * sides[1] > MOST_PIXELS:
        checks.refuse(name, "no more pixels than 8192×4608", value)
    return tuple(int(side) for side in sides)


def _exposure(name: str, value: Any) -> float | str:
    if isinstance(value, str):
        return value if value == "auto" else checks.refuse(name, 'a number of stops or "auto"', value)
    return float(checks.number(-100, 100)(name, value))


def _clips(name: str, value: Any) -> tuple[str | int, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str | numbers.Integral) and not isinstance(item, bool) for item in items):
        checks.refuse(name, "the name or the number of a clip, or a list of them", value)
    return tuple(item if isinstance(item, str) else int(item) for item in items)


def _effects(name: str, value: Any) -> tuple[Shader, ...]:
    effects: list[Shader] = []
    for item in value if isinstance(value, list | tuple) else [value]:
        if isinstance(item, str) and item in (*EFFECTS, "none"):
            effects += [] if item == "none" else [item]
        else:
            effects.append(check_shader(name, item, f"{', '.join(EFFECTS)}, none, the path of a GLSL file, or GLSL"))
    return tuple(effects)


@hinted
@dataclass(kw_only=True)
class Settings(Tracked):
    drawn: ClassVar[bool] = False

    size: tuple[int, int] = checked(_size, (960, 540), affects="no rays")
    mode: str = controls.choice(
        "fast", MODES, "light", about="fast filters half-resolution light; reference is unbiased; whitted has no noise"
    )
    preset: str = controls.choice(
        "default", PRESETS, "look", about="paper runs only the passes of Park and Baek", affects="light"
    )
    without: tuple[str, ...] = checked(priorities.ranking(*TECHNIQUES), (), affects="light")
    spp: int = checked(checks.integer(1, MOST_SAMPLES), 16, affects="no rays")
    bounces: int = controls.integer(
        2, 0, 256, "light", about="indirect rough bounces; 0 is direct light only", affects="light"
    )
    specular_bounces: int = controls.integer(
        8, 0, 256, "light", "Specular", "bounces off mirrors and through glass", affects="light"
    )
    seed: int = checked(checks.integer(0, 2**63 - 1), 0, affects="light")
    light: str = checked(checks.choice("all", "direct", "indirect"), "all", affects="light")
    backfaces: str = controls.choice(
        "hide", ("hide", "show"), "look", "Back faces", "of single-sided glTF materials", affects="light"
    )
    # The first counts most.
    priority: tuple[str, ...] = checked(priorities.ranking(*priorities.SCHEMES), (), affects="no rays")
    regions: tuple[priorities.Region, ...] = checked(priorities.regions, ())  # ranked; the image's middle if empty
    objects: tuple[str | int, ...] = checked(priorities.objects, ())  # ranked; all but backdrops if empty
    noise: float | None = checked(checks.optional(checks.positive(1)), None)  # stop at this share of a screen's range
    denoise: bool = checked(checks.flag, False)  # a still's colour, by Open Image Denoise
    # Of Whitted mode alone:
    ambient: checks.Vec3 | None = checked(checks.optional(checks.color()), None, affects="light")  # or the environment
    ray_types: tuple[str, ...] = checked(priorities.ranking(*priorities.RAY_TYPES), ())  # ranked
    defer_shadows: bool | str = checked(priorities.deferral, "auto")
    queue_size: int = checked(checks.integer(0, 2**24), 2**22)  # in rays
    pixel_order: str = checked(checks.choice(*priorities.PIXEL_ORDERS), "tiles")
    # Of every mode again:
    surface_shader: Shader | None = checked(checks.optional(check_shader), None, affects="light")
    # Of the user's shaders. Those that the surface shader declares change the light too.
    uniforms: dict[str, Value] = checked(check_uniforms, default_factory=dict, affects="no rays")
    exposure: float | str = checked(_exposure, 0.0, affects="no rays")  # in stops, or "auto"
    tonemap: str = checked(checks.choice(*TONEMAPS), "neutral", affects="no rays")
    effects: tuple[Shader, ...] = checked(_effects, (), affects="no rays")  # names, files and GLSL, in their order
    camera: str | None = checked(checks.optional(checks.text), None, affects="no rays")  # a name; or else the first
    at: float | None = checked(checks.optional(checks.number(-1e9, 1e9)), None)  # in seconds; at rest if None
    clip: tuple[str | int, ...] = checked(_clips, ())  # which play; each model's first if empty
    fps: float = checked(checks.number(1e-3, 1000), 24.0)
    shutter: float = checked(checks.number(0, 100), 0.0)  # the share of a frame's time, around `at`, that blurs it

    def without_files(self) -> "Settings":
        """A copy that names no shader of a user's."""
        built_in = tuple(effect for effect in self.effects if effect in EFFECTS)
        return dataclasses.replace(self, surface_shader=None, effects=built_in, uniforms={})

    def override(self, **values: Any) -> "Settings":
        """A copy with those of `values` that are not None.

        Ranking something asks for its scheme, and a change to Whitted mode for one sample, unless those are given too.
        `uniforms` join those that are set already.
        """
        result = copy.copy(self)
        for name, value in values.items():
            if value is not None or name not in self.__dataclass_fields__:
                setattr(result, name, value)
        result.uniforms = self.uniforms | result.uniforms  # a copy, which checks what was changed in place
        if values.get("priority") is None:
            implied = priorities.IMPLIED_SCHEMES.items()
            result.priority += tuple(
                kind for name, kind in implied if values.get(name) is not None and getattr(result, name)
            )
        if result.mode == "whitted" != self.mode and values.get("spp") is None:
            result.spp = 1
        return result


def affecting(what: str) -> tuple[str, ...]:
    """The names of the settings that change so much of a live frame.

    Those of the "light" make its history worthless. Those with "no rays" belong to the look, or to stills alone.
    """
    return tuple(field.name for field in dataclasses.fields(Settings) if field.metadata["affects"] == what)
