import numpy as np
import pytest

import ropetrace as rt
from looks import SMALL, ball, ball_on_floor, picture_of, shown
from ropetrace.render.post import display as displays


def exposed(scene, **settings):
    """The automatic picture, the picture at 0 stops, and the pixels that the model covers."""
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(**SMALL | settings, layers=("color", "alpha"), exposure="auto")
    return frame.image(), frame.image(exposure=0), frame["alpha"] > 0.99


@pytest.mark.parametrize("scale", [0.2, 1, 1.9])
@pytest.mark.parametrize("grey", [0.0, 0.02, 0.5, 1.0])
def test_a_model_under_the_sky_is_left_alone(grey, scale):
    automatic, plain, _ = exposed(ball(color=grey, scale=scale))
    assert np.array_equal(automatic, plain)


@pytest.mark.parametrize("scale", [0.15, 1])
@pytest.mark.parametrize("intensity", [1e-4, 683 * 30, 1e9])
def test_a_lit_model_on_black_shows_its_shading_at_any_strength(intensity, scale):
    scene = ball(scale=scale)
    scene.add(rt.Light.point((2, 2, 2), intensity=intensity))
    picture, _, covered = exposed(scene, size=(96, 72))
    assert 110 < np.quantile(picture[covered], 0.75) < 215 and picture.max() < 245


@pytest.mark.parametrize("strength", [1e-3, 1, 5000])
def test_a_lone_emitter_keeps_its_colour(strength):
    picture, _, covered = exposed(ball(None, 0.2, color=0, emission=np.array([0.05, 0.1, 1]) * strength))
    red, _, blue = picture[covered].mean(0)
    assert blue > 160 and red < 80


def test_a_lamp_in_view_does_not_darken_the_room():
    room = np.full((60, 80, 3), 0.25)
    room[:6, :12] = 200
    assert np.array_equal(picture_of(room, exposure="auto"), picture_of(room))


def test_a_dim_room_is_raised_in_spite_of_a_patch_of_sky():
    color, coverage = np.full((60, 80, 3), 0.01, np.float32), np.ones((60, 80))
    color[:10, :15], coverage[:10, :15] = 0.6, 0
    negative = displays.Negative.bare(rt.Camera(), (80, 60))
    negative.coverage = coverage
    picture = displays.develop(color, negative, rt.Settings(exposure="auto"), {})
    assert 90 < picture[30, 40, 0] < 140


def test_black_stays_black():
    assert not picture_of(np.zeros((5, 7, 3)), exposure="auto").any()


def test_the_window_adapts_smoothly_and_arrives_at_the_pictures_exposure(monkeypatch):
    ticks = iter(np.arange(1000) / 30)
    monkeypatch.setattr(displays, "time", type("Clock", (), {"monotonic": lambda: next(ticks)}))
    scene, display = ball_on_floor(), displays.Display()
    with rt.Renderer(scene) as renderer:
        shown(display, renderer, adapt=True, exposure="auto")
        assert (display.stops, display.adapting) == (0, False)
        scene.environment_intensity = 683
        live = renderer.step_on_gpu(size=SMALL["size"], camera=SMALL["camera"], exposure="auto")
        path = [0.0]
        display.show(live.job, live.color, adapt=True)  # the meter is read one frame late
        while len(path) == 1 or display.adapting:
            with live.job.stage.device.current():
                live.job.stage.device.finish()
            display.show(live.job, live.color, adapt=True)
            path.append(display.stops)
        at_once = displays.Display()
        at_once.show(live.job, live.color)
    assert path[-1] == at_once.stops and -11 < at_once.stops < -8
    assert np.diff(path).min() > -1.2 and np.diff(path).max() < 0 and 20 < len(path) < 90


@pytest.mark.parametrize("share", [0.0005, 0.004, 0.02])
@pytest.mark.parametrize("subject", [0.5, 5, 50])
def test_a_lit_ball_on_a_dark_floor_is_not_burnt_out_however_small_or_bright(subject, share):
    room, count = np.full((40_000, 3), 0.004), round(share * 40_000)
    room[:count] = subject * np.sqrt(np.linspace(0.05, 1, count))[:, None]  # Lambert's law, over a disc
    shades = picture_of(room.reshape(200, 200, 3), exposure="auto").reshape(-1, 3)[:count, 0]
    assert shades[0] < shades[count // 2] - 30 and 150 < shades[count // 2] < 245


@pytest.mark.parametrize("share", [0.004, 0.02])
@pytest.mark.parametrize(("subject", "surround"), [(0.5, 0.004), (0.05, 0.001), (1e-4, 1e-6)])
def test_a_small_lit_subject_in_a_dark_room_is_not_burnt_out(subject, surround, share):
    room, count = np.full((10_000, 3), surround), round(share * 10_000)
    room[:count] = subject * np.linspace(0.5, 1, count)[:, None]
    shades = picture_of(room.reshape(100, 100, 3), exposure="auto").reshape(-1, 3)[:count, 0]
    assert 120 < shades[0] < shades[-1] - 30 and shades[-1] < 245


def test_a_dim_room_is_raised_in_spite_of_a_lamp():
    room = np.full((60, 80, 3), 0.02)
    room[:6, :12] = 20
    assert 90 < picture_of(room, exposure="auto")[30, 40, 0] < 140
