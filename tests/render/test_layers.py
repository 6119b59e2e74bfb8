"""The layers against closed forms, and the files that hold them."""

import numpy as np
import OpenEXR
import PIL.Image
import pytest

import ropetrace as rt
from ropetrace.render.layer_names import LAYERS
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation
from tracing import floor_scene, from_above, lambert, unit

SIZE, EYE = (40, 30), np.array([10001.0, 2, 3])


@pytest.fixture(scope="module")
def frame():
    """A red floor far from the origin, seen from a camera that looks along −z: the top half is sky."""
    scene = rt.Scene(environment=(1, 1, 1))
    scene.add(name="nothing")
    scene.add(primitives.plane(1000), lambert((0.8, 0.1, 0.2)), compose((1e4, 0, 0), euler_rotation((180, 0, 0))))
    with rt.Renderer(scene) as renderer:
        return renderer.render(size=SIZE, spp=4, camera=rt.Camera(transform=compose(EYE), fov=60), layers=LAYERS)


def test_each_layer_has_its_type_and_its_value_on_a_miss(frame):
    for name, array in frame.items():
        channels = (2,) if name in ("motion", "heat", "uv", "flow") else (3,) if array.ndim == 3 else ()
        ids = name in ("node", "material", "triangle", "instance", "category")
        kind = bool if name == "flow_visible" else np.int32 if ids or name == "heat" else np.float32
        assert array.shape == (30, 40, *channels) and array.dtype == kind
        assert name == "heat" or (array[:15] == (-1 if ids else name in ("color", "flow_visible"))).all()
    assert (frame["heat"][15:] > 0).all()


def test_the_floor_is_where_geometry_puts_it(frame):
    y, x = np.mgrid[15:30, :40] + 0.5
    rays = np.stack([x - 20, 15 - y, np.full(x.shape, -15 / np.tan(np.radians(30)))], -1)
    distance = -2 / unit(rays)[..., 1]
    np.testing.assert_allclose(frame["distance"][15:], distance, rtol=1e-5)
    np.testing.assert_allclose(frame["depth"][15:], -distance * unit(rays)[..., 2], rtol=1e-5)
    np.testing.assert_allclose(frame["position"][15:], EYE + distance[..., None] * unit(rays), atol=2e-3)
    expected = {"normal": (0, 1, 0), "geometric_normal": (0, 1, 0), "albedo": (0.8, 0.1, 0.2), "node": 1, "alpha": 1}
    for name, value in expected.items():
        np.testing.assert_allclose(frame[name][16:], np.broadcast_to(value, frame[name][16:].shape), atol=1e-6)


@pytest.mark.parametrize("layers", [("alpha",), ("alpha", "color")])
def test_alpha_is_the_covered_share_of_a_pixel(layers):
    scene = rt.Scene(environment=(1, 1, 1))
    scene.add(primitives.plane(10), lambert(), compose((5.3, 0, 0)))
    with rt.Renderer(scene) as renderer:
        alpha = renderer.render(size=(4, 4), spp=128, camera=from_above(), layers=layers)["alpha"]
    np.testing.assert_allclose(alpha, [[0, 0, 0.7, 1]] * 4, atol=0.025)


@pytest.mark.parametrize("mode", ["fast", "reference"])
def test_a_thin_lens_blurs_an_edge_by_its_circle_of_confusion(mode):
    scene = rt.Scene(environment=(1, 1, 1))
    scene.add(primitives.plane(100), lambert(), compose((50, 0, 0)))

    def edge(focus):
        camera = rt.Camera.look_at((0, 4, 0), (0, 0, 0), fov=53.13, aperture=1, focus_distance=focus)
        return renderer.render(size=(32, 32), mode=mode, spp=32, camera=camera, layers=("color", "alpha"))[
            "alpha"
        ].mean(0)

    with rt.Renderer(scene) as renderer:
        x = ((np.arange(32) + 0.5) / 8 - 2).clip(-1, 1)  # on the floor, where the circle's radius is the lens's
        np.testing.assert_allclose(edge(2), 0.5 + (x * np.sqrt(1 - x * x) + np.arcsin(x)) / np.pi, atol=0.02)
        np.testing.assert_allclose(edge(4), x > 0, atol=0.001)


def test_files_hold_the_layers_raw(frame, tmp_path):
    for suffix in ("npz", "EXR", "png", "jpg"):
        frame.save(tmp_path / f"ü frame.{suffix}")
    with np.load(tmp_path / "ü frame.npz") as arrays:
        assert all(arrays[name].tobytes() == frame[name].tobytes() for name in LAYERS)
    channels = OpenEXR.File(str(tmp_path / "ü frame.EXR"), separate_channels=True).channels()
    expected = {
        "G": frame.color[..., 1],
        "depth": frame["depth"],
        "node": frame["node"],
        "normal.Y": frame["normal"][..., 1],
    }
    assert all((channels[name].pixels == plane).all() for name, plane in expected.items())
    assert (np.asarray(PIL.Image.open(tmp_path / "ü frame.png")) == frame.image()).all()


@pytest.mark.parametrize(
    "call",
    [
        lambda r: r.render(size=(0, 0)),
        lambda r: r.render(spp=0),
        lambda r: r.render(mode="quick"),
        lambda r: r.render(bounce=2),
        lambda r: r.render(layers=("colour",)),
        lambda r: r.render(layers=()),
        lambda r: r.render(camera="nowhere"),
        lambda r: r.render(camera=3),
        lambda r: r.render(time_limit=-1),
        lambda r: r.render(size=(2, 2), layers="depth").color,
        lambda r: r.cast((0, 0), (0, 0, 1)),
        lambda r: r.cast((0, 0, np.nan), (0, 0, 1)),
        lambda r: r.cast(np.zeros((2, 3)), np.ones((3, 3))),
        lambda r: r.close() or r.render(),
        lambda r: rt.Renderer(r.scene, builder="octree"),
    ],
)
def test_a_bad_call_gets_an_error_of_one_line(call):
    with rt.Renderer(floor_scene()) as renderer, pytest.raises(rt.Error) as caught:
        call(renderer)
    assert "\n" not in str(caught.value)


def test_rays_broadcast_and_may_have_any_length():
    with rt.Renderer(floor_scene()) as renderer:
        lengths = np.array([1e-12, 0.5, 1e12, 0])
        hits = renderer.cast(np.array([[0, 1, 0], [0, 2, 0]])[:, None], lengths[:, None] * (0, -1, 0))
        assert renderer.cast(np.zeros((0, 3)), (0, 1, 0)).normal.shape == (0, 3)
    np.testing.assert_allclose(hits.t, [[1e12, 2, 1e-12, np.inf], [2e12, 4, 2e-12, np.inf]], rtol=1e-6)
    assert hits.normal.shape == (2, 4, 3) and hits.node.tolist() == [[0, 0, 0, -1]] * 2
