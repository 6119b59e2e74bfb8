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
        _write(tree.boxes, tree.children, leaf_links, *plan, LEAF | REGRID | first_grid_record, words)
        return words.view(NODE)[..., 0]


def plan(tree: Tree) -> Ropes:
    cell = float(np.float32(max(float(np.abs(tree.boxes[-1]).max()) / 32760, 1e-30)))
    kept, sizes, grid_of, all_grids, outer = _plan(tree.boxes, tree.children, cell)
    grids = np.zeros(2 * len(outer), GRID)
    paired = np.stack([all_grids[1:], all_grids[outer]], 1).reshape(-1, 4)
    grids["origin"], grids["cell"] = paired[:, :3], paired[:, 3]
    return Ropes(tree, cell, grids, grid_of, all_grids, kept, sizes)


@kernel
def _plan(boxes: np.ndarray, children: np.ndarray, cell: float) -> tuple[np.ndarray, ...]:
    total = len(boxes)
    leaves = total - len(children)
    areas, sides = np.empty(total), np.empty(total)
    counts, side_sums = np.ones(total, np.int32), np.empty(total)
    for i in range(total):
        x, y, z = (
            np.float64(boxes[i, 3]) - boxes[i, 0],
            np.float64(boxes[i, 4]) - boxes[i, 1],
            np.float64(boxes[i, 5]) - boxes[i, 2],
        )
        areas[i], sides[i] = x * y + y * z + z * x, max(x, y, z)
        side_sums[i] = sides[i]
        if i >= leaves:
            left, right = children[i - leaves, 0], children[i - leaves, 1]
            counts[i], side_sums[i] = counts[left] + counts[right], side_sums[left] + side_sums[right]

    kept, regridded = np.ones(total, np.bool_), np.zeros(total, np.bool_)
    area_above, grid_of = np.full(total, np.inf), np.zeros(total, np.int32)
    grids, outer = np.empty((leaves + 1, 4), np.float32), np.empty(leaves, np.int32)
    grids[0, 0] = grids[0, 1] = grids[0, 2] = -32768 * cell
    grids[0, 3] = cell
    made = 1
    for i in range(total - 1, leaves - 1, -1):
        coarse = grids[grid_of[i], 3]
        if counts[i] >= 16 and side_sums[i] < 4 * coarse * counts[i]:
            fine = sides[i] / 65000
            for k in range(6):
                fine = max(fine, abs(boxes[i, k]) * 2.0**-23, 1e-30)
            if fine * 16 < coarse:
                for k in range(3):
                    grids[made, k] = boxes[i, k] - 4 * fine
                grids[made, 3], outer[made - 1] = fine, grid_of[i]
                regridded[i], grid_of[i] = True, made
                made += 1
        kept[i] = regridded[i] or areas[i] < _USEFUL_AREA * area_above[i]
        for side in range(2):
            child = children[i - leaves, side]
            area_above[child], grid_of[child] = areas[i] if kept[i] else area_above[i], grid_of[i]

    sizes = np.ones(total, np.int32)
    for i in range(leaves, total):
        sizes[i] = kept[i] + 2 * regridded[i] + sizes[children[i - leaves, 0]] + sizes[children[i - leaves, 1]]
    return kept, sizes, grid_of, grids[:made].copy(), outer[: made - 1].copy()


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
    words: np.ndarray,
) -> None:
    leaves, orders = len(leaf_links), len(words)
    # A depth-first walk keeps the writes to every order close together. A row: node, grid, its place in each order.
    stack = np.zeros((leaves + 1, 2 + orders), np.int32)
    stack[0, 0] = len(boxes) - 1
    top, texel = 0, np.zeros(4, np.uint32)
    while top >= 0:
        i, grid = stack[top, 0], stack[top, 1]
        if kept[i]:
            scale = 1 / np.float64(grids[grid, 3])
            for k in range(3):
                low = np.floor((np.float64(boxes[i, k]) - grids[grid, k]) * scale)
                high = np.ceil((np.float64(boxes[i, k + 3]) - grids[grid, k]) * scale)
                texel[k] = int(low) | int(high) << 16
            texel[3] = leaf_links[i] if i < leaves else sizes[i]
            for order in range(orders):
                for k in range(4):
                    words[order, stack[top, 2 + order], k] = texel[k]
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
    for order in range(orders):
        for k in range(4):
            words[order, -1, k] = 0
