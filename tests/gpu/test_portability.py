"""Every pass against the Khronos reference compiler and the least limits of OpenGL 4.3, which llvmpipe exceeds."""

import collections
import re
import subprocess

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.gpu import device as devices
from ropetrace.gpu import source, strict
from ropetrace.gpu.programs import Programs
from ropetrace.render import denoiser
from ropetrace.render.layers import LAYERS
from ropetrace.resources import SHADERS
from ropetrace.scene import primitives
from ropetrace.scene.material import TEXTURE_FIELDS
from ropetrace.scene.settings import MODES, PRESETS

EXAMPLES = SHADERS.parent / "examples"


class Unrun(dict):
    """Stands in for the driver's shader, which would take minutes to compile in so many variants."""

    def run(self, *groups):
        pass


def scene_with_everything():
    scene, ball = rt.Scene(environment="studio"), primitives.sphere(segments=8)
    mesh = rt.Mesh(ball.vertices, ball.faces, normals=ball.normals, uv=ball.uv, colors=np.abs(ball.vertices))
    maps = dict.fromkeys(TEXTURE_FIELDS, rt.Texture(np.full((4, 4, 4), 200, np.uint8)))
    for material in (
        rt.Material(emission=1, metallic=0.5, clearcoat=1, sheen_color=0.5, alpha_mode="mask", hide_back=True, **maps),
        rt.Material(transmission=1, roughness=0, thickness=1, attenuation_distance=1),
        rt.Material(alpha_mode="blend", alpha=0.5, unlit=True),
    ):
        scene.add(mesh, material)
        scene.add(mesh, material)
    for light in (rt.Light.point(), rt.Light.spot(), rt.Light.sun()):
        scene.add(light)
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
    with renderer.job(None) as (job, _):
        denoiser.Guides(job).follow(job, 1)
    renderer.render(surface_shader=EXAMPLES / "stripes.glsl")
    renderer.cast((0, 0, 0), (0, 0, 1))
    renderer.occluded((0, 0, 0), (0, 0, 1))
    renderer.render(effects=("bloom", "toon", EXAMPLES / "fog.glsl", EXAMPLES / "gooch.glsl")).image()


def placeholders(name):
    """A number for each constant that a pass expects from Python."""
    text = "\n".join(source.expand(f"passes/{name}.comp").lines)
    declared = {a or b for a, b in re.findall(r"#define (\w+)|(\w+)(?:\[\w*\])? = ", text)}
    optional = set(re.findall(r"defined\((\w+)\)", text))
    wanted = set(re.findall(r"\b(?!USER_|GL_|LOADS_)[A-Z][A-Z_\d]+\b", text)) - declared - optional
    return {word: number for number, word in enumerate(sorted(wanted), 1)}


def other_branches(variants):
    """For each define that an #if tests and that all of a pass's variants agree on, the fullest one with it flipped."""
    fullest = max(sorted(variants), key=lambda text: len(re.findall(r"#define \w+ 1\n", text)))
    tested = set(re.findall(r"\w+", " ".join(re.findall(r"^#(?:el)?if (.*)", fullest, re.MULTILINE))))
    for name in sorted(tested - {"LOADS_IMAGES", "USER_FILE"}):
        off = {f"#define {name} 0\n" in text for text in variants}
        if len(off) == 1 and re.search(rf"#define {name} [01]\n", fullest):
            yield re.sub(rf"#define {name} [01]\n", f"#define {name} {int(off.pop())}\n", fullest)


@pytest.fixture(scope="module")
def texts():
    """The texts of each pass, for llvmpipe and for a GPU, in an empty, a plain and a full scene."""
    device, found, defines_seen = devices.get(), collections.defaultdict(set), {}
    unused = {file.stem for file in SHADERS.glob("passes/*.comp")}

    class Recording(Programs):
        def get(self, name, defines, user):
            program = super().get(name, defines, user)
            found[name].add(program.text)
            defines_seen.update(defines)
            return program

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(device, "programs", Recording(device))
        patch.setattr(device.gl, "compute_shader", lambda text: Unrun())
        # Only llvmpipe reads tables as images: it has the units, and lets one function take images of any format.
        patch.setattr(devices.Device, "loads_images", False)
        for software in (True, False):
            patch.setattr(device, "software", software)
            for scene in (rt.Scene(), rt.load("cornell"), scene_with_everything()):
                with rt.Renderer(scene) as renderer:
                    use_every_pass(renderer)
            # What only the window runs, or only some results call for, gets the defines of the full scene.
            if software:
                unused -= found.keys()
            for name in unused:
                device.program(name, placeholders(name) | defines_seen)
    return found


def test_every_pass_is_standard_glsl_430(texts, tmp_path):
    files = []
    for name, variants in texts.items():
        for number, text in enumerate([*sorted(variants), *other_branches(variants)]):
            files.append(tmp_path / f"{name}-{number}.comp")
            files[-1].write_text(text)
    assert any("#define SOFTWARE 0" in text for text in texts["gbuffer"]) and len(files) > 2 * len(texts)
    assert any("#define LISTED_CELLS 1" in text for text in texts["upsample"]) and texts["whitted_file"]
    assert any("#define REPEATED_QUADS 1" in file.read_text() for file in files)
    done = subprocess.run(["glslangValidator", *files], capture_output=True, text=True)
    assert done.returncode == 0, "\n".join(line for line in done.stdout.splitlines() if not line.endswith(".comp"))


def test_no_pass_needs_more_than_is_promised(texts):
    needs = [(name, *need) for name in texts for text in texts[name] for need in strict.needs(text).items()]
    assert ("display", "images", 1) in needs
    assert not {(name, limit, count) for name, limit, count in needs if count > strict.LEAST_LIMITS[limit]}
