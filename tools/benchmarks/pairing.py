"""Morton-binned against all-pairs pairing on a mesh of 20,000 triangles, as in Table 1 of Park and Baek (2021).

The all-pairs builder is the paper's: level by level, each node takes the unpaired one whose centroid is closest.
It has the same compiler as ours, on one core as ours is at this size, and its search is vectorised as ours is.
"""

from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont

import ropetrace as rt
from benchmarks.support import timing
from benchmarks.support.shapes import knot_of
from benchmarks.support.table import Row
from ropetrace.jit import kernel
from ropetrace.trees import BUILDERS, morton
from ropetrace.trees.tree import Tree, with_leaves

TRIANGLES, TRIES, SIZE = 20_000, 15, (480, 400)
_RAMP = np.array([(0, 0, 4), (87, 16, 110), (188, 55, 84), (249, 142, 9), (252, 255, 164)])  # dark to bright
_BAR = 40  # rows under the maps


class AllPairs:
    refits = True

    def build(self, boxes: np.ndarray, corners: np.ndarray | None = None) -> Tree:
        items = np.arange(len(boxes), dtype=np.int32)
        nodes = with_leaves(boxes, items)
        return Tree(nodes, _pair_closest(nodes), items)


def run(pictures: Path | None = None) -> list[Row]:
    mesh = rt.Mesh(*knot_of(TRIANGLES))
    corners = mesh.vertices[mesh.faces]
    boxes = np.hstack([corners.min(1), corners.max(1)])
    builds = {"all pairs": lambda: AllPairs().build(boxes), "Morton-binned": lambda: morton.build(boxes)}
    timed, heats = timing.best_in_turn(builds, TRIES), dict(zip(builds, _heats(mesh), strict=True))
    rows = []
    for name, (tree, seconds, _) in timed.items():
        rays = f"{heats[name][heats[name] > 0].mean():.1f} tests for a camera ray that hits"
        rows.append(
            (f"{name}, {len(boxes):,} triangles", f"{1e3 * seconds:.2f} ms; SAH cost {tree.sah_cost():.1f}; {rays}")
        )
    if pictures:
        _picture(heats).save(pictures / "pairing.png", optimize=True)
    return [*rows, ("binning is faster by", f"{timed['all pairs'].seconds / timed['Morton-binned'].seconds:.1f}×")]


@kernel
def _pair_closest(nodes: np.ndarray) -> np.ndarray:
    leaves = (len(nodes) + 1) // 2
    children, level, made = np.empty((leaves - 1, 2), np.int32), np.arange(leaves), leaves
    centres, distances = np.empty((3, leaves), np.float32), np.empty(leaves, np.float32)
    x, y, z = centres[0], centres[1], centres[2]
    left = leaves
    while left > 1:
        for i in range(left):
            for k in range(3):
                centres[k, i] = nodes[level[i], k] + nodes[level[i], k + 3]
        first_made = made
        while left > 1:  # the unpaired are the first `left`, and the last of them chooses
            left -= 1
            closest = _closest(x, y, z, left, distances)
            a, b = level[left], level[closest]
            for k in range(3):
                nodes[made, k], nodes[made, k + 3] = (
                    min(nodes[a, k], nodes[b, k]),
                    max(nodes[a, k + 3], nodes[b, k + 3]),
                )
            children[made - leaves, 0], children[made - leaves, 1] = a, b
            left, made = left - 1, made + 1
            level[closest], x[closest], y[closest], z[closest] = level[left], x[left], y[left], z[left]
        for parent in range(first_made, made):
            level[left], left = parent, left + 1
    return children


@kernel
def _closest(x: np.ndarray, y: np.ndarray, z: np.ndarray, last: int, distances: np.ndarray) -> int:
    """To the point `last`, of those before it. These two loops vectorise, and one that does both would not."""
    own_x, own_y, own_z, bits = x[last], y[last], z[last], distances.view(np.int32)
    for i in range(last):
        dx, dy, dz = x[i] - own_x, y[i] - own_y, z[i] - own_z
        distances[i] = dx * dx + dy * dy + dz * dz
    least: Any = 2**63 - 1
    for i in range(last):
        least = min(least, np.int64(bits[i]) << 32 | i)
    return least & 0xFFFFFFFF


def _heats(mesh: rt.Mesh) -> list[np.ndarray]:
    """Boxes and triangles tested for each pixel, negated on a miss. Here both builders get the renderer's quads."""
    scene, frames = rt.Scene(), []
    scene.add(mesh)
    camera = rt.Camera.look_at((0, 4.6, 2.4), (0, 0, 0), fov=40)
    with mock.patch.dict(BUILDERS, {"all-pairs": lambda predictor: AllPairs()}):
        for builder in ("all-pairs", "morton"):
            with rt.Renderer(scene, builder) as renderer:
                frames.append(renderer.render(size=SIZE, camera=camera, layers="heat,triangle"))
    if not np.array_equal(frames[0]["triangle"], frames[1]["triangle"]):
        raise AssertionError("the two trees give other hits")
    return [frame["heat"].sum(2) * np.where(frame["triangle"] < 0, -1, 1) for frame in frames]


def _picture(heats: dict[str, np.ndarray]) -> PIL.Image.Image:
    counts = np.abs(np.hstack(list(heats.values())))
    most, (height, width) = int(-(-np.quantile(counts, 0.995) // 10) * 10), counts.shape
    bar = np.zeros((_BAR, width))
    bar[6:16, width // 4 : -width // 4] = np.linspace(0, most, width // 2)
    shares, stops = np.vstack([counts, bar]) / most, np.linspace(0, 1, len(_RAMP))
    image = PIL.Image.fromarray(np.dstack([np.interp(shares, stops, channel) for channel in _RAMP.T]).astype(np.uint8))
    draw, font = PIL.ImageDraw.Draw(image), PIL.ImageFont.load_default(15)
    labels = {name: ((index + 0.5) * SIZE[0], 14) for index, name in enumerate(heats)}
    for column, words in enumerate(("0", "boxes and triangles tested", str(most)), 1):
        labels[words] = (column * width / 4, height + 28)
    for words, place in labels.items():
        draw.text(place, words, "white", font, "mm")
    return image
