"""100 models × 12 views of depth, from files to files, beside a script on Open3D and one on pyrender."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.support import timing
from benchmarks.support.peers import PEERS
from benchmarks.support.shapes import knot, write_ply
from benchmarks.support.table import Row

MODELS, VIEWS, SIZE = 100, 12, "256x256"
# pyrender resolves depth from a multisampled buffer, away from the pixel's centre.
_TOLERANCES = {"open3d": (1e-4, 0.999), "pyrender": (2e-2, 0.95)}


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for place, count in (("one", 1), ("all", MODELS)):
            (folder / place).mkdir()
            for seed in range(count):
                write_ply(folder / place / f"{seed:03d}.ply", *knot(seed))
        cameras = folder / "ropetrace-one" / "000" / "transforms.json"

        def measure(tool: str) -> tuple[float, float]:
            def work(place: str) -> None:
                if tool == "ropetrace":
                    _capture(folder / place, folder / f"{tool}-{place}")
                else:
                    PEERS.run("depth_images", tool, folder / place, folder / f"{tool}-{place}", cameras)

            work("one")  # fills the caches of compiled code
            before = sum(os.times()[2:4])  # of child processes
            return timing.once(lambda: work("all")).seconds, sum(os.times()[2:4]) - before

        label = f"Capture of {MODELS} models × {VIEWS} views of depth at {SIZE}"
        ours, processor = measure("ropetrace")
        figures = [(label, f"{ours:.1f} s ({processor:.1f} s of processor time)")]
        for peer in _TOLERANCES if PEERS.python else ():
            theirs, processor = measure(peer)
            _check(folder / "ropetrace-all", folder / f"{peer}-all", *_TOLERANCES[peer])
            figure = f"{theirs:.1f} s ({processor:.1f} s of processor time); {theirs / ours:.2f}× as long"
            figures.append((f"The same by {peer}", figure))
    return (
        figures if PEERS.python else [*figures, ("The same by peers", "not measured; run again with --install-peers")]
    )


def _capture(models: Path, output: Path) -> None:
    flags = ["--layers", "depth", "--normalize", "--views", str(VIEWS), "--size", SIZE]
    subprocess.run(
        [sys.executable, "-m", "ropetrace", "capture", models, "-o", output, *flags],
        check=True,
        stdout=subprocess.DEVNULL,
    )


def _check(ours: Path, theirs: Path, tolerance: float, share: float) -> None:
    files = list(ours.glob("*/depth/*.npy"))
    assert len(files) == MODELS * VIEWS
    for file in files:
        depth, other = np.load(file), np.load(theirs / file.relative_to(ours))
        assert depth.any() and np.isclose(depth, other, rtol=tolerance, atol=0).mean() >= share, f"{file} differs"
