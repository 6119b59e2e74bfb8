"""Renders the light filter's examples: for one scene, what the filter is given at several sample counts, and a target.

The target is only a less noisy render with other random numbers, which serves as well as a clean one under a squared
error (Lehtinen et al. 2018).
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import ropetrace as rt
from ropetrace.gpu.resources import Texture, TextureArray
from ropetrace.render.fast import frame
from ropetrace.render.fast.means import Lobes, Means, lobes_of
from ropetrace.render.fast.rounds import Round
from ropetrace.render.job import Job
from ropetrace.scene.transform import compose, euler_rotation
from training.scenes import FINISHES, make_scene

SIZE, TARGET_SPP, LIVE_FRAMES = (112, 96), 32, 9
Arrays = dict[str, np.ndarray]


def write_example(number: int, folder: Path) -> None:
    scene, rng = make_scene(number), np.random.default_rng([number, 2])
    settings: dict[str, Any] = {"size": SIZE, "bounces": int(rng.choice([2, 2, 2, 3]))}
    counts: list[Any] = [1, rng.integers(2, 4), rng.integers(4, 7), rng.choice([8, 12, 16])]
    is_matte = FINISHES[number % len(FINISHES)] == "matte"  # and so, cheap
    counts += [rng.integers(24, 100 if is_matte else 48)] * (is_matte or number % 5 == 0)
    with rt.Renderer(scene) as renderer:
        full = ("upsampling", "sharing")
        target = _intercepted(lambda: renderer.render(spp=TARGET_SPP << is_matte, without=full, seed=99, **settings))
        render = functools.partial(renderer.render, **settings)
        given = [_intercepted(functools.partial(render, spp=int(count), seed=int(count))) for count in counts]
        camera = scene.camera(aspect=SIZE[0] / SIZE[1])
        pivot, step = camera.eye - 3 * camera.transform[:3, 2], rng.uniform(-1, 1) * camera.fov / 80
        for left in range(LIVE_FRAMES - 1, 0, -1):
            turn = compose(pivot, euler_rotation((0, step * left, 0))) @ compose(-pivot)
            renderer.step_on_gpu(camera=camera.placed(turn), **settings)
        given.append(_intercepted(lambda: renderer.step(camera=camera, **settings)))
    arrays = {name: np.stack([each[name] for each in given]) for name in ("lights", "albedos", "rounds", "guides")}
    shares = np.maximum(target["lights"][..., :3], 0) * target["albedos"]
    np.savez(folder / f"{number}.npz", shares=shares, color=target["unfiltered"] + shares.sum(0), **arrays)  # type: ignore[arg-type]


def _intercepted(render: Callable[[], rt.Frame]) -> Arrays:
    found: Arrays = {}
    denoise = frame.denoise

    def spy(job: Job, round: Round, surfaces: TextureArray, means: Means, lobes: Lobes) -> Any:
        light = denoise(job, round, surfaces, means, lobes)
        found.update(read_inputs(job, round, surfaces, means))
        return light

    with mock.patch.object(frame, "denoise", spy):
        render()
    return found


def read_inputs(job: Job, round: Round, surfaces: TextureArray, means: Means) -> Arrays:
    """Those that belong to the planes of light have the planes first."""

    def read(texture: Texture | TextureArray) -> np.ndarray:
        return job.stage.device.read(texture)

    planes, lights = read(surfaces), read(means.lights)
    count, rounds = lobes_of(job).light_planes, np.full((4, *lights.shape[1:3]), round.earlier + 1.0)
    if means.carried:
        lights = np.stack([unpack_light(lights[plane // 2, ..., plane % 2 * 2 :]) for plane in range(count)])
        rounds += np.moveaxis(read(means.carried)[..., :1].copy().view(np.uint8), -1, 0) / 4
    albedos = np.stack([planes[1], planes[1], planes[-1], np.ones_like(planes[1])])[:count, ..., :3]
    guides = _guides(read(job.image("guides")), job.view.pixel_angle)
    arrays = {"lights": lights, "albedos": albedos, "rounds": rounds[:count], "guides": guides}
    return {name: array.astype(np.float32) for name, array in arrays.items()} | {"unfiltered": planes[0, ..., :3]}


def unpack_light(words: np.ndarray) -> np.ndarray:
    """As `unpackLight` in lib/packing.glsl."""
    x, y = words[..., 0], words[..., 1]
    steps = np.stack([x, x >> 13, x >> 26 | y << 6], -1) & 8191
    alpha = np.where(y >> 15 == 0x1FFFF, -1, (y >> 15 << 14).view(np.float32))
    return np.dstack([steps * (y << 16 & 0x7F800000).view(np.float32)[..., None], alpha])


def _guides(words: np.ndarray, pixel_angle: float) -> np.ndarray:
    """The fields of `FilterGuide`, with distances over the pixel's angle; and a 1 where there is a surface."""
    normal = ((words[..., :1] >> np.array([0, 10, 20], np.uint32) & 1023) - 511.0) / 511
    log_distance, roughness = np.moveaxis(words[..., 2:].copy().view(np.float32), -1, 0)
    slope = words[..., 1:2].copy().view(np.float16)
    return np.dstack([normal, log_distance / pixel_angle, slope, roughness, log_distance < 1e3])
