"""Everything that decides what `generate` writes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import ropetrace
from ropetrace.capture.recipe import described, plain
from ropetrace.generate.config import Config

_FOLDERS = {"color": "rgb"}


@dataclass(frozen=True, kw_only=True)
class Order:
    config: Config
    layers: tuple[str, ...] = ("color", "depth")
    seed: int = 0
    color_format: str = "jpg"  # which the BOP toolkit expects in train_pbr
    settings: dict[str, Any] = field(default_factory=dict)  # of `render`

    @cached_property
    def description(self) -> dict[str, Any]:
        """As JSON data, with a digest in the place of each file. No scene depends on how many there are."""
        values = described(plain(self) | {"version": ropetrace.__version__})
        del values["config"]["scenes"]
        return dict(values)

    @property
    def eyes(self) -> tuple[str, ...]:
        """What the names of each camera's files and folders end in."""
        return ("", "_right") if self.config.baseline else ("",)

    def file_of(self, layer: str, eye: str, view: int) -> str:
        suffix = {"color": self.color_format, "depth": "png"}.get(layer, "npy")
        return f"{_FOLDERS.get(layer, layer)}{eye}/{view:06d}.{suffix}"

    def picture_of(self, eye: str, view: int) -> str:
        """The image that COCO's annotations name."""
        return self.file_of("color" if "color" in self.layers else "depth", eye, view)

    def mask_of(self, kind: str, eye: str, view: int, index: int) -> str:
        return f"{kind}{eye}/{view:06d}_{index:06d}.png"
