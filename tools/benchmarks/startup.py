"""The time from a new process to a first image, with warm caches, and the memory that a render takes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.support.verdicts import Row

REPEATS = 5
_PEAK = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"


def run(scenes: Sequence[str] = ("tavern",)) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        image = str(Path(folder, "image.png"))
        bare = _seconds("-c", "import numpy, moderngl, numba")
        rows = [("import numpy, moderngl, numba", f"{bare:.2f} s")]
        for label, flags in (("first image of cornell, 1 spp", ["--spp", "1"]), ("cornell with its defaults", [])):
            seconds = _seconds("-m", "ropetrace", "render", "cornell", "-o", image, *flags)
            rows.append((label, f"{seconds:.2f} s: {seconds / bare:.1f}× that"))
        for scene in scenes if sys.platform == "linux" else ():
            script = f"import sys, ropetrace.cli; assert not ropetrace.cli.main(sys.argv[1:]); {_PEAK}"
            kibibytes = int(_python("-c", script, "render", scene, "-o", image, "--size", "1280x720", "--spp", "1")[-1])
            rows.append((f"{Path(scene).stem} at 1280×720, peak memory", f"{kibibytes * 1024 / 1e9:.2f} GB"))
    return rows


def _python(*arguments: str) -> list[str]:
    return subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def _seconds(*arguments: str) -> float:
    times = []
    for _ in range(REPEATS + 1):
        start = time.perf_counter()
        _python(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)
