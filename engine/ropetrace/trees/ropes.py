"""Flattening a tree into the roped array that `shaders/scene/traversal.glsl` walks with no stack.

A node is one texel of four words, and nodes lie in depth-first order:

    | x: low, high | y: low, high | z: low, high | link |
      16 + 16 bits, in cells of the current grid

    link > 0   an inner node. A hit goes on to the next node, and a miss skips `link` nodes: that is the rope.
    link = 0   the end of the tree.
    link < 0   a leaf: LEAF, a kind, and the index of a 64-byte record. Hit or miss, the next node follows.

Ropes fix the order of the visit, so the array is repeated for each octant of ray direction with the nearer child
first. Boxes are rounded outwards to a grid that is centred on the origin. Detail that is too fine for it, a teapot in
a stadium, gets a grid of its own: its subtree starts and ends with a REGRID leaf, which every ray enters.
"""

from dataclasses import dataclass

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees.tree import Tree

NODE = np.dtype([("bounds", "u2", (3, 2)), ("link", "i4")])
GRID = np.dtype([("origin", "f4", 3), ("cell", "f4"), ("unused", "u4", 12)])

LEAF, INSTANCE, REGRID = 1 << 31, 1 << 30, 1 << 29

# Testing a box pays only if it turns enough rays away. Above this share of its parent's area, a node is left out.
_USEFUL_AREA = 0.55


@dataclass(frozen=True)
class Ropes:
    """The plan of a tree's array. Its records must have a place before the array itself can be written."""

    tree: Tree
    cost: float  # as `Tree.sah_cost`
    cell: float  # of the outermost grid, whose origin is −32768 cells on each axis
    grids: np.ndarray  # GRID records: for each fine subtree, its own grid and then the one around it
    _grid_of: np.ndarray  # for each node, the grid that its children use, as an index into `_all_grids`
    _all_grids: np.ndarray
    _kept: np.ndarray
    _sizes: np.ndarray

    @property
    def length(self) -> int:
        """The number of nodes in one order, the end included."""
        return int(self._sizes[-1]) + 1

    def nodes(self, links: np.ndarray, first_grid_record: int, orders: int) -> np.ndarray:
        """The NODE array [orders, length]. `links` holds the kind and record of each of the builder's input boxes."""
        words = np.empty((orders, self.length, 4), np.uint32)
        tree = self.tree
        leaf_links = links.astype(np.uint32)[tree.items] | np.uint32(LEAF)
        plan = (self._kept, self._sizes, self._grid_of, self._all_grids)
        stack = np.zeros((len(leaf_links) + 1, 2 + orders), np.int32)
        _write(tree.boxes, tree.children, leaf_links, *plan, LEAF | REGRID | first_grid_record, stack, words)
        words[:, -1] = 0
        return words.view(NODE)[..., 0]


def plan(tree: Tree) -> Ropes:
    cell = float(np.float32(max(float(np.abs(tree.boxes[-1]).max()) / 32760, 1e-30)))
    total, leaves = len(tree.boxes), len(tree.items)
    areas, side_sums, area_above = np.empty((3, total))
    counts, sizes, grid_of = np.ones(total, np.int32), np.ones(total, np.int32), np.zeros(total, np.int32)
    _sum_upwards(tree.boxes, tree.children, areas, side_sums, counts)

    kept, outer, all_grids = np.ones(total, bool), np.empty(leaves, np.int32), np.empty((leaves + 1, 4), np.float32)
    all_grids[0], area_above[-1] = (*[-32768 * cell] * 3, cell), np.inf
    sums = (areas, side_sums, counts)
    made = _choose_downwards(tree.boxes, tree.children, *sums, area_above, kept, sizes, grid_of, all_grids, outer)

    grids = np.zeros(2 * (made - 1), GRID)
    paired = np.stack([all_grids[1:made], all_grids[outer[: made - 1]]], 1).reshape(-1, 4)
    grids["origin"], grids["cell"] = paired[:, :3], paired[:, 3]
    cost = float(areas.sum() / areas[-1]) if areas[-1] > 0 else 1.0
    return Ropes(tree, cost, cell, grids, grid_of, all_grids[:made].copy(), kept, sizes)


@kernel
def _sum_upwards(
    boxes: np.ndarray, children: np.ndarray, areas: np.ndarray, side_sums: np.ndarray, counts: np.ndarray
) -> None:
    """Each node's area, and the number of its leaves with the sum of their longest sides."""
    leaves = len(children) + 1
    for i in range(len(boxes)):
        x = np.float64(boxes[i, 3]) - boxes[i, 0]
        y = np.float64(boxes[i, 4]) - boxes[i, 1]
        z = np.float64(boxes[i, 5]) - boxes[i, 2]
        areas[i], side_sums[i] = x * y + y * z + z * x, max(max(x, y), z)
        if i >= leaves:
            left, right = children[i - leaves, 0], children[i - leaves, 1]
            counts[i], side_sums[i] = counts[left] + counts[right], side_sums[left] + side_sums[right]


