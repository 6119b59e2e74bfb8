"""What surrounds the radio."""

from dataclasses import replace

import numpy as np

from assets.patterns import color_map, coordinates, noise, ramp
from assets.pieces import Piece, model, placed, welded
from assets.radio.finishes import wallpaper
from assets.shapes import box, hoop, lathe, loft, panel, rounded
from assets.surfaces import brass, oak, plain
from ropetrace.scene import Material, Scene
from ropetrace.scene.checks import Vec3


def sideboard() -> Scene:
    """Its top is at y = 0."""
    polished = replace(oak(), name="polished oak", color=(0.5, 0.36, 0.28), clearcoat=1, clearcoat_roughness=0.12)
    polished.normal_texture = polished.metallic_roughness_texture = None
    polished.roughness, polished.specular = 0.6, 0.2
    pieces = [box(polished, (1.7, 0.03, 0.8), (0, -0.015, 0), 0.008), box(polished, (1.58, 0.1, 0.68), (0, -0.08, 0))]
    leg = lathe(polished, [(0, -0.75), (0.016, -0.75), (0.03, -0.12)], 16)
    pieces += [leg.at((x, 0, z)) for x in (-0.74, 0.74) for z in (-0.29, 0.29)]
    return model("sideboard", [piece.textured(2.2) for piece in pieces])


def wall() -> Scene:
    return model("wall", [panel(wallpaper(), (-1.8, -0.75), (1.8, 1.1)).textured(5.5)])


def lamp() -> Scene:
    """Its bulb belongs at a height of 0.33."""
    stand = [(0.07, 0), (0.07, 0.012), (0.05, 0.014), (0.045, 0.026), (0.012, 0.034), (0.008, 0.06), (0.02, 0.075)]
    stand += [(0.008, 0.09), (0.014, 0.17), (0.006, 0.22), (0.016, 0.23), (0.016, 0.27), (0, 0.27)]
    u, v = coordinates(256)
    linen = 1 + 0.05 * noise(np.random.default_rng(110), 256, 60, 90) - 0.2 * np.abs(np.sin(24 * np.pi * v))
    glow = ramp(np.exp(-(((u - 0.45) / 0.42) ** 2)), (0.3, 0.09, 0.015), (0.7, 0.32, 0.08), (1, 0.62, 0.26))
    shade = Material((0.4, 0.33, 0.22), specular=0, emission=(1.1, 1.1, 1.1), name="shade", double_sided=True)
    shade.emission_texture = color_map("shade", glow * linen[..., None])
    cone = lathe(shade, [(0.125, 0.255), (0.07, 0.41)], 48)
    trim = [hoop(brass(), radius, 0.0025, 48).at((0, y, 0)) for radius, y in ((0.125, 0.255), (0.07, 0.41))]
    return model("lamp", [lathe(brass(), rounded(stand), 48), cone.textured((1, 3) / cone.uv.max((0, 1))), *trim])


def tumbler() -> Scene:
    """Two closed solids, a hair apart, so that no ray is ever inside both."""
    glass = Material((1, 1, 1), 0, 0, name="crystal", transmission=1, thickness=0.004)
    whisky = replace(glass, name="whisky", ior=1.36, attenuation_color=(0.9, 0.45, 0.08), attenuation_distance=0.05)
    outside = [(0, 0), (0.031, 0), (0.0335, 0.001), (0.0345, 0.004), (0.04, 0.088), (0.0395, 0.0895), (0.0385, 0.09)]
    inside = [(0.0375, 0.0895), (0.037, 0.088), (0.0325, 0.022), (0.031, 0.018), (0.027, 0.016), (0, 0.016)]
    drink = [(0, 0.0162), (0.027, 0.0162), (0.0309, 0.0182), (0.0323, 0.022), (0.0339, 0.046), (0, 0.046)]
    scene = model("tumbler", [lathe(glass, outside + inside, 64)])
    scene.add(welded("whisky", [lathe(whisky, drink, 64)]))
    return scene


def books() -> Scene:
    lower = _book("red cloth", (0.25, 0.035, 0.025), 0.2, 0.14, 0.03)
    upper = _book("green cloth", (0.05, 0.11, 0.07), 0.18, 0.125, 0.024)
    return model("books", [*lower, *placed(upper, (0.004, 0.03, -0.004), (0, 11, 0))])


def _book(name: str, color: Vec3, length: float, width: float, thickness: float) -> list[Piece]:
    """It lies flat, with its spine towards +z."""
    cover = plain(name, color, 0.55)
    angles = np.linspace(0, np.pi, 11)

    def spine(material: Material, left: float, right: float, proud: float) -> Piece:
        y, z = thickness / 2 * (1 - np.cos(angles)), width / 2 - 0.001 + (0.006 + proud) * np.sin(angles) ** 0.7
        return loft(material, np.stack(np.broadcast_arrays([left, right], y[:, None], z[:, None]), -1))

    pages = box(
        plain("paper", (0.7, 0.62, 0.46), 0.9), (length - 0.008, thickness - 0.004, width - 0.003), bevel=0.0005
    )
    boards = [box(cover, (length, 0.003, width), (0, y, 0), 0.001) for y in (0.0015, thickness - 0.0015)]
    bands = [spine(brass(), x * length, x * length + 0.002, 0.0004) for x in (-0.42, -0.39, -0.2, 0.1, 0.38, 0.41)]
    return [pages.at((0, thickness / 2, 0.002)), *boards, spine(cover, -length / 2, length / 2, 0), *bands]
