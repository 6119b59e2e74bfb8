"""Joining triangles that share an edge, so that one leaf tests two of them with four vertices."""

import numpy as np

from ropetrace.jit import kernel
from ropetrace.trees.morton import morton_order

_WINDOW = 12

# Corners a, b, c, d hold the triangles (a, b, c) and (c, b, d). A lone triangle has d = c, which no ray hits.
# A face's word is its index, and in its top two bits which of its own corners comes first here.
# `slots` holds the two faces' material slots in 16 bits each. `owner` is 0 except in the scene tree's copies.
QUAD = np.dtype([("corners", "f4", (4, 3)), ("faces", "u4", 2), ("slots", "u4"), ("owner", "u4")])


def join(vertices: np.ndarray, faces: np.ndarray, slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the quads and their boxes. Faces with no area are left out."""
    boxes, free = _triangle_boxes(vertices, faces)
    words = np.empty((len(faces), QUAD.itemsize // 4), np.uint32)
    quad_boxes = np.empty((len(faces), 6), np.float32)
    mesh = (vertices, faces, slots, boxes)
    # Exporters write the halves of a quad one after the other. The rest look for a partner in Morton order.
    count = _join_run(*mesh, np.flatnonzero(free).astype(np.int32), 1, False, free, words, quad_boxes, 0)
    rest = np.flatnonzero(free).astype(np.int32)
    if len(rest):
        count = _join_run(*mesh, rest[morton_order(boxes[rest])], _WINDOW, True, free, words, quad_boxes, count)
    return words[:count].view(QUAD)[:, 0], quad_boxes[:count]


@kernel
def _triangle_boxes(vertices: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    boxes, solid = np.empty((len(faces), 6), np.float32), np.zeros(len(faces), np.bool_)
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        for k in range(3):
            boxes[face, k] = min(vertices[a, k], vertices[b, k], vertices[c, k])
            boxes[face, k + 3] = max(vertices[a, k], vertices[b, k], vertices[c, k])
        # Three distinct points on a line stay: they may seal a crack that rounding opens at a T-junction.
        solid[face] = not (_same(vertices, a, b) or _same(vertices, b, c) or _same(vertices, c, a))
    return boxes, solid


@kernel
def _same(vertices: np.ndarray, a: int, b: int) -> bool:
    return (vertices[a, 0] == vertices[b, 0]) & (vertices[a, 1] == vertices[b, 1]) & (vertices[a, 2] == vertices[b, 2])


@kernel
def _area(boxes: np.ndarray, a: int, b: int) -> float:
    x = max(boxes[a, 3], boxes[b, 3]) - min(boxes[a, 0], boxes[b, 0])
    y = max(boxes[a, 4], boxes[b, 4]) - min(boxes[a, 1], boxes[b, 1])
    z = max(boxes[a, 5], boxes[b, 5]) - min(boxes[a, 2], boxes[b, 2])
    return x * y + y * z + z * x


@kernel
def _join_run(
    vertices: np.ndarray,
    faces: np.ndarray,
    slots: np.ndarray,
    boxes: np.ndarray,
    run: np.ndarray,
    window: int,
    last: bool,
    free: np.ndarray,
    words: np.ndarray,
    quad_boxes: np.ndarray,
    count: int,
) -> int:
    """Join each free face of `run` to the best of the next `window`. If `last`, emit those left over alone."""
    corners = words.view(np.float32)
    for i in range(len(run)):
        face = run[i]
        if not free[face]:
            continue
        partner, turn, partner_turn, least = face, 0, 0, np.inf
        own = _area(boxes, face, face)
        for j in range(i + 1, min(i + 1 + window, len(run))):
            other = run[j]
            area = _area(boxes, face, other)
            if not free[other] or area >= least or area > (own + _area(boxes, other, other)) * (1.2 if last else 0.8):
                continue
            for p in range(3):
                for q in range(3):
                    if _same(vertices, faces[face, p], faces[other, (q + 1) % 3]) and _same(
                        vertices, faces[face, (p + 1) % 3], faces[other, q]
                    ):
                        partner, turn, partner_turn, least = other, (p + 2) % 3, q, area
        if partner == face and not last:
            continue
        free[face] = free[partner] = False
        fourth = faces[face, 2] if partner == face else faces[partner, (partner_turn + 2) % 3]
        for k in range(3):
            for corner in range(3):
                corners[count, 3 * corner + k] = vertices[faces[face, (turn + corner) % 3], k]
            corners[count, 9 + k] = vertices[fourth, k]
            quad_boxes[count, k] = min(boxes[face, k], boxes[partner, k])
            quad_boxes[count, k + 3] = max(boxes[face, k + 3], boxes[partner, k + 3])
        words[count, 12], words[count, 13] = face | turn << 30, partner | partner_turn << 30
        words[count, 14], words[count, 15] = slots[face] | slots[partner] << 16, 0
        count += 1
    return count
