"""Backgrounds, shadow catchers, and nodes that the camera does not see."""

import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest

import ropetrace as rt
from ropetrace.render import bands
from ropetrace.scene import primitives
from ropetrace.scene.texture import linear_to_srgb
from ropetrace.scene.transform import compose
from tracing import FACING_DOWN, floor_points, floor_scene, from_above, lambert

SIZE, BLUE = (32, 32), (0.1, 0.2, 0.6)
MODES = ["fast", "reference", "whitted"]
BOTH = ("color", "alpha")


def ball_scene(color=0.0, radius=0.5):
    """A ball at a height of 1 over a floor, under an even sky, seen from above."""
    scene = floor_scene(environment=1.0)
    scene.add(primitives.sphere(radius), lambert(color), compose((0, 1, 0)), "ball")
    scene.add(from_above(4.0, height=3.0))
    scene.settings = rt.Settings(size=SIZE, exposure=0)
    return scene


def hidden_sky():
    """The ball's form factor from each pixel's point of the floor."""
    return 0.25 / (np.square(floor_points(SIZE[0])).sum(-1) + 1) ** 1.5


def staged(background="transparent"):
    scene = ball_scene()
    scene.find("floor").shadow_catcher, scene.find("ball").camera_visible, scene.background = True, False, background
    return scene


@pytest.mark.parametrize("mode", MODES)
def test_a_background_shows_where_rays_miss_and_gives_no_light(mode):
    scene = ball_scene(color=0.8)
    scene.remove(scene.find("floor"))
    with rt.Renderer(scene) as renderer:
        plain = renderer.render(mode=mode, layers=BOTH)
        scene.background = BLUE
        still, live = renderer.render(mode=mode, layers=BOTH), renderer.step(mode=mode)
    missed = 1 - plain["alpha"][..., None]
    np.testing.assert_allclose(still.color, plain.color + missed * np.subtract(BLUE, 1), atol=1e-3)
    np.testing.assert_allclose(live.color[0, 0], BLUE, atol=1e-3)
    for exposure in (-2, 3, "auto"):
        assert np.abs(still.image(exposure=exposure)[0, 0] - 255 * linear_to_srgb(BLUE)).max() < 1
    assert np.array_equal(still.image(exposure="auto")[16, 16], plain.image(exposure="auto")[16, 16])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photograph_stands_upright_and_fills_the_frame(orientation, tmp_path):
    exif = PIL.Image.Exif()
    exif[0x0112] = orientation
    pixels = np.random.default_rng(1).integers(0, 255, (4, 6, 3), np.uint8).repeat(8, 0).repeat(8, 1)
    PIL.Image.fromarray(pixels).save(file := tmp_path / "holiday.jpg", exif=exif)
    upright = np.asarray(PIL.ImageOps.exif_transpose(PIL.Image.open(file)))
    middle = upright[8:40] if orientation > 4 else upright[:, 8:40]
    scene = ball_scene(radius=0.01)
    scene.remove(scene.find("floor"))
    scene.background = file
    with rt.Renderer(scene) as renderer:
        assert np.abs(renderer.render(mode="reference", spp=1).image().astype(int) - middle).max() <= 1


def test_a_transparent_picture_has_no_fringe(tmp_path):
    scene = ball_scene(color=(0.8, 0, 0))
    scene.remove(scene.find("floor"))
    scene.background = "transparent"
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(mode="reference", layers=BOTH, tonemap="none")
    frame.save(tmp_path / "a.png")
    frame.save(tmp_path / "a.jpg")
    picture, alpha = np.asarray(PIL.Image.open(tmp_path / "a.png")).astype(int), frame["alpha"]
    assert np.abs(picture[..., 3] - 255 * alpha).max() < 1 and ((alpha > 0.1) & (alpha < 0.9)).any()
    assert np.abs(picture[alpha > 0][:, :3] - 255 * linear_to_srgb((0.8, 0, 0))).max() < 2
    assert min(PIL.Image.open(tmp_path / "a.jpg").getpixel((0, 0))) > 250


@pytest.mark.parametrize("mode", ["fast", "reference"])
def test_an_unseen_node_still_casts_its_shadow(mode):
    scene = ball_scene()
    scene.reparent(ball := scene.find("ball"), group := scene.add())
    with rt.Renderer(scene) as renderer:
        assert renderer.render(layers="node")["node"][16, 16] == ball.id
        group.camera_visible = False
        frame = renderer.render(mode=mode, spp=64, without="filter", layers=("color", "depth", "node"))
        assert renderer.cast((0, 3, 0), (0, -1, 0)).node == ball.id
        assert [thing.node.name for thing in renderer.objects()] == ["floor"]
    assert (frame["node"] == scene.find("floor").id).all() and np.allclose(frame["depth"], 3)
    assert frame.color[12:20, 12:20].mean() == pytest.approx(0.5 * (1 - hidden_sky()[12:20, 12:20].mean()), rel=0.02)


