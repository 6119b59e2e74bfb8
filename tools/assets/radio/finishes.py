"""Veneer, speaker cloth, wallpaper and the tuning scale."""

from functools import cache

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont

from assets.patterns import color_map, coordinates, mix, noise, normal_map, ramp, smoothstep
from assets.surfaces import grain
from ropetrace.scene import Material

_SWEEP = 125  # degrees from the top of the scale to either end


@cache
def walnut() -> Material:
    rng = np.random.default_rng(100)
    lightness, _ = grain(rng, 1024, 44)
    lightness += 0.03 * noise(rng, 1024, 50, 5, fall=4)  # the ripple across the grain of figured veneer
    color = ramp(lightness, (0.04, 0.016, 0.008), (0.17, 0.068, 0.028), (0.42, 0.21, 0.085))
    return Material(
        name="varnished walnut",
        color=(1, 1, 1),
        roughness=0.5,
        specular=0.3,
        clearcoat=1,
        clearcoat_roughness=0.06,
        color_texture=color_map("walnut", color),
    )


def speaker_cloth() -> Material:
    """A basket weave, 32 threads to a tile."""
    rng = np.random.default_rng(101)
    u, v = (32 * axis for axis in coordinates(512))
    warp_on_top = (u // 2 + v // 2) % 2
    across, along = np.where(warp_on_top, u, v), np.where(warp_on_top, v, u)
    height = np.sqrt(np.sin(np.pi * (across % 1)) * np.sin(np.pi * (along / 2 % 1)))
    slubs = np.where(warp_on_top, noise(rng, 512, 40, 3), noise(rng, 512, 3, 40))
    color = (
        mix((0.42, 0.29, 0.15), (0.72, 0.58, 0.34), warp_on_top)
        * ((0.3 + 0.7 * height) * (1 + 0.13 * slubs))[..., None]
    )
    return Material(
        name="speaker cloth",
        color=(1, 1, 1),
        roughness=0.85,
        specular=0.2,
        sheen_color=(0.6, 0.48, 0.28),
        sheen_roughness=0.45,
        color_texture=color_map("weave", color),
        normal_texture=normal_map("weave", 0.006 * height),
    )


def wallpaper() -> Material:
    """Overlapping fans."""
    u, v = (2 * axis for axis in coordinates(512))
    x, y = u % 1 - 0.5, v % 1
    # Each row of discs covers the lower half of the row above it.
    reach = np.ones_like(u)
    for dx, dy in ((x, y), (np.abs(x) - 0.5, y - 0.5), (x, y - 1)):
        reach = np.where(np.hypot(dx, dy) < 0.5, 2 * np.hypot(dx, dy), reach)
    lines = smoothstep(0.75, 0.95, np.cos(8 * np.pi * (reach - 0.97))) * reach**2
    color = mix((0.06, 0.135, 0.145), (0.27, 0.3, 0.22), lines)
    color *= 1 + 0.03 * noise(np.random.default_rng(102), 512, 60)[..., None]
    return Material((1, 1, 1), 0, 0.7, 0.3, name="wallpaper", hide_back=True, color_texture=color_map("fans", color))


def scale() -> Material:
    """Printed card, lit from behind by two bulbs."""
    size = 1536
    picture = PIL.Image.new("L", (size, size))
    draw = PIL.ImageDraw.Draw(picture)

    def place(radius: float, degrees: float) -> tuple[float, float]:
        return size / 2 * (1 + radius * np.sin(np.radians(degrees))), size / 2 * (
            1 - radius * np.cos(np.radians(degrees))
        )

    def write(text: str, radius: float, degrees: float, height: int) -> None:
        draw.text(
            place(radius, degrees), text, 255, PIL.ImageFont.load_default(height), "mm", stroke_width=height // 40
        )

    for radius, width in ((0.92, 14), (0.8, 6), (0.5, 22), (0.2, 8)):
        bounds = (size / 2 * (1 - radius),) * 2 + (size / 2 * (1 + radius),) * 2
        draw.arc(bounds, -90 - _SWEEP, -90 + _SWEEP, 255, width)
    for step, degrees in enumerate(np.linspace(-_SWEEP, _SWEEP, 41)):
        draw.line([place(0.84 if step % 5 else 0.76, degrees), place(0.91, degrees)], 255, 8 if step % 5 else 16)
    for label, degrees in zip((55, 60, 70, 80, 90, 100, 120, 140, 160), np.linspace(-_SWEEP, _SWEEP, 9), strict=True):
        write(str(label), 0.63, degrees, 104)
    for label, degrees in zip((6, 7, 9, 12, 15, 18), np.linspace(-110, 110, 6), strict=True):
        write(str(label), 0.36, degrees, 76)
    write("ROPETRACE", 0.56, 180, 92)
    write("KILOCYCLES x 10", 0.72, 180, 54)
    ink = np.asarray(picture.resize((768, 768), PIL.Image.Resampling.LANCZOS)) / 255
    u, v = coordinates(768)
    bulbs = sum(np.exp(-((u - x) ** 2 + (v - 0.42) ** 2) / 0.09) for x in (0.3, 0.7))
    card = ramp(np.asarray(bulbs) / 1.3, (0.3, 0.08, 0.008), (0.75, 0.33, 0.06), (1, 0.64, 0.22))
    texture = color_map("scale", mix(card, (0.015, 0.004, 0.001), ink))
    return Material(
        (0.25, 0.25, 0.25),
        specular=0,
        emission=(1.1, 1.1, 1.1),
        name="scale",
        color_texture=texture,
        emission_texture=texture,
    )
