import shutil

import numpy as np
import pytest

import ropetrace as rt
from looks import ball, shown
from ropetrace.gpu import device as devices
from ropetrace.gpu import reloading, source
from ropetrace.gpu.programs import Programs
from ropetrace.render.post.display import Display
from ropetrace.render.post.glow import GlowDown


@pytest.fixture
def device(monkeypatch, tmp_path):
    """With shaders that may be edited, and no program compiled yet."""
    device = devices.get()
    monkeypatch.setattr(source, "SHADERS", shutil.copytree(source.SHADERS, tmp_path / "shaders"))
    monkeypatch.setattr(source, "_expanded", {})
    monkeypatch.setattr(source, "_stamps", {})
    monkeypatch.setattr(device, "programs", Programs(device))
    return device


@pytest.fixture
def look(device):
    """Poll, show a frame, and return the colour of its corner, which sees a white background."""
    with rt.Renderer(ball(1.0)) as renderer:

        def look(**settings):
            reloading.poll()
            return shown(Display(), renderer, tonemap="none", **settings)[0][0, 0].tolist()

        yield look


def test_a_users_effect_follows_its_file_and_survives_mistakes(device, look, tmp_path):
    file = tmp_path / "effect.glsl"
    file.write_text("vec3 effect(ivec2 p) { return vec3(1, 0, 0); }")
    assert look(effects=file) == [255, 0, 0] and not reloading.poll()

    generation = device.shader_generation
    file.write_text("vec3 effect(ivec2 p) {\n  return green;\n}")
    assert reloading.poll() and not reloading.poll() and device.shader_generation > generation
    assert look(effects=file) == [255, 0, 0]
    assert [error.partition(" ")[0] for error in device.shader_errors] == [f"{file}:2:"]

    file.unlink()
    assert look(effects=file) == [255, 0, 0] and "no such file" in device.shader_errors[0]

    file.write_text('#include "green.glsl"\nvec3 effect(ivec2 p) { return GREEN; }')
    assert look(effects=file) == [255, 0, 0] and "#include" in device.shader_errors[0]
    compiled = device.compiled
    (tmp_path / "green.glsl").write_text("const vec3 GREEN = vec3(0, 1, 0);")
    assert look(effects=file) == [0, 255, 0] and not device.shader_errors
    assert device.compiled == compiled + 1


def test_an_effect_that_never_compiled_is_left_out(device, look, tmp_path):
    (tmp_path / "bad.glsl").write_text("nonsense")
    assert look(effects=tmp_path / "bad.glsl") == [255, 255, 255] and len(device.shader_errors) == 1
    assert look() == [255, 255, 255] and not device.shader_errors


@pytest.mark.parametrize("mistake", ["nonsense;", '#include "lib/gone.glsl"', "#include <Gone>", "uniform int novel;"])
def test_our_own_shaders_reload_too(mistake, device, look):
    file = source.SHADERS / "lib/color.glsl"
    assert look() == [255, 255, 255]
    text = file.read_text().replace("c = clamp(c, 0.0, 1.0);", "c = clamp(c, vec3(0), vec3(0, 0, 1));")
    file.write_text(text)
    assert look() == [0, 0, 255]
    file.write_text(f"\n{mistake}\n{text}")
    assert look() == [0, 0, 255] and [error.partition(" ")[0] for error in device.shader_errors] == [f"{file}:2:"]


def test_other_defines_compile_from_the_last_good_text(device):
    with device.current():
        textures = {name: device.texture((1, 1), "rgba16f") for name in ("finer", "target")}
        device.programs.get(GlowDown(**textures, gain=1, FIRST=False))
        (source.SHADERS / "post/glow_down.comp").write_text("nonsense")
        assert reloading.poll()
        assert "#define FIRST 1" in device.programs.get(GlowDown(**textures, gain=1, FIRST=True)).text
        assert device.shader_errors


def test_a_live_image_restarts_after_a_reload(device):
    with rt.Renderer(ball(1.0)) as renderer:
        still = [renderer.step_on_gpu(size=(8, 8)).still_frames for _ in range(3)]
        with (source.SHADERS / "lib/math.glsl").open("a") as file:
            file.write("\n")
        assert reloading.poll()
        assert np.diff(still).min() > 0 and renderer.step_on_gpu(size=(8, 8)).still_frames == still[0]
