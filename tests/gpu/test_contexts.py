"""Opening a context on each window system, beside a host program's, and among several GPUs."""

import dataclasses
import os
import subprocess
import sys
from pathlib import Path

import moderngl
import pytest

import ropetrace as rt
from ropetrace.capture.jobs import run_jobs
from ropetrace.gpu import adapters, binding, context
from ropetrace.gpu import device as devices
from window import display

NO_EGL = {"__EGL_VENDOR_LIBRARY_FILENAMES": "no-such-vendor.json"}
OPENED_BY_A_THREAD_THAT_ENDS = """
import threading, ropetrace as rt
from ropetrace.gpu import binding, device
made = []
thread = threading.Thread(target=lambda: made.append(rt.Renderer(rt.load("cornell"))))
thread.start(), thread.join()
with device.get().current():
    print(binding.current().system)
print(round(float(made[0].cast((0, 1.5, 0.9), (1, 0, 0)).t), 1), binding.current())
"""


def on_a_display(*words, **variables):
    with display() as environment:
        command = [sys.executable, *words]
        done = subprocess.run(command, env=environment | variables, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize(("variables", "system"), [({}, "EGL"), (NO_EGL, "GLX")])
def test_a_context_outlives_the_thread_that_opened_it(variables, system):
    assert on_a_display("-c", OPENED_BY_A_THREAD_THAT_ENDS, **variables) == [system, "1.0", "None"]


@pytest.mark.parametrize(
    ("host", "variables"), [("egl", {}), ("glx", {}), ("window", {}), ("osmesa", {}), ("window", NO_EGL)]
)
def test_a_host_program_keeps_its_context(host, variables):
    on_a_display(Path(__file__).with_name("hosts.py"), host, **variables)


def test_a_refused_switch_is_an_error_and_leaves_the_hosts_context():
    with devices.get().current():
        ours = binding.current()
        destroyed = dataclasses.replace(ours, bound=(*ours.bound[:-1], 8))
        with pytest.raises(rt.GLError, match="refused to make a context current"), binding.switched_to(destroyed):
            pytest.fail("the block ran with no context")
        assert binding.current() == ours
    assert binding.current() is None


def test_errors_from_asking_for_the_limits_are_not_taken_for_ours(monkeypatch):
    info = moderngl.Context.info.fget

    def careless(gl):
        gl.enable_direct(0xFFFF)
        return info(gl)

    monkeypatch.setattr(moderngl.Context, "info", property(careless))
    opened = context.open_headless()
    with binding.switched_to(opened.binding):
        assert opened.gl.error == "GL_NO_ERROR"


@pytest.fixture
def many_gpus(monkeypatch):
    """Three cards under their maker's driver, and then Mesa's list: those again, an integrated GPU, and its own."""
    cards = ["card1", "card2", "card3", "card1", "card2", "card3", "card0", "card4", ""]
    drivers = ["H100", "T4", "H100", None, "zink (T4)", None, "Intel", "llvmpipe (LLVM)", "llvmpipe (LLVM)"]
    listed = [adapters.Adapter(number, not card, card) for number, card in enumerate(cards)]
    monkeypatch.setattr(adapters, "list_adapters", lambda: listed)
    monkeypatch.setattr(context, "driver_of", drivers.__getitem__)
    monkeypatch.delenv(adapters.VARIABLE, raising=False)


def test_each_card_that_opens_counts_once(many_gpus):
    assert adapters.working_gpus(context.driver_of) == [0, 1, 2, 6]
    assert adapters.candidates(context.driver_of)[:5] == [0, 1, 2, 6, 8]
    assert adapters.describe(context.driver_of)[3] == "3: does not open at card1"


@pytest.mark.parametrize(("named", "expected"), [("", {"0", "2"}), ("6, 1", {"1", "6"})])
def test_workers_share_like_gpus_unless_others_are_named(many_gpus, monkeypatch, named, expected):
    monkeypatch.setenv(adapters.VARIABLE, named)
    assert {outcome.result for outcome in run_jobs(os.getenv, [adapters.VARIABLE] * 3, workers=3)} == expected


def test_a_real_device_is_named_by_its_driver():
    assert context.driver_of(adapters.candidates(context.driver_of)[0]) == devices.get().name
    assert context.driver_of(99) is None
