"""Keyframes that a user sets on a node, in Python, in a scene file or in the viewer."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene import checks
from ropetrace.scene.checks import Vec3
from ropetrace.scene.keywords import hinted, refuse_name
from ropetrace.scene.tracked import Checked, checked
from ropetrace.scene.tracks import Track
from ropetrace.scene.transform import decompose

DEFAULT_CLIP = "main"
INTERPOLATIONS = ("linear", "smooth", "step")
LATEST = 1e9  # seconds
_DRIVEN = ("position", "rotation", "scale", "weights", "intensity", "color", "fov")


def _scale(name: str, value: Any) -> tuple[float, ...]:
    return checks.vector(3)(name, value if isinstance(value, list | tuple | np.ndarray) else (value,) * 3)


def _weights(name: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple | np.ndarray):
        checks.refuse(name, "a list of numbers, one for each morph target", value)
    return checks.vector(len(value))(name, value)


@hinted
@dataclass(frozen=True)
class Key(Checked):
    """What a node is at `time`, in seconds. Each property runs between the keys that give it."""

    time: float = checked(checks.number(-LATEST, LATEST))
    position: Vec3 | None = checked(checks.optional(checks.vector(3)), None, kw_only=True)
    # Degrees about x, y and z. Each angle runs by itself, so from 0 to 720 is two turns.
    rotation: Vec3 | None = checked(checks.optional(checks.vector(3)), None, kw_only=True)
    scale: Vec3 | None = checked(checks.optional(_scale), None, kw_only=True)
    weights: tuple[float, ...] | None = checked(checks.optional(_weights), None, kw_only=True)
    intensity: float | None = checked(checks.optional(checks.number(0)), None, kw_only=True)  # of the node's light
    color: Vec3 | None = checked(checks.optional(checks.color()), None, kw_only=True)
    fov: float | None = checked(checks.optional(checks.positive(179.9)), None, kw_only=True)  # of the node's camera
    interpolation: str = checked(checks.choice(*INTERPOLATIONS), "linear", kw_only=True)  # on the way to the next key
    clip: str = checked(checks.text, DEFAULT_CLIP, kw_only=True)

    def __repr__(self) -> str:
        return f"Key({', '.join(f'{name}={value!r}' for name, value in self.given().items())})"

    def given(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        fields = dataclasses.fields(self)
        return {field.name: value for field in fields if (value := getattr(self, field.name)) != field.default}


def check_key(name: str, value: Any) -> Key:
    """A `Key`, or a dict of its fields."""
    if isinstance(value, Key):
        return value
    if not isinstance(value, dict):
        checks.refuse("a key", "a table such as { time = 1, position = [0, 2, 0] }", value)
    for field in value.keys() - Key.__dataclass_fields__.keys():
        refuse_name("a key", str(field), Key.__dataclass_fields__)
    if "time" not in value:
        raise InputError("a key needs a time; give it in seconds")
    return Key(**value)


def check_keys(name: str, value: Any) -> tuple[Key, ...]:
    """Keys in any order become keys in the order of time."""
    if not isinstance(value, list | tuple):
        checks.refuse(name, "a list of keys", value)
    return tuple(sorted((check_key(name, item) for item in value), key=lambda key: key.time))


def with_transform(keys: Iterable[Key], time: float, transform: np.ndarray, clip: str) -> tuple[Key, ...]:
    """`keys`, with one at `time` that gives `transform`. It turns the shorter way from the key before it."""
    keys = list(keys)
    position, angles, scale = decompose(transform)
    turned = [key for key in keys if key.clip == clip and key.rotation is not None]
    if near := [key for key in turned if key.time <= time][-1:] or turned[:1]:
        both = np.array([angles, (180, 180, 180) + angles * (1, -1, 1)])  # the two spellings of one rotation
        both -= 360 * np.round((both - near[0].rotation) / 360)
        angles = both[np.abs(both - near[0].rotation).sum(1).argmin()]
    values: dict[str, Any] = {"position": position, "rotation": angles.round(6), "scale": scale}
    values = {name: [float(f"{x:.9g}") + 0.0 for x in triple] for name, triple in values.items()}
    old = next((key for key in keys if (key.clip, key.time) == (clip, time)), None)
    new = dataclasses.replace(old or Key(time, clip=clip), **values)
    return check_keys("keys", [new if key is old else key for key in keys] + [new] * (old is None))


def tracks_of(keys: tuple[Key, ...]) -> list[Track]:
    groups: dict[tuple[str, str], list[Key]] = {}
    for key in keys:
        for name in _DRIVEN:
            if getattr(key, name) is not None:
                groups.setdefault((key.clip, name), []).append(key)
    return [_track(clip, name, members) for (clip, name), members in groups.items()]


def _track(clip: str, name: str, keys: list[Key]) -> Track:
    rows = [np.atleast_1d(getattr(key, name)) for key in keys]
    width = max(map(len, rows))
    values = np.array([row if len(row) == width else np.pad(row, (0, width - len(row))) for row in rows], float)
    times = np.array([key.time for key in keys])
    held, smooth = (np.array([key.interpolation == kind for key in keys]) for kind in ("step", "smooth"))
    if not smooth.any():
        return Track(clip, name, times, values, held)
    chords = np.diff(values, axis=0) / np.maximum(np.diff(times), 1e-12)[:, None]
    into, out = np.pad(chords, ((1, 0), (0, 0))), np.pad(chords, ((0, 1), (0, 0)))
    # The harmonic mean of the chords, and level at ends and turns: the curve never overshoots (Fritsch, Butland 1984).
    through = np.divide(2 * into * out, into + out, out=np.zeros_like(into), where=into * out > 0)
    slopes = np.where(np.roll(smooth, 1)[:, None], through, into), np.where(smooth[:, None], through, out)
    return Track(clip, name, times, values, held, np.stack(slopes, 1))
