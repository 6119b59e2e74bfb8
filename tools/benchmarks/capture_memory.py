"""Resident memory over 1,000 captured models, and over 200 renderers."""

import tempfile
from pathlib import Path

import psutil

import ropetrace as rt
from benchmarks.support.shapes import knot, write_ply
from benchmarks.support.table import Row
from ropetrace.capture.inputs import Model
from ropetrace.capture.layouts import Layout
from ropetrace.capture.model import capture_model
from ropetrace.capture.recipe import Recipe

MODELS, RENDERERS = 1000, 200


def run() -> list[Row]:
    """Every tenth model is captured in colour, and the rest by each method in turn."""
    depth = [
        Recipe(layers=("depth", "node"), size=(64, 64), layout=Layout(views=2), method=method)
        for method in ("bvh", "sweep")
    ]
    color = Recipe(layers=("color", "depth"), size=(32, 32), layout=Layout(views=1), settings={"spp": 1})
    models, renderers = [], []
    for seed in range(MODELS):
        with tempfile.TemporaryDirectory() as name:
            write_ply(file := Path(name, "model.ply"), *knot(seed, 60 + seed % 50, 12))
            capture_model(depth[seed % 2] if seed % 10 else color, Path(name), False, Model(file, "model"))
        models.append(_megabytes())
    scene = rt.Scene()
    scene.add(rt.Mesh(*knot(0)))
    for _ in range(RENDERERS):
        with rt.Renderer(scene) as renderer:
            renderer.render(size=(128, 128), layers="depth,node")
        renderers.append(_megabytes())
    return [_row(f"{MODELS:,} captured models", models), _row(f"{RENDERERS} renderers made and closed", renderers)]


def _megabytes() -> float:
    return float(psutil.Process().memory_info().rss / 1e6)


def _row(label: str, sizes: list[float]) -> tuple[str, str]:
    fifth = len(sizes) // 5
    return f"Peak memory in each fifth of {label}", ", ".join(
        f"{max(sizes[i * fifth : (i + 1) * fifth]):.0f}" for i in range(5)
    ) + " MB"
