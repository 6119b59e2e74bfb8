"""Cameras round a model. Azimuth 0 is on +z and 90 on +x; elevation rises towards +y."""

import itertools
import math
import zlib
from dataclasses import dataclass

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene import Camera, checks
from ropetrace.scene.camera import PROJECTIONS
from ropetrace.scene.transform import compose, euler_rotation

LAYOUTS = ("sphere", "hemisphere", "ring", "icosphere", "random")
MOST_VIEWS = 100_000
_ICOSPHERE_VIEWS = tuple(10 * 4**level + 2 for level in range(6))
_DEFAULT_VIEWS, _DEFAULT_ELEVATION = 12, 20.0
_MARGIN = 1.03  # of the frame round the bounding sphere


@dataclass(frozen=True)
class Layout:
    kind: str | None = None
    views: int | None = None
    azimuths: tuple[float, ...] = ()
    elevations: tuple[float, ...] = ()
    distance: float | None = None
    fov: float = 40.0
    projection: str = "perspective"
    height: float | None = None  # of an orthographic view
    upper: bool = False  # squeezes a whole sphere of views into its upper half

    def __post_init__(self) -> None:
        checks.optional(checks.choice(*LAYOUTS))("--layout", self.kind)
        checks.optional(checks.integer(1, MOST_VIEWS))("--views", self.views)
        checks.optional(checks.number(0))("--distance", self.distance)
        checks.optional(checks.positive())("--ortho", self.height)
        checks.positive(179.9)("--fov", self.fov)
        checks.choice(*PROJECTIONS)("--projection", self.projection)
        checks.vector(len(self.azimuths))("--azimuth", self.azimuths)
        checks.vector(len(self.elevations), -90, 90)("--elevation", self.elevations)
        if (self.azimuths or self.elevations) and self.kind not in (None, "ring"):
            raise InputError(f"--layout {self.kind} chooses its own angles; leave out --azimuth and --elevation")
        if len(self.azimuths) > 1 and self.views not in (None, len(self.azimuths)):
            raise InputError("--views and a list of azimuths both count the views; give one of them")
        if self.kind == "icosphere" and self.views not in (None, *_ICOSPHERE_VIEWS):
            checks.refuse("--views of an icosphere", f"one of {', '.join(map(str, _ICOSPHERE_VIEWS))}", self.views)

    def angles(self, seed: int, name: str) -> np.ndarray:
        """Each view's azimuth and elevation. Random ones depend on the seed and the model's name alone."""
        count = self.views or _DEFAULT_VIEWS
        if self.kind == "ring" or self.azimuths or self.elevations:
            azimuths = list(self.azimuths)
            if len(azimuths) < 2 and (self.views or self.kind or not azimuths):
                azimuths = (sum(azimuths) + 360 * np.arange(count) / count).tolist()
            return np.array([(a, e) for e in self.elevations or [_DEFAULT_ELEVATION] for a in azimuths])
        if self.kind == "icosphere":
            x, y, z = _icosphere(count).T
            elevations = np.arcsin((1 + y.clip(-1, 1)) / 2) if self.upper else np.arctan2(y, np.hypot(x, z))
            return np.degrees([np.arctan2(x, z), elevations]).T
        if self.kind == "random":
            turns, falls = np.random.default_rng([seed, zlib.crc32(name.encode(errors="replace"))]).random((count, 2)).T
        else:  # a Fibonacci lattice
            turns, falls = np.arange(count) * (3 - math.sqrt(5)) / 2 % 1, (np.arange(count) + 0.5) / count
        heights = 1 - falls if self.upper or self.kind == "hemisphere" else 1 - 2 * falls  # even in area (Archimedes)
        return np.column_stack([360 * turns, np.degrees(np.arcsin(heights))])

    def cameras(self, centre: np.ndarray, radius: float, size: tuple[int, int], seed: int, name: str) -> list[Camera]:
        """Each looks at the centre of the model's bounding sphere, and unless told otherwise sees all of it."""
        narrow = min(size[0] / size[1], 1)
        half_angle = math.atan(narrow * math.tan(math.radians(self.fov) / 2))
        distance = _MARGIN * radius / math.sin(half_angle) if self.distance is None else self.distance
        height = self.height or 2 * _MARGIN * radius / narrow
        turns = (euler_rotation((-elevation, azimuth, 0)) for azimuth, elevation in self.angles(seed, name))
        poses = (compose(centre + distance * turn[:, 2], turn) for turn in turns)
        return [Camera(transform=pose, projection=self.projection, fov=self.fov, height=height) for pose in poses]


def _icosphere(count: int) -> np.ndarray:
    golden = (1 + math.sqrt(5)) / 2
    corners = itertools.product(range(3), (1, -1), (golden, -golden))
    points = [np.roll((0, a, b), shift) / math.hypot(1, golden) for shift, a, b in corners]
    triples = itertools.combinations(range(12), 3)
    faces = [f for f in triples if all(points[a] @ points[b] > 0 for a, b in itertools.combinations(f, 2))]
    while len(points) < count:
        middle = {}
        for a, b in sorted({(min(pair), max(pair)) for face in faces for pair in itertools.combinations(face, 2)}):
            middle[a, b] = middle[b, a] = len(points)
            points.append((points[a] + points[b]) / np.linalg.norm(points[a] + points[b]))
        split = [(a, b, c, middle[a, b], middle[b, c], middle[c, a]) for a, b, c in faces]
        faces = [f for a, b, c, p, q, r in split for f in ((a, p, r), (b, q, p), (c, r, q), (p, q, r))]
    return np.array(points)
