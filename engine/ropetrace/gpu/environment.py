"""The environment on the GPU: a constant, or a latitude-longitude image."""

from typing import Any

import moderngl
import numpy as np

from ropetrace.gpu.device import Device, Texture
from ropetrace.scene import Light, Sky, sky
from ropetrace.scene.environment import Environment
from ropetrace.scene.transform import compose, euler_rotation


class Surroundings:
    def __init__(self, device: Device) -> None:
        self.defines: dict[str, int] = {}
        self.uniforms: dict[str, Any] = {}
        self.suns: list[tuple[Light, np.ndarray]] = []
        self._device = device
        self._image: Texture | None = None

    def update(self, environment: Environment, intensity: float, rotation: float, has_lights: bool) -> None:
        if environment == "auto":
            environment = None if has_lights else "sky"
        if environment == "sky":
            environment = Sky()
        turn = euler_rotation((0, rotation, 0))
        self.release()
        self.suns, color = [], (1.0, 1.0, 1.0)
        if isinstance(environment, Sky):
            self.suns = [(sky.sun_of(environment, intensity), compose(rotation=turn))]
            image = sky.sky_image(environment)
            self._image = self._device.texture(image.shape[1::-1], data=np.pad(image, ((0, 0), (0, 0), (0, 1))))
            self._image.filter, self._image.repeat_y = (moderngl.LINEAR, moderngl.LINEAR), False
        else:
            color = environment if isinstance(environment, tuple) else (0.0, 0.0, 0.0)
        scale = np.multiply(color, intensity)
        self.uniforms = {"environment_image": self._image, "environment_scale": scale, "environment_turn": turn.T}
        self.defines = {"ENVIRONMENT": scale.any(), "ENVIRONMENT_IMAGE": self._image is not None}

    def release(self) -> None:
        if self._image is not None:
            self._image.release()
            self._image = None
