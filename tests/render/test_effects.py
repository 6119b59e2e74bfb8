import re

import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from looks import CAMERA, SMALL, ball, ball_on_floor, linear_of, picture_of, shown, srgb_bytes
from ropetrace.render.post import effects
from ropetrace.render.post.display import Display
from ropetrace.resources import SHADERS
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose

EXAMPLES = SHADERS.parent / "examples"


@pytest.fixture(scope="module")
def renderer():
    with rt.Renderer(ball_on_floor()) as renderer:
        yield renderer


def effect_file(folder, body, name="effect.glsl"):
    (folder / name).write_text(f"vec3 effect(ivec2 p) {{ return {body}; }}")
    return folder / name


def test_the_built_in_names_are_the_files():
    assert set(effects.BUILT_IN.values()) == set((SHADERS / "effects").iterdir())


@pytest.mark.parametrize("chosen", ["bloom", "toon", EXAMPLES / "fog.glsl", EXAMPLES / "gooch.glsl"], ids=str)
def test_an_effect_changes_the_picture_only_and_outlives_its_renderer(chosen, tmp_path):
    with rt.Renderer(ball_on_floor()) as renderer:
        plain, frame = renderer.render(**SMALL, exposure=1), renderer.render(**SMALL, exposure=1, effects=[chosen])
        renderer.render(size=(9, 7), spp=1, effects=[chosen])
    for name, saved in (("plain", plain), ("effect", frame)):
        saved.save(tmp_path / f"{name}.exr")
    frame.save(tmp_path / "effect.png")
    assert list(frame) == ["color"] and np.array_equal(frame.color, plain.color)
    assert (tmp_path / "plain.exr").read_bytes() == (tmp_path / "effect.exr").read_bytes()
    assert (np.array(PIL.Image.open(tmp_path / "effect.png")) != plain.image()).mean() > 0.1
    assert np.array_equal(frame.image(effects=()), plain.image())


def test_the_window_shows_what_a_picture_holds():
    settings = {"exposure": "auto", "tonemap": "agx", "effects": ("toon", "bloom", EXAMPLES / "fog.glsl")}
    scene = ball_on_floor()
    scene.environment_intensity = 40
    with rt.Renderer(scene) as one, rt.Renderer(scene) as other:
        window, _ = shown(Display(), one, **settings)
        assert np.array_equal(window, other.step(size=SMALL["size"], camera=CAMERA, **settings).image())


@pytest.mark.parametrize(
    ("layer", "function", "field", "scale"),
    [
        ("depth", "depthAt", "depth", 0.1),
        ("distance", "distanceAt", None, 0.1),
        ("position", "positionAt", "position", 0.04),
        ("normal", "normalAt", "normal", 0.5),
        ("geometric_normal", "geometricNormalAt", "geometric_normal", 0.5),
        ("albedo", "albedoAt", "albedo", 0.5),
        ("alpha", "alphaAt", None, 0.5),
        ("node", "nodeAt", "node", 0.1),
        ("material", "materialAt", "material", 0.1),
        ("triangle", "triangleAt", "triangle", 1e-4),
    ],
)
def test_effects_read_the_layers_that_a_frame_holds(layer, function, field, scale, tmp_path):
    scene = ball_on_floor()
    for node in scene.nodes:
        node.transform = compose((10, 0, 0)) @ node.transform
    options = SMALL | {"camera": rt.Camera.look_at((10.4, 0.7, 2.4), (10, 0, 0)), "tonemap": "none", "spp": 1}
    files = [effect_file(tmp_path, f"0.5 + {scale} * vec3({function}(p))")]
    if field:
        files.append(tmp_path / "shade.glsl")
        files[1].write_text(f"vec3 shade(Point p) {{ return 0.5 + {scale} * vec3(p.{field}); }}")
    with rt.Renderer(scene) as renderer:
        for file in files:
            frame = renderer.render(**options, layers=("color", "node", layer), effects=file)
            wanted = 0.5 + scale * np.atleast_3d(frame[layer])
            if file.stem == "shade":
                wanted = np.where(frame["node"][..., None] < 0, frame.color, wanted)
            assert np.abs(frame.image() - srgb_bytes(wanted)).max() < 0.6


def test_a_point_has_its_uv_its_view_and_its_light(tmp_path):
    corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
    scene = rt.Scene(environment=0.4)
    quad = rt.Mesh(corners, [[0, 1, 2], [0, 2, 3]], uv=corners[:, :2] / 2 + 0.5)
    scene.add(quad, rt.Material(color=(0.8, 0.3, 0), specular=0))
    camera = rt.Camera.look_at((0, 0, 1), (0, 0, 0), fov=90)
    x, y = np.meshgrid(*[(np.arange(16) + 0.5) / 8 - 1] * 2)
    view = np.dstack([-x, y, np.ones_like(x)])
    answers = {
        "vec3(p.uv, 0)": np.dstack([x + 1, 1 - y, 0 * x]) / 2,
        "0.5 + 0.5 * p.view": 0.5 + 0.5 * view / np.linalg.norm(view, axis=-1, keepdims=True),
        "p.light": np.full(3, 0.4),
    }
    with rt.Renderer(scene) as renderer:
        for body, wanted in answers.items():
            (tmp_path / "shade.glsl").write_text(f"vec3 shade(Point p) {{ return {body}; }}")
            frame = renderer.render(size=(16, 16), camera=camera, tonemap="none", effects=tmp_path / "shade.glsl")
            assert np.abs(frame.image() - srgb_bytes(wanted)).max() < 1.5


