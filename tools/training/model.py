"""The light filter of shaders/fast/filter, in PyTorch. The two must agree step by step.

Images are [channels, batch, height, width], and each holds one plane of light.
"""

import functools
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from ropetrace.render.fast.denoising import LEVELS

# A pixel's taps: at its own level, and at the coarser one. Both are mirrored so that its parent's other children lie
# towards negative x and y.
NEAR = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
FAR = ((0, 0), (1, 0), (0, 1), (1, 1))
TAPS = len(NEAR) + len(FAR)
STATE = 4  # numbers that a level hands down to the next finer one
_SEEN, _SAID = 35 + STATE, TAPS + 6
LAYERS = {"fine": (_SEEN, 20, 16, _SAID), "coarse": (_SEEN, 32, 24, _SAID + STATE + 1)}
_LEAST_SPREAD, _STEEPEST = 0.01, 4  # as in fast/filter/level.glsl
_LUMINANCE = torch.tensor([0.2126, 0.7152, 0.0722])


class Level(NamedTuple):
    light: Tensor  # colour, and the variance of its luminance; which is negative where there is no such lobe
    guide: Tensor  # as `examples._guides` gives it
    rounds: Tensor
    trend: Tensor  # how the light changes with the normal, and the spread of the normals that tell of it


class Filter(nn.Module):
    def __init__(self, compiled: bool = False) -> None:
        """Compiling the two largest levels takes minutes and a C++ compiler, and pays if all images have one size."""
        super().__init__()
        self._compiled = torch.compile(self._filtered, dynamic=False) if compiled else self._filtered
        self.networks: Any = nn.ModuleDict(
            {name: nn.ModuleList(map(nn.Linear, sizes, sizes[1:])) for name, sizes in LAYERS.items()}
        )
        with torch.no_grad():
            for network in self.networks.values():
                network[-1].weight *= 0.1
                network[-1].bias[: TAPS + 6] = torch.tensor(
                    [0.0] * len(NEAR) + [2.5, 1.5, 1.5, 0.5, -1, -1, -1, -5, -3, 0]
                )

    def forward(self, finest: Level, planes: Tensor) -> Tensor:
        """The filtered colour. `planes` gives the number of each image's plane."""
        levels = [finest._replace(light=variance_of_mean(finest))]
        for number in range(LEVELS):
            levels.append(halved(levels[-1], number))
        above = levels[-1]._replace(light=-torch.ones_like(levels[-1].light))
        state = torch.zeros(STATE, *above.rounds.shape[1:])
        for number in range(LEVELS, -1, -1):
            taps = _taps(*levels[number].light.shape[2:], *above.light.shape[2:])
            filtered = self._compiled if number < 2 else self._filtered
            color, trend, state = filtered(number, levels[number], above, state, planes, taps)
            above = levels[number]._replace(light=torch.cat([color, levels[number].light[3:]]), trend=trend)
        return color

    def _filtered(
        self, number: int, own: Level, above: Level, state: Tensor, planes: Tensor, taps: tuple[Tensor, ...]
    ) -> tuple[Tensor, ...]:
        near, far, inside, offsets = taps
        guide = torch.cat([_at(own.guide, near), _at(above.guide, far)], 1)
        far_trends, far_lights = _at(above.trend, far), _at(above.light, far)
        gains = (1 + (far_trends[:3] * (guide[:3, :1] - guide[:3, len(NEAR) :])).sum(0)).clamp(min=0.1)
        lights = _at(own.light, near), torch.cat([far_lights[:3] * gains, far_lights[3:]])
        with torch.no_grad():
            light = torch.cat(lights, 1)
            present = inside & (light[3] >= 0) | (torch.arange(TAPS) == 0)[:, None, None]
            features, distances, likeness = _features(light, guide, present, offsets * 2**number)
            rounds = own.rounds.flatten(2)
            kinds = functional.one_hot(planes, 4).T[1:, :, None].expand(-1, -1, rounds.shape[2])
            context = [0.25 * rounds.log2().clamp(max=6) - 0.5, torch.full_like(rounds, 0.4 * number - 1), kinds]
            shares = likeness[len(NEAR) :] * torch.tensor([9.0, 3, 3, 1])[:, None, None]
            shares = shares / (shares.sum(0) + 1e-6)
        x = torch.cat([features, *context, (_at(state, far) * shares).sum(1)]).flatten(1)
        for layer in (network := list(self.networks["coarse" if number else "fine"].children())):
            x = torch.addmm(layer.bias[:, None], layer.weight, x)
            x = x if layer is network[-1] else x.relu()
        x = x.view(-1, *light.shape[2:])
        strictness = x[TAPS : TAPS + 5].clamp(max=8).exp2()
        logits = x[:TAPS] - (strictness[:, None] * distances[:5]).sum(0) + x[TAPS + 5] * distances[5]
        logits = logits - (distances[0] - torch.where(rounds < 2, 4.5, 5)).clamp(min=0) * torch.where(
            rounds < 2, 32, 8 * (number > 0)
        )
        weights = (0.6931472 * logits.masked_fill(~present, -1e9)).softmax(0)
        color = (weights[: len(NEAR)] * lights[0][:3]).sum(1) + (weights[len(NEAR) :] * lights[1][:3]).sum(1)
        if number == 0:
            return (color.view(3, *own.light.shape[1:]),) * 3
        trends = torch.cat([_at(own.trend, near), far_trends], 1)
        shares = weights * _luminance(light).clamp(min=0)
        shares = shares / (shares.sum(0) + 1e-20) * (trends[3] + _LEAST_SPREAD)
        spread = shares.sum(0) + 1e-9
        trust = 1 + functional.softsign(x[-1])
        trend = ((shares * trends[:3]).sum(1) * (trust / spread)).clamp(-_STEEPEST, _STEEPEST)
        results = (
            color,
            torch.cat([trend, (spread - _LEAST_SPREAD).clamp(min=0)[None]]),
            functional.softsign(x[_SAID:-1]),
        )
        return tuple(each.view(-1, *own.light.shape[1:]) for each in results)


