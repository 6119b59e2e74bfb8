"""Random materials, for the backdrop and for objects that have no looks of their own."""

import functools

import numpy as np
from numpy.random import Generator

from ropetrace.generate import patterns
from ropetrace.generate.config import Config, one_of
from ropetrace.scene import Image, Material, Texture
from ropetrace.scene.texture import srgb_to_linear

# Each pattern's range of roughness, and the metres after which it repeats.
_FINISHES = {
    patterns.wood: ((0.3, 0.65), (0.6, 1.0)),
    patterns.marble: ((0.2, 0.4), (0.7, 1.2)),
    patterns.concrete: ((0.6, 0.95), (0.6, 1.2)),
    patterns.terrazzo: ((0.3, 0.6), (0.4, 0.8)),
    patterns.tiles: ((0.2, 0.5), (0.6, 1.0)),
    patterns.bricks: ((0.8, 1.0), (0.7, 0.8)),
    patterns.cloth: ((0.85, 1.0), (0.35, 0.7)),
    patterns.carpet: ((0.9, 1.0), (0.4, 0.7)),
    patterns.paint: ((0.4, 0.9), (0.8, 1.5)),
}
FLOORS = (patterns.wood, patterns.wood, patterns.tiles, patterns.concrete, patterns.carpet, patterns.terrazzo)
TOPS = (patterns.wood, patterns.wood, patterns.marble, patterns.cloth, patterns.paint, patterns.terrazzo)
WALLS = (patterns.paint, patterns.paint, patterns.bricks, patterns.tiles, patterns.concrete, patterns.wood)
CABINETS = (patterns.wood, patterns.wood, patterns.paint)
BINS = (patterns.wood, patterns.concrete)


def surface(rng: Generator, config: Config, kinds: tuple[patterns.Pattern, ...], scale: float) -> Material:
    """For a mesh whose texture coordinates are in metres. The user's textures take the place of `kinds`."""
    if config.textures:
        image, (roughness, repeat) = Image(one_of(rng, config.textures)), ((0.3, 0.95), (0.5, 1.5))
    else:
        pattern = one_of(rng, kinds)
        pixels = functools.partial(_pixels, pattern, int(rng.integers(2**62)))  # a renderer makes several at once
        image, (roughness, repeat) = Image.deferred((patterns.SIDE,) * 2, pixels, pattern.__name__), _FINISHES[pattern]
    across = 1 / (scale * rng.uniform(*repeat))
    texture = Texture(image, scale=(across, across * image.size[0] / image.size[1]), offset=tuple(rng.random(2)))
    return Material(color=(1, 1, 1), roughness=rng.uniform(*roughness), color_texture=texture, name=image.name)


def _pixels(pattern: patterns.Pattern, seed: int) -> np.ndarray:
    return Image(pattern(np.random.default_rng(seed))).values()


def plastic(rng: Generator) -> Material:
    saturation = (0.35, 0.9) if rng.random() < 0.75 else (0, 0.1)
    color = srgb_to_linear(patterns.hue(rng, saturation, (0.3, 0.9)))
    return Material(color=tuple(color), roughness=rng.uniform(0.25, 0.75), name="plastic")


def plastic_or_metal(rng: Generator) -> Material:
    if rng.random() < 0.85:
        return plastic(rng)
    color = srgb_to_linear(patterns.hue(rng, (0, 0.35), (0.7, 0.95)))
    return Material(color=tuple(color), metallic=1, roughness=rng.uniform(0.3, 0.55), name="metal")


def printed(rng: Generator) -> Material:
    texture = Texture(Image(patterns.packet(rng)))
    return Material(color=(1, 1, 1), roughness=rng.uniform(0.3, 0.8), color_texture=texture, name="print")
