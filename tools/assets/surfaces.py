"""The materials that several models share. Each is made once, from a seed of its own."""

from functools import cache

import numpy as np

from assets.patterns import cells, color_map, coordinates, mix, noise, normal_map, ramp, roughness_map, smoothstep
from ropetrace.scene import Material
from ropetrace.scene.checks import Vec3


def grain(rng: np.random.Generator, size: int, rings: int) -> tuple[np.ndarray, np.ndarray]:
    """Wood that runs along u: its lightness from 0 to 1, and its open pores."""
    _, v = coordinates(size)
    years = (v * rings + 1.5 * noise(rng, size, 1, 5, fall=4.5) + 0.1 * noise(rng, size, 6, 60)) % 1
    late = smoothstep(0.3, 0.9, years) * smoothstep(1, 0.9, years)
    pores = smoothstep(0.9, 2.4, noise(rng, size, 10, 260))
    broad = 0.11 * noise(rng, size, 1.5, 9, fall=2.2) + 0.06 * noise(rng, size, 3, 120)
    return (0.66 + broad - 0.24 * late - 0.25 * pores).clip(0, 1), pores + 0.4 * late


@cache
def oak() -> Material:
    rng = np.random.default_rng(1)
    lightness, pores = grain(rng, 512, 34)
    return Material(
        name="oak",
        color=(1, 1, 1),
        roughness=1,
        color_texture=color_map("oak", ramp(lightness, (0.1, 0.06, 0.035), (0.31, 0.2, 0.12), (0.55, 0.4, 0.26))),
        normal_texture=normal_map("oak", -0.0004 * pores + 0.0005 * noise(rng, 512, 3, 10, fall=4)),
        metallic_roughness_texture=roughness_map("oak", (0.42 + 0.2 * pores + 0.05 * noise(rng, 512, 4))[::2, ::2], 0),
    )


@cache
def plaster() -> Material:
    rng = np.random.default_rng(2)
    stains, trowel = noise(rng, 512, 2, fall=1.7), noise(rng, 512, 7, fall=2.6)
    color = ramp(0.62 + 0.14 * stains + 0.04 * trowel, (0.5, 0.43, 0.33), (0.7, 0.65, 0.56), (0.8, 0.77, 0.7))
    return Material(
        name="plaster",
        color=(1, 1, 1),
        roughness=0.9,
        specular=0,
        color_texture=color_map("plaster", color),
        normal_texture=normal_map("plaster", 0.0013 * trowel),
    )


@cache
def stone() -> Material:
    rng = np.random.default_rng(3)
    relief, speckle = noise(rng, 512, 5, fall=2.2), noise(rng, 512, 120)
    shade = 0.55 + 0.13 * noise(rng, 512, 4, fall=1.6) + 0.07 * relief + 0.05 * speckle
    return Material(
        name="stone",
        color=(1, 1, 1),
        roughness=0.85,
        specular=0,
        color_texture=color_map("stone", ramp(shade, (0.19, 0.18, 0.17), (0.41, 0.4, 0.385), (0.6, 0.58, 0.53))),
        normal_texture=normal_map("stone", 0.0035 * relief + 0.002 * cells(rng, 512, 12)[0]),
    )


def _worn_metal(name: str, color: Vec3, roughness: float) -> Material:
    rng = np.random.default_rng(4)
    smudges = roughness * (1 + 0.16 * noise(rng, 128, 10, fall=1.8))
    return Material(color, 1, 1, name=name, metallic_roughness_texture=roughness_map(name, smudges))


@cache
def iron() -> Material:
    return _worn_metal("iron", (0.16, 0.155, 0.15), 0.48)


@cache
def pewter() -> Material:
    return _worn_metal("pewter", (0.66, 0.66, 0.64), 0.33)


@cache
def brass() -> Material:
    return _worn_metal("brass", (0.9, 0.66, 0.3), 0.26)


@cache
def copper() -> Material:
    return _worn_metal("copper", (0.92, 0.5, 0.33), 0.34)


@cache
def plain(name: str, color: Vec3, roughness: float) -> Material:
    return Material(color, 0, roughness, name=name)


@cache
def glowing(name: str, radiance: Vec3) -> Material:
    return Material((0, 0, 0), specular=0, emission=radiance, name=name)


@cache
def flame() -> Material:
    """Hottest at u = 0, and dying away towards u = 1."""
    u, _ = coordinates(64)
    heat = ramp(u, (1, 0.7, 0.16), (1, 0.6, 0.08), (0.7, 0.3, 0.02), (0.4, 0.11, 0.004), (0.2, 0.03, 0.001))
    return Material((0, 0, 0), specular=0, emission=(2, 2, 2), name="flame", emission_texture=color_map("flame", heat))


@cache
def embers() -> Material:
    rng = np.random.default_rng(5)
    nearest, second = cells(rng, 256, 20)
    heat = smoothstep(0.3, 0, second - nearest) * smoothstep(-1, 1.2, noise(rng, 256, 4))
    return Material(
        name="embers",
        color=(1, 1, 1),
        specular=0,
        emission=(1.8, 1.8, 1.8),
        color_texture=color_map("ash", mix((0.012, 0.01, 0.01), (0.07, 0.065, 0.06), smoothstep(0.4, 0, nearest))),
        emission_texture=color_map("embers", ramp(heat, (0, 0, 0), (0.25, 0.03, 0.001), (1, 0.33, 0.015))),
    )
