"""Rays a second through `cast`, and the time to build and upload the trees, beside Embree."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import ropetrace as rt
from ropetrace.scene.transform import transform_points

SIZE = (768, 432)
REPEATS = 5
LEAST_AGREEMENT = 0.999


def run(scenes: Sequence[str] = ("tavern",)) -> list[tuple[str, str]]:
    return [(f"{Path(name).stem}, {label}", figure) for name in scenes for label, figure in _measure(_bare(name))]


def _bare(name: str) -> rt.Scene:
    """The scene's triangles and cameras alone, since those are all that Embree gets."""
    scene, plain = rt.load(name), rt.Material(specular=0)
    for node in scene.nodes:
        node.light = None
        if node.mesh is not None:
            node.material = plain
    scene.environment = None
    return scene


def _measure(scene: rt.Scene) -> list[tuple[str, str]]:
    def build() -> None:
        with rt.Renderer(scene) as fresh:
            fresh.occluded((0, 0, 0), (0, 0, 1))

    build_seconds = _best(build)[1]
    with rt.Renderer(scene) as renderer:
        rays = _rays(renderer)
        ours = {kind: _best(lambda r=r: renderer.cast(r[:, :3], r[:, 3:]).t) for kind, r in rays.items()}  # type: ignore[misc]
    embree = _embree(scene, rays)

    theirs = float(embree["build_seconds"])
    rows = [("build", f"{build_seconds:.3f} s, Embree {theirs:.3f} s: {build_seconds / theirs:.2f}× its time")]
    for kind, (t, seconds) in ours.items():
        agreement = np.isclose(t, embree[f"{kind}_t"], rtol=1e-3, atol=1e-5 * np.median(t[np.isfinite(t)])).mean()
        if agreement < LEAST_AGREEMENT:
            raise AssertionError(f"only {agreement:.3%} of {kind} rays hit where Embree's do")
        rate, peer_rate = len(t) / seconds / 1e6, len(t) / embree[f"{kind}_seconds"] / 1e6
        figure = f"{rate:.2f} M/s, Embree {peer_rate:.2f} M/s: {rate / peer_rate:.2f}× its rate; {agreement:.3%} agree"
        rows.append((f"{kind} rays", figure))
    return rows


def _rays(renderer: rt.Renderer) -> dict[str, np.ndarray]:
    """The camera's rays in reading order, and one cosine-weighted bounce from each hit."""
    camera = renderer.scene.camera(aspect=SIZE[0] / SIZE[1])
    y, x = (np.indices(SIZE[::-1]).reshape(2, -1) + 0.5) / SIZE[1]
    slope = 2 * np.tan(np.radians(camera.fov) / 2)
    local = np.column_stack([(x - SIZE[0] / SIZE[1] / 2) * slope, (0.5 - y) * slope, -np.ones(len(x))])
    directions = local @ camera.axes().T
    hits = renderer.cast(camera.eye, directions)
    t, normals = hits.t[hits.hit, None], hits.normal[hits.hit]
    points = camera.eye + t * (1 - 1e-4) * directions[hits.hit]
    scatter = np.random.default_rng(0).normal(size=normals.shape)
    bounces = normals + 0.999 * scatter / np.linalg.norm(scatter, axis=1, keepdims=True)
    primary = np.hstack([np.broadcast_to(camera.eye, directions.shape), directions])
    return {"primary": primary.astype(np.float32), "diffuse": np.hstack([points, bounces]).astype(np.float32)}


def _embree(scene: rt.Scene, rays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    vertices, faces, count = [], [], 0
    for node, matrix in scene.placed():
        if node.mesh is not None:
            vertices.append(transform_points(matrix, node.mesh.vertices))
            faces.append(node.mesh.faces + count)
            count += len(node.mesh.vertices)
    arrays: dict[str, Any] = {"vertices": np.vstack(vertices).astype("f4"), "faces": np.vstack(faces).astype("u4")}
    with tempfile.TemporaryDirectory() as folder:
        given, taken = Path(folder, "given.npz"), Path(folder, "taken.npz")
        arrays |= rays
        np.savez(given, **arrays)
        script = Path(__file__).parent / "peers" / "embree_rays.py"
        subprocess.run([os.environ["ROPETRACE_PEERS"], script, given, taken, str(REPEATS)], check=True)
        with np.load(taken) as results:
            return dict(results)


def _best(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result, and the least time of several runs after one that warms the caches."""
    result, seconds = work(), []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)
