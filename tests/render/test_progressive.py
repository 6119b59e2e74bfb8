"""Frames on the way to a still, from Python and from the command line."""

import concurrent.futures
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import commands
import ropetrace as rt
from ropetrace.scene.settings import MODES


@pytest.fixture
def renderer():
    scene = rt.load("cornell")
    scene.settings.size = (64, 48)
    with rt.Renderer(scene) as renderer:
        yield renderer


@pytest.mark.parametrize("priority", ["none", "contribution"])
@pytest.mark.parametrize("mode", MODES)
def test_the_last_frame_is_renders_whatever_happens_between(renderer, mode, priority):
    options, frames = {"mode": mode, "spp": 12, "priority": priority, "layers": ("color", "depth")}, []
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        for frame in renderer.progressive(**options):
            frames.append(frame)
            # Another thread gets the device, and works in textures of the same size.
            pool.submit(renderer.render, mode=mode, spp=1, seed=5, priority=priority).result(120)
    still = renderer.render(**options)
    assert all(still[name].tobytes() == frames[-1][name].tobytes() for name in still)
    assert [frame.stats["complete"] for frame in frames] == [False] * (len(frames) - 1) + [True] and len(frames) >= 3
    assert not np.array_equal(frames[0].color, still.color) and frames[0].image().any()
    assert (np.diff([frame.stats["seconds"] for frame in frames]) > 0).all() and frames[-1].stats["spp"] == 12


def test_an_edit_that_reaches_the_gpu_in_mid_render_is_refused(renderer):
    frames = renderer.progressive(mode="reference")
    next(frames)
    renderer.scene.environment = (1, 1, 1)
    next(frames)
    renderer.cast((0, 0, 0), (0, 0, 1))
    with pytest.raises(rt.Error, match="mid-render"):
        next(frames)


def test_an_abandoned_run_frees_its_textures(renderer):
    next(renderer.progressive(mode="whitted"))
    with renderer.job(None) as (job, _):
        assert not [name for name in job.stage.store._held if name.startswith("progressive")]


def test_a_time_limit_does_not_lengthen_a_whitted_render(renderer):
    assert renderer.render(mode="whitted", time_limit=100).stats["spp"] == 1
    assert renderer.render(mode="whitted", size=(256, 256), time_limit=1e-6).stats["spp"] == 0


def test_priorities_survive_a_scene_file(tmp_path):
    scene = rt.load("cornell")
    ranks = {"regions": [(1, 2, 3, 4), (0, 0, 9, 9)], "objects": ["a", 3], "ray_types": "shadow", "noise": 0.1}
    scene.settings = scene.settings.override(mode="whitted", ambient=0.1, defer_shadows=False, **ranks)
    scene.save(tmp_path / "ranked.toml")
    assert rt.load(tmp_path / "ranked.toml").settings == scene.settings
    assert scene.settings.priority == ("region", "object", "ray-type", "contribution")


def test_checkpoints_are_numbered_files(capfd, tmp_path):
    words = ("--size", "64x48", "--mode", "whitted", "--priority", "light", "--checkpoints", tmp_path / "steps")
    assert commands.run(capfd, "render", "cornell", "-o", tmp_path / "out.png", *words).status == 0
    steps = [file.read_bytes() for file in sorted((tmp_path / "steps").glob("out.000?.png"))]
    assert len(set(steps)) == len(steps) > 2 and steps[-1] == (tmp_path / "out.png").read_bytes()


@pytest.mark.parametrize(
    "flag", ["--priority speed", "--region 1,2,3", "--region 0,0,0,5", "--noise 0", "--queue-size -1", "--ambient 1,2"]
)
def test_a_bad_flag_gets_one_line(capfd, tmp_path, flag):
    outcome = commands.run(capfd, "render", "cornell", "-o", tmp_path / "out.png", *flag.split())
    assert outcome.is_refusal(2, flag[2:7])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("mode", MODES)
def test_ctrl_c_writes_the_best_image_so_far(tmp_path, mode):
    words = f"-m ropetrace render cornell --size 64x48 --spp 1000000 --mode {mode} -o out.npz --checkpoints".split()
    with subprocess.Popen(
        [sys.executable, *words], cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        try:
            while process.poll() is None and not (tmp_path / "out.0002.npz").exists():
                time.sleep(0.02)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
    assert np.load(tmp_path / "out.npz")["color"].mean() > 0.01
