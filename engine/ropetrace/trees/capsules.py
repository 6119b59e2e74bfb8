"""The leaves of points and lines: two spheres that lie close together, or one capsule."""

import numpy as np

from ropetrace.jit import kernel
from ropetrace.parallel import over_spans
from ropetrace.trees.morton import morton_order
from ropetrace.trees.quads import QUAD

# A record is as large as a quad's. `ends` are two centres, each with its radius. `elements` holds their indices,
# under two top bits that no quad's face has; a lone sphere is there twice. `joined` is 1 for a capsule.
CAPSULE = np.dtype([("ends", "f4", (2, 4)), ("joined", "f4", 4), ("elements", "u4", 2), ("unused", "u4", 2)])
_MARK = 3 << 30
_JUMP = 3  # two points stay apart if the Morton curve's step between them is so many times the steps on either side


def pair(centres: np.ndarray) -> np.ndarray:
    """The indices [n, 2] of each leaf's spheres."""
    order, pairs = morton_order(np.hstack([centres, centres])), np.empty((len(centres), 2), np.uint32)
    return pairs[: _pair_along(centres, order, pairs)].copy()


def fill(
    vertices: np.ndarray, radius: np.ndarray, elements: np.ndarray, segments: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The records, as quads, and their boxes. `elements` has two spheres, or one of `segments` twice, for each."""
    records, boxes = np.zeros(len(elements), CAPSULE), np.empty((len(elements), 6), np.float32)
    records["elements"], records["joined"][:, 0] = elements | np.uint32(_MARK), segments is not None
    ends, radii = records.view(np.float32).reshape(-1, 16), np.array(radius, np.float32).reshape(-1)
    lines = np.empty((0, 2), np.int32) if segments is None else segments.copy()  # kernels compile anew if read-only
    over_spans(len(elements), lambda span: _fill(vertices, radii, elements[span], lines, ends[span], boxes[span]))
    return records.view(QUAD), boxes


@kernel
def _fill(
    vertices: np.ndarray,
    radii: np.ndarray,
    elements: np.ndarray,
    lines: np.ndarray,
    ends: np.ndarray,
    boxes: np.ndarray,
) -> None:
    for leaf in range(len(elements)):
        for end in range(2):
            element = elements[leaf, end] & ~_MARK
            vertex = lines[element, end] if len(lines) else element
            ends[leaf, 4 * end + 3] = radii[min(element, len(radii) - 1)]
            for axis in range(3):
                ends[leaf, 4 * end + axis] = vertices[vertex, axis]
        for axis in range(3):
            boxes[leaf, axis] = min(ends[leaf, axis] - ends[leaf, 3], ends[leaf, 4 + axis] - ends[leaf, 7])
            boxes[leaf, axis + 3] = max(ends[leaf, axis] + ends[leaf, 3], ends[leaf, 4 + axis] + ends[leaf, 7])


@kernel
def _pair_along(centres: np.ndarray, order: np.ndarray, pairs: np.ndarray) -> int:
    last = len(order) - 1
    steps = np.zeros(last + 2, np.float32)  # squared; the one into each point
    for i in range(last):
        for axis in range(3):
            steps[i + 1] += (centres[order[i], axis] - centres[order[i + 1], axis]) ** 2
    i = count = 0
    while i <= last:
        alone = i == last or steps[i + 1] > _JUMP * _JUMP * max(steps[i], steps[i + 2]) > 0
        pairs[count, 0], pairs[count, 1] = order[i], order[i if alone else i + 1]
        i, count = i + (1 if alone else 2), count + 1
    return count
