"""What a moving camera keeps of its past frames, and what it must not show of them."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation
from tracing import floor_scene, run_glsl

SIZE = (96, 56)
UPRIGHT = euler_rotation((90, 0, 0))


def flat(color):
    return rt.Material(color=color, specular=0, unlit=True)


def around(degrees, distance=5, height=0, **options):
    angle = np.radians(degrees)
    return rt.Camera.look_at((distance * np.sin(angle), height, distance * np.cos(angle)), (0, 0, 0), **options)


def travel(renderer, cameras):
    return [renderer.step(camera=camera, size=SIZE) for camera in cameras][-1]


def truth_of(renderer, frame, spp=256):
    return renderer.render(mode="reference", spp=spp, size=SIZE, camera=frame.camera).color


def fence(wall):
    """Black bars of half a pixel's width, before a white wall or a white sky."""
    scene, bar, black = rt.Scene(environment=(1, 1, 1)), primitives.box((0.03, 2.2, 0.03)), flat(0)
    for x in np.linspace(-1.5, 1.5, 12):
        scene.add(bar, black, compose((x, 0, 1), euler_rotation((0, 0, 7))))
    scene.add(primitives.plane(40 if wall else 1e-3), flat(1), compose((0, 0, -6), UPRIGHT), "wall")
    return scene


ORBIT = range(-20, 1)
PATHS = {
    "orbit": [around(degrees) for degrees in ORBIT],
    "orthographic orbit": [around(degrees, projection="orthographic", height=3.5) for degrees in ORBIT],
    "nearer": [around(0, 5 * 1.03**-step) for step in ORBIT],
    "further": [around(0, 5 * 1.03**step) for step in ORBIT],
}


@pytest.mark.parametrize("wall", [False, True])
@pytest.mark.parametrize("path", PATHS)
def test_thin_bars_keep_their_width_and_their_place(path, wall):
    with rt.Renderer(fence(wall)) as renderer:
        lone = renderer.render(spp=1, size=SIZE, camera=PATHS[path][-1]).color
        frame = travel(renderer, PATHS[path])
        truth = truth_of(renderer, frame)
    # Where no pixel around it meets a bar in one frame, the history is clamped, and that part of the bar is lost.
    assert (1 - frame.color).sum() == pytest.approx((1 - truth).sum(), rel=0.1 if "orbit" in path else 0.25)
    assert np.abs(frame.color - truth).mean() < 0.7 * np.abs(lone - truth).mean()


def test_a_view_from_behind_does_not_thin_the_bars():
    with rt.Renderer(fence(wall=False)) as renderer:
        frame = travel(renderer, [around(180 + degrees) for degrees in ORBIT] + [around(-1), around(0)])
        assert (1 - frame.color).sum() == pytest.approx((1 - truth_of(renderer, frame)).sum(), rel=0.15)


def test_an_edit_shows_in_the_next_frames_of_an_orbit():
    with rt.Renderer(fence(wall=True)) as renderer:
        travel(renderer, PATHS["orbit"])
        renderer.scene.find("wall").material.color = (0, 1, 0)
        edited = renderer.step(camera=around(1), size=SIZE)
        assert edited.stats["shaders_compiled"] == 0
        assert travel(renderer, [around(2), around(3)]).color[..., 0].max() < 0.01


def test_a_sheet_does_not_show_the_side_that_has_turned_away():
    scene = rt.Scene(environment=None)
    for x, color in ((-1e-4, (1, 0, 0)), (1e-4, (0, 1, 0))):
        scene.add(primitives.plane(2), flat(color), compose((x, 0, 0), euler_rotation((0, 0, 90))))
    with rt.Renderer(scene) as renderer:
        color = travel(renderer, [around(degrees, 3) for degrees in np.arange(-12, 12.1, 2)]).color
    assert color[..., 0].sum() < 0.01 * color[..., 1].sum()


def test_a_wall_that_the_camera_backs_through_hides_what_it_saw():
    scene = fence(wall=True)
    scene.add(primitives.plane(40), flat((0, 1, 0)), compose((0, 0, 5.5), UPRIGHT))
    with rt.Renderer(scene) as renderer:
        color = travel(renderer, [around(0, distance) for distance in (5, 5.1, 5.2, 5.3, 5.4, 6, 6.1)]).color
    assert color[..., 0].max() < 0.01 and color[..., 1].min() > 0.99


def shiny_floor(material, light):
    """Every scene of these has a mirror, so that they share their shaders."""
    scene = floor_scene(material, size=30)
    scene.add(light)
    scene.add(primitives.plane(0.01), rt.Material(metallic=1, roughness=0, clearcoat=1), compose((0, -1, 0)))
    scene.settings = rt.Settings(bounces=0)
    return scene


def centre_of(image):
    return np.average(np.arange(SIZE[0]), weights=image.sum((0, 2)))


@pytest.mark.parametrize("lights", [1, 2], ids=["sharp light", "filtered light"])
def test_a_highlight_lags_the_camera_by_less_than_two_pixels(lights):
    sun = {"direction": (0, -0.5, 1), "intensity": 1 / lights}
    scene = shiny_floor(rt.Material(color=1, metallic=1, roughness=0.45), rt.Light.sun(**sun))
    if lights == 2:
        scene.add(rt.Light.sun(**sun))
    with rt.Renderer(scene) as renderer:
        frame = travel(renderer, [around(degrees, height=2.5) for degrees in ORBIT])
        truth = truth_of(renderer, frame, 32)
    assert centre_of(frame.color) == pytest.approx(centre_of(truth), abs=2)
    assert frame.color.mean() == pytest.approx(truth.mean(), rel=0.05)


