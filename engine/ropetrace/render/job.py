"""One image to be made."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import moderngl

from ropetrace.gpu.device import Texture
from ropetrace.gpu.program import Program, as_uniform
from ropetrace.render import planes
from ropetrace.render.adaptive.cells import Cells
from ropetrace.render.stage import Stage, list_size
from ropetrace.render.view import camera_uniforms, lens_kind
from ropetrace.scene import Camera, Settings

_LONGEST_RUN_BITS = 12


@dataclass(frozen=True)
class Job:
    stage: Stage
    settings: Settings
    camera: Camera
    prefix: str = ""  # jobs that differ in it keep separate textures
    motion: dict[str, Any] | None = None  # the bindings that lead to the frame before, if there was one
    kept: frozenset[str] = frozenset()  # kinds of light to compile in even if the scene has none
    cells: Cells | None = None  # the only part of the image to trace
    rows: tuple[int, int] | None = None  # the first and the end of a band, which the passes take for the whole image

    @property
    def size(self) -> tuple[int, int]:
        width, height = self.settings.size
        return width, height if self.rows is None else self.rows[1] - self.rows[0]

    def blocks(self, side: int) -> tuple[int, int]:
        """The columns and rows of the squares of `side` pixels that cover the image."""
        width, height = self.size
        return -(-width // side), -(-height // side)

    @cached_property
    def uniforms(self) -> dict[str, Any]:
        settings = self.settings
        camera = camera_uniforms(self.camera, settings.size, self.stage.copy.anchor)
        if self.rows is not None:
            across, down = camera["lens_centre"]
            centre = (across, (down * settings.size[1] - self.rows[0]) / self.size[1])
            camera |= {"image_size": self.size, "lens_centre": centre}
        return {name: as_uniform(value) for name, value in camera.items()} | {
            "bounces": settings.bounces,
            "thrift_seed": 0,
            "specular_bounces": settings.specular_bounces,
            "light_gains": (float(settings.light != "indirect"), float(settings.light != "direct")),
        }

    @cached_property
    def defines(self) -> dict[str, int]:
        scene = self.stage.copy.defines
        return planes.CONSTANTS | {
            **dict.fromkeys(self.kept, True),
            "HIDDEN_BACKS": self.settings.backfaces == "hide" and scene["HIDDEN_BACKS"],
            "LENS_KIND": lens_kind(self.camera),
            "REFERENCE": self.settings.mode == "reference",
            "LIGHT_PLANES": planes.counts(scene)["lights"],
            "SURFACE_PLANES": planes.counts(scene)["surfaces"],
        }

    def uses(self, technique: str) -> bool:
        """Whether one of the ways in which fast mode goes beyond the paper is on."""
        settings = self.settings
        return settings.mode == "fast" and settings.preset != "paper" and technique not in settings.without

    def texture(self, name: str, size: tuple[int, ...], dtype: str = "f4", components: int = 4) -> Texture:
        return self.stage.texture(self.prefix + name, size, dtype, components)

    def buffer(self, name: str, size: int) -> moderngl.Buffer:
        return self.stage.buffer(self.prefix + name, size)

    def seed(self, purpose: str) -> int:
        band = "" if self.rows is None else f" from row {self.rows[0]}"
        return int.from_bytes(hashlib.blake2s(f"{self.settings.seed} {purpose}{band}".encode(), digest_size=4).digest())

    def sequence(self, purpose: str, number: int, count: int) -> dict[str, int]:
        """The uniforms for sample `number` of `count`, from a sequence that no other purpose shares."""
        return {"seed": self.seed(purpose), "sample_number": number, "run_bits": run_bits(count)}

    def program(self, name: str) -> Program:
        return self.stage.program(name, self.defines)

    def run(self, name: str, size: tuple[int, int], *bindings: Any, defines: Any = (), **more: Any) -> None:
        if self.cells:
            bindings, defines = (self.cells.bindings, *bindings), {"LISTED_CELLS": True, **dict(defines)}
        self.stage.run(name, size, self.defines | dict(defines), self.uniforms, *bindings, **more)

    def run_in_cells(self, name: str, size: tuple[int, int], halvings: int, *bindings: Any, **more: Any) -> None:
        """`run` for a pass that can keep to `cells`. `halvings` counts the axes on which `size` is half the image's."""
        if self.cells is None:
            self.run(name, size, *bindings, **more)
        else:
            bits = 2 * self.cells.side_bits - halvings
            self.run(name, list_size(self.cells.count << bits), *bindings, extent=size, cell_bits=bits, **more)


def run_bits(count: int) -> int:
    """Samples are stratified in runs of a power of two."""
    return min((count - 1).bit_length(), _LONGEST_RUN_BITS)
