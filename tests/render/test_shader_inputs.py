"""`shade`, uniforms, GLSL as a string, and `traceRay`."""

from pathlib import Path

import numpy as np
import pytest

import ropetrace as rt
from looks import ball_on_floor, linear_of, picture_of
from ropetrace import cli
from ropetrace.gpu import device as devices
from ropetrace.gpu import source
from ropetrace.resources import SHADERS
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose
from tracing import floor_scene, from_above

OCCLUSION = Path(__file__).parents[2] / "examples" / "occlusion.glsl"
FLOOR_AND_SHEET = """
uniform vec3 normal = vec3(0, 1, 0);
uniform float metallic, roughness = 1.0, alpha = 0.0, transmission, glow;
void shade(Point point, inout Surface surface) {
    surface.color = point.node == 0 ? vec3(0.5) : vec3(transmission);
    if (point.node == 0) {
        surface.metallic = metallic;
        surface.roughness = roughness;
        surface.normal = normal;
    } else {
        surface.alpha = alpha;
        surface.transmission = surface.specular = transmission;
        surface.roughness = 0.0;
        surface.emission = vec3(glow);
    }
}
"""


@pytest.mark.parametrize(
    ("uniforms", "radiance"),
    [
        ({}, 0.5),
        ({"normal": (3, 4, 0)}, 0.5 * 0.8),
        ({"alpha": 0.25}, 0.5 * 0.75),
        ({"alpha": 1, "transmission": 1}, 0.5 * 0.96),  # by Fresnel
        ({"alpha": 1, "glow": 3, "metallic": 1, "roughness": 0}, 0.5 * 3),  # a mirror
    ],
)
def test_shade_gives_matte_materials_any_lobe(uniforms, radiance):
    """A floor under the sun, with a small sheet between them."""
    scene, matte = rt.Scene(environment=None), rt.Material(specular=0)
    scene.add(primitives.plane(1), matte)
    scene.add(primitives.plane(1), matte, compose((0, 50, 0), (180, 0, 0)))
    scene.add(rt.Light.sun((0, -1, 0), intensity=np.pi))
    view = {"size": (8, 8), "camera": rt.Camera.look_at((0, 1, 0), (0, 0, 0), fov=0.1), "spp": 4, "bounces": 0}
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(**view, mode="reference", surface_shader=FLOOR_AND_SHEET, uniforms=uniforms)
    assert frame.color.mean() == pytest.approx(radiance, rel=0.005)
    assert not uniforms or frame.stats["shaders_compiled"] <= 2


@pytest.mark.parametrize("mode", ["fast", "whitted"])
def test_shade_works_in_the_other_modes_with_our_names_and_a_macro_of_many_lines(mode):
    shader = """
        #define PAINT(what, value) { \\
            what.color = vec3(value); }
        uniform float scale;
        void shade(Point point, inout Surface surface) { PAINT(surface, scale) }
    """
    scene = floor_scene(environment=None)
    scene.add(rt.Light.sun((0, -1, 0), intensity=np.pi))
    with rt.Renderer(scene) as renderer:
        options = {"surface_shader": shader, "uniforms": {"scale": 0.3}}
        frame = renderer.render(size=(8, 8), camera=from_above(), mode=mode, spp=2, **options)
    assert frame.color.mean() == pytest.approx(0.3, rel=0.005)


def test_every_pass_leaves_the_users_functions_their_names():
    user = source.file_of("void shade(Point p, inout Surface s) {}\nvoid paint(Point p, inout vec3 a, inout vec3 b) {}")
    texts = [
        source.expand(str(file.relative_to(SHADERS)), user)
        for file in SHADERS.rglob("*.comp")
        if "USER_FILE" in source.expand(str(file.relative_to(SHADERS))).words
    ]
    assert len(texts) > 10
    for text in texts:
        assert text.lines[-2].startswith("void shade(") and "Surface_of_user" in text.lines[-2]
        assert text.lines[-1].startswith("void paint(")


def test_paint_may_keep_a_shade_and_a_surface_of_its_own():
    scene = ball_on_floor()
    scene.settings.surface_shader = """
    struct Surface { vec3 tint; };
    Surface shade(vec3 tint, float gain) { return Surface(gain * tint); }
    uniform float anchor = 0.5;
    void paint(Point point, inout vec3 color, inout vec3 emission) { color = shade(vec3(1, 0, 1), anchor).tint; }"""
    with rt.Renderer(scene) as renderer:
        assert renderer.cast((0, 3, 0), (0, -1, 0)).albedo.tolist() == [0.5, 0, 0.5]
        scene.settings.uniforms["anchor"] = 0.25
        assert renderer.cast((0, 3, 0), (0, -1, 0)).albedo.tolist() == [0.25, 0, 0.25]


def shown(code, **uniforms):
    return linear_of(picture_of(np.zeros((1, 1, 3)), tonemap="none", effects=code, uniforms=uniforms))[0, 0]


EVERY_TYPE = """
uniform float gain = 1.0, weights[2] = float[](0.25, 0.5);
uniform highp vec3 tint = vec3(0.1, 0.2, 0.3); uniform bool off;
uniform ivec2 picks; uniform uint count = 1u; uniform mat3 mixer = mat3(1);
vec3 effect(ivec2 pixel) { return off ? vec3(0) : mixer * tint * gain * weights[picks.y] * float(count); }
"""


@pytest.mark.parametrize(
    ("uniforms", "color"),
    [
        ({"gain": 4, "tint": 0.5}, (0.5, 0.5, 0.5)),
        ({}, (0.025, 0.05, 0.075)),  # the defaults are back
        ({"weights": [0, 1], "picks": (0, 1), "count": 2}, (0.2, 0.4, 0.6)),
        ({"mixer": np.array([[0, 0, 4], [0, 0, 0], [8, 0, 0]])}, (0.3, 0, 0.2)),
        ({"off": True}, (0, 0, 0)),
    ],
)
def test_uniforms_of_every_type(uniforms, color):
    assert shown(EVERY_TYPE, **uniforms) == pytest.approx(color, abs=0.004)


