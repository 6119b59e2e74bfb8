#!/usr/bin/env python3
"""Train fast mode's light filter, and write its networks into the shaders. It needs PyTorch, and no GPU.

On two cores the examples take about a quarter of an hour, and the fit three quarters. Examples that the folder already
holds are kept, so delete it after a change to the light that the filter is given.
"""

import argparse
import multiprocessing
import os
from pathlib import Path

from ropetrace.resources import SHADERS
from training.examples import write_example


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the examples, and the state of the fit")
    parser.add_argument("--scenes", type=int, default=128)
    parser.add_argument("--steps", type=int, default=9000)
    parser.add_argument("--start", type=Path, metavar="STATE", help="go on from this filter.pt")
    options = parser.parse_args()

    from training import export, fit

    options.folder.mkdir(parents=True, exist_ok=True)
    missing = [(n, options.folder) for n in range(options.scenes) if not (options.folder / f"{n}.npz").exists()]
    os.environ["LP_NUM_THREADS"] = "1"  # a process for each core, since llvmpipe compiles on one
    with multiprocessing.get_context("spawn").Pool() as pool:
        pool.starmap(write_example, missing, 1)
    model = fit.fit(options.folder, options.steps, options.start)
    (SHADERS / "fast/filter/networks.glsl").write_text(export.as_glsl(model), "utf-8")


if __name__ == "__main__":
    main()
