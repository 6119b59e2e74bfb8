"""A wrong binding is an error on every device, and the strict one shows each kind of fault that it is meant to."""

import dataclasses
import re

import numpy as np
import pytest

import ropetrace as rt
from faults import strict_device
from ropetrace.gpu import device as devices
from ropetrace.gpu import strict
from ropetrace.gpu.passes import Pass, WrongBinding, reads, updates
from ropetrace.gpu.resources import Texture
from ropetrace.gpu.store import Store

SIZE, ONES = (24, 8), np.ones((8, 24), np.float32)


class Careless(Pass, shader="../tests/shaders/careless.comp"):
    source: Texture = reads("r32f")
    target: Texture = updates("r32f")
    fault: int = 0


@pytest.fixture
def store():
    with strict_device() as device, device.current(), Store(device) as store:
        yield store


def careless(store, **changes):
    inputs = Careless(source=store.upload("source", ONES, "r32f"), target=store.texture("target", SIZE, "r32f"))
    return dataclasses.replace(inputs, **changes)


def result(store, **changes):
    inputs = careless(store, **changes)
    store.device.run(inputs, SIZE)
    return store.device.read(inputs.target)[..., 0]


def test_what_is_undefined_reads_as_poison(store):
    assert np.isnan(result(store, fault=2)[:, 8:]).all()  # written by an earlier tile of the same dispatch
    assert np.array_equal(result(store), ONES)
    assert np.isnan(result(store, source=store.texture("new", SIZE, "r32f"))).all()  # never written
    assert np.isnan(result(store, fault=1)).sum() == sum(SIZE) - 1  # outside the texture


def test_a_wrong_binding_is_an_error_on_an_ordinary_device():
    device = devices.get()
    with device.current(), Store(device) as store:
        gone = device.texture(SIZE, "r32f")
        device.release(gone)
        for cause, wrong in (
            ("must be r32f, not r32ui", {"source": store.texture("integers", SIZE, "r32ui")}),
            ("must be a Texture", {"source": store.planes("array", SIZE, 1, "r32f")}),
            ("must be a Texture", {"target": None}),
            ("a parameter of Careless is not of its type", {"fault": 0.5}),
            ("has been released", {"source": gone}),
            ("would write what it reads", {"source": store.texture("target", SIZE, "r32f")}),
        ):
            with pytest.raises(WrongBinding, match=cause):
                result(store, **wrong)


@pytest.mark.parametrize(("user", "barrier"), [("careless", "sampler"), ("the host", "transfer")])
def test_a_read_with_no_barrier_is_refused(store, monkeypatch, user, barrier):
    device, first = store.device, careless(store)
    second = Careless(source=first.target, target=store.texture("other", SIZE, "r32f"))
    device.run(first, SIZE)
    with monkeypatch.context() as patch, pytest.raises(rt.GLError, match=f"{user} uses .* no {barrier} barrier"):
        patch.setattr(device.barriers, "_issue", lambda bits: None)
        device.run(second, SIZE) if user == "careless" else device.read(first.target)


def test_a_pass_past_a_limit_is_refused(store, monkeypatch):
    monkeypatch.setitem(strict.LEAST_LIMITS, "samplers", 0)
    with pytest.raises(rt.GLError, match=re.escape("careless needs 1 samplers")):
        result(store)
