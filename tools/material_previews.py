"""Render the previews of the material library, which the editor and docs/materials.md show."""

import numpy as np
import PIL.Image

import ropetrace as rt
from ropetrace.resources import MATERIAL_PREVIEWS, PREVIEWS_IN_A_ROW
from ropetrace.scene import primitives
from ropetrace.scene.material_library import LIBRARY
from ropetrace.scene.transform import compose

SIDE, SAMPLES = 128, 48


def main() -> None:
    scene = rt.Scene(environment="studio")
    squares = np.where(np.indices((2, 2)).sum(0) % 2, 150, 205).astype(np.uint8)[..., None].repeat(3, 2)
    checks = rt.Texture(
        rt.Image(squares), scale=(50, 50), filter="nearest"
    )  # which show what glass and metal do to them
    scene.add(primitives.plane(40), rt.Material(specular=0, color_texture=checks), compose((0, -0.5, 0)))
    ball, camera = scene.add(primitives.sphere()), rt.Camera.look_at((0.9, 1.5, 2.6), (0, -0.04, 0), fov=23.5)
    sheet = PIL.Image.new("RGB", (SIDE * PREVIEWS_IN_A_ROW, SIDE * -(-len(LIBRARY) // PREVIEWS_IN_A_ROW)))
    with rt.Renderer(scene) as renderer:
        renderer.be_ready_for_edits(True)  # so that the materials share their shaders
        for number, name in enumerate(LIBRARY):
            ball.material = rt.Material.named(name)
            frame = renderer.render(camera=camera, size=(SIDE, SIDE), mode="reference", spp=SAMPLES, denoise=True)
            row, column = divmod(number, PREVIEWS_IN_A_ROW)
            sheet.paste(PIL.Image.fromarray(frame.image()), (SIDE * column, SIDE * row))
    sheet.save(MATERIAL_PREVIEWS, quality=90)


if __name__ == "__main__":
    main()
