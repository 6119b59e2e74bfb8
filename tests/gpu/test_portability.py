"""Every pass against the Khronos reference compiler and the least limits of OpenGL 4.3, which llvmpipe exceeds."""

import collections
import re
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.gpu import device as devices
from ropetrace.gpu import strict
from ropetrace.gpu.pacing import Pace
from ropetrace.gpu.programs import Programs
from ropetrace.gpu.store import Store
from ropetrace.gpu_scene.arena import Arena
from ropetrace.render.layer_names import LAYERS
from ropetrace.render.post import oidn
from ropetrace.render.sweep import Sweep
from ropetrace.render.whitted.tracer import File
from ropetrace.resources import SHADERS
from ropetrace.scene import primitives
from ropetrace.scene.material import TEXTURE_FIELDS
from ropetrace.scene.settings import MODES, PRESETS
from ropetrace.viewer import overlays
from ropetrace.viewer.controls import Rig
from ropetrace.viewer.layer_views import VIEWS, false_color
from tracing import floor_scene, from_above

EXAMPLES = SHADERS.parent / "examples"


class Unbuilt(dict):
    """Stands in for the driver's shader, which would take minutes to compile in so many variants."""


def scene_with_everything():
    scene, ball = rt.Scene(environment="studio"), primitives.sphere(segments=8)
    mesh = rt.Mesh(ball.vertices, ball.faces, normals=ball.normals, uv=ball.uv, colors=np.abs(ball.vertices))
    maps = dict.fromkeys(TEXTURE_FIELDS, rt.Texture(np.full((4, 4, 4), 200, np.uint8)))
    for material in (
        rt.Material(emission=1, metallic=0.5, clearcoat=1, sheen_color=0.5, alpha_mode="mask", hide_back=True, **maps),
        rt.Material(anisotropy=1, iridescence=1, diffuse_transmission=1, color_texture=rt.Image.linear([[0.5]])),
        rt.Material(transmission=1, roughness=0, thickness=1, attenuation_distance=1, dispersion=1),
        rt.Material(alpha_mode="blend", alpha=0.5, unlit=True),
    ):
        scene.add(mesh, material)
        scene.add(mesh, material)
    scene.add(rt.Points(ball.vertices))
    scene.add(rt.Lines(ball.vertices, ball.faces[:, :2]))
    for light in (rt.Light.point(), rt.Light.spot(), rt.Light.sun()):
        scene.add(light)
    scene.add_ground(shadow_catcher=True)
    return scene


def use_every_pass(renderer):
    renderer.scene.settings = rt.Settings(size=(16, 16), spp=2, exposure="auto")
    for mode in MODES:
        renderer.render(mode=mode, layers=LAYERS)
        renderer.render(mode=mode, priority="contribution")
        renderer.step(mode=mode)
    for x in range(3):
        renderer.step(camera=rt.Camera.look_at((x, 0, 3), (0, 0, 0)))
    for preset in PRESETS:
        renderer.render(preset=preset)
    renderer.render(layers="alpha")
    renderer.objects()
    renderer.objects(camera=rt.Camera(projection="equirectangular"))
    renderer.render(without="filter")
    renderer.step(without="filter")
    with renderer.job(None) as (job, _):
        oidn.Guides(job).follow(job, 1)
        overlays.draw_boxes(job, 1)
        overlays.draw_grid(job, Rig(job.camera), 0, 1)
        overlays.draw_outline(job, overlays.Outlined(np.ones((1, 1), np.uint8), None), 1)
        false_color(job, VIEWS["normal"])
        planes, words = job.store.planes("planes", (1, 1), 1, "rgba32ui"), job.store.texture("words", (1, 1), "r32ui")
        job.run(File(outbox=planes, plan=words, pool=planes, bucket_count=1))
    with Sweep(floor_scene()) as sweep:
        sweep.trace(plan := sweep.plan(from_above(), (8, 8)), ["depth"])
        sweep.trace_every_triangle(plan, ["depth"])
    renderer.render(spp=16)
    renderer.render(surface_shader=EXAMPLES / "stripes.glsl")
    renderer.render(mode="reference", surface_shader=EXAMPLES / "rust.glsl", effects=EXAMPLES / "occlusion.glsl")
    renderer.cast((0, 0, 0), (0, 0, 1))
    renderer.occluded((0, 0, 0), (0, 0, 1))
    renderer.render(size=(64, 64), effects=("bloom", "toon", EXAMPLES / "fog.glsl", EXAMPLES / "gooch.glsl")).image()


