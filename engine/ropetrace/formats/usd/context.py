"""What the readers of a stage's parts share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Usd

from ropetrace.formats.companions import Companions
from ropetrace.formats.limits import Budget
from ropetrace.scene import Image

CLIP = "animation"
_KEY_BYTES = 256
_MOST_FRAMES = 10_000  # that are put between the keys of one track


@dataclass
class Context:
    path: Path
    stage: Usd.Stage
    companions: Companions
    budget: Budget
    metres: float  # in the stage's unit

    def __post_init__(self) -> None:
        self.warn = self.companions.warn
        self.packed: dict[str, Image | None] = {}  # the images in packages, by their resolved paths
        self.from_blender = self.stage.GetRootLayer().documentation.startswith("Blender")
        ranged = self.stage.HasAuthoredTimeCodeRange()
        self.start = self.stage.GetStartTimeCode() if ranged else 0.0
        self.time = Usd.TimeCode(self.start) if ranged else Usd.TimeCode.EarliestTime()  # of the scene at rest

    def value(self, attribute: Usd.Attribute, default: Any = None) -> Any:
        """At rest. That it changes later is a warning."""
        found = attribute.Get(self.time) if attribute else None
        varies = found is not None and attribute.ValueMightBeTimeVarying()
        if varies and any(attribute.Get(time) != found for time in attribute.GetTimeSamples()[::-1][:64]):
            self.warn(f"the animation of {attribute.GetName()} is not read from USD")
        return default if found is None else found

    def array(self, attribute: Usd.Attribute, dtype: type, *row: int) -> np.ndarray:
        values: np.ndarray = np.array(self.value(attribute, []), dtype).reshape(-1, *row)
        self.budget.spend(values.nbytes)
        return values

    def frames(self, samples: list[float], tracks: int = 1) -> np.ndarray:
        """The time codes to evaluate: the keys, and each frame between them, since angles may turn any distance."""
        keys = np.array(samples, float)
        keys = keys[np.isfinite(keys)]
        if len(keys) < 2:
            return keys[:0]
        step = max(self.stage.GetTimeCodesPerSecond() / 60, 1, np.ptp(keys) / _MOST_FRAMES)
        frames = np.union1d(keys, np.arange(keys[0], keys[-1], step))
        self.budget.spend(_KEY_BYTES * len(frames) * tracks)
        return frames

    def seconds(self, frames: np.ndarray) -> np.ndarray:
        return (frames - self.start) / self.stage.GetTimeCodesPerSecond()


def matrix_of(matrices: Any) -> np.ndarray:
    """One or several. USD's act on row vectors."""
    return np.array(matrices, float).swapaxes(-1, -2)


def original(prim: Usd.Prim) -> Usd.Prim:
    """The prim that all instances of this one share."""
    return prim.GetPrimInPrototype() if prim.IsInstanceProxy() else prim
