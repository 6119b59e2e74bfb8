"""How each reader's CPU time and memory grow when its file is ten times the usual size. Over twelvefold is a failure.

Memory is the peak of what Python and numpy allocate. Name readers as arguments to run only those. With --largest, a
model of ten million triangles is loaded in each format instead.
"""

import contextlib
import ctypes
import gc
import os
import sys
import tempfile
import time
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
REPEATS = 5


def _triangles(path: Path) -> int:
    return sum(len(node.mesh.faces) for node in rt.load(path).nodes if node.mesh)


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
    )
}
CASES: dict[str, Case] = MESHES | {
    "obj-objects": ("a.obj", make.obj_objects, 500, "objects and materials", _triangles),
    "gltf-nodes": ("a.glb", make.gltf_nodes, 500, "meshes and materials", _triangles),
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
        (seconds, memory), (more_seconds, more_memory) = _measure(CASES[label], (usual, 10 * usual))
        slower, larger = more_seconds / seconds, more_memory / memory
        times = f"{seconds:.3f} to {more_seconds:.2f} s, {slower:.1f}×"
        rows.append(
            (f"{label}, {usual:,} {unit}", f"{times}; {memory / 1e6:.1f} to {more_memory / 1e6:.0f} MB, {larger:.1f}×")
        )
        if max(slower, larger) > MOST_GROWTH:
            failed.append(label)
    if failed:
        raise AssertionError("\n".join([f"over {MOST_GROWTH}-fold: {', '.join(failed)}", *map(": ".join, rows)]))
    return rows


def largest(names: list[str]) -> None:
    for label in names or MESHES:
        with tempfile.TemporaryDirectory() as folder:
            path = _written(MESHES[label], 10_000_000, Path(folder))
            seconds = _timed(MESHES[label], path, 10_000_000)
            print(f"{label}, 10,000,000 triangles in {path.stat().st_size / 1e6:,.0f} MB: {seconds:.1f} s", flush=True)


def _measure(case: Case, counts: tuple[int, int]) -> list[tuple[float, int]]:
    """The sizes take turns, so that a busy spell of the machine slows both."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {count: _written(case, count, Path(folder, str(count))) for count in counts}
        times = np.min([[_timed(case, path, count) for count, path in paths.items()] for _ in range(REPEATS)], axis=0)
        peaks = []
        for path in paths.values():
            tracemalloc.start()
            case[-1](path)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    return list(zip(times, peaks, strict=True))


def _written(case: Case, count: int, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    for name, content in (make.companions(count, case[1]) | {case[0]: case[1](count)}).items():
        (folder / name).write_bytes(content)
    return folder / case[0]


def _timed(case: Case, path: Path, count: int) -> float:
    gc.collect()
    # Or the small file would reuse pages that the process holds already, and only the large one pay for new ones.
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
    start = _cpu_seconds()
    found = case[-1](path)
    seconds = _cpu_seconds() - start
    assert found == count, f"{path.name} gave {found:,} {case[3]} of {count:,}"
    return seconds


def _cpu_seconds() -> float:
    children = os.times()  # FBX is read in a process of its own
    return time.process_time() + children.children_user + children.children_system


if __name__ == "__main__":
    chosen = [word for word in sys.argv[1:] if word != "--largest"]
    if "--largest" in sys.argv:
        largest(chosen)
    else:
        print("\n".join(map(": ".join, run(chosen))))
