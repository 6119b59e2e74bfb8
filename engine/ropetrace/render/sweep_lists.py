"""The sweep's sorted lists. The paper keeps one and tests y in its loop; here each row of pixels has its own.

A box is the pixel centres that a triangle may cover: (least x, least y, greatest x, greatest y), and its triangle.
The lists start with one texel for each row: (first entry, end, least x, greatest x).
An entry is (least x, greatest x, skip, triangle). A pixel reads its row backwards from where the search puts it. When
an entry ends to its left, so do all back to `skip`, the last entry before it that reaches further.
"""

import math

import numpy as np

from ropetrace.jit import kernel

_ROUNDING = 2e-6  # of a ray and its test in float32, as a share of the distance, many times over


@kernel
def sorted_boxes(points: np.ndarray, faces: np.ndarray, eye: np.ndarray, rows: np.ndarray, size: tuple) -> np.ndarray:
    """The boxes that hold a pixel's centre, by least x.

    `rows` [3, 4] take a point less `eye` to homogeneous pixel coordinates, with the centres at integers.
    """
    width, height = size
    seen, cells = np.empty((len(points), 4)), np.empty((len(points), 4), np.int32)
    gain = np.abs(rows[:2, :3]).sum() * _ROUNDING
    reach = np.abs(eye).sum() * rows[2, 3]  # an orthographic ray's origin is rounded too
    for i in range(len(points)):
        x, y, z = points[i, 0] - eye[0], points[i, 1] - eye[1], points[i, 2] - eye[2]
        for k in range(3):
            seen[i, k] = rows[k, 0] * x + rows[k, 1] * y + rows[k, 2] * z + rows[k, 3]
        seen[i, 3] = gain * (abs(x) + abs(y) + abs(z) + reach)
        inverse = 1 / max(seen[i, 2], 1e-200)
        for k, side in ((0, width), (1, height)):
            low, high = (seen[i, k] - seen[i, 3]) * inverse - 2e-3, (seen[i, k] + seen[i, 3]) * inverse + 2e-3
            cells[i, k] = math.ceil(min(max(low, 0), side)) if seen[i, 2] > 0 else side
            cells[i, k + 2] = math.floor(min(max(high, -1), side - 1)) if seen[i, 2] > 0 else -1

    boxes, count = np.empty((len(faces) + 1, 5), np.int32), 0
    starts = np.zeros(width + 2, np.int64)
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        for k in range(2):
            boxes[count, k] = min(cells[a, k], cells[b, k], cells[c, k])
            boxes[count, k + 2] = max(cells[a, k + 2], cells[b, k + 2], cells[c, k + 2])
        if min(seen[a, 2], seen[b, 2], seen[c, 2]) <= 0:
            # An edge that crosses the camera's plane runs off the screen, on the side where it crosses.
            for p, q in ((a, b), (b, c), (c, a)):
                if (seen[p, 2] > 0) != (seen[q, 2] > 0):
                    share, slack = seen[p, 2] / (seen[p, 2] - seen[q, 2]), seen[p, 3] + seen[q, 3]
                    for k, side in ((0, width), (1, height)):
                        crossing = seen[p, k] + share * (seen[q, k] - seen[p, k])
                        if crossing <= slack:
                            boxes[count, k] = 0
                        if crossing >= -slack:
                            boxes[count, k + 2] = side - 1
        boxes[count, 4] = face
        kept = (boxes[count, 0] <= boxes[count, 2]) & (boxes[count, 1] <= boxes[count, 3])
        starts[boxes[count, 0] + 1] += kept
        count += kept

    # Least x is a whole number, so a counting sort does in linear time what the paper's merge sort does.
    starts, ordered = starts.cumsum(), np.empty((count, 5), np.int32)
    for i in range(count):
        for k in range(5):
            ordered[starts[boxes[i, 0]], k] = boxes[i, k]
        starts[boxes[i, 0]] += 1
    return ordered


@kernel
def row_lengths(boxes: np.ndarray, height: int) -> tuple[np.ndarray, int]:
    """How many boxes meet each row, and the sum of the boxes' areas: the triangle tests that are to come."""
    changes, area = np.zeros(height + 1, np.int64), 0
    for i in range(len(boxes)):
        changes[boxes[i, 1]] += 1
        changes[boxes[i, 3] + 1] -= 1
        area += (boxes[i, 2] - boxes[i, 0] + 1) * (boxes[i, 3] - boxes[i, 1] + 1)
    return changes.cumsum()[:height], area


@kernel
def fill_lists(boxes: np.ndarray, top: int, lengths: np.ndarray, lists: np.ndarray) -> None:
    """For the rows from `top` on, which have these lengths."""
    first = len(lengths)
    for row in range(len(lengths)):
        lists[row, 0], lists[row, 1], lists[row, 2], lists[row, 3] = first, first, 1 << 30, -1
        first += lengths[row]
    for i in range(len(boxes)):
        low, high, triangle = boxes[i, 0], boxes[i, 2], boxes[i, 4]
        for row in range(max(boxes[i, 1] - top, 0), min(boxes[i, 3] + 1 - top, len(lengths))):
            at = lists[row, 1]
            skip = at - 1
            while skip >= lists[row, 0] and lists[skip, 1] <= high:
                skip = lists[skip, 2]
            lists[at, 0], lists[at, 1], lists[at, 2], lists[at, 3] = low, high, skip, triangle
            lists[row, 1], lists[row, 2], lists[row, 3] = at + 1, min(lists[row, 2], low), max(lists[row, 3], high)
