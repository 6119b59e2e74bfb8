"""Fits the light filter's networks to the examples."""

import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.model import Filter, Level

CROP, BATCH, RATE = (92, 92), 4, 3e-3
HELD_OUT = 13  # one example in so many only checks the fit


class Batch(NamedTuple):
    given: Level
    planes: Tensor
    albedo: Tensor
    share: Tensor  # of this plane in the target
    brightness: Tensor  # of the whole target, exposed
    exposure: Tensor


class Examples:
    def __init__(self, paths: list[Path]) -> None:
        self._all = [dict(np.load(path)) for path in paths]
        self._choices, chances = [], []
        for number, example in enumerate(self._all):
            luminance = np.pad(example["color"].mean(2), 1, "edge")
            # A median, lest a pixel that the target's own noise has brightened count for less.
            example["brightness"] = np.median(np.lib.stride_tricks.sliding_window_view(luminance, (3, 3)), (2, 3))
            example["exposure"] = 0.2 / (np.sqrt(example["brightness"]).mean() ** 2 + 1e-9)
            shown = np.minimum(example["shares"].mean(3) * example["exposure"], 1).mean((1, 2))
            for count, plane in np.ndindex(example["lights"].shape[:2]):
                self._choices.append((number, count, plane))
                chances.append(min(shown[plane], 0.1) ** 0.5)
        self._chances = np.divide(chances, np.sum(chances, dtype=float))

    def batch(self, rng: np.random.Generator) -> Batch:
        """Pairs of one scene at two sample counts: cropped, with the colours in any order, and perhaps transposed."""
        rows, turned = [], rng.random() < 0.5
        chosen = [self._choices[index] for index in rng.choice(len(self._choices), BATCH // 2, p=self._chances)]
        for number, first, plane in chosen:
            example, order = self._all[number], rng.permutation(3)
            top, left = rng.integers(np.subtract(example["brightness"].shape, CROP) + 1)
            exposure = example["exposure"] * np.exp(rng.normal(-0.2, 0.6))
            for count in (first, first + 1 if first + 1 < len(example["lights"]) else first - 2):
                images = (
                    example["lights"][count, plane][..., [*order, 3]],
                    example["guides"][count][..., [0, 1, 2, 3, 4 + turned, 5 - turned, 6, 7]],
                    example["rounds"][count, plane][..., None],
                    example["albedos"][count, plane][..., order],
                    example["shares"][plane][..., order],
                    example["brightness"][..., None] * exposure,
                    np.full((*example["brightness"].shape, 1), exposure),
                )
                axes = (2, 1, 0) if turned else (2, 0, 1)
                rows.append([image[top : top + CROP[0], left : left + CROP[1]].transpose(axes) for image in images])
        light, guide, rounds, *rest = (
            torch.tensor(np.stack(each, 1), dtype=torch.float32) for each in zip(*rows, strict=True)
        )
        planes = torch.tensor([plane for *_, plane in chosen]).repeat_interleave(2)
        return Batch(Level(light, guide, rounds, torch.zeros_like(light)), planes, *rest)


def loss_of(model: Filter, batch: Batch) -> Tensor:
    """The error as it is displayed, at three scales, since the eye forgives grain sooner than a blotch; and lost light.

    The target's noise hides faint blotches. What the two images of a pair disagree on does not, so that counts too.
    Each image counts by its logarithm, or the few whose targets are mostly noise would drown the others.
    """
    light = model(batch.given, batch.planes)
    filtered = light * batch.albedo * batch.exposure
    slope = 0.44 * (batch.brightness + 0.01) ** -0.58 / (1 + batch.brightness.square()) ** 0.4  # of sRGB, nearly
    error = (filtered - batch.share * batch.exposure) * slope
    near = _blurred(error)
    wide = _blurred(functional.avg_pool2d(near, 2))
    squared = (1 + error.square() / 0.09).sqrt().sub(1).mul(0.18).mean((0, 2, 3)).add(1e-5).sqrt()
    shared = torch.minimum(batch.albedo[:, ::2], batch.albedo[:, 1::2]) * (batch.exposure * slope)[:, ::2]
    blotches = _size(_blurred((light[:, ::2] - light[:, 1::2]) * shared)).repeat_interleave(2)
    absolute = _size(near) + _size(wide) + 0.45 * blotches
    lost = (filtered - batch.given.light[:3] * batch.albedo * batch.exposure).mean((0, 2, 3))
    return (0.01 + 0.7 * squared + absolute + 0.1 * (lost / batch.brightness.mean((0, 2, 3))).abs()).log().mean()


def _size(images: Tensor) -> Tensor:
    return (images.square() + 0.001**2).sqrt().mean((0, 2, 3))


def _blurred(images: Tensor) -> Tensor:
    for axis in (2, 3) * 2:
        length = images.shape[axis] - 2
        before, own, after = (images.narrow(axis, start, length) for start in range(3))
        images = 0.25 * (before + after) + 0.5 * own
    return images


def fit(folder: Path, steps: int, start: Path | None = None) -> Filter:
    """The latest state is kept in the folder, as filter.pt."""
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    paths, model, rng = sorted(folder.glob("*.npz")), Filter(compiled=True), np.random.default_rng(steps)
    if start:
        model.load_state_dict(torch.load(start))
    training = Examples([path for path in paths if int(path.stem) % HELD_OUT])
    held_out, check_rng = Examples([path for path in paths if not int(path.stem) % HELD_OUT]), np.random.default_rng(0)
    checks = [held_out.batch(check_rng) for _ in range(20)]
    optimiser = torch.optim.Adam(model.parameters(), RATE, betas=(0.9, 0.98))
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, RATE, steps, pct_start=0.03, cycle_momentum=False)
    began = time.perf_counter()
    for step in range(1, steps + 1):
        optimiser.zero_grad()
        loss_of(model, training.batch(rng)).backward()
        if torch.nn.utils.clip_grad_norm_(model.parameters(), 0.5).isfinite():
            optimiser.step()
        schedule.step()
        if step % 500 == 0 or step == steps:
            with torch.no_grad():
                loss = np.mean([loss_of(model, batch) for batch in checks])
            print(
                f"step {step}: {loss:.5f} on the held-out examples, after {time.perf_counter() - began:.0f} s",
                flush=True,
            )
            torch.save(model.state_dict(), folder / "filter.pt")
    return model
