"""What a caller may hand to the public names."""

import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from ropetrace.gpu import device as devices
from ropetrace.scene import primitives


@pytest.fixture
def renderer():
    scene = rt.Scene()
    scene.add(primitives.box(), rt.Material(metallic=1), name="box")
    with rt.Renderer(scene) as renderer:
        yield renderer


def depth(renderer, **more):
    return renderer.render(size=(4, 4), layers="depth", **more)


@pytest.mark.parametrize(
    "call",
    [
        lambda renderer: renderer.scene.find(None),
        lambda renderer: renderer.scene.find([0, 1]),
        lambda renderer: renderer.scene.material_id([]),
        lambda renderer: depth(renderer, progress=1),
        lambda renderer: depth(renderer, stop=True),
        lambda renderer: depth(renderer).save(None),
        lambda renderer: depth(renderer).save("a\0.exr"),
        lambda renderer: depth(renderer)[["depth"]],
        lambda renderer: rt.Material(color_texture=5),
    ],
)
def test_a_value_of_the_wrong_kind_is_an_input_error(call, renderer):
    with pytest.raises(rt.InputError):
        call(renderer)


def test_a_node_is_found_by_an_id_of_any_numeric_type(renderer):
    scene, hit = renderer.scene, renderer.cast((0, 0, 3), (0, 0, -1))
    assert scene.find(hit.node) is scene.find(np.float32(0)) is scene.find("box") is not None
    assert scene.find(0.5) is scene.find(-1) is scene.find(np.nan) is None


@pytest.mark.parametrize("mode", ["RGB", "P", "CMYK", "RGBX"])
def test_a_pillow_image_gives_its_colours(mode):
    picture = PIL.Image.new("RGB", (2, 1), (255, 51, 0)).convert(mode)
    assert rt.Image(picture).pixels().tolist() == [[[255, 51, 0, 255]] * 2]


def test_the_table_of_albedos_is_made_only_for_shading(renderer, monkeypatch):
    monkeypatch.setattr(devices.get(), "constant_textures", {})
    assert "albedo_table" not in depth(renderer).stats["pass_seconds"]
    first, second = (renderer.render(size=(4, 4), spp=1, mode="reference") for _ in range(2))
    assert "albedo_table" in first.stats["pass_seconds"].keys() - second.stats["pass_seconds"].keys()
    np.testing.assert_array_equal(first.color, second.color)
