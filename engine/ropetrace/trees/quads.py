"""Joining triangles that share an edge, so that one leaf tests two of them with four vertices."""

import numpy as np

from ropetrace.jit import kernel
from ropetrace.parallel import over_spans
from ropetrace.trees.morton import morton_order

_WINDOW = 12

# Corners a, b, c, d hold the triangles (a, b, c) and (c, b, d). A lone triangle has d = c, which no ray hits.
# A face's word is its index, and in its top two bits which of its own corners comes first here.
# `slots` holds the two faces' material slots in 16 bits each. `owner` is 0 except in the scene tree's copies.
QUAD = np.dtype([("corners", "f4", (4, 3)), ("faces", "u4", 2), ("slots", "u4"), ("owner", "u4")])


def join(vertices: np.ndarray, faces: np.ndarray, slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the quads and their boxes. Faces with no area are left out."""
    words = pair(vertices, faces)
    filled = fill(vertices, faces, slots, words)
    assert filled is not None
    return filled


def pair(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """The two face words of each quad."""
    boxes, areas = np.empty((len(faces), 6), np.float32), np.empty(len(faces), np.float32)
    free, words = np.empty(len(faces), bool), np.empty((len(faces), 2), np.uint32)
    over_spans(len(faces), lambda span: _measure(vertices, faces[span], boxes[span], areas[span], free[span]))

    def pair_among(run: np.ndarray, window: int, growth: float) -> np.ndarray:
        def pair_span(span: slice) -> np.ndarray:
            room = words[span]
            return room[: _pair_run(vertices, faces, boxes, areas, free, room, run[span], window, growth)]

        return np.concatenate(over_spans(len(run), pair_span))

    # Exporters write the halves of a quad one after the other. The rest look for a partner in Morton order.
    in_a_row = pair_among(np.flatnonzero(free), 1, 0.8)
    if not len(rest := np.flatnonzero(free)):
        return in_a_row
    return np.concatenate([in_a_row, pair_among(rest[morton_order(boxes.take(rest, 0))], _WINDOW, 1.2)])


def fill(
    vertices: np.ndarray, faces: np.ndarray, slots: np.ndarray, words: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """The quads of a pairing and their boxes. None if, with these vertices, two halves part or a face is missing."""
    records, boxes = np.empty((len(words), QUAD.itemsize // 4), np.uint32), np.empty((len(words), 6), np.float32)
    left_out = np.ones(len(faces), bool)
    outputs = records, records.view(np.float32), boxes

    def fill_span(span: slice) -> bool:
        return _fill(vertices, faces, slots, words[span], *(output[span] for output in outputs), left_out)

    if not all(over_spans(len(words), fill_span)):
        return None
    points = vertices[faces[left_out]]
    whole = (points == np.roll(points, 1, 1)).all(2).any(1).all()
    return (records.view(QUAD)[:, 0], boxes) if whole else None


# These kernels call no helper with an array, since numba would count a reference at each call.


@kernel
def _measure(vertices: np.ndarray, faces: np.ndarray, boxes: np.ndarray, areas: np.ndarray, solid: np.ndarray) -> None:
    for face in range(len(faces)):
        ab = bc = ca = False
        for k in range(3):
            a, b, c = vertices[faces[face, 0], k], vertices[faces[face, 1], k], vertices[faces[face, 2], k]
            boxes[face, k], boxes[face, k + 3] = min(min(a, b), c), max(max(a, b), c)
            ab, bc, ca = ab | (a != b), bc | (b != c), ca | (c != a)
        x, y, z = boxes[face, 3] - boxes[face, 0], boxes[face, 4] - boxes[face, 1], boxes[face, 5] - boxes[face, 2]
        areas[face] = x * y + y * z + z * x
        # Three distinct points on a line stay: they may seal a crack that rounding opens at a T-junction.
        solid[face] = ab & bc & ca


@kernel
def _pair_run(
    vertices: np.ndarray,
    faces: np.ndarray,
    boxes: np.ndarray,
    areas: np.ndarray,
    free: np.ndarray,
    words: np.ndarray,
    run: np.ndarray,
    window: int,
    growth: float,
) -> int:
    """Join each free face of `run` to the best of the next `window`. With the full window, the rest stay alone.

    The area of a quad's box is at most `growth` times the sum of its halves'. Returns the number of quads.
    """
    count = 0
    for i in range(len(run)):
        face = run[i]
        if not free[face]:
            continue
        partner, turn, partner_turn, least = face, 0, 0, np.inf
        for j in range(i + 1, min(i + 1 + window, len(run))):
            other = run[j]
            if not free[other]:
                continue
            x = max(boxes[face, 3], boxes[other, 3]) - min(boxes[face, 0], boxes[other, 0])
            y = max(boxes[face, 4], boxes[other, 4]) - min(boxes[face, 1], boxes[other, 1])
            z = max(boxes[face, 5], boxes[other, 5]) - min(boxes[face, 2], boxes[other, 2])
            area = x * y + y * z + z * x
            if (area >= least) | (area > (areas[face] + areas[other]) * growth):
                continue
            same = 0  # bit 3p + q: corner p of the face is corner q of the other
            for p in range(3):
                for q in range(3):
                    a, b = faces[face, p], faces[other, q]
                    same |= (
                        (vertices[a, 0] == vertices[b, 0])
                        & (vertices[a, 1] == vertices[b, 1])
                        & (vertices[a, 2] == vertices[b, 2])
                    ) << 3 * p + q
            for p in range(3):
                for q in range(3):
                    if same >> 3 * p + (q + 1) % 3 & same >> 3 * ((p + 1) % 3) + q & 1:
                        partner, turn, partner_turn, least = other, (p + 2) % 3, q, area
        if partner != face or window == _WINDOW:
            free[face] = free[partner] = False
            words[count, 0], words[count, 1] = face | turn << 30, partner | partner_turn << 30
            count += 1
    return count


@kernel
def _fill(
    vertices: np.ndarray,
    faces: np.ndarray,
    slots: np.ndarray,
    words: np.ndarray,
    records: np.ndarray,
    corners: np.ndarray,
    boxes: np.ndarray,
    left_out: np.ndarray,
) -> bool:
    joined = True
    for i in range(len(words)):
        face, turn = words[i, 0] & 0x3FFFFFFF, words[i, 0] >> 30
        partner, partner_turn = words[i, 1] & 0x3FFFFFFF, words[i, 1] >> 30
        a, b, c = faces[face, turn], faces[face, (turn + 1) % 3], faces[face, (turn + 2) % 3]
        d, their_b, their_c = c, b, c
        if partner != face:
            their_c, their_b = faces[partner, partner_turn], faces[partner, (partner_turn + 1) % 3]
            d = faces[partner, (partner_turn + 2) % 3]
        for k in range(3):
            p, q, r, s = vertices[a, k], vertices[b, k], vertices[c, k], vertices[d, k]
            corners[i, k], corners[i, 3 + k], corners[i, 6 + k], corners[i, 9 + k] = p, q, r, s
            boxes[i, k], boxes[i, k + 3] = min(min(p, q), min(r, s)), max(max(p, q), max(r, s))
            joined &= (q == vertices[their_b, k]) & (r == vertices[their_c, k])
        records[i, 12], records[i, 13] = words[i, 0], words[i, 1]
        records[i, 14], records[i, 15] = slots[face] | slots[partner] << 16, 0
        left_out[face] = left_out[partner] = False
    return joined
