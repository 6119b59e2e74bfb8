"""A finished image with its layers."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import frames
from ropetrace.scene import Camera, Settings, checks

if TYPE_CHECKING:
    from ropetrace.render.post.display import Negative

Effects = Sequence[str | os.PathLike[str]] | str | os.PathLike[str]


class NoSuchLayer(InputError, KeyError):
    """A frame was asked for a layer that was not rendered."""


class Frame(Mapping[str, np.ndarray]):
    """Arrays [height, width, channels] by the name of their layer. It stays valid after its renderer closes."""

    def __init__(
        self,
        layers: dict[str, np.ndarray],
        camera: Camera,
        settings: Settings,
        stats: dict[str, Any],
        negative: "Negative | None" = None,
    ) -> None:
        self.camera, self.settings, self.stats = camera, settings, stats
        self._layers, self._negative = layers, negative

    def __getitem__(self, layer: str) -> np.ndarray:
        if not isinstance(layer, str) or layer not in self._layers:
            raise NoSuchLayer(f"this frame has no layer {layer!r}, only {', '.join(self)}; ask for it with layers=")
        return self._layers[layer]

    def __iter__(self) -> Iterator[str]:
        return iter(self._layers)

    def __len__(self) -> int:
        return len(self._layers)

    __eq__, __hash__ = object.__eq__, object.__hash__  # a mapping's would compare arrays

    def __repr__(self) -> str:
        return f"Frame({self.size[0]}×{self.size[1]}: {', '.join(self)})"

    @property
    def size(self) -> tuple[int, int]:
        return self.settings.size

    @property
    def color(self) -> np.ndarray:
        """Linear radiance, with no exposure and no tone curve."""
        return self["color"]

    def image(
        self,
        *,
        exposure: float | str | None = None,
        tonemap: str | None = None,
        effects: Effects | None = None,
        uniforms: Mapping[str, Any] | None = None,
    ) -> np.ndarray:
        """The colour as a screen shows it: sRGB bytes [height, width, 3], or 4 with a transparent background.

        Effects that read layers or trace rays must have been given to `render` too, so that the frame has kept enough.
        """
        from ropetrace.render.post.display import develop

        settings = self.settings.override(exposure=exposure, tonemap=tonemap, effects=effects, uniforms=uniforms)
        return develop(self.color, self._any_negative(), settings, self.stats.get("pass_seconds", {}))

    def stops(self) -> float:
        """The exposure that `image` takes by default. Give it to other frames, and their pictures will match."""
        from ropetrace.render.post.display import meter

        exposure = self.settings.exposure
        return meter(self.color, self._any_negative()) if isinstance(exposure, str) else exposure

    def _any_negative(self) -> "Negative":
        from ropetrace.render.post.display import Negative

        return self._negative or Negative.bare(self.camera, (self.color.shape[1], self.color.shape[0]))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        exposure: float | str | None = None,
        tonemap: str | None = None,
        effects: Effects | None = None,
        uniforms: Mapping[str, Any] | None = None,
    ) -> None:
        """Write every layer raw to EXR or NPZ, or the displayed colour to PNG, JPEG or WebP."""
        file = checks.path("the file", path)
        if frames.holds_layers(file):
            clear = self._negative and self._negative.plate.is_transparent and "color" in self
            frames.write_layers(file, self._layers, self._negative.coverage if clear and self._negative else None)
        else:
            frames.write_picture(
                file, self.image(exposure=exposure, tonemap=tonemap, effects=effects, uniforms=uniforms)
            )

    def _repr_png_(self) -> bytes | None:
        return frames.encode_picture(self.image(), ".png") if "color" in self else None