def test_effects_run_in_turn_after_the_exposure(tmp_path):
    add, halve = effect_file(tmp_path, "colorAt(p) + 0.2"), effect_file(tmp_path, "colorAt(p - 9) / 2.0", "b.glsl")
    grey = np.full((3, 3, 3), 0.1)
    for order, wanted in (((add, halve), 0.3), ((halve, add), 0.4), ((add, add, add), 1.0)):
        assert np.abs(picture_of(grey, exposure=2, tonemap="none", effects=order) - srgb_bytes(wanted)).max() < 0.6


def test_a_frame_says_which_effects_it_cannot_add_later(renderer):
    frame = renderer.render(**SMALL, exposure=2)
    assert (frame.image(effects="bloom") > frame.image()).any()
    with pytest.raises(rt.InputError, match="give it to `render`"):
        frame.image(effects="toon")


def test_bloom_is_round_and_the_same_at_any_resolution():
    def glow(side):
        color = np.zeros((side, side, 3))
        color[side * 15 // 32 : side * 17 // 32, side * 15 // 32 : side * 17 // 32] = 30
        picture = linear_of(picture_of(color, tonemap="none", effects="bloom"))[..., 0]
        return picture.reshape(32, side // 32, 32, -1).mean((1, 3))

    small, large = glow(256), glow(768)
    assert (np.diff(small[15, 17:24]) < 0).all() and small[15, 18] > 0.05 and small[0, 0] < 1e-3
    assert np.allclose(small, small[::-1], atol=0.01) and np.allclose(small, small.T, atol=0.01)
    assert np.allclose(small[15, 17:21], large[15, 17:21], rtol=0.25)


@pytest.mark.parametrize("size", [(1, 1), (2, 1), (5, 131), (97, 61)])
def test_bloom_leaves_a_dim_image_alone_and_an_even_one_even(size):
    dim = np.random.default_rng(0).uniform(0, 0.5, (*size, 3))
    assert np.array_equal(picture_of(dim, effects="bloom"), picture_of(dim))
    even = picture_of(np.full((*size, 3), 0.9), tonemap="none", effects="bloom")
    assert np.ptp(even) <= 1 and even.min() > srgb_bytes(0.91)


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_toon_makes_flat_bands(scale):
    scene = ball(None, scale)
    scene.add(rt.Light.sun((-1, -1, -1), intensity=3))
    camera = rt.Camera.look_at((0, 0, 1.6 * scale), (0, 0, 0))
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(size=(128, 128), spp=4, camera=camera, layers=("color", "node"), effects="toon")
    toon, plain, on_ball = frame.image()[..., 0], frame.image(effects=())[..., 0], frame["node"] >= 0

    def share_of_the_commonest(picture):
        counts = np.bincount(picture[on_ball & (plain > 60)])
        return np.sort(counts)[-4:].sum() / counts.sum()

    assert share_of_the_commonest(toon) > 0.7 and share_of_the_commonest(plain) < 0.2


def test_toon_inks_the_outline_and_leaves_the_background():
    with rt.Renderer(ball(1.0)) as renderer:
        frame = renderer.render(**SMALL, layers=("color", "node"), effects="toon")
    picture, on_ball = frame.image()[..., 0], frame["node"] >= 0
    assert np.median(picture[np.roll(on_ball, -1, 0) & ~on_ball]) < 40 and picture[:5].min() > 230


def test_toon_draws_no_line_across_a_floor_seen_at_a_slant():
    scene = rt.Scene(environment=0.6)
    scene.add(primitives.plane(1000), rt.Material(specular=0))
    camera = rt.Camera.look_at((0, 1, 0), (0, 0, -2.2))
    with rt.Renderer(scene) as renderer:
        assert np.ptp(renderer.render(**SMALL | {"camera": camera}, effects="toon").image()) <= 2


def test_a_scene_file_names_its_effects_relative_to_itself(tmp_path, monkeypatch):
    for folder in ("a/looks", "b"):
        (tmp_path / folder).mkdir(parents=True)
    file = effect_file(tmp_path / "a/looks", "vec3(1)")
    text = 'version = 1\n\n[render]\neffects = ["bloom", "./looks/effect.glsl"]  # mine\n'
    (tmp_path / "a/scene.toml").write_text(text)
    monkeypatch.chdir(tmp_path / "b")
    scene = rt.load("../a/scene.toml")
    assert scene.settings.effects == ("bloom", file) and not scene.warnings
    scene.save("../a/scene.toml")
    assert (tmp_path / "a/scene.toml").read_text() == text
    scene.save("copy.toml")
    assert '["bloom", "../a/looks/effect.glsl"]' in (tmp_path / "b/copy.toml").read_text()
    for chosen in (("toon", tmp_path / "b/new.glsl"), ()):
        scene.settings.effects = chosen
        scene.save("copy.toml")
        assert rt.load("copy.toml").settings.effects == chosen
    file.unlink()
    assert "line 4" in rt.load("../a/scene.toml").warnings[0]


def test_the_manuals_effects_run(renderer, tmp_path):
    snippets = re.findall(r"```glsl\n(vec3 .*?)```", (SHADERS.parent / "docs/looks.md").read_text("utf-8"), re.DOTALL)
    assert len(snippets) == 2
    for snippet in snippets:
        (tmp_path / "snippet.glsl").write_text(snippet)
        assert renderer.render(**SMALL, effects=tmp_path / "snippet.glsl").image().std() > 10