@pytest.mark.parametrize(
    ("uniforms", "cause"),
    [
        ({"tint": (1, 2)}, r"<GLSL \w+>:3: tint is of the type vec3"),
        ({"gain": (1, 2)}, "gain is of the type float"),
        ({"count": -1}, "whole numbers"),
        ({"picks": 0.5}, "whole numbers"),
        ({"gain": "1"}, "the uniform gain must be"),
        ({"gain": np.nan}, "finite"),
        ({"a b": 1}, "name of a uniform"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(uniforms, cause):
    with pytest.raises(rt.InputError, match=cause):
        shown(EVERY_TYPE, **uniforms)


def test_a_misspelt_uniform_is_an_error_in_a_call_and_a_warning_in_a_scene():
    scene = ball_on_floor()
    scene.settings.effects, scene.settings.uniforms = EVERY_TYPE, {"tnit": 1}
    with rt.Renderer(scene) as renderer:
        with pytest.raises(rt.InputError, match="did you mean 'gain'"):
            renderer.render(size=(4, 4), layers="node", uniforms={"gian": 1})
        renderer.render(size=(4, 4), layers="node")
        assert len(renderer.warnings) == 1 and "did you mean 'tint'" in renderer.warnings[0]


def test_a_string_includes_only_our_library_and_old_strings_are_freed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ropetrace.gpu.source._STRINGS_KEPT", 2)
    monkeypatch.setattr("ropetrace.gpu.source._strings", {})
    Path("mine.glsl").write_text("const float A = 1.0;")
    with pytest.raises(rt.InputError, match="#include takes"):
        shown('#include "mine.glsl"\nvec3 effect(ivec2 p) { return vec3(A); }')
    for part in (4, 5, 6, 4):
        code = f'#include "lib/math.glsl"\nvec3 effect(ivec2 p) {{ return vec3(PI / {part}.0); }}'
        assert shown(code)[0] == pytest.approx(np.pi / part, abs=0.005)
    assert sum(bool(user) and not user.is_absolute() for _, user in devices.get().programs._good) == 2


def test_strings_and_uniforms_are_saved_in_a_scene_file_and_never_in_a_model(tmp_path):
    scene = rt.Scene()
    flag = cli.build_parser().parse_args(["render", "a", "-o", "a.png", "--uniform", "a=1,2", "--uniform", "b=true"])
    own = {"surface_shader": FLOOR_AND_SHEET, "effects": ["toon", "vec3 effect(ivec2 p) { return vec3(0.5); }"]}
    scene.settings = scene.settings.override(**own, uniforms=flag.uniforms).override(uniforms={"m": np.eye(2)})
    assert scene.settings.uniforms == {"a": (1, 2), "b": 1, "m": ((1, 0), (0, 1))}
    for name, kept in (("a.toml", scene.settings), ("a.glb", rt.Settings(effects="toon"))):
        scene.save(tmp_path / name)
        assert rt.load(tmp_path / name).settings.override(exposure=0) == kept


def test_trace_ray_answers_as_cast_does_even_after_the_scene_has_gone():
    code = """uniform vec3 way; uniform float reach;
    vec3 effect(ivec2 p) {
        RayHit hit = traceRay(vec3(100.0 + (p.x - 7.5) / 4.0, 2, (p.y - 7.5) / 4.0), way, reach);
        return hit.hit ? vec3(0.5 * hit.t, hit.albedo.r, hit.normal.y * (hit.node == 0 ? 1.0 : 0.5)) : vec3(0);
    }"""
    scene = ball_on_floor()
    for node in scene.nodes:
        node.transform = compose((100, 0, 0)) @ node.transform
    z, x = (np.indices((16, 16)) - 7.5) / 4
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(size=(16, 16), spp=1, effects=code, tonemap="none", uniforms={"way": (0.07, -2, 0)})
        both = {reach: renderer.cast(np.dstack([100 + x, 2 + 0 * x, z]), (0.07, -2, 0), reach) for reach in (9, 1)}
        scene.remove(scene.nodes[0])
        renderer.cast((0, 0, 0), (0, 1, 0))
    for reach, hits in both.items():
        wanted = np.dstack(
            [np.where(hits.hit, hits.t / 2, 0), hits.albedo[..., 0], hits.normal[..., 1] / (1 + hits.node.clip(0))]
        )
        assert hits.hit.any() and np.abs(linear_of(frame.image(uniforms={"reach": reach})) - wanted).max() < 0.006


def test_the_occlusion_under_a_ball_is_its_form_factor():
    camera = rt.Camera.look_at((0, -0.499, 0), (0, -1, 0), projection="orthographic", height=2)
    scene = ball_on_floor()
    scene.nodes[0].transform = compose((0, 0.2, 0))
    with rt.Renderer(scene) as renderer:
        options = {"effects": OCCLUSION, "uniforms": {"rays": 256, "reach": 9}, "tonemap": "none"}
        frame = renderer.render(camera=camera, size=(16, 16), spp=1, layers=("color", "position"), **options)
    distance = np.linalg.norm(frame["position"] - (0, 0.2, 0), axis=2)
    assert np.abs(linear_of(frame.image())[..., 0] - (1 - 0.5**2 * 0.7 / distance**3)).mean() < 0.006
    with pytest.raises(rt.InputError, match="kept no scene"):
        picture_of(np.zeros((1, 1, 3)), effects=OCCLUSION)
