"""The strict device shows each kind of fault that it is meant to."""

from pathlib import Path

import numpy as np
import pytest

import ropetrace as rt
from faults import strict_device
from ropetrace.gpu import source, strict

SIZE, ONES = (24, 8), np.ones((8, 24), np.float32)
CARELESS = str(Path(__file__).parents[1] / "shaders" / "careless.comp")


@pytest.fixture
def device():
    with strict_device() as device, device.current():
        yield device


def result(device, fault=0, given=None, target=("f4", 1)):
    program = strict.StrictProgram(device, "careless", source.expand(CARELESS), "#version 430 core\n")
    given, target = given or device.texture(SIZE, "f4", 1, ONES), device.texture(SIZE, *target)
    program.run(SIZE, source=given, target=target, fault=fault)
    return device.read(target)[..., 0]


def test_what_is_undefined_reads_as_poison(device):
    assert np.array_equal(result(device), ONES)
    assert np.isnan(result(device, given=device.texture(SIZE, "f4", 1))).all()  # never written
    assert np.isnan(result(device, fault=1)).sum() == sum(SIZE) - 1  # outside the texture
    assert np.isnan(result(device, fault=2)[:, 8:]).all()  # written by an earlier tile of the same dispatch


def test_a_texture_of_the_wrong_kind_is_refused(device):
    for cause, wrong in (
        ("holds u4", {"given": device.texture(SIZE, "u4", 1)}),
        ("dimensions", {"given": device.texture((*SIZE, 1), "f4", 1)}),
        ("not r32f", {"target": ("f2", 2)}),
    ):
        with pytest.raises(rt.GLError, match=cause):
            result(device, **wrong)


def test_a_pass_past_a_limit_is_refused(device):
    with pytest.raises(rt.GLError, match="uniform components"):
        strict.StrictProgram(device, "wide", source.expand(CARELESS), "#version 430 core\nuniform mat4 a[20], b[12];\n")


def test_a_gpu_may_keep_a_uniform_that_nothing_sets(device, monkeypatch):
    program = strict.StrictProgram(device, "careless", source.expand(CARELESS), "#version 430 core\n")
    textures = {"source": device.texture(SIZE, "f4", 1, ONES), "target": device.texture(SIZE, "f4", 1)}
    with monkeypatch.context() as patch:
        patch.setattr(device, "software", True)
        with pytest.raises(KeyError, match="fault"):
            program.run(SIZE, textures)
        patch.setattr(device, "software", False)
        program.run(SIZE, textures)
    assert device.read(textures["target"]).min() == 1
