"""Captured depth and ids against Embree's."""

import contextlib
import io
import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import ropetrace as rt
from benchmarks.support import embree
from benchmarks.support import scenes as library
from benchmarks.support.peers import PEERS
from benchmarks.support.shapes import knot, write_ply
from benchmarks.support.table import Row
from ropetrace import cli

VIEWS, SIZE = 6, "256x256"


def run(scenes: Sequence[str] = ()) -> list[Row]:
    figures = []
    for name in scenes or ("knot", "spaceship", "tavern"):
        vertices, faces = knot(0) if name == "knot" else _welded(library.load(name))
        for method in ("bvh", "sweep"):
            with tempfile.TemporaryDirectory() as folder:
                figure = _compare(Path(folder), vertices, faces, method)
            figures.append(
                (f"Agreement with Embree, {library.name_of(name)} ({len(faces):,} triangles), {method}", figure)
            )
    return figures


def _welded(scene: rt.Scene) -> tuple[np.ndarray, np.ndarray]:
    """With its vertices welded, so that neighbouring faces share them."""
    mesh = embree.flattened(scene)
    vertices, faces = np.unique(mesh.vertices[mesh.faces].reshape(-1, 3), axis=0, return_inverse=True)
    return vertices, faces.reshape(-1, 3)


def _compare(folder: Path, vertices: np.ndarray, faces: np.ndarray, method: str) -> str:
    write_ply(folder / "model.ply", vertices, faces)
    np.savez(folder / "model.npz", vertices=vertices, faces=faces)
    flags = ["--layers", "depth,triangle", "--views", str(VIEWS), "--size", SIZE, "--method", method]
    with contextlib.redirect_stdout(io.StringIO()):
        assert cli.main(["capture", str(folder / "model.ply"), "-o", str(folder), *flags]) == 0
    index = folder / "model" / "transforms.json"
    PEERS.run("depth_images", "embree", folder / "model.npz", folder / "embree.npz", index)
    frames, theirs = json.loads(index.read_text())["frames"], dict(np.load(folder / "embree.npz"))
    ours = {name: np.array([np.load(index.parent / frame[f"{name}_file_path"]) for frame in frames]) for name in theirs}

    covered = (ours["triangle"] >= 0) | (theirs["triangle"] >= 0)
    a, b = ours["triangle"][covered], theirs["triangle"][covered]
    error = np.abs(ours["depth"] - theirs["depth"])[covered] / np.maximum(ours["depth"], theirs["depth"])[covered]
    neighbours = (faces[a][:, :, None] == faces[b][:, None]).any((1, 2)) & (a >= 0) & (b >= 0)
    agree, tied = neighbours & (error < 1e-4), ~neighbours & (error < 1e-4)
    # Where two faces overlap in one plane, Embree names either.
    assert (agree | tied).mean() >= 0.999, f"only {(agree | tied).mean():.5f} of the depths agree"
    return (
        f"{100 * agree.mean():.4f} % of {covered.sum():,} covered pixels on the same triangle or its neighbour, "
        f"{100 * tied.mean():.4f} % on another at the same depth; "
        f"99.9 % within a relative depth error of {np.quantile(error, 0.999):.1e}"
    )
