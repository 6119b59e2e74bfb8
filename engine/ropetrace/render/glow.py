"""The bright parts of an image, spread wide: a pyramid that is blurred on the way down and summed on the way up."""

from collections.abc import Callable

import moderngl
import numpy as np

from ropetrace.gpu.device import Device, Texture

_OCTAVES = 5
_WIDEST = 1 / 10  # of the image's shorter side, so that the look does not depend on the resolution


def spread(device: Device, color: Texture, gain: float, texture: Callable[..., Texture]) -> Texture:
    """At half the size of `color`, to be read with `texture()`."""
    top = max(float(np.log2(min(color.size) * _WIDEST)), 1)
    count = int(np.ceil(top))
    # Each level stands for one octave of widths, and the first for all that are finer too.
    weights = np.diff(np.clip((np.arange(1, count + 1) - top) / _OCTAVES + 1, 0, 1), prepend=0)

    def level(name: str, number: int) -> Texture:
        made = texture(f"{name}_{number}", tuple(-(-side >> number + 1) for side in color.size), "f2")
        made.filter, made.repeat_x, made.repeat_y = (moderngl.LINEAR, moderngl.LINEAR), False, False
        return made

    levels = [level("glow", number) for number in range(count)]
    for finer, target in zip([color, *levels], levels, strict=False):
        device.program("glow_down", {"FIRST": finer is color}).run(target.size, finer=finer, target=target, gain=gain)
    total, total_weight = levels[-1], weights[-1]
    for number in reversed(range(count - 1)):
        target, shares = level("glow_sum", number), (weights[number], total_weight)
        device.program("glow_up").run(target.size, same=levels[number], coarser=total, target=target, weights=shares)
        total, total_weight = target, 1.0
    return total
