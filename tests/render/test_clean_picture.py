"""What people would see in fast mode's picture, though a mean error forgives it: blotches, sparkles and grain."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation
from tracing import floor_points, floor_scene, from_above, lambert

SIZE = (96, 64)


def boxed(image, side):
    return np.lib.stride_tricks.sliding_window_view(image, (side, side)).mean((2, 3))


@pytest.fixture(scope="module")
def room():
    """The camera faces a bare wall of rough metal and plaster. The only window is behind it."""
    scene, plaster = rt.Scene(environment=8.0), rt.Material(color=0.75, roughness=0.9)
    scene.add(primitives.box((5, 0.1, 5)), rt.Material(color=0.4, roughness=0.3))
    for size, place in (
        ((5, 0.1, 5), (0, 3, 0)), ((0.1, 3, 5), (-2.5, 1.5, 0)), ((0.1, 3, 5), (2.5, 1.5, 0)),
        ((2.5, 3, 0.1), (-1.25, 1.5, -2.5)), ((5, 1, 0.1), (0, 0.5, 2.5)), ((5, 0.8, 0.1), (0, 2.6, 2.5)),
        ((3, 3, 0.1), (-1, 1.5, 2.5)), ((0.7, 3, 0.1), (2.15, 1.5, 2.5)),
    ):  # fmt: skip
        scene.add(primitives.box(size), plaster, compose(place))
    scene.add(
        primitives.box((2.5, 3, 0.1)), rt.Material(color=0.8, metallic=1, roughness=0.7), compose((1.25, 1.5, -2.5))
    )
    scene.add(rt.Camera.look_at((0, 1.5, 0), (0, 1.5, -1), fov=40))
    scene.settings = rt.Settings(size=SIZE, bounces=2)
    with rt.Renderer(scene) as renderer:
        yield renderer


def unevenness(color):
    """On each half of the wall, whose true light is all but a plane: the worst blotch, and the worst sparkle."""
    worst = []
    for half in (color[..., 1][:, :44], color[..., 1][:, 52:]):
        y, x = np.indices(half.shape).reshape(2, -1)
        terms = np.column_stack([x**0, x, y, x * x, x * y, y * y])
        rest = half / (terms @ np.linalg.lstsq(terms, half.ravel())[0]).reshape(half.shape) - 1
        worst.append((np.abs(boxed(rest, 5)).max(), np.abs(rest).max()))
    return np.max(worst, 0)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_wall_that_a_window_lights_has_no_blotch_or_sparkle(room, seed):
    raw = room.render(seed=seed, without="filter").color
    filtered = room.render(seed=seed).color
    assert np.all(unevenness(filtered) < (0.1, 0.17)) and np.all(unevenness(raw) > (0.16, 0.3))
    assert filtered.mean() == pytest.approx(raw.mean(), rel=0.02)


def test_nor_does_it_boil_while_the_camera_moves(room):
    cameras = (rt.Camera.look_at((0, 1.5, 0.002 * number), (0, 1.5, -1), fov=40) for number in range(24))
    frames = np.array([room.step(camera=camera).color[..., 1] for camera in cameras][16:])
    assert np.abs(np.diff(frames, axis=0)).mean() < 0.01 * frames.mean()


@pytest.mark.parametrize(
    "before", [{"size": (24, 16)}, {"camera": rt.Camera.look_at((0, 1.5, 0), (0, 1.5, -1), fov=110)}]
)
def test_nor_do_coarser_frames_leave_blotches_in_those_that_follow(room, before):
    def error(earlier):
        with rt.Renderer(room.scene) as renderer:
            for options in [before] * earlier + [{}] * 6:
                color = renderer.step(**options).color
        return np.abs(color - truth).mean()

    truth = room.render(spp=64).color
    assert error(12) < 1.2 * error(0)


def test_folds_keep_their_shading_in_noisy_light():
    """A corrugated sheet beside a bright wall, which only scattered rays can find."""
    x, z = np.meshgrid(np.linspace(-2, 2, 161), (-2, 2))
    vertices = np.stack([x, 0.03 * np.sin(4 * np.pi * x), z], -1).reshape(-1, 3)
    normals = np.stack([-0.12 * np.pi * np.cos(4 * np.pi * x), 1 + 0 * x, 0 * x], -1).reshape(-1, 3)
    first = np.arange(160)[:, None]
    faces = np.concatenate([first + np.array([0, 161, 1]), first + np.array([1, 161, 162])])
    scene = rt.Scene(environment=None)
    scene.add(rt.Mesh(vertices, faces, normals=normals / np.linalg.norm(normals, axis=1, keepdims=True)), lambert())
    scene.add(primitives.plane(8), rt.Material(color=1, unlit=True), compose((9, 4, 0), euler_rotation((0, 0, 90))))
    with rt.Renderer(scene) as renderer:
        options = {"size": (80, 80), "camera": from_above(3.75), "bounces": 0}
        truth = renderer.render(mode="reference", spp=256, **options).color[..., 1].mean(0)
        found = renderer.render(spp=4, **options).color[..., 1]
    assert np.abs(found - truth).mean() < 0.5 * np.abs(truth - truth.mean()).mean()


def test_the_filter_gives_way_as_samples_grow():
    scene = floor_scene(environment=1.0)
    scene.add(primitives.sphere(0.4), lambert(), compose((0, 0.4, 0)))
    with rt.Renderer(scene) as renderer:
        options = {"size": (32, 32), "camera": rt.Camera.look_at((0, 1, 2), (0, 0.2, 0))}
        truth = renderer.render(mode="reference", spp=2048, **options).color
        few, some, many = (np.abs(renderer.render(spp=spp, **options).color - truth).mean() for spp in (4, 32, 512))
    assert many < 0.6 * some < 0.6 * 0.7 * few


def test_what_is_out_of_focus_has_no_grain_and_what_is_in_focus_stays_sharp():
    scene, checks = rt.Scene(environment=1.0), np.indices((16, 16)).sum(0) % 2 * 0.9 + 0.05
    paint = lambert(1, color_texture=rt.Texture(rt.Image(np.kron(checks, np.ones((16, 16))))))
    upright = euler_rotation((90, 0, 0))
    scene.add(primitives.plane(12), paint, compose((0, 0, -8), upright))
    scene.add(primitives.plane(1), paint, compose((-0.55, 0, 0), upright))
    scene.add(rt.Camera.look_at((0, 0, 2), (0, 0, 0), fov=20, aperture=0.1, focus_distance=2))
    with rt.Renderer(scene) as renderer:
        options = {"size": SIZE, "bounces": 0}
        truth = renderer.render(mode="reference", spp=512, **options).color
        raw, found = (np.abs(renderer.render(without=name, **options).color - truth) for name in ("filter", "none"))
    assert found[:, 60:].mean() < 0.5 * raw[:, 60:].mean() and found[:, :36].mean() < 1.05 * raw[:, :36].mean()


def test_a_caustic_narrows_as_samples_grow():
    """The sun's glint in a metal floor goes straight back up. Regularisation spills some of it onto a wall."""
    scene = floor_scene(rt.Material(color=1, metallic=1, roughness=0.3))
    scene.add(primitives.plane(1), lambert(), compose((0, 1, 0), euler_rotation((90, 0, 0))))
    scene.add(rt.Light("sun", intensity=3), transform=compose(rotation=euler_rotation((-90, 0, 0))))
    scene.add(rt.Camera.look_at((0, 1, 1), (0, 1, 0), fov=20))
    with rt.Renderer(scene) as renderer:
        options = {"size": (16, 16), "bounces": 1}
        truth = renderer.render(mode="reference", spp=512, **options).color.mean()
        few, many = (renderer.render(spp=spp, **options).color.mean() / truth - 1 for spp in (16, 256))
    assert 0 < many < 0.6 * few


@pytest.mark.parametrize(("side", "width"), [(32, 4), (64, 8)])
def test_a_faint_shadow_on_a_bare_floor_survives(side, width):
    """A black ball, above the camera, hides a quarter of the sky at most."""
    scene = floor_scene(environment=1.0)
    scene.add(primitives.sphere(0.5), lambert(0), compose((0, 1, 0)))
    with rt.Renderer(scene) as renderer:
        lost = 1 - renderer.render(size=(side, side), camera=from_above(width, 0.4)).color[..., 1] / 0.5
    truth = 0.25 / (np.square(floor_points(side, width)).sum(-1) + 1) ** 1.5
    assert lost[truth > 0.15].mean() == pytest.approx(truth[truth > 0.15].mean(), rel=0.3)
