#!/usr/bin/env python3
"""Render the pictures in docs/images. With names, only those: tavern, radio, spaceship, passes."""

import sys
from pathlib import Path

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont

import ropetrace as rt
from ropetrace.render import fast, noise_filter, planes
from ropetrace.render.learning import Learning
from ropetrace.render.rounds import Round
from ropetrace.scene.texture import linear_to_srgb

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
GALLERY = {"tavern": ((1120, 630), 32), "radio": ((720, 405), 24), "spaceship": ((720, 405), 16)}
PASS_SIZE = (400, 224)


def render_gallery_picture(name: str) -> None:
    size, spp = GALLERY[name]
    with rt.Renderer(rt.load(name)) as renderer:
        renderer.render(size=size, spp=spp).save(IMAGES / f"{name}.jpg")


def render_passes() -> None:
    """What each pass makes of the tavern in one round, and the frame after sixteen."""
    with rt.Renderer(rt.load("tavern")) as renderer:
        frame = renderer.render(size=PASS_SIZE, spp=1, layers=("color", "normal", "albedo", "heat"))
        gain = 2 ** float(frame.settings.exposure)
        with renderer.job(None, size=PASS_SIZE, spp=1) as (job, _):
            textures = fast.trace_round(job, Round.of_still(0, 1, 1), Learning(0))
            one_round = job.texture("round_counts", (1, 1))
            one_round.write(np.ones(4, np.float32))
            textures["filtered"] = noise_filter.apply(job, textures["surfaces"], textures["lights"], one_round)
            held = {name: _planes(textures[name]) for name in ("surfaces", "lights", "half_light", "filtered")}
        final = renderer.render(size=PASS_SIZE, spp=16)

    at = planes.CONSTANTS
    albedo = held["surfaces"][at["DIFFUSE_ALBEDO"]] + 1 / 1024
    direct = (held["lights"][at["DIRECT"]] + held["surfaces"][at["SHARP_LIGHT"]]) / albedo
    heat = frame["heat"].sum(2, keepdims=True) / np.quantile(frame["heat"].sum(2), 0.99)
    lights = {
        "2  direct light": direct,
        "3  indirect light, half resolution": held["half_light"][0].repeat(2, 0).repeat(2, 1),
        "4  upsampled, with orphans": held["lights"][at["INDIRECT"]] / albedo,
        "5  filtered": held["filtered"][at["INDIRECT"]],
    }
    panels = {
        "1  traversal: tests for each ray": (heat * (3, 2, 1) - (0, 0.6, 0.4)).clip(0, 1),
        "1  G-buffer: normal": frame["normal"] / 2 + 0.5,
        "1  G-buffer: albedo": linear_to_srgb(frame["albedo"]),
        **{label: linear_to_srgb(0.4 * gain * light) for label, light in lights.items()},
        "6  composed, one round": frame.image() / 255,
        "6  composed, sixteen rounds": final.image() / 255,
    }
    width, height = PASS_SIZE
    sheet = PIL.Image.new("RGB", (3 * width, 3 * height))
    draw, font = PIL.ImageDraw.Draw(sheet), PIL.ImageFont.load_default(15)
    for index, (label, pixels) in enumerate(panels.items()):
        x, y = index % 3 * width, index // 3 * height
        sheet.paste(PIL.Image.fromarray(np.rint(255 * pixels).astype(np.uint8)), (x, y))
        draw.text((x + 8, y + 6), label, "white", font, stroke_width=2, stroke_fill="black")
    sheet.save(IMAGES / "passes.jpg", quality=90, subsampling=0)


def _planes(texture: fast.Texture) -> np.ndarray:
    return np.frombuffer(texture.read(), np.float32).reshape(*texture.size[::-1], 4)[..., :3]


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    for wanted in sys.argv[1:] or [*GALLERY, "passes"]:
        render_passes() if wanted == "passes" else render_gallery_picture(wanted)
