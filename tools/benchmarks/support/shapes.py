"""Meshes of any number of triangles."""

from pathlib import Path

import numpy as np


def knot(seed: int, rings: int = 264, sides: int = 36) -> tuple[np.ndarray, np.ndarray]:
    """A lumpy torus knot: watertight, and by default of 19,008 triangles, as the paper's models are."""
    rng = np.random.default_rng(seed)
    (p, q), phases = ((2, 3), (3, 2), (2, 5), (1, 4))[seed % 4], rng.uniform(0, 2 * np.pi, 3)
    u, v = 2 * np.pi * np.arange(rings)[:, None] / rings, 2 * np.pi * np.arange(sides) / sides
    reach = 1 + 0.45 * np.cos(q * u)
    spine = np.stack([reach * np.cos(p * u), rng.uniform(0.4, 0.9) * np.sin(q * u), reach * np.sin(p * u)], -1)
    along = np.roll(spine, -1, 0) - np.roll(spine, 1, 0)
    out = np.cross((0, 1, 0), along)
    across = np.cross(along, out)
    out, across = (axis / np.linalg.norm(axis, axis=-1, keepdims=True) for axis in (out, across))
    radius = 0.27 + 0.06 * np.sin(7 * u + phases[0]) + 0.02 * np.sin(23 * u + phases[1]) * np.sin(3 * v + phases[2])
    vertices = spine + radius[..., None] * (np.cos(v)[:, None] * out + np.sin(v)[:, None] * across)
    ring, side = np.indices((rings, sides)).reshape(2, -1)
    a, b, c, d = ((ring + i) % rings * sides + (side + j) % sides for i, j in ((0, 0), (0, 1), (1, 1), (1, 0)))
    return vertices.reshape(-1, 3).astype(np.float32), np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)


def knot_of(triangles: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """`knot`, with about so many triangles."""
    sides = round((triangles / 20) ** 0.5)
    return knot(seed, round(triangles / (2 * sides)), sides)


def write_ply(path: Path, vertices: np.ndarray, faces: np.ndarray) -> None:
    rows = np.empty(len(faces), [("count", "u1"), ("corners", "<i4", 3)])
    rows["count"], rows["corners"] = 3, faces
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(vertices)}\n"
    header += "".join(f"property float {axis}\n" for axis in "xyz")
    header += f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    path.write_bytes(header.encode() + vertices.astype("<f4").tobytes() + rows.tobytes())
