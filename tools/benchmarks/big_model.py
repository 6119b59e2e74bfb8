"""The peak memory of `ropetrace render` at 1280×720, on one mesh of ten million triangles in each kind of file."""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import numpy as np
import PIL.Image

import ropetrace as rt
from benchmarks.support import converged, process, shapes, timing
from benchmarks.support.verdicts import Row, at_most
from ropetrace import cache

TRIANGLES, MOST_GIGABYTES = 10_000_000, 6


def run() -> list[Row]:
    if sys.platform != "linux":
        return [("peak memory", "not measured; it is read from Linux's /proc")]
    vertices, faces = shapes.knot_of(TRIANGLES)
    writers: dict[str, Callable[[Path, np.ndarray, np.ndarray], None]] = {
        "ply": shapes.write_ply,
        "glb": _write_glb,
        "stl": _write_stl,
        "obj": shapes.write_obj,
    }
    rows = []
    for suffix, write in writers.items():
        with tempfile.TemporaryDirectory() as folder:
            write(model := Path(folder, f"knot.{suffix}"), vertices, faces)
            rows.append((f"{len(faces):,} triangles, {suffix}, {model.stat().st_size / 1e6:.0f} MB", _measure(model)))
    return rows


def _measure(model: Path) -> str:
    image = model.with_suffix(".png")
    words = "render", model, "-o", image, "--size", "1280x720", "--spp", "1", "--env", "1,1,1", "--exposure", "0"
    # The tree is built each time, and the kernels are not.
    own = {"NUMBA_CACHE_DIR": str(converged.FOLDER), cache.FOLDER_VARIABLE: str(model.parent)}
    with mock.patch.dict(os.environ, own):
        peak, seconds, _ = timing.once(lambda: process.peak_gigabytes(*words))
    pixels = np.asarray(PIL.Image.open(image))
    if (pixels != pixels[0, 0]).any(2).mean() < 0.03:
        raise AssertionError(f"{model.name} does not show in its image")
    return f"{at_most(peak, MOST_GIGABYTES, '{:.2f} GB')}, {seconds:.1f} s"


def _write_glb(path: Path, vertices: np.ndarray, faces: np.ndarray) -> None:
    """With normals and uv."""
    scene = rt.Scene()
    scene.add(rt.Mesh(vertices, faces, vertices / np.linalg.norm(vertices, axis=1, keepdims=True), vertices[:, :2]))
    scene.save(path)


def _write_stl(path: Path, vertices: np.ndarray, faces: np.ndarray) -> None:
    """No two faces share a vertex."""
    rows = np.zeros(len(faces), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
    rows["corners"] = vertices[faces]
    with path.open("wb") as file:
        file.writelines([bytes(80), len(faces).to_bytes(4, "little"), rows.data])
