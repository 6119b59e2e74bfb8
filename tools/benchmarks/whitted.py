"""Whitted mode on a scene with the objects and triangle counts of the Unity tracer's, for each builder.

Its models are not ours to ship, so lumpy balls of about the same counts stand in for them.
"""

from typing import Any

import numpy as np

import ropetrace as rt
from benchmarks.support import timing
from benchmarks.support.table import Row
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose
from ropetrace.trees import BUILDERS

SIZES = ((320, 240), (1024, 768))
TRIES = 3


def run() -> list[Row]:
    scene, figures, first = _workload(), [], None
    triangles = sum(len(node.mesh.faces) for node in scene.nodes if node.mesh is not None)
    for builder in BUILDERS:
        with rt.Renderer(scene, builder) as renderer:
            renderer.render(size=(16, 16))  # compiles
        with rt.Renderer(scene, builder) as renderer:
            built = renderer.render(size=(16, 16)).stats["upload_seconds"]
            for size in SIZES:
                frame, figure = _timed(renderer, size=size)
                label = f"Whitted, {triangles:,} triangles, {size[0]}×{size[1]}, {builder}"
                figures.append((label, f"{figure}; built in {built:.2f} s"))
            first = frame if first is None else first
            if (np.abs(frame.color - first.color).max(2) > 1e-3).mean() > 1e-3:
                raise AssertionError(f"{builder} gives another image than {next(iter(BUILDERS))}")
    return figures


def _workload() -> rt.Scene:
    scene, rng = rt.Scene(environment=(0.2, 0.25, 0.35)), np.random.default_rng(0)
    scene.settings = rt.Settings(mode="whitted", spp=1, specular_bounces=2)
    floor = rt.Material(color=(0.5, 0.6, 0.95), metallic=0.7, roughness=0)
    scene.add(primitives.box((14, 0.2, 14)), floor, compose((0, -0.1, 0)))
    scene.add(primitives.sphere(1.2, 80), rt.Material(color=(1, 1, 1), metallic=1, roughness=0), compose((0, 1.2, -1)))
    for segments, color, scale, places in (
        (70, (0.2, 0.7, 0.2), (0.4, 1, 0.3), [(-2.2, 1.5)]),  # the man
        (102, (0.9, 0.8, 0.1), (1.5, 0.6, 0.8), [(3, 1)]),  # the car
        (50, (0.9, 0.5, 0.6), (0.55, 0.35, 0.3), [(-0.8, 2.6), (0.6, 2.2), (1.6, 3.2)]),  # the pigs
        (82, (0.1, 0.5, 0.15), (1, 2, 1), [(-4, -2.5), (3.8, -3)]),  # the trees
    ):
        ball = primitives.sphere(1, segments)
        lumps = 1 + 0.05 * np.sin(ball.vertices @ rng.normal(0, 5, (3, 8))).sum(1, keepdims=True)
        mesh, paint = rt.Mesh(ball.vertices * lumps * scale, ball.faces), rt.Material(color=color, specular=0)
        for x, z in places:
            scene.add(mesh, paint, compose((x, scale[1], z)))
    scene.add(rt.Light.point((-4, 7, 5), intensity=120))
    scene.add(rt.Light.point((5, 6, 2), intensity=60))
    scene.add(rt.Camera.look_at((0, 3.5, 9.5), (0, 1, 0)))
    return scene


def _timed(renderer: rt.Renderer, **settings: Any) -> tuple[rt.Frame, str]:
    frame, seconds, busy = timing.best(lambda: renderer.render(**settings), TRIES)
    return frame, f"{seconds:.2f} s ({busy:.2f} s of CPU), {frame.stats['rays'] / 1e6:.2f} M rays"