def test_an_unseen_lamp_still_shines():
    scene = floor_scene()
    lamp = scene.add(primitives.disk(0.5), lambert(0, emission=5), compose((0, 1, 0), FACING_DOWN))
    lamp.camera_visible = False
    with rt.Renderer(scene) as renderer:
        options = {"camera": from_above(0.05, height=3.0), "size": (8, 8), "mode": "reference", "spp": 64}
        assert renderer.render(**options).color.mean() == pytest.approx(0.5 * 5 * 0.25 / 1.25, rel=0.02)
        # It belongs to the lighting, so a catcher shows nothing of it.
        scene.find("floor").shadow_catcher, scene.background = True, BLUE
        np.testing.assert_allclose(renderer.render(**options).color, np.broadcast_to(BLUE, (8, 8, 3)), atol=1e-6)


@pytest.mark.parametrize(
    ("mode", "spp", "error"), [("fast", 16, 0.012), ("reference", 256, 0.008), ("whitted", 1, 0.012)]
)
def test_a_catchers_alpha_is_the_share_of_light_that_is_taken_away(mode, spp, error):
    with rt.Renderer(staged(BLUE)) as renderer:
        frame = renderer.render(mode=mode, spp=spp, layers=BOTH)
    assert np.abs(frame["alpha"] - hidden_sky()).mean() < error
    np.testing.assert_allclose(frame.color, (1 - frame["alpha"][..., None]) * BLUE, atol=2e-3)


def test_live_frames_bands_and_the_environment_catch_the_same_shadow(monkeypatch):
    with rt.Renderer(staged("environment")) as renderer:
        live = [renderer.step() for _ in range(16)][-1]
        renderer.scene.background = "white"
        monkeypatch.setattr(bands, "MOST_PIXELS", 600)
        banded = renderer.render()
    for frame in (live, banded):
        assert np.abs(frame.color[..., 1] - (1 - hidden_sky())).mean() < 0.012


def test_a_catcher_with_nothing_on_it_vanishes_though_it_shades_itself():
    scene = staged()
    scene.find("floor").mesh = primitives.sweep((8, 3, 3))
    scene.find("ball").visible = False
    scene.add(primitives.sphere(0.1), lambert(), compose((0, -1, 0))).camera_visible = False
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(layers=BOTH)
    assert not frame["alpha"].any() and not frame.color.any()


def test_a_catcher_shows_the_colour_that_bounces_onto_it_and_hides_what_is_behind_it():
    scene = staged("black")
    scene.find("ball").material = lambert((1, 0, 0))
    scene.add(primitives.sphere(0.3), lambert(1), compose((1.5, -1, 1.5)))
    with rt.Renderer(scene) as renderer:
        color = renderer.render(spp=64).color
    red, green, _ = color[12:20, 12:20].mean((0, 1))
    assert 0.03 < red < 0.08 and green < 1e-3 and color[28, 28].max() < 0.02


@pytest.mark.parametrize("suffix", [".toml", ".glb"])
@pytest.mark.parametrize("background", ["transparent", BLUE])
def test_files_keep_them(background, suffix, tmp_path):
    staged(background).save(tmp_path / f"shot{suffix}")
    scene = rt.load(tmp_path / f"shot{suffix}")
    assert scene.background == background and scene.find("floor").shadow_catcher
    assert not scene.find("ball").camera_visible and scene.find("floor").camera_visible


def test_a_scene_file_keeps_its_photograph_even_while_that_is_missing(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 255, (5, 7, 3), np.uint8)
    staged(pixels).save(file := tmp_path / "shot.toml")
    photograph = rt.load(file).background
    assert np.array_equal(photograph.pixels()[..., :3], pixels)
    photograph.path.unlink()
    scene, text = rt.load(file), file.read_text()
    scene.save(file)
    assert scene.background == "environment" and photograph.path.name in scene.warnings[0] and file.read_text() == text


@pytest.mark.parametrize("value", ["clear", (1, 2), -1, None])
def test_a_bad_background_is_refused(value):
    with pytest.raises(rt.InputError, match="background"):
        rt.Scene().background = value
