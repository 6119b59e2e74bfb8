"""Everything that decides what a capture writes, apart from the model."""

import dataclasses
import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import ropetrace
from ropetrace.capture.layouts import Layout
from ropetrace.capture.sources import digest_of
from ropetrace.scene import Camera, Image

METHODS = ("bvh", "sweep")
DEPTH_FORMATS = {"npy": ".npy", "png16": ".png", "exr": ".exr"}
COLOR_FORMATS = ("png", "jpg", "exr")
DEFAULT_SIZE = (512, 512)
RANGES = ("depth", "distance")  # the layers that `depth_format` applies to


@dataclass(frozen=True, kw_only=True)
class Recipe:
    layers: tuple[str, ...]
    size: tuple[int, int] = DEFAULT_SIZE  # for the cameras that have none
    layout: Layout | None = None
    cameras: tuple[Camera, ...] = ()  # used if there is no layout
    normalize: bool = False
    method: str | None = None
    builder: str = "morton"
    predictor: str = "kalman"
    depth_format: str = "npy"
    depth_scale: float = 1.0  # scene units for each stored unit
    color_format: str = "png"
    transparent: bool = False
    point_cloud: bool = False
    voxel: float | None = None
    contact_sheet: bool = False
    ground: bool = False
    shadow_catcher: bool = False  # of that ground
    colmap: bool = False
    test_every: int | None = None
    loading: dict[str, Any] = field(default_factory=dict)  # arguments of `load`
    settings: dict[str, Any] = field(default_factory=dict)  # those of the scene's that the command overrides
    environment: dict[str, Any] = field(default_factory=dict)  # likewise, by the names of the scene's fields

    @cached_property
    def description(self) -> dict[str, Any]:
        """As JSON data, with a digest in the place of each file and of the list of cameras."""
        return dict(described(plain(self) | {"cameras": digest(self.cameras) if self.cameras else None}))

    @cached_property
    def view_count(self) -> int:
        return len(self.layout.angles(0, "")) if self.layout else len(self.cameras)

    def split_of(self, view: int) -> str:
        return "test" if self.test_every and view % self.test_every == 0 else "train"

    def view_after(self, view: int) -> int:
        """Where its flow leads."""
        return (view + 1) % self.view_count

    def fingerprint(self, name: str, sources: dict[str, str | None]) -> str:
        """Two captures with the same one are the same."""
        return digest([ropetrace.__version__, self.description, name, sources])

    def file_of(self, layer: str, view: int) -> str:
        if layer == "color":
            return f"images/{view:04d}.{self.color_format}"
        return f"{layer}/{view:04d}{DEPTH_FORMATS[self.depth_format] if layer in RANGES else '.npy'}"


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=plain, sort_keys=True).encode()).hexdigest()


def described(value: Any) -> Any:
    return json.loads(json.dumps(value, default=plain))


def plain(value: Any) -> Any:
    if isinstance(value, Path):
        return {"file": value.name, "sha256": digest_of(value)}
    if isinstance(value, Image):
        return {"sha256": hashlib.sha256(value.encoded or value.values().tobytes()).hexdigest()}
    if dataclasses.is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
    return value.tolist()
