"""What a frame asks of a GPU: how often the host waits, the bytes for each pixel, and the length of a dispatch."""

import collections
import functools

import moderngl
import numpy as np
import pytest

import ropetrace as rt
from ropetrace.gpu import device as devices
from ropetrace.gpu.loop_check import LoopCheck
from ropetrace.gpu.resources import bytes_of
from ropetrace.render.post.display import Display
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose
from tracing import floor_scene

SIZE = (48, 28)


@pytest.fixture
def calls(monkeypatch):
    """The device takes its path for GPUs. A stall is a wait or a read of any kind after a dispatch."""
    device, counts = devices.get(), collections.Counter()

    def watch(owner, name, note):
        original = getattr(owner, name)
        call = original.fget if isinstance(original, property) else original

        def watched(*arguments, **options):
            note(*arguments)
            return call(*arguments, **options)

        monkeypatch.setattr(owner, name, property(watched) if isinstance(original, property) else watched)

    def wait(*arguments):
        counts["stalls"] += bool(counts.pop("outstanding", 0))

    for name in ("run", "run_indirect"):
        watch(moderngl.ComputeShader, name, lambda *_: counts.update(outstanding=1, dispatches=1))
    for owner in (moderngl.Buffer, moderngl.Texture, moderngl.TextureArray):
        watch(owner, "read", wait)
        watch(owner, "read_into", wait)
    watch(moderngl.Context, "finish", wait)
    watch(moderngl.Query, "elapsed", wait)
    watch(moderngl.Buffer, "clear", lambda *_: counts.update(mapped=1))
    monkeypatch.setattr(device, "software", False)
    monkeypatch.setattr(device, "loop_check", LoopCheck(loops_were_cut=None))
    return counts


def varnished_scene():
    """It has every plane of light."""
    scene = floor_scene(environment=(1, 1, 1), size=6)
    scene.add(primitives.sphere(segments=12), rt.Material(clearcoat=1), compose((0, 0.5, 0)), "ball")
    return scene


def camera(number):
    return rt.Camera.look_at((0.02 * number, 1, 3), (0, 0.5, 0))


def stalls_of(calls, work):
    found = []
    for number in range(6):
        calls.clear()
        work(number)
        assert calls["dispatches"] > 10 and not calls["mapped"]
        found.append(calls["stalls"])
    return found[2:]


@pytest.mark.parametrize("change", ["resting", "moving", "editing"])
def test_a_step_waits_once_and_a_window_never(calls, change):
    with rt.Renderer(varnished_scene()) as renderer:
        display = Display()

        def step(number, how=renderer.step):
            if change == "editing":
                renderer.scene.find("ball").transform = compose((0.01 * number, 0.5, 0))
            return how(size=SIZE, camera=camera(number * (change == "moving")))

        def show(number):
            live = step(number, functools.partial(renderer.step_on_gpu, exposure="auto", effects=["bloom", "toon"]))
            display.show(live.job, live.color, adapt=True)

        assert stalls_of(calls, step) == [1] * 4
        assert stalls_of(calls, show) == [0] * 4


@pytest.mark.parametrize("mode", ["fast", "reference"])
def test_a_still_does_not_wait_between_its_rounds(calls, mode):
    with rt.Renderer(varnished_scene()) as renderer:
        renderer.render(size=SIZE, camera=camera(0), mode=mode, spp=16)
        calls.clear()
        stats = renderer.render(size=SIZE, camera=camera(0), mode=mode, spp=32).stats
    assert calls["stalls"] == 1 and min(stats["pass_seconds"].values()) > 0


def test_a_live_frame_holds_at_most_400_bytes_for_each_pixel(monkeypatch):
    device, made = devices.get(), []
    for name in ("texture", "texture_array", "buffer"):
        make = getattr(device.gl, name)
        monkeypatch.setattr(device.gl, name, lambda *a, make=make, **k: made.append(make(*a, **k)) or made[-1])

    def held(size):
        with rt.Renderer(varnished_scene()) as renderer:
            for number in (0, 1, 2, 3, 3, 3, 4):
                reported = renderer.step(size=size, camera=camera(number)).stats["gpu_bytes"]
            return np.array([sum(bytes_of(each) for each in made if "Invalid" not in repr(each.mglo)), reported])

    held((96, 48))  # makes what all renderers share
    counted, reported = (held((192, 96)) - held((96, 48))) / (3 * 96 * 48)
    assert 200 < counted <= 400 and reported == counted


def test_compiling_is_no_passes_time_and_an_effect_is_listed(tmp_path):
    file = tmp_path / "tint.glsl"
    file.write_text(f"vec3 effect(ivec2 p) {{ return colorAt(p) * {np.random.default_rng().random()}; }}")
    with rt.Renderer(varnished_scene()) as renderer:
        frame = renderer.render(size=(8, 8), camera=camera(0), spp=1, effects=file)
    stats = frame.stats
    assert stats["shaders_compiled"] and stats["compile_seconds"] > 0
    assert sum(stats["pass_seconds"].values()) + stats["compile_seconds"] <= stats["seconds"]
    assert stats["pass_seconds"]["effect tint"] < stats["compile_seconds"]


def test_no_run_of_cheap_dispatches_makes_the_next_one_larger():
    """After a view of the sky, a room must find the size that it would have found at the start."""
    pace = devices.get().pace
    largest = pace._most_work
    for _ in range(1000):
        pace.note(pace.work, 1e-6)
    assert pace.work == largest
    pace.note(pace.work, 4 * pace.longest_seconds)
    assert pace.work == pytest.approx(largest / 4)
    pace.work = largest


def test_a_room_after_the_sky_gets_the_same_dispatches(monkeypatch):
    device, sizes = devices.get(), []
    run = moderngl.ComputeShader.run
    monkeypatch.setattr(moderngl.ComputeShader, "run", lambda self, tiles: (sizes.append(tiles), run(self, tiles)))
    monkeypatch.setattr(device.pace, "longest_seconds", np.inf)  # so that a busy machine shrinks nothing
    monkeypatch.setattr(device.pace, "_most_work", 200.0)
    monkeypatch.setattr(device.pace, "work", 200.0)
    with rt.Renderer(varnished_scene()) as renderer:
        for target in [(0, 9, 3.1)] * 4 + [(0, 0.5, 0)]:
            sizes.clear()
            renderer.render(size=(256, 128), camera=rt.Camera.look_at((0, 1, 3), target), mode="reference", spp=2)
    assert sum(sizes) == 2 * 512 and max(sizes) <= 200 / 3