def test_the_image_of_the_sun_in_varnish_leaves_no_trail():
    scene = shiny_floor(rt.Material(color=0.2, specular=0, clearcoat=1), rt.Light.sun(direction=(0, -0.5, 1), angle=6))
    with rt.Renderer(scene) as renderer:
        frame = travel(renderer, [around(3 * degrees, height=2.5) for degrees in ORBIT])
        truth = truth_of(renderer, frame, 32)
    bright, truly = ((image[..., 0] > 0.2).any(0).nonzero()[0] for image in (frame.color, truth))
    assert len(truly) and np.ptp(bright) < 2.5 * np.ptp(truly)


def test_a_mirror_does_not_show_what_it_has_come_to_hide():
    """Its image of the far wall lies beyond the red ball, which an earlier camera saw."""
    scene = rt.Scene(environment=None, settings=rt.Settings(bounces=0))
    scene.add(primitives.plane(2), rt.Material(color=1, metallic=1, roughness=0), compose((0, 0, 1), UPRIGHT))
    scene.add(primitives.plane(60), flat((0, 1, 0)), compose((0, 0, 9), UPRIGHT))
    scene.add(primitives.sphere(0.5), flat((1, 0, 0)), compose((0, 0, -4)))
    with rt.Renderer(scene) as renderer:
        assert travel(renderer, [around(degrees) for degrees in (-25, -24, -23, -22, -21)]).color[..., 0].max() > 0.9
        color = travel(renderer, [around(degrees) for degrees in (-6, -5, -4, -3)]).color
    assert color[..., 0].max() < 0.01


def test_a_tinted_pane_leaves_no_tint_beyond_its_edge():
    scene = rt.Scene(environment=None, settings=rt.Settings(bounces=0))
    scene.add(
        primitives.plane(1), rt.Material(color=(1, 0, 0), transmission=1, roughness=0), compose((0, 0, 2), UPRIGHT)
    )
    scene.add(primitives.plane(60), flat(1), compose((0, 0, -2), UPRIGHT))
    with rt.Renderer(scene) as renderer:
        frame = travel(renderer, PATHS["orbit"])
        tinted = np.pad(truth_of(renderer, frame, 16)[..., 1] < 0.9, 2)
    near = np.lib.stride_tricks.sliding_window_view(tinted, (5, 5)).any((2, 3))
    assert 0.01 < near.mean() < 0.5 and frame.color[~near].min() > 0.9


@pytest.mark.parametrize("lens", [{"fov": 0.4}, {"projection": "orthographic", "height": 3.5}])
def test_a_wall_does_not_show_through_a_panel_from_far_away(lens):
    scene = fence(wall=True)
    scene.add(primitives.plane(2), flat(0), compose((0, 0, -4), UPRIGHT))
    with rt.Renderer(scene) as renderer:
        for sense in (1, -1):
            color = travel(renderer, [around(sense * degrees, 500, **lens) for degrees in ORBIT]).color
            assert color[16:40, 36:60].max() < 0.01


def test_another_size_frees_the_history():
    with rt.Renderer(fence(wall=True)) as renderer:
        travel(renderer, PATHS["orbit"][:4])
        renderer.step(size=(40, 24))
        renderer.step(size=(40, 24))
        assert not [name for name, (form, _) in renderer._stage.store._held.items() if form[0] == SIZE]


def test_an_even_colour_stays_exact():
    scene, color = rt.Scene(environment=(1, 1, 1)), (0.9, 0.0123, 0.0017)
    scene.add(primitives.plane(60), flat(color), compose((0, 0, -2), UPRIGHT))
    with rt.Renderer(scene) as renderer:
        assert np.abs(travel(renderer, PATHS["orbit"]).color / color - 1).max() < 1e-4


def test_a_packed_colour_keeps_twelve_bits_of_any_brightness():
    rng = np.random.default_rng(0)
    colors = rng.uniform(0, 1, (4096, 3)) * 10 ** rng.uniform(-25, 25, (4096, 1))
    colors[:3] = [0, 0, 0], [1, 1, 1], [1.999, 0, 0.5]
    with rt.Renderer(rt.Scene()) as renderer:
        kept = run_glsl(renderer, "packing", colors)[:, :3]
    errors = (kept - colors) / np.maximum(colors.max(1, keepdims=True), 1e-30)
    assert np.abs(errors).max() < 1 / 8190 and abs(errors.mean()) < 3e-6


def test_a_bright_window_has_an_even_rim_with_no_dark_line():
    scene = rt.Scene(environment=(0.2, 0.2, 0.2))
    scene.add(primitives.plane(2), rt.Material(color=0, specular=0, emission=20), compose(rotation=UPRIGHT))
    with rt.Renderer(scene) as renderer:
        color = travel(renderer, [around(0, 5 * 1.003**step) for step in ORBIT]).color[..., 1]
    top = color[:28, 40:56].sum(0)  # how far the window reaches in each column, times its brightness
    assert color.min() > 0.18 and np.abs(np.diff(top)).mean() < 0.03 * 20
