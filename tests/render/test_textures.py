"""Images on surfaces: wrapping, filtering, colour spaces, mip levels and memory."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.formats.frames import encode_picture
from ropetrace.formats.pictures import image_from_bytes
from ropetrace.gpu import device as devices
from ropetrace.gpu_scene.arena import WIDTH
from ropetrace.scene import primitives
from ropetrace.scene.texture import srgb_to_linear
from ropetrace.scene.transform import compose
from tracing import FACING_DOWN, floor_scene, from_above, lambert

PIXELS = np.random.default_rng(0).integers(0, 256, (5, 7, 3), np.uint8)


def albedo_at(texture, uv, **arrays):
    """On a plane whose first texture coordinates are its x and z."""
    plane, scene = primitives.plane(20), rt.Scene()
    scene.add(
        rt.Mesh(plane.vertices, plane.faces, uv=plane.vertices[:, ::2], **arrays), lambert(1, color_texture=texture)
    )
    with rt.Renderer(scene) as renderer:
        return renderer.cast(np.insert(uv, 1, 1, axis=1), (0, -1, 0)).albedo


def wrapped(index, size, mode):
    """As the OpenGL specification defines it."""
    mirrored = size - 1 - np.abs(np.abs(index % (2 * size) - size + 0.5) - 0.5).astype(int)
    return {"repeat": index % size, "clamp": index.clip(0, size - 1), "mirror": mirrored}[mode]


def bilinear(uv, wrap):
    x = uv * (7, 5) - 0.5
    low, share = np.floor(x).astype(int), x % 1
    return sum(
        srgb_to_linear(PIXELS / 255)[wrapped(low[:, 1] + j, 5, wrap[1]), wrapped(low[:, 0] + i, 7, wrap[0])]
        * np.abs(1 - np.array([i, j]) - share).prod(1)[:, None]
        for i in (0, 1)
        for j in (0, 1)
    )


@pytest.mark.parametrize("wrap", [("repeat", "clamp"), ("clamp", "mirror"), ("mirror", "repeat")])
def test_filtering_is_bilinear_in_linear_light(wrap):
    uv = np.random.default_rng(1).uniform(-3, 3, (2000, 2))
    np.testing.assert_allclose(albedo_at(rt.Texture(PIXELS, wrap=wrap), uv), bilinear(uv, wrap), atol=3e-4)


def test_the_second_set_a_transform_and_vertex_colours():
    uv, corners = np.random.default_rng(2).uniform(-3, 3, (500, 2)), primitives.plane(20).vertices[:, ::2]
    texture = rt.Texture(PIXELS, uv_set=1, offset=(0.1, 0.2), rotation=90, scale=(2, 3))
    found = albedo_at(texture, uv, uv2=corners / 4, colors=[[1, 0.5, 0.25]] * 4)
    moved = np.column_stack([3 * uv[:, 1] / 4 + 0.1, -2 * uv[:, 0] / 4 + 0.2])
    np.testing.assert_allclose(found, bilinear(moved, ("repeat", "repeat")) * (1, 0.5, 0.25), atol=5e-4)


def test_a_fine_pattern_far_away_is_its_mean_after_one_sample():
    noise = np.random.default_rng(3).integers(0, 2, (512, 512)) * 1.0
    scene = floor_scene(lambert(1, color_texture=noise), environment=(1, 1, 1), size=4)
    with rt.Renderer(scene) as renderer:
        color = renderer.render(size=(16, 16), spp=1, camera=from_above()).color
    np.testing.assert_allclose(color, 0.5, atol=0.07)


def test_a_textured_lamp_gives_the_light_of_its_texture():
    scene = floor_scene()
    lamp = scene.add(primitives.plane(3), lambert(0, emission=1), compose((0, 2, 0), FACING_DOWN, (-1, 1, 1)))
    lamp.material.emission_texture = rt.Texture([[1.0, 0.0]], filter="nearest", wrap="clamp")
    with rt.Renderer(scene) as renderer:
        options = {"size": (8, 8), "mode": "reference", "spp": 2048, "camera": from_above(), "bounces": 0}
        textured = renderer.render(**options).color
        lamp.material.emission_texture = rt.Texture([[1.0]])
        lamp.transform = compose((0.75, 2, 0), FACING_DOWN, (0.5, 1, 1))
        np.testing.assert_allclose(textured, renderer.render(**options).color, rtol=0.05)


def test_mip_levels_do_not_change_how_much_a_lamp_gives():
    corner = np.zeros((64, 64))
    corner[:16, :16] = 1
    scene = floor_scene()
    scene.add(primitives.plane(2), lambert(0, emission=10, emission_texture=corner), compose((0, 1.5, 0), FACING_DOWN))
    with rt.Renderer(scene) as renderer:
        options = {"size": (32, 32), "spp": 128, "camera": from_above(), "bounces": 0, "without": "filter"}
        fast, reference = (renderer.render(mode=mode, **options).color.mean() for mode in ("fast", "reference"))
    assert fast == pytest.approx(reference, rel=0.01)


def test_hundreds_of_images_are_shrunk_to_fit_with_a_warning(monkeypatch):
    rng, scene = np.random.default_rng(4), rt.Scene()
    colors = rng.integers(0, 256, (200, 3), np.uint8)
    for index, color in enumerate(colors):
        pixels = np.broadcast_to(color, (*rng.integers(1, 200, 2), 3))
        scene.add(primitives.plane(), lambert(1, color_texture=pixels), compose((index, 0, 0)))
    for rows, warnings in ((16384, 0), (40, 1)):
        monkeypatch.setattr(devices.get(), "largest_texture_bytes", rows * WIDTH * 4)
        with rt.Renderer(scene) as renderer:
            albedo = renderer.cast(np.arange(200)[:, None] * (1, 0, 0) + (0.1, 1, 0.2), (0, -1, 0)).albedo
            assert ["shrunk" in warning for warning in renderer.warnings] == [True] * warnings
        np.testing.assert_allclose(albedo, srgb_to_linear(colors / 255), atol=1e-4)


def test_a_damaged_image_is_a_warning():
    from ropetrace.formats.frames import encode_picture

    cut = image_from_bytes(encode_picture(PIXELS.repeat(20, 0), ".png")[:80], "cut.png")
    with rt.Renderer(floor_scene(lambert(0.5, color_texture=cut))) as renderer:
        assert renderer.cast((0, 1, 0), (0, -1, 0)).albedo.tolist() == [0.5] * 3
        assert "cut.png" in renderer.warnings[0]


def test_the_same_file_in_two_models_is_uploaded_once_and_outlives_the_first():
    scene, pixels = rt.Scene(), np.full((256, 256, 3), (255, 0, 255), np.uint8)
    data = encode_picture(pixels, ".png")

    def add(x):
        texture = rt.Texture(image_from_bytes(bytes(bytearray(data)), f"copy {x}"))
        return scene.add(primitives.plane(), lambert(1, color_texture=texture), compose((x, 0, 0)))

    with rt.Renderer(scene) as renderer:
        first = add(0)
        uploads = [renderer.render(size=(8, 8), layers="depth").stats["bytes_uploaded"]]
        add(2)
        uploads.append(renderer.render(size=(8, 8), layers="depth").stats["bytes_uploaded"])
        scene.remove(first)
        uploads.append(renderer.render(size=(8, 8), layers="depth").stats["bytes_uploaded"])
        np.testing.assert_allclose(renderer.cast((2, 1, 0), (0, -1, 0)).albedo, (1, 0, 1), atol=1e-6)
    assert uploads[0] > 4 * 256 * 256 > 20 * max(uploads[1:])
