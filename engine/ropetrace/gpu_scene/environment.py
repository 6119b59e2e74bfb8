"""The environment on the GPU: a constant, or a latitude-longitude image with tables to sample it by."""

import dataclasses
from pathlib import Path

import numpy as np

from ropetrace.gpu.device import Device
from ropetrace.gpu.resources import Texture, filter_linearly
from ropetrace.gpu_scene.inputs import EnvironmentInputs
from ropetrace.scene import Light, Sky, sky
from ropetrace.scene.environment import Environment
from ropetrace.scene.transform import compose, euler_rotation

_WIDEST_IMAGE = 8192
_CELLS = (1024, 512)  # of the sampling table, as in scene/sky.glsl


class Surroundings:
    inputs: EnvironmentInputs

    def __init__(self, device: Device) -> None:
        self.suns: list[tuple[Light, np.ndarray]] = []
        self.ambient, self._median = 0.0, 1.0  # the typical radiance, and that of the image alone
        self._device = device
        self._source: Environment = None
        self._image: Texture | None = None
        self._table: Texture | None = None

    def update(self, environment: Environment, intensity: float, rotation: float, has_lights: bool) -> None:
        if environment == "auto":
            environment = None if has_lights else "sky"
        if environment == "sky":
            environment = Sky()
        if environment != self._source:
            self._upload(environment)
        turn = euler_rotation((0, rotation, 0))
        self.suns = (
            [(sky.sun_of(environment, intensity), compose(rotation=turn))] if isinstance(environment, Sky) else []
        )
        scale = np.multiply(environment if isinstance(environment, tuple) else [environment is not None] * 3, intensity)
        self.ambient = float(scale.mean()) * self._median
        self.inputs = EnvironmentInputs(
            environment_image=self._image,
            environment_table=self._table,
            environment_scale=scale,
            environment_turn=turn.T,
            environment_has_table=self._table is not None,
            ENVIRONMENT=bool(scale.any()),
            ENVIRONMENT_IMAGE=self._image is not None,
            SAMPLED_ENVIRONMENT=self._table is not None,
        )

    def in_any_form(self) -> EnvironmentInputs:
        """`inputs` with stand-ins for the textures that they lack, so that one shader serves every environment."""
        device, kept = self._device, self._device.constant_textures
        if "white" not in kept:
            kept["white"] = filter_linearly(device.texture((1, 1), "rgb32f", np.ones(3, "f4")), repeat_x=True)
            kept["no_table"] = device.texture((3, 3), "r32f", np.zeros(9, "f4"))
        image, table = self._image or kept["white"], self._table or kept["no_table"]
        return dataclasses.replace(self.inputs, environment_image=image, environment_table=table)

    def _upload(self, environment: Environment) -> None:
        image, device = _image_of(environment), self._device
        self.release()
        if image is not None:
            texture = device.texture((image.shape[1], image.shape[0]), "rgb32f", image)
            self._image = filter_linearly(texture, repeat_x=True)
        # The sky is smooth enough for scattered rays to find it unaided.
        if image is not None and not isinstance(environment, Sky):
            table = sampling_table(image)
            self._table = device.texture((table.shape[1], table.shape[0]), "r32f", table)
        self._source, self._median = environment, 1.0 if image is None else float(np.median(image[::8, ::8]))

    def release(self) -> None:
        for texture in filter(None, (self._image, self._table)):
            self._device.release(texture)
        self._source = self._image = self._table = None


def _image_of(environment: Environment) -> np.ndarray | None:
    if isinstance(environment, Sky):
        return sky.sky_image(environment)
    if not isinstance(environment, Path):
        return sky.studio_image() if environment == "studio" else None
    return read_environment(environment)


def read_environment(file: Path) -> np.ndarray:
    from ropetrace.formats import exr, hdr

    image = (hdr.read_hdr if file.suffix.lower() == ".hdr" else exr.read_exr)(file)
    image = np.nan_to_num(image, copy=False, posinf=65504).clip(0, 1e18)
    while max(image.shape) > _WIDEST_IMAGE:
        image = _resampled(image, (max(image.shape[1] // 2, 1), max(image.shape[0] // 2, 1)))
    return image


def _resampled(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """The mean of the pixels that start in each cell, or the nearest if none does."""
    for axis, cells in ((0, size[1]), (1, size[0])):
        starts = np.arange(cells) * image.shape[axis] // cells
        counts = np.maximum(np.diff(starts, append=image.shape[axis]), 1).astype(np.float32)
        image = np.add.reduceat(image, starts, axis) / counts.reshape(-1, *[1] * (image.ndim - axis - 1))
    return image


def sampling_table(image: np.ndarray) -> np.ndarray:
    """Each row's cumulative chances from 0 to 1, and in one more row those of the rows themselves."""
    width, height = _CELLS
    brightness = image.mean(2)
    # Filtering spreads a pixel's light a little way over its neighbours.
    padded = np.pad(np.pad(brightness, ((1, 1), (0, 0)), "edge"), ((0, 0), (1, 1)), "wrap")
    rows = (padded[:-2] + 6 * padded[1:-1] + padded[2:]) / 8
    weights = _resampled((rows[:, :-2] + 6 * rows[:, 1:-1] + rows[:, 2:]) / 8, _CELLS).astype(float)
    areas = -np.diff(np.cos(np.linspace(0, np.pi, height + 1)))[:, None]
    # Scattered rays find the even part of the light well, so this table favours the rest (Karlík et al. 2019).
    mean = max((weights * areas).sum() / (2 * width), 1e-30)
    weights = np.maximum(weights - 0.5 * mean, 0.05 * mean) * areas
    table = np.ones((height + 1, width + 1))
    table[:, 0] = 0
    table[:height, 1:] = weights.cumsum(1) / weights.sum(1, keepdims=True)
    table[height, 1 : height + 1] = weights.sum(1).cumsum() / weights.sum()
    return table.astype(np.float32)