def _features(light: Tensor, guide: Tensor, present: Tensor, offsets: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """What the network is shown; the measures by which it may refuse a tap; and how alike each tap's surface is."""
    centre = guide[:, :1]
    expected = (centre[4:6] * offsets).sum(0)
    step = (guide[3] - centre[3] - expected).abs() / (offsets.square().sum(0).sqrt() + 0.15 * expected.abs() + 1e-6)
    step, turn = step.clamp(max=255), (guide[:3] - centre[:3]).square().sum(0)
    likeness = present / (1 + 0.1 * step * step + 8 * turn)
    weights, brightness = likeness / likeness.sum(0), _luminance(light) * present
    mean = (weights * brightness).sum(0) + 1e-20
    relative = brightness / mean - 1
    spread = (weights * relative * relative).sum(0) + 1e-6
    score = (relative * spread.rsqrt()).clamp(-8, 8)
    noise = light[3, : len(NEAR)].clamp(min=0) / mean / mean
    noises = torch.stack([(weights[: len(NEAR)] * noise).sum(0), noise[0]]) / spread
    scalars = [0.15 * spread.log2()[None] + 0.7, 0.2 * (noises.clamp(max=1e3) + 1e-3).log2(), centre[6]]
    scalars.append(4 * (1 - centre[:3].square().sum(0)).clamp(min=0))
    contrast = ((relative + 1.001) / (relative[0] + 1.001)).log2().abs()
    distances = [(1 + step).log2(), 2 * turn.sqrt(), 8 * (guide[6] - centre[6]).abs(), score * score, contrast, score]
    return torch.cat([score * likeness, 2 * likeness[1:] - 1, *scalars]), torch.stack(distances), likeness


def variance_of_mean(level: Level) -> Tensor:
    return torch.cat([level.light[:3], level.light[3:] / (level.rounds - 1).clamp(min=1)])


def halved(level: Level, number: int) -> Level:
    """A last odd row or column counts twice."""

    def children(image: Tensor) -> Tensor:
        image = functional.pad(image, (0, image.shape[3] % 2, 0, image.shape[2] % 2), "replicate")
        return torch.stack([image[..., y::2, x::2] for y in (0, 1) for x in (0, 1)], 1)

    light, guide = children(level.light), children(level.guide)
    second = guide[3].sort(0).values[2]
    kept = ((guide[3] - second).abs() <= 45 * 2**number) | (guide[7] == 0) | (guide[7].sum(0) < 3)
    kept |= children(level.rounds)[0, 0] >= 2
    present = kept & (light[3] >= 0)
    count = present.sum(0)
    mean = (light * present).sum(1) / count.clamp(min=1)
    a, b, c, d = torch.where(present, _luminance(light), _luminance(mean))
    variance = torch.where(count > 0, mean[3] / count.clamp(min=1) + (0.25 * (a - b - c + d)).square(), -1)
    guides = (guide * guide[7] * kept).sum(1) / (guide[7] * kept).sum(0).clamp(min=1)
    guides = torch.where(guides[7] > 0, guides, guide[:, 0])
    shares, trends = present / count.clamp(min=1), children(level.trend)
    turns = guide[:3] - (guide[:3] * shares).sum(1, keepdim=True)
    spread = (shares * (trends[3] + turns.square().sum(0))).sum(0)
    ratios = shares * _luminance(light) / (_luminance(mean) + 1e-20)
    covariance = (ratios * (turns + trends[:3] * (trends[3] + _LEAST_SPREAD))).sum(1)
    trend = torch.cat([(covariance / (spread + _LEAST_SPREAD)).clamp(-_STEEPEST, _STEEPEST), spread[None]])
    return Level(torch.cat([mean[:3], variance[None]]), guides, children(level.rounds)[:, 0], trend)


def _luminance(light: Tensor) -> Tensor:
    return torch.tensordot(_LUMINANCE, light[:3], 1)


def _at(image: Tensor, places: Tensor) -> Tensor:
    """[channels, taps, batch, pixels]"""
    channels, batch = image.shape[:2]
    return image.flatten(2).index_select(2, places.flatten()).view(channels, batch, *places.shape).transpose(1, 2)


@functools.cache
def _taps(height: int, width: int, rows_above: int, columns_above: int) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """The places of the near and of the far taps, whether each is in the image, and its offset in texels."""
    pixel = torch.stack(torch.meshgrid(torch.arange(width), torch.arange(height), indexing="xy")).view(2, 1, -1)
    sense, steps = 2 * (pixel % 2) - 1, [torch.tensor(taps).T[..., None] for taps in (NEAR, FAR)]
    places, inside = [], []
    for (x, y), columns, rows in (
        (pixel + sense * steps[0], width, height),
        (pixel // 2 + sense * steps[1], columns_above, rows_above),
    ):
        places.append(y.clamp(0, rows - 1) * columns + x.clamp(0, columns - 1))
        inside.append((x >= 0) & (x < columns) & (y >= 0) & (y < rows))
    offsets = sense * torch.cat([steps[0], 2 * steps[1] - 0.5], 1)
    return places[0], places[1], torch.cat(inside)[:, None], offsets[:, :, None]