def other_branches(variants):
    """For each define that an #if tests and that all of a pass's variants agree on, the fullest one with it flipped."""
    fullest = max(sorted(variants), key=lambda text: len(re.findall(r"#define \w+ 1\n", text)))
    tested = set(re.findall(r"\w+", " ".join(re.findall(r"^#(?:el)?if (.*)", fullest, re.MULTILINE))))
    for name in sorted(tested - {"LOADS_IMAGES", "USER_FILE"}):
        if name.startswith("HAS_"):  # which goes with a declaration
            continue
        off = {f"#define {name} 0\n" in text for text in variants}
        if len(off) == 1 and re.search(rf"#define {name} [01]\n", fullest):
            yield re.sub(rf"#define {name} [01]\n", f"#define {name} {int(off.pop())}\n", fullest)


@pytest.fixture(scope="module")
def texts():
    """The texts of each pass, for llvmpipe and for a GPU, in an empty, a plain and a full scene."""
    device, found = devices.get(), collections.defaultdict(set)

    def record(program, *_):
        found[program.name].add(program.text)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(device, "programs", Programs(device))
        patch.setattr(device, "constant_textures", {})
        patch.setattr(device.commands, "run", record)
        patch.setattr(device.gl, "compute_shader", lambda text: Unbuilt())
        patch.setattr(
            device, "read_buffer", lambda buffer, *_: SimpleNamespace(result=lambda: np.zeros(buffer.size // 4, "u4"))
        )
        # Only llvmpipe reads tables as images: it has the units, and lets one function take images of any format.
        patch.setattr(devices.Device, "loads_images", False)
        for software in (True, False):
            patch.setattr(device, "software", software)
            for scene in (rt.Scene(), rt.load("cornell"), scene_with_everything()):
                with rt.Renderer(scene) as renderer:
                    use_every_pass(renderer)
        with device.current(), Store(device) as store:
            Pace().calibrate(device)
            store.queue("queue").seal(1)
            Arena(device, "tests").allocate(1 << 17)
    assert found.keys() == {file.stem for file in SHADERS.rglob("*.comp")}
    return found


def test_every_pass_is_standard_glsl_430(texts, tmp_path):
    files = []
    for name, variants in texts.items():
        for number, text in enumerate([*sorted(variants), *other_branches(variants)]):
            files.append(tmp_path / f"{name}-{number}.comp")
            files[-1].write_text(text)
    assert any("#define SOFTWARE 0" in text for text in texts["surfaces"]) and len(files) > 2 * len(texts)
    assert any("#define HAS_CELLS 1" in text for text in texts["upsample"]) and texts["whitted_file"]
    assert any("#define REPEATED_QUADS 1" in file.read_text() for file in files)
    done = subprocess.run(["glslangValidator", *files], capture_output=True, text=True)
    assert done.returncode == 0, "\n".join(line for line in done.stdout.splitlines() if not line.endswith(".comp"))


def test_no_if_tests_a_macro_that_is_undefined(texts):
    """GLSL lets a compiler refuse that, though none that we can run does."""
    for name, variants in texts.items():
        for text in variants:
            macros = dict(re.findall(r"^#define (\w+)(.*)", text, re.MULTILINE))
            conditions = re.sub(r"defined\(\w+\)", "", " ".join(re.findall(r"^#(?:el)?if (.*)", text, re.MULTILINE)))
            while words := set(re.findall(r"\b[A-Za-z_]\w*", conditions)):
                assert words <= macros.keys(), name
                conditions = " ".join(macros[word] for word in words)


def test_no_pass_needs_more_than_is_promised(texts):
    needs = [(name, *need) for name in texts for text in texts[name] for need in strict.needs(text).items()]
    assert ("display", "images", 1) in needs
    assert not {(name, limit, count) for name, limit, count in needs if count > strict.LEAST_LIMITS[limit]}
