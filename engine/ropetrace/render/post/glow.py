"""The bright parts of an image, spread wide: a pyramid that is blurred on the way down and summed on the way up."""

import numpy as np

from ropetrace.gpu.passes import Pass, Vec2, samples, writes
from ropetrace.gpu.resources import Texture, filter_linearly
from ropetrace.gpu.store import Store

_OCTAVES = 5
_WIDEST = 1 / 10  # of the image's shorter side, so that the look does not depend on the resolution


class GlowDown(Pass, shader="post/glow_down.comp"):
    finer: Texture = samples("rgba32f", "rgba16f")
    target: Texture = writes("rgba16f")
    gain: float
    FIRST: bool


class GlowUp(Pass, shader="post/glow_up.comp"):
    same: Texture = samples("rgba16f")
    coarser: Texture = samples("rgba16f")
    target: Texture = writes("rgba16f")
    weights: Vec2


def spread(store: Store, color: Texture, gain: float) -> Texture:
    """At half the size of `color`, to be read with `texture()`."""
    top = max(float(np.log2(min(color.size) * _WIDEST)), 1)
    count = int(np.ceil(top))
    # Each level stands for one octave of widths, and the first for all that are finer too.
    weights = np.diff(np.clip((np.arange(1, count + 1) - top) / _OCTAVES + 1, 0, 1), prepend=0)

    def level(name: str, number: int) -> Texture:
        size = (-(-color.width >> number + 1), -(-color.height >> number + 1))
        return filter_linearly(store.texture(f"{name}_{number}", size, "rgba16f"))

    levels = [level("glow", number) for number in range(count)]
    for finer, target in zip([color, *levels], levels, strict=False):
        store.device.run(GlowDown(finer=finer, target=target, gain=gain, FIRST=finer is color), target.size)
    total, total_weight = levels[-1], weights[-1]
    for number in reversed(range(count - 1)):
        target, shares = level("glow_sum", number), (weights[number], total_weight)
        store.device.run(GlowUp(same=levels[number], coarser=total, target=target, weights=shares), target.size)
        total, total_weight = target, 1.0
    return total
