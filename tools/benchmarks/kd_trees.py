"""SAH kd-trees of deforming meshes by sweep, binning and search."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

import ropetrace as rt
from benchmarks.support.table import Row
from ropetrace.trees import quads
from ropetrace.trees.kd.baselines import Binned, Sweep
from ropetrace.trees.kd.growth import Scratch, grow
from ropetrace.trees.kd.sah import SahKd
from ropetrace.trees.tree import Tree

TRIANGLES = (17_000, 70_000, 250_000)
FRAMES, FRAMES_A_CYCLE = 12, 48
CUT = 20.3  # how many frames the animation then jumps
RAYS = 2000


@dataclass
class _Baseline:
    chooser: Callable[[], Sweep | Binned]
    scratch: Scratch = field(default_factory=Scratch)

    def build(self, boxes: np.ndarray, corners: np.ndarray) -> Tree:
        self.effort = self.chooser()
        return grow(boxes, corners, self.effort, self.scratch)


def run() -> list[Row]:
    _measure(_poses(2000))  # compiles
    _check_hits()
    figures = []
    for triangles in TRIANGLES:
        rows, prefix = _measure(_poses(triangles)), f"kd, {triangles // 1000}k triangles"
        seconds = {name: np.median(row[1:-1, 0]) for name, row in rows.items()}
        for name, row in rows.items():
            excess = row[:, 1] / rows["sweep"][:, 1] - 1
            figure = f"{seconds[name] * 1e3:.1f} ms, {row[1:-1, 2].mean():.1f} evaluations a node, "
            figure += f"SAH cost {row[1:-1, 1].mean():.1f}"
            if name != "sweep":
                figure += f" ({excess[1:-1].mean():+.1%}; worst {excess[1:-1].max():+.1%}; at a cut {excess[-1]:+.1%})"
            figures.append((f"{prefix}, {name}", figure))
        for name in ("Kalman", "Wiener"):
            others = ("sweep", "binned SAH", "unpredicted search")
            saved = ", ".join(f"{1 - seconds[name] / seconds[other]:.0%} of the {other}'s" for other in others)
            figures.append((f"{prefix}, time that {name} saves", saved))
    return figures


def _measure(poses: Iterator[rt.Mesh]) -> dict[str, np.ndarray]:
    """For each builder and pose: the processor time of the whole build, the tree's cost, and evaluations a node."""
    builders: dict[str, _Baseline | SahKd] = {
        "sweep": _Baseline(Sweep),
        "binned SAH": _Baseline(Binned),
        "unpredicted search": SahKd("none"),
        "Kalman": SahKd("kalman"),
        "Wiener": SahKd("wiener"),
    }
    rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in builders}
    for mesh in poses:
        joined, boxes = quads.join(mesh.vertices, mesh.faces, np.zeros(len(mesh.faces), np.int32))
        for name, builder in builders.items():
            start = time.thread_time()
            tree = builder.build(boxes, joined["corners"])
            seconds = time.thread_time() - start
            rows[name].append((seconds, tree.sah_cost(), builder.effort.evaluations / builder.effort.nodes))
    return {name: np.array(row) for name, row in rows.items()}


def _poses(triangles: int) -> Iterator[rt.Mesh]:
    """A lumpy knot that writhes. The last pose comes after a cut, and is turned and squashed as well."""
    sides = round((triangles / 24) ** 0.5)
    rings = triangles // (2 * sides)
    i, j = np.mgrid[:rings, :sides]
    steps = ((0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1))
    faces = np.stack([(i + a) % rings * sides + (j + b) % sides for a, b in steps], -1).reshape(-1, 3)
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, (2, rings, sides))  # a regular grid would flatter a kd-tree
    u, v = 2 * np.pi * (i + jitter[0]) / rings, 2 * np.pi * (j + jitter[1]) / sides
    tube = 0.12 + 0.03 * np.sin(17 * u) * np.cos(3 * v)
    radius = 0.6 + 0.3 * np.cos(3 * u) + tube * np.cos(v)
    rest = np.stack([radius * np.cos(2 * u), 0.3 * np.sin(3 * u) + tube * np.sin(v), radius * np.sin(2 * u)], -1)
    rest = rest.reshape(-1, 3)
    for frame in (*range(FRAMES), FRAMES + CUT):
        posed = rest + 0.12 * np.sin(2.5 * rest[:, [1, 2, 0]] + 2 * np.pi * frame / FRAMES_A_CYCLE)
        yield rt.Mesh((posed if frame < FRAMES else posed[:, ::-1] * (1, 1.4, 0.8)).astype(np.float32), faces)


def _check_hits() -> None:
    rng, poses, scene = np.random.default_rng(0), _poses(TRIANGLES[0]), rt.Scene()
    rays = rng.uniform(-1, 1, (RAYS, 3)), rng.normal(size=(RAYS, 3))
    scene.add(mesh := next(poses))
    with rt.Renderer(scene, "sah-kd") as predicted, rt.Renderer(scene) as plain:
        for pose in poses:
            mesh.vertices = pose.vertices
            if (predicted.cast(*rays).triangle != plain.cast(*rays).triangle).any():
                raise AssertionError("a predicted kd-tree gives other hits than the default tree")
