"""One image to be made."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ropetrace.gpu.device import Texture
from ropetrace.render.stage import Stage
from ropetrace.render.view import camera_uniforms
from ropetrace.scene import Camera, Settings

_LONGEST_RUN_BITS = 12


@dataclass(frozen=True)
class Job:
    stage: Stage
    settings: Settings
    camera: Camera
    prefix: str = ""  # jobs that differ in it keep separate textures

    @property
    def size(self) -> tuple[int, int]:
        return self.settings.size

    @cached_property
    def uniforms(self) -> dict[str, Any]:
        return camera_uniforms(self.camera, self.size, self.stage.copy.anchor) | {"bounces": self.settings.bounces}

    @cached_property
    def defines(self) -> dict[str, int]:
        hidden = self.settings.backfaces == "hide" and self.stage.copy.defines["HIDDEN_BACKS"]
        return {"HIDDEN_BACKS": hidden, "REFERENCE": self.settings.mode == "reference"}

    def texture(self, name: str, size: tuple[int, int], dtype: str = "f4", components: int = 4) -> Texture:
        return self.stage.texture(self.prefix + name, size, dtype, components)

    def seed(self, purpose: str) -> int:
        return int.from_bytes(hashlib.blake2s(f"{self.settings.seed} {purpose}".encode(), digest_size=4).digest())

    def sequence(self, purpose: str, number: int, count: int) -> dict[str, int]:
        """The uniforms for sample `number` of `count`, from a sequence that no other purpose shares."""
        return {"seed": self.seed(purpose), "sample_number": number, "run_bits": run_bits(count)}

    def run(self, name: str, size: tuple[int, int], *bindings: Any, defines: Any = (), **more: Any) -> None:
        self.stage.run(name, size, self.defines | dict(defines), self.uniforms, *bindings, **more)


def run_bits(count: int) -> int:
    """Samples are stratified in runs of a power of two."""
    return min((count - 1).bit_length(), _LONGEST_RUN_BITS)
