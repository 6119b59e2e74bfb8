"""The error of live frames while the camera orbits, an object moves and a light goes out, against reference mode.

The first run takes some minutes on a software driver, and keeps its converged images for the next.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import ropetrace as rt
from benchmarks.support import converged, quality
from benchmarks.support.table import Row
from ropetrace.scene.transform import compose, euler_rotation

TRUE_SPP, MEAN_SPP = 512, 16  # the second where only an image's mean counts
SETTLING, ORBIT, AFTER_AN_EDIT, STILL = 40, 32, 8, 64  # frames
_VISIBLE_CHANGE = 0.05  # of the displayed range


@dataclass(frozen=True)
class Case:
    name: str
    size: tuple[int, int]
    pivot: tuple[float, float, float]  # of the orbit, which ends at the scene's own camera
    mover: str
    move: tuple[float, float, float]
    light: str


CASES = (
    Case("cornell", (160, 160), (0, 1, 0), "short block", (-0.5, 0, 0), "lamp"),
    Case("tavern", (192, 108), (0.3, 1.2, 0.2), "near stool", (-0.15, 0, -0.8), "sun"),
)


def run() -> list[Row]:
    measures = (_orbit, _move, _light_out, _stillness)
    return [(f"{case.name}, {label}", figure) for case in CASES for each in measures for label, figure in each(case)]


def _load(case: Case, *edits: str) -> rt.Scene:
    scene = rt.load(case.name)
    scene.settings = scene.settings.override(size=case.size)
    for edit in edits:
        _edit(scene, case, edit)
    return scene


def _edit(scene: rt.Scene, case: Case, edit: str) -> None:
    node = scene.find(case.mover if edit == "move" else case.light)
    assert node is not None
    if edit == "move":
        node.transform = compose(case.move) @ node.transform
    elif node.light is not None:
        node.light.intensity = 0
    elif node.material is not None:
        node.material.emission = (0, 0, 0)


def _truth(case: Case, *edits: str, spp: int = TRUE_SPP) -> np.ndarray:
    return converged.reference(case.name, _load(case, *edits), case.size, spp, edits and (case, edits))


def _steps(renderer: rt.Renderer, count: int, **options: Any) -> np.ndarray:
    for _ in range(count - 1):
        renderer.step_on_gpu(**options)
    return renderer.step(**options).color


def _fresh(scene: rt.Scene, count: int) -> np.ndarray:
    with rt.Renderer(scene) as renderer:
        return _steps(renderer, count)


def _orbit(case: Case) -> Iterator[Row]:
    """The jitter puts the first live frame near its pixels' corners, which adds to its error. A still is centred."""
    scene, truth, pivot = _load(case), _truth(case), np.array(case.pivot)
    with rt.Renderer(scene) as renderer:
        lone, centred = (quality.flip(frame.color, truth) for frame in (renderer.step(), renderer.render(spp=1)))
    for label, sense in (("orbiting right", 1), ("orbiting left", -1)):
        with rt.Renderer(scene) as renderer:
            for degrees in range(1 - ORBIT, 1):
                turn = compose(pivot, euler_rotation((0, sense * degrees, 0))) @ compose(-pivot)
                last = renderer.step(camera=scene.camera().placed(turn)).color
        error, energy = quality.flip(last, truth), quality.energy(last, truth)
        ratio = f"{error:.4f} / {lone:.4f} = {error / lone:.2f}×"
        yield f"{label}: frame {ORBIT}'s FLIP over a lone frame's", ratio
        yield f"{label}: and over that of a still of one sample", f"{error / centred:.2f}×"
        yield f"{label}: its energy", f"{energy:.3f}"


def _after(case: Case, edit: str) -> np.ndarray:
    with rt.Renderer(_load(case)) as renderer:
        _steps(renderer, SETTLING)
        _edit(renderer.scene, case, edit)
        return _steps(renderer, AFTER_AN_EDIT)


def _move(case: Case) -> Iterator[Row]:
    truth = _truth(case, "move")
    changed = np.abs(quality.shown(truth) - quality.shown(_truth(case))).mean(2) > _VISIBLE_CHANGE
    images = _after(case, "move"), _fresh(_load(case, "move"), AFTER_AN_EDIT)
    error, fresh = (quality.flip_map(image, truth)[changed].mean() for image in images)
    label = f"where a move shows: frame {AFTER_AN_EDIT}'s FLIP over a fresh start's"
    yield label, f"{error:.4f} / {fresh:.4f} = {error / fresh:.2f}×, in {changed.sum():,} pixels"


def _light_out(case: Case) -> Iterator[Row]:
    lit, dark, found = _truth(case), _truth(case, "light out", spp=MEAN_SPP), _after(case, "light out")
    lighted = lit.max(2) < 10  # and not the lamp itself, which is gone at once
    left = (found - dark)[lighted].mean() / (lit - dark)[lighted].mean()
    yield f"light left {AFTER_AN_EDIT} frames after the {case.light} goes out", f"{left:.1%}"


def _stillness(case: Case) -> Iterator[Row]:
    with rt.Renderer(_load(case)) as renderer:
        before, after = _steps(renderer, STILL), _steps(renderer, 1)
    calm = (np.abs(quality.shown(after) - quality.shown(before)).max(2) <= 1 / 255).mean()
    yield f"pixels that change by at most 1/255 after {STILL} still frames", f"{calm:.1%}"
