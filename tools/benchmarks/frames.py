"""Where a frame's time goes, and fast mode's time beside reference mode's."""

from collections.abc import Sequence
from pathlib import Path

import ropetrace as rt
from benchmarks.support.verdicts import Row

SIZE, SPP = (384, 216), 16


def run(scenes: Sequence[str] = ("cornell", "tavern")) -> list[Row]:
    rows = []
    for name in scenes:
        with rt.Renderer(rt.load(name)) as renderer:
            stats = {}
            for mode in ("fast", "reference"):
                renderer.render(size=SIZE, mode=mode, spp=1)
                stats[mode] = renderer.render(size=SIZE, mode=mode, spp=SPP).stats
        fast, reference = stats["fast"]["seconds"], stats["reference"]["seconds"]
        shares = ", ".join(f"{label} {seconds / fast:.0%}" for label, seconds in stats["fast"]["pass_seconds"].items())
        figure = f"fast {fast:.2f} s, reference {reference:.2f} s: {reference / fast:.1f}× as quick"
        rows += [(f"{Path(name).stem}, {SPP} spp", figure), ("  fast mode's passes", shares)]
    return rows
