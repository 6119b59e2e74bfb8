"""The sweep's sorted lists.

The paper keeps one list, and tests y in its loop. Here each row of pixels has its own, in which a triangle's box is
that of its part in the row, so that a long thin triangle costs no more than the pixels that it crosses.

The lists start with one texel for each stretch of a row, which shortens the search: (the row's first entry, the first
that starts in the stretch, the end of those, the greatest x of all up to there).
An entry is (least x, greatest x, skip, triangle). A pixel reads its row backwards from where the search puts it. When
an entry ends to its left, so do all back to `skip`, the last entry before it that reaches further.
"""

import math

import numpy as np

from ropetrace.intrinsics import AHEAD, prefetch
from ropetrace.jit import kernel

STRETCH = 8  # pixels, and the side of a work group's tile
_ROUNDING = 2e-6  # of a ray and its test in float32, as a share of the distance, many times over
_FARTHEST = 1e7  # in pixels; an edge that ends beyond this does not narrow its triangle's box


@kernel
def project(points: np.ndarray, faces: np.ndarray, eye: np.ndarray, rows: np.ndarray, size: tuple) -> tuple:
    """`rows` [3, 4] take a point less `eye` to homogeneous pixel coordinates, with the centres at integers.

    Returns each point's (x, y, margin for rounding); for each triangle that may cover a pixel's centre its
    (least x, least y, greatest x, greatest y, index); and how many of those meet each row.
    """
    width, height = size
    seen, screen = np.empty((len(points), 4)), np.empty((len(points), 3))
    cells = np.empty((len(points), 4), np.int32)
    gain = np.abs(rows[:2, :3]).sum() * _ROUNDING
    reach = np.abs(eye).sum() * rows[2, 3]  # an orthographic ray's origin is rounded too
    for i in range(len(points)):
        x, y, z = points[i, 0] - eye[0], points[i, 1] - eye[1], points[i, 2] - eye[2]
        for k in range(3):
            seen[i, k] = rows[k, 0] * x + rows[k, 1] * y + rows[k, 2] * z + rows[k, 3]
        seen[i, 3] = gain * (abs(x) + abs(y) + abs(z) + reach)
        inverse = 1 / max(seen[i, 2], 1e-200)
        screen[i, 2] = margin = seen[i, 3] * inverse + 2e-3 if seen[i, 2] > 0 else np.inf
        for k, side in ((0, width), (1, height)):
            screen[i, k] = place = seen[i, k] * inverse
            cells[i, k] = math.ceil(min(max(place - margin, 0), side)) if seen[i, 2] > 0 else side
            cells[i, k + 2] = math.floor(min(max(place + margin, -1), side - 1)) if seen[i, 2] > 0 else -1

    boxes, count = np.empty((len(faces) + 1, 5), np.int32), 0
    changes = np.zeros(height + 1, np.int64)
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
        changes[boxes[count, 1]] += kept
        changes[boxes[count, 3] + 1] -= kept
        count += kept
    return screen, boxes[:count], changes.cumsum()[:height]


@kernel
def cut_rows(screen: np.ndarray, faces: np.ndarray, boxes: np.ndarray, top: int, bottom: int, spans: np.ndarray) -> int:
    """Fill `spans` with (least x, greatest x, row from `top`, triangle), and count them. It needs one to spare."""
    count = 0
    for i in range(len(boxes)):
        face = boxes[i, 4]
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ax, ay, bx, by, cx, cy = screen[a, 0], screen[a, 1], screen[b, 0], screen[b, 1], screen[c, 0], screen[c, 1]
        margin = max(screen[a, 2], screen[b, 2], screen[c, 2])
        if not max(abs(ax), abs(ay), abs(bx), abs(by), abs(cx), abs(cy), margin) < _FARTHEST:
            ax = ay = bx = by = cx = cy = margin = 0.0
        turn = 1.0 if (bx - ax) * (cy - ay) > (by - ay) * (cx - ax) else -1.0
        p_slope, p_low, p_high = _edge(ax, ay, bx, by, turn, margin)
        q_slope, q_low, q_high = _edge(bx, by, cx, cy, turn, margin)
        r_slope, r_low, r_high = _edge(cx, cy, ax, ay, turn, margin)
        left, right = float(boxes[i, 0]), float(boxes[i, 2])
        for y in range(max(boxes[i, 1], top), min(boxes[i, 3] + 1, bottom)):
            low = np.ceil(max(left, p_low + p_slope * y, q_low + q_slope * y, r_low + r_slope * y))
            high = np.floor(min(right, p_high + p_slope * y, q_high + q_slope * y, r_high + r_slope * y))
            spans[count, 0], spans[count, 1], spans[count, 2], spans[count, 3] = (
                min(low, right),
                max(high, left),
                y - top,
                face,
            )
            count += low <= high
    return count


