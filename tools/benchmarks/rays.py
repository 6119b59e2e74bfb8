"""Rays a second through `cast`, and the time to build and upload the trees, beside Embree."""

import functools
from collections.abc import Sequence

import numpy as np

import ropetrace as rt
from benchmarks.support import embree, timing, trees
from benchmarks.support import scenes as library
from benchmarks.support.table import Row

SIZE = (768, 432)
TRIES = 6
LEAST_AGREEMENT = 0.999


def run(scenes: Sequence[str] = ("tavern", "gallery", "court")) -> list[Row]:
    return [(f"{library.name_of(name)}, {label}", figure) for name in scenes for label, figure in _measure(_bare(name))]


def _bare(name: str) -> rt.Scene:
    """The scene's triangles and cameras alone, since those are all that Embree gets."""
    scene, plain = library.load(name), rt.Material(specular=0)
    for node in scene.nodes:
        node.light = None
        if node.mesh is not None:
            node.material = plain
    scene.environment = None
    return scene


def _measure(scene: rt.Scene) -> list[Row]:
    build_seconds = timing.best(lambda: trees.build(scene), TRIES).seconds
    with rt.Renderer(scene) as renderer:
        rays = _rays(renderer)
        casts = {kind: functools.partial(renderer.cast, each[:, :3], each[:, 3:]) for kind, each in rays.items()}
        ours = timing.best_in_turn(casts, TRIES)
    peer = embree.cast(embree.flattened(scene), rays, TRIES)

    theirs = float(peer["build_seconds"])
    rows = [("build", f"{build_seconds:.3f} s, Embree {theirs:.3f} s: {build_seconds / theirs:.2f}×")]
    for kind, (hits, seconds, _) in ours.items():
        t = hits.t
        agreement = np.isclose(t, peer[f"{kind}_t"], rtol=1e-3, atol=1e-5 * np.median(t[np.isfinite(t)])).mean()
        if agreement < LEAST_AGREEMENT:
            raise AssertionError(f"only {agreement:.3%} of {kind} rays hit where Embree's do")
        rate, peer_rate = len(t) / seconds / 1e6, len(t) / peer[f"{kind}_seconds"] / 1e6
        figure = f"{rate:.2f} M/s, Embree {peer_rate:.2f} M/s: {rate / peer_rate:.2f}×"
        rows.append((f"{kind} rays", f"{figure}; {agreement:.3%} agree"))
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
