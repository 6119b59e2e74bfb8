"""Emissive triangles as a few point lights, which light a Whitted image with no noise.

A cluster's intensity towards ω is the sum of L·A·max(n·ω, 0) over its triangles. That is half of v·ω, with v the sum
of L·A·n, and half of the sum of L·A·|n·ω|. The root of a quadratic form stands for the second, scaled to keep the
power. This is exact for a flat emitter with one side or two, and for a ball.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

MOST_GLOWS = 16
_LARGEST_SHARE = 0.25  # of the scene's radius: a wider cluster is split, even if it is all of a piece
_LEAST_FILL = 0.4  # of its box's largest face: a sparser cluster is split, as its box would let light through walls
_MOST_PIECES = 4096  # large triangles are cut up while there are no more than this


@dataclass(frozen=True)
class Triangles:
    corners: np.ndarray  # [n, 3, 3]
    radiances: np.ndarray  # [n, 3]
    two_sided: np.ndarray

    def __getitem__(self, index: np.ndarray) -> "Triangles":
        return Triangles(self.corners[index], self.radiances[index], self.two_sided[index])


class _Cluster:
    def __init__(self, triangles: Triangles, largest_radius: float) -> None:
        self.triangles = triangles
        a, b, c = triangles.corners.transpose(1, 0, 2)
        doubled = np.cross(b - a, c - a)
        areas = np.linalg.norm(doubled, axis=1) / 2
        self.normals = doubled / (2 * areas[:, None])
        self.colors = triangles.radiances * (areas * (1 + triangles.two_sided))[:, None]
        self.power = float(self.colors.mean(1).sum())
        self.shares = self.colors.mean(1) / self.power
        self.centre = self.shares @ triangles.corners.mean(1)
        offsets = triangles.corners - self.centre
        # The second moment of a triangle is a twelfth of those of its corners and of their sum.
        points = np.concatenate([offsets, offsets.sum(1, keepdims=True)], 1) * np.sqrt(self.shares / 12)[:, None, None]
        self.variances, self.axes = np.linalg.eigh(points.reshape(-1, 3).T @ points.reshape(-1, 3))
        self.local = offsets @ self.axes
        self.half_sides = np.abs(self.local).max((0, 1))
        self.radius = float(np.sqrt(max(self.variances.sum(), 1e-60)))
        shadows = areas @ np.abs(self.normals @ self.axes)
        sparse = shadows.max() < _LEAST_FILL * 4 * np.sort(self.half_sides)[1:].prod()
        along = self.local[..., 2].mean(1)
        self.first_half = along < (along.min() + along.max()) / 2
        splits = (sparse or self.radius > largest_radius) and self.first_half.any()
        self.urge = np.sqrt(self.power) * self.radius if splits else 0.0

    def light(self) -> dict[str, Any]:
        """The fields of a HardLight."""
        form = self.normals.T * self.shares @ self.normals
        spread = np.linalg.eigvalsh(form).clip(0)
        z, angle = np.meshgrid((np.arange(64) + 0.5) / 64, (np.arange(16) + 0.5) * np.pi / 32)
        octant = np.stack([(1 - z * z) * np.cos(angle) ** 2, (1 - z * z) * np.sin(angle) ** 2, z * z], -1)
        form *= (0.25 / np.sqrt(octant @ spread).mean()) ** 2  # max(n·ω, 0) has the mean 1/4
        margin = 1e-3 * self.radius + 4e-6 * np.abs(self.centre).sum()
        box = (self.axes / (self.half_sides + margin)).T
        return {
            "centre": self.centre,
            "color": self.colors.sum(0),
            "lean": 0.5 * (self.shares * ~self.triangles.two_sided) @ self.normals,
            "squares": np.diag(form),
            "products": np.diag(np.roll(form, -1, 1)),
            **{"box_x": box[0], "box_y": box[1], "box_z": box[2]},
            # On its axis a disc gives I / (d² + r²), and a ball I / d² down to its surface.
            "flat_radius2": (1.5 * spread[2] - 0.5) * 2 * self.radius**2,
            "radius2": self.radius**2,
        }


def glows(triangles: Triangles, scene_radius: float) -> list[dict[str, Any]]:
    """The triangles all have some area and some radiance."""
    largest = _LARGEST_SHARE * scene_radius
    clusters = [_Cluster(_cut_up(triangles, largest / 2), largest)]
    while len(clusters) < MOST_GLOWS and (worst := max(clusters, key=lambda cluster: cluster.urge)).urge > 0:
        clusters.remove(worst)
        clusters += [_Cluster(worst.triangles[half], largest) for half in (worst.first_half, ~worst.first_half)]
    return [cluster.light() for cluster in clusters]


def _cut_up(triangles: Triangles, longest: float) -> Triangles:
    while True:
        corners = triangles.corners
        long = np.linalg.norm(corners - np.roll(corners, 1, 1), axis=2).max(1) > longest
        if not long.any() or len(long) + 3 * long.sum() > _MOST_PIECES:
            return triangles
        points = np.concatenate([corners[long], (corners[long] + np.roll(corners[long], -1, 1)) / 2], 1)
        quarters = points[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3, 3)
        kept = triangles[np.concatenate([np.flatnonzero(~long), np.flatnonzero(long).repeat(4)])]
        triangles = Triangles(np.concatenate([corners[~long], quarters]), kept.radiances, kept.two_sided)
