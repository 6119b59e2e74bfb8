"""The peak memory of `ropetrace render` at 1280×720, on one mesh of ten million triangles in each kind of file."""

import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import PIL.Image

from benchmarks.support import converged, process, sized_files, timing
from benchmarks.support.table import Row
from ropetrace import cache

TRIANGLES = 10_000_000
FILES = {"ply": sized_files.binary_ply, "glb": sized_files.glb, "stl": sized_files.binary_stl, "obj": sized_files.obj}


def run() -> list[Row]:
    if sys.platform != "linux":
        return [("peak memory", "not measured; it is read from Linux's /proc")]
    rows = []
    for suffix, content in FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            (model := Path(folder, f"terrain.{suffix}")).write_bytes(content(TRIANGLES))
            rows.append((f"{TRIANGLES:,} triangles, {suffix}, {model.stat().st_size / 1e6:.0f} MB", _measure(model)))
    return rows


def _measure(model: Path) -> str:
    image = model.with_suffix(".png")
    words = (
        "render",
        model,
        "-o",
        image,
        "--size",
        "1280x720",
        "--spp",
        "1",
        "--eye",
        "-100,100,250",
        "--target",
        "200,0,250",
    )
    # The tree is built each time, and the kernels are not.
    own = {"NUMBA_CACHE_DIR": str(converged.FOLDER), cache.FOLDER_VARIABLE: str(model.parent)}
    with mock.patch.dict(os.environ, own):
        peak, seconds, _ = timing.once(lambda: process.peak_gigabytes(*words))
    pixels = np.asarray(PIL.Image.open(image))
    if np.abs(np.diff(pixels.astype(int), axis=1)).mean() < 0.5:  # the terrain is rough, and the sky smooth
        raise AssertionError(f"{model.name} does not show in its image")
    return f"{peak:.2f} GB, {seconds:.1f} s"