@kernel
def _choose_downwards(
    boxes: np.ndarray,
    children: np.ndarray,
    areas: np.ndarray,
    side_sums: np.ndarray,
    counts: np.ndarray,
    area_above: np.ndarray,
    kept: np.ndarray,
    sizes: np.ndarray,
    grid_of: np.ndarray,
    grids: np.ndarray,
    outer: np.ndarray,
) -> int:
    """Choose the nodes to keep and those that get a grid, size each subtree, and return the number of grids."""
    leaves, made = len(children) + 1, 1
    for i in range(len(boxes) - 1, leaves - 1, -1):
        coarse, regridded = grids[grid_of[i], 3], False
        if side_sums[i] < 4 * coarse * counts[i] and counts[i] >= 16:
            fine = 1e-30
            for k in range(6):
                side = np.float64(boxes[i, k % 3 + 3]) - boxes[i, k % 3]
                fine = max(max(fine, side / 65000), abs(boxes[i, k]) * 2.0**-23)
            if fine * 16 < coarse:
                for k in range(3):
                    grids[made, k] = boxes[i, k] - 4 * fine
                grids[made, 3], outer[made - 1] = fine, grid_of[i]
                regridded, grid_of[i] = True, made
                made += 1
        kept[i] = regridded | (areas[i] < _USEFUL_AREA * area_above[i])
        sizes[i] = kept[i] + 2 * regridded
        left, right = children[i - leaves, 0], children[i - leaves, 1]
        area_above[left] = area_above[right] = areas[i] if kept[i] else area_above[i]
        grid_of[left] = grid_of[right] = grid_of[i]
    for i in range(len(children)):
        sizes[leaves + i] += sizes[children[i, 0]] + sizes[children[i, 1]]
    return made


@kernel
def _write(
    boxes: np.ndarray,
    children: np.ndarray,
    leaf_links: np.ndarray,
    kept: np.ndarray,
    sizes: np.ndarray,
    grid_of: np.ndarray,
    grids: np.ndarray,
    first_grid_link: int,
    stack: np.ndarray,
    words: np.ndarray,
) -> None:
    leaves, orders = len(leaf_links), len(words)
    # A depth-first walk keeps the writes to every order close together. A row: node, grid, its place in each order.
    stack[0, 0] = len(boxes) - 1
    top = 0
    while top >= 0:
        i, grid = stack[top, 0], stack[top, 1]
        if kept[i]:
            scale = 1 / np.float64(grids[grid, 3])
            first = stack[top, 2]
            for k in range(3):
                low = np.floor((np.float64(boxes[i, k]) - grids[grid, k]) * scale)
                high = np.ceil((np.float64(boxes[i, k + 3]) - grids[grid, k]) * scale)
                words[0, first, k] = int(low) | int(high) << 16
            link = leaf_links[i] if i < leaves else sizes[i]
            texel = words[0, first, 0], words[0, first, 1], words[0, first, 2]
            for order in range(orders):
                at = stack[top, 2 + order]
                words[order, at, 0], words[order, at, 1], words[order, at, 2] = texel
                words[order, at, 3] = link
        if i < leaves:
            top -= 1
            continue

        left, right, regridded = children[i - leaves, 0], children[i - leaves, 1], grid_of[i] != grid
        x = (boxes[right, 0] + boxes[right, 3]) - (boxes[left, 0] + boxes[left, 3])
        y = (boxes[right, 1] + boxes[right, 4]) - (boxes[left, 1] + boxes[left, 4])
        z = (boxes[right, 2] + boxes[right, 5]) - (boxes[left, 2] + boxes[left, 5])
        for order in range(orders):
            place = stack[top, 2 + order]
            if regridded:
                for end in range(2):
                    at = place + (sizes[i] - 1 if end else 1)
                    words[order, at, 0] = words[order, at, 1] = words[order, at, 2] = 0
                    words[order, at, 3] = first_grid_link + 2 * (grid_of[i] - 1) + end
            place += kept[i] + regridded
            left_first = (-x if order & 1 else x) + (-y if order & 2 else y) + (-z if order & 4 else z) >= 0
            stack[top, 2 + order] = place + sizes[left] * left_first
            stack[top + 1, 2 + order] = place + sizes[right] * (not left_first)
        stack[top, 0], stack[top + 1, 0] = right, left
        stack[top, 1] = stack[top + 1, 1] = grid_of[i]
        top += 1
