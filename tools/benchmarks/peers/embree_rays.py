"""Embree's side of support/embree.py, through Open3D. Usage: embree_rays.py GIVEN.npz TAKEN.npz"""

import sys
import time
from typing import Any

import numpy as np
import open3d


def main(given: str, taken: str) -> None:
    arrays = dict(np.load(given))
    vertices, faces, tries = (arrays.pop(name) for name in ("vertices", "faces", "tries"))
    results: dict[str, Any] = {}

    def record(name: str, start: float) -> None:
        results[name] = min(results.get(name, np.inf), time.perf_counter() - start)

    for _ in range(tries):
        start = time.perf_counter()
        scene = open3d.t.geometry.RaycastingScene()
        scene.add_triangles(vertices, faces)
        scene.cast_rays(np.ones((1, 6), np.float32))  # the first ray builds the tree
        record("build_seconds", start)
        for kind, rays in arrays.items():
            start = time.perf_counter()
            results[f"{kind}_t"] = scene.cast_rays(rays)["t_hit"].numpy()
            record(f"{kind}_seconds", start)
    np.savez(taken, **results)


if __name__ == "__main__":
    main(*sys.argv[1:])
