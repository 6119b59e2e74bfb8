"""How each reader's CPU time and memory grow when its file is ten times the usual size. Over twelvefold is a failure.

The time that is judged is the reader's own. The kernel's, which is mostly for handing out memory, is shown beside it:
in a virtual machine a page costs several times as much once the process outgrows those that the host has ready.
Memory is the peak of what Python and numpy allocate.

Name readers as arguments to run only those. With --largest, ten million triangles are loaded in each format instead.
"""

import gc
import os
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

import ropetrace as rt

sys.path.append(str(Path(__file__).resolve().parent.parent))

from benchmarks.support import sized_files as make
from ropetrace.formats.camera_files import read_cameras
from ropetrace.formats.exr import read_exr
from ropetrace.formats.hdr import read_hdr

MOST_GROWTH = 12
LEAST_SECONDS = 2  # for the large file; the clocks tick in hundredths


def _triangles(path: Path) -> int:
    return sum(node.mesh.element_count() for node in rt.load(path).nodes if node.mesh)


def _cameras(path: Path) -> int:
    return len(read_cameras(path)[0])


def _pixels(path: Path) -> int:
    return (read_hdr if path.suffix == ".hdr" else read_exr)(path).size // 3


# The file's name, what makes its content, the usual count and of what, and what reads that count back.
Case = tuple[str, Callable[[int], bytes], int, str, Callable[[Path], int]]
MESHES: dict[str, Case] = {
    label: (name, content, 100_000, "triangles", _triangles)
    for label, name, content in (
        ("obj", "a.obj", make.obj),
        ("off", "a.off", make.off),
        ("text-ply", "a.ply", make.text_ply),
        ("binary-ply", "a.ply", make.binary_ply),
        ("text-stl", "a.stl", make.text_stl),
        ("binary-stl", "a.stl", make.binary_stl),
        ("collada", "a.dae", make.collada),
        ("3mf", "a.3mf", make.threemf),
        ("glb", "a.glb", make.glb),
        ("draco", "a.glb", make.draco),
        ("zip", "a.zip", make.archive),
        ("fbx", "a.fbx", make.fbx),
        ("usd", "a.usda", make.usd),
    )
}
CASES: dict[str, Case] = MESHES | {
    "obj-objects": ("a.obj", make.obj_objects, 500, "objects and materials", _triangles),
    "gltf-nodes": ("a.glb", make.gltf_nodes, 500, "meshes and materials", _triangles),
    "xyz": ("a.xyz", make.xyz, 100_000, "points", _triangles),
    "usd-prims": ("a.usda", make.usd_prims, 500, "meshes", _triangles),
    "collada-nodes": ("a.dae", make.collada_nodes, 1000, "nodes", _triangles),
    "unity": ("a.unity", make.unity, 500, "objects", lambda path: _triangles(path) // 2),
    "scene-file": ("a.toml", make.scene_file, 1000, "nodes", lambda path: _triangles(path) // 2),
    "transforms": ("a.json", make.transforms, 300, "cameras", _cameras),
    "matrices": ("a.npz", make.matrices, 300, "cameras", _cameras),
    "colmap": ("images.txt", make.colmap, 300, "cameras", _cameras),
    "hdr": ("a.hdr", make.hdr, 2048 * 1024, "pixels", _pixels),
    "exr": ("a.exr", make.exr, 2048 * 1024, "pixels", _pixels),
}


def run(names: list[str] | None = None) -> list[tuple[str, str]]:
    rows, failed = [], []
    for label in names or CASES:
        _, _, usual, unit, _ = CASES[label]
        (own, kernel, memory), large = _measure(CASES[label], usual)
        slower, in_all, larger = large[0] / own, large[:2].sum() / (own + kernel), large[2] / memory
        times = f"{own:.3f} s, {slower:.1f}× ({in_all:.1f}× with the kernel)"
        rows.append((f"{label}, {usual:,} {unit}", f"{times}; {memory / 1e6:.1f} MB, {larger:.1f}×"))
        if max(slower, larger) > MOST_GROWTH:
            failed.append(label)
    if failed:
        raise AssertionError("\n".join([f"over {MOST_GROWTH}-fold: {', '.join(failed)}", *map(": ".join, rows)]))
    return rows


def largest(names: list[str]) -> None:
    for label in names or MESHES:
        with tempfile.TemporaryDirectory() as folder:
            path = _written(MESHES[label], 10_000_000, Path(folder))
            seconds = _timed(MESHES[label], path, 10_000_000).sum()
            print(f"{label}, 10,000,000 triangles in {path.stat().st_size / 1e6:,.0f} MB: {seconds:.1f} s", flush=True)


def _measure(case: Case, usual: int) -> np.ndarray:
    """For each size: the reader's seconds, the kernel's, and bytes. Sizes take turns, so a busy spell slows both."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {count: _written(case, count, Path(folder, str(count))) for count in (usual, 10 * usual)}
        case[-1](paths[usual])  # imports and compiles
        times: dict[int, list[np.ndarray]] = {count: [] for count in paths}
        while len(times[10 * usual]) < 2 or np.sum(times[10 * usual]) < LEAST_SECONDS:
            for count in [usual] * 3 + [10 * usual]:
                times[count].append(_timed(case, paths[count], count))
        rows = []
        for count, path in paths.items():
            tracemalloc.start()
            case[-1](path)
            rows.append([*np.mean(times[count], axis=0), tracemalloc.get_traced_memory()[1]])
            tracemalloc.stop()
    return np.array(rows)


def _written(case: Case, count: int, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    for name, content in (make.companions(count, case[1]) | {case[0]: case[1](count)}).items():
        (folder / name).write_bytes(content)
    return folder / case[0]


def _timed(case: Case, path: Path, count: int) -> np.ndarray:
    gc.collect()
    start = _cpu_seconds()
    found = case[-1](path)
    seconds = _cpu_seconds() - start
    assert found == count, f"{path.name} gave {found:,} {case[3]} of {count:,}"
    return seconds


def _cpu_seconds() -> np.ndarray:
    now = os.times()  # FBX is read in a process of its own
    return np.array([now.user + now.children_user, now.system + now.children_system])


if __name__ == "__main__":
    chosen = [word for word in sys.argv[1:] if word != "--largest"]
    if "--largest" in sys.argv:
        largest(chosen)
    else:
        print("\n".join(map(": ".join, run(chosen))))
