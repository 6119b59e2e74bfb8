import numpy as np
import pytest

import ropetrace as rt
from ropetrace.gpu import device as devices
from ropetrace.gpu_scene.arena import WIDTH, Arena


def test_blocks_keep_their_content_through_growth_and_reuse():
    rng, device, held = np.random.default_rng(0), devices.get(), {}
    with device.current():
        arena = Arena(device, "tests")
        for _ in range(120):
            if held and rng.random() < 0.45:
                block = list(held)[rng.integers(len(held))]
                arena.free(block)
                del held[block]
            else:
                words = rng.integers(2**32, size=(int(10 ** rng.uniform(0, 4.8)), 4), dtype=np.uint32)
                held[arena.add(words)] = words
        texels = device.read(arena.texture).reshape(-1, 4)
        assert not texels[0].any()
        for block, words in held.items():
            assert (texels[block.first : block.first + block.count] == words).all()
            arena.free(block)
        assert arena.allocate(5).first == 1  # every gap has closed
        arena.release()


def test_a_scene_past_the_drivers_limit_is_refused(monkeypatch):
    device = devices.get()
    monkeypatch.setattr(device, "largest_texture_bytes", 2 * WIDTH * 16)
    with device.current():
        arena = Arena(device, "trees")
        with pytest.raises(rt.InputError, match="trees need more than"):
            arena.allocate(2 * WIDTH)
        arena.release()
