"""Writes the fitted networks as GLSL. Their weights are constants there, which no driver has to fetch."""

from collections.abc import Iterator

import numpy as np

from training.model import Filter

_HEAD = """// The light filter's two networks: one for the finest level, and one for all others.
// tools/train_filter.py writes this file.

void network(float seen[40], out float said[24]) {"""


def as_glsl(model: Filter) -> str:
    lines = [_HEAD]
    lines += [f"    vec4 a{i // 4} = vec4({', '.join(f'seen[{i + j}]' for j in range(4))});" for i in range(0, 40, 4)]
    for opening, name in (("#if FINEST", "fine"), ("#else", "coarse")):
        layers = [[part.detach().numpy() for part in each.parameters()] for each in model.networks[name].children()]
        lines += [opening, *_network(layers)]
    return "\n".join([*lines, "#endif", "}", ""])


def _network(layers: list[list[np.ndarray]]) -> Iterator[str]:
    """The layers' values are named a, b, c and d, in fours."""
    for (weights, biases), source, target in zip(layers, "abc", "bcd", strict=True):
        weights, biases = (np.pad(each, [(0, -side % 4) for side in each.shape]) for each in (weights, biases))
        for row in range(0, len(biases), 4):
            name = f"{target}{row // 4}"
            yield f"    vec4 {name} = vec4({_numbers(biases[row : row + 4])});"
            for column in range(0, weights.shape[1], 4):
                block = weights[row : row + 4, column : column + 4]
                yield f"    {name} += mat4({_numbers(block.T)}) * {source}{column // 4};"
            if target != "d":
                yield f"    {name} = max({name}, 0.0);"
    for row in range(0, 24, 4):
        values = [f"d{row // 4}.{part}" if row < len(biases) else "0.0" for part in "xyzw"]
        yield "    " + " ".join(f"said[{row + i}] = {value};" for i, value in enumerate(values))


def _numbers(array: np.ndarray) -> str:
    return ", ".join(f"{number:.3f}" for number in array.flat)
