#!/usr/bin/env python3
"""Render the pictures in docs/images. With names, only those: tavern, radio, spaceship, shots, passes."""

import sys
from pathlib import Path

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont

import ropetrace as rt
from ropetrace.render.fast.frame import frame as fast_frame
from ropetrace.render.fast.rounds import Round
from ropetrace.render.fast.still import StillHistory
from ropetrace.scene.product_shot import set_product_shot
from ropetrace.scene.texture import linear_to_srgb
from training.examples import unpack_light

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
GALLERY = {"tavern": ((1120, 630), 32), "radio": ((720, 405), 24), "spaceship": ((720, 405), 16)}
PASS_SIZE, SHOT_SIZE = (400, 224), (420, 360)
SHOTS = ("radio/lamp.glb", "radio/radio.glb", "spaceship/ship.glb")


def render_gallery_picture(name: str) -> None:
    size, spp = GALLERY[name]
    with rt.Renderer(rt.load(name)) as renderer:
        renderer.render(size=size, spp=spp).save(IMAGES / f"{name}.jpg")


def render_shots() -> None:
    pictures = []
    for model in SHOTS:
        scene = rt.load(IMAGES.parent.parent / "assets" / model)
        scene.settings.size = SHOT_SIZE
        set_product_shot(scene)
        with rt.Renderer(scene) as renderer:
            pictures.append(renderer.render().image())
    PIL.Image.fromarray(np.hstack(pictures)).save(IMAGES / "shots.jpg", quality=92, subsampling=0)


def render_passes() -> None:
    """What each pass makes of the tavern in one round, and the frame after sixteen."""
    with rt.Renderer(rt.load("tavern")) as renderer:
        frame = renderer.render(size=PASS_SIZE, spp=1, layers=("color", "normal", "albedo", "heat"))
        gain = 2 ** float(frame.settings.exposure)
        with renderer.job(None, size=PASS_SIZE, spp=1) as (job, _):
            picture = fast_frame(job, Round.of_still(0, 1, 1), StillHistory(job))
            read, store = job.stage.device.read, job.store
            unfiltered, albedo = read(store.planes("surfaces", job.size, 4))[:2, ..., :3]
            direct, half = (
                _unpacked(read(t))
                for t in (job.image("direct"), store.texture("half_light", job.blocks(2), "rgba32ui"))
            )
            upsampled = _unpacked(read(job.image("indirect")))
            picture(job)  # which takes over those textures
            filtered = _unpacked(read(job.scratch(job.scratch()))[0, ..., 2:])
        final = renderer.render(size=PASS_SIZE, spp=16)

    heat = frame["heat"].sum(2, keepdims=True) / np.quantile(frame["heat"].sum(2), 0.99)
    lights = {
        "2  direct light": direct + unfiltered / (albedo + 1 / 1024),
        "3  indirect light, half resolution": half.repeat(2, 0).repeat(2, 1),
        "4  upsampled, with fallback rays": upsampled,
        "5  filtered": filtered,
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


def _unpacked(words: np.ndarray) -> np.ndarray:
    return unpack_light(words)[..., :3]


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    for wanted in sys.argv[1:] or [*GALLERY, "shots", "passes"]:
        render_gallery_picture(wanted) if wanted in GALLERY else {"shots": render_shots, "passes": render_passes}[
            wanted
        ]()
