"""The time from a new process to a first image, with warm caches, and the memory that a render takes."""

import functools
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.support import process, timing
from benchmarks.support import scenes as library
from benchmarks.support.table import Row

TRIES = 5


def run(scenes: Sequence[str] = ("tavern",)) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder, "image.png")
        # Python keeps bytecode, as pip does for what it installs, even where the shell has told it not to.
        python = functools.partial(process.python, PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=folder)
        render = functools.partial(python, "-m", "ropetrace", "render", "cornell", "-o", image)
        commands = {
            "import numpy, moderngl, numba": functools.partial(python, "-c", "import numpy, moderngl, numba"),
            "cornell with its defaults": render,
            "cornell at 1 spp": functools.partial(render, "--spp", "1"),
        }
        times = {label: each.seconds for label, each in timing.best_in_turn(commands, TRIES).items()}
        rows = [(label := next(iter(times)), f"{(bare := times.pop(label)):.2f} s")]
        rows += [(label, f"{seconds:.2f} s: {seconds / bare:.2f}×") for label, seconds in times.items()]
        for argument in scenes if sys.platform == "linux" else ():
            if (source := library.split(argument)[0]) in library.MADE:
                library.load(source).save(source := str(Path(folder, "made.glb")))
            peak = process.peak_gigabytes("render", source, "-o", image, "--size", "1280x720", "--spp", "1")
            rows.append((f"{library.name_of(argument)} at 1280×720, peak memory", f"{peak:.2f} GB"))
    return rows
