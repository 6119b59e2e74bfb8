"""Open Image Denoise, and the guides that it is given."""

import sys

import numpy as np
import pytest

import ropetrace as rt
from commands import QUICK, run
from ropetrace.render.post import oidn
from ropetrace.scene import primitives
from ropetrace.scene.texture import linear_to_srgb
from ropetrace.scene.transform import compose
from tracing import floor_scene, from_above, lambert


@pytest.fixture(scope="module")
def cornell():
    scene = rt.load("cornell")
    scene.settings = scene.settings.override(size=(96, 96), bounces=2)
    with rt.Renderer(scene) as renderer:
        yield renderer, renderer.render(mode="reference", spp=256, seed=1).color


def error(color, truth):
    return np.abs(linear_to_srgb(color) - linear_to_srgb(truth)).mean()


@pytest.mark.parametrize(("mode", "share"), [("reference", 0.45), ("fast", 1.05)])
def test_it_takes_out_noise_and_leaves_the_light_and_the_other_layers(cornell, mode, share):
    renderer, truth = cornell
    options = {"mode": mode, "spp": 4, "layers": "color,alpha,depth"}
    plain, clean = renderer.render(**options), renderer.render(denoise=True, **options)
    assert error(clean.color, plain.color) > 0 and error(clean.color, truth) < share * error(plain.color, truth)
    assert clean.color.mean() == pytest.approx(plain.color.mean(), rel=0.03)
    assert all(np.array_equal(plain[name], clean[name]) for name in ("alpha", "depth"))


def test_the_last_checkpoint_is_the_image_of_render(cornell):
    options = {"mode": "reference", "spp": 2, "denoise": True}
    *_, last = cornell[0].progressive(**options)
    np.testing.assert_array_equal(last.color, cornell[0].render(**options).color)


def test_the_guides_are_antialiased_and_see_through_a_mirror():
    scene = rt.Scene(environment=(0.1, 0.2, 0.3))
    scene.add(primitives.plane(20), rt.Material(color=(1, 1, 1), metallic=1, roughness=0))
    camera = from_above()
    # Behind the camera, and its edge runs through the middle of a column of pixels.
    scene.add(primitives.plane(20), lambert(0.8), compose((10, camera.eye[1] + 1, 0)))
    with rt.Renderer(scene) as renderer, renderer.job(camera, size=(9, 9), spp=32) as (job, _):
        guides = oidn.Guides(job)
        guides.follow(job, 32)
        albedo, normal = guides.read()
    np.testing.assert_allclose(albedo[4, [0, 4, 8]], [(0.1, 0.2, 0.3), (0.45, 0.5, 0.55), (0.8, 0.8, 0.8)], atol=0.03)
    np.testing.assert_allclose(normal[4, [0, 4, 8]], [(0, 1, 0), (0, 0, 0), (0, -1, 0)], atol=0.07)


def test_a_texture_as_fine_as_noise_is_kept():
    pixels = np.random.default_rng(0).integers(30, 256, (64, 64), np.uint8)
    scene = floor_scene(environment=(1, 1, 1))
    scene.add(primitives.plane(4), lambert(1, color_texture=rt.Texture(pixels)), compose((0, 0.1, 0)))
    with rt.Renderer(scene) as renderer:
        options = {"camera": from_above(), "size": (64, 64), "mode": "reference", "spp": 16}
        plain, clean = (renderer.render(denoise=wish, **options).color for wish in (False, True))
    assert np.abs(clean - plain).mean() < 0.15 * plain.std()


def test_the_flag_denoises(tmp_path, capfd):
    for name, flags in (("plain", []), ("clean", ["--denoise"])):
        assert not run(
            capfd, "render", "cornell", "-o", tmp_path / f"{name}.npz", "--mode", "reference", *QUICK, *flags
        )[0]
    plain, clean = (np.load(tmp_path / f"{name}.npz")["color"].clip(0, 1) for name in ("plain", "clean"))
    assert np.abs(np.diff(clean, axis=0)).mean() < 0.8 * np.abs(np.diff(plain, axis=0)).mean()


def test_without_the_extra_it_is_refused_before_any_work(cornell, tmp_path, capfd, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyoidn", None)
    assert run(capfd, "render", "nowhere.glb", "-o", tmp_path / "a.png", "--denoise").is_refusal(2, "pip install")
    with pytest.raises(rt.InputError, match="the extra `denoise`"):
        cornell[0].render(denoise=True, progress=pytest.fail)