@kernel
def _edge(px: float, py: float, qx: float, qy: float, turn: float, margin: float) -> tuple[float, float, float]:
    """The triangle lies between the lines x = low + slope y and x = high + slope y, of which one is at infinity."""
    rise = (qy - py) * turn
    slope = (qx - px) / (qy - py) if abs(rise) > 1e-6 else 0.0
    at, slack = px - slope * py, margin * (1 + abs(slope))
    return slope, at - slack if rise < -1e-6 else -np.inf, at + slack if rise > 1e-6 else np.inf


@kernel
def sort_rows(spans: np.ndarray, rows: int, stretches: int, lists: np.ndarray) -> None:
    """Least x is a whole number, so a counting sort does in linear time what the paper's merge sort does."""
    columns, lengths = np.zeros(STRETCH * stretches + 1, np.int32), np.zeros(rows + 1, np.int32)
    for i in range(len(spans)):  # numba indexes faster by unsigned numbers
        columns[np.uint32(spans[i, 0] + 1)] += 1
        lengths[np.uint32(spans[i, 2] + 1)] += 1
    places, firsts = columns.cumsum(), rows * stretches + lengths.cumsum()
    order, ends = np.empty(len(spans), np.uint32), firsts.copy()
    for i in range(len(spans)):
        column = np.uint32(spans[i, 0])
        order[np.uint64(places[column])] = i
        places[column] += 1

    reaches, done = np.full(rows, -1, np.int32), 0
    for stretch in range(stretches):
        for row in range(rows):
            lists[row * stretches + stretch, 0], lists[row * stretches + stretch, 1] = firsts[row], ends[row]
        for i in order[done : places[STRETCH * (stretch + 1) - 1]]:
            prefetch(spans, order[np.uint64(min(done + AHEAD, len(order) - 1))])
            high, line = spans[i, 1], np.uint32(spans[i, 2])
            at, first, skip = np.uint64(ends[line]), firsts[line], ends[line] - 1
            prefetch(lists, at + np.uint64(4))
            while skip >= first and lists[np.uint64(skip), 1] <= high:
                skip = lists[np.uint64(skip), 2]
            lists[at, 0], lists[at, 1], lists[at, 2], lists[at, 3] = spans[i, 0], high, skip, spans[i, 3]
            ends[line], reaches[line], done = ends[line] + 1, max(reaches[line], high), done + 1
        for row in range(rows):
            lists[row * stretches + stretch, 2], lists[row * stretches + stretch, 3] = ends[row], reaches[row]


@kernel
def list_tiles(lists: np.ndarray, rows: int, stretches: int, left: int, first: int) -> int:
    """From texel `first` on, write the corner of each tile that an entry reaches, with x from `left`. Count them."""
    count = 0
    for top in range(0, rows, STRETCH):
        for stretch in range(stretches):
            reach = -1
            for row in range(top, min(top + STRETCH, rows)):
                reach = max(reach, lists[row * stretches + stretch, 3])
            if reach >= STRETCH * stretch:
                lists[first + count, 0], lists[first + count, 1] = STRETCH * stretch - left, top
                count += 1
    return count
