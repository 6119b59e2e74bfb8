import itertools

import numpy as np
import pytest

import ropetrace as rt
from faults import gpu_refusing
from ropetrace.errors import OutOfMemory

SMALL = {"size": (24, 16), "spp": 2, "layers": ("color", "depth")}


def still(renderer, **more):
    return renderer.render(**SMALL, **more).color


def live(renderer, **more):
    renderer.step(**SMALL, **more)
    renderer.scene.find("short block").transform = np.eye(4)
    renderer.step(**SMALL | {"size": (20, 12)}, **more)
    return renderer.step(**SMALL, **more).color


@pytest.mark.parametrize(("work", "mode"), [(still, "fast"), (live, "fast"), (live, "reference")])
def test_a_renderer_goes_on_whichever_texture_was_refused(work, mode):
    with rt.Renderer(rt.load("cornell")) as renderer:
        expected = work(renderer, mode=mode)
    for refused in itertools.count(0, 1 if work is still else 3):
        with rt.Renderer(rt.load("cornell")) as renderer:
            try:
                with gpu_refusing(lambda number, _, refused=refused: number == refused):
                    work(renderer, mode=mode)
                break
            except OutOfMemory:
                image = work(renderer, mode=mode)
        if work is still:
            assert np.array_equal(image, expected), refused
        assert np.isfinite(image).all() and np.median(image) == pytest.approx(np.median(expected), rel=0.5), refused
    assert refused > 3
