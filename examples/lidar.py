"""A spinning lidar, simulated with ray queries: python lidar.py [SCENE] [OUT.ply]

It stands where the scene's camera does, and writes its returns as a point cloud that is shaded by their strength.
"""

import sys

import numpy as np
import trimesh

import ropetrace as rt

BEAMS, STEPS = 64, 2048  # in one turn
LOWEST, HIGHEST = -25.0, 15.0  # elevations, in degrees
REACH, NOISE = 120.0, 0.002  # in scene units
WEAKEST = 0.01  # the detector misses fainter returns


def beam_directions() -> np.ndarray:
    """Unit vectors [beam, step, 3], with y up."""
    elevation = np.radians(np.linspace(HIGHEST, LOWEST, BEAMS))[:, None]
    azimuth = np.linspace(0, 2 * np.pi, STEPS, endpoint=False)
    level = np.cos(elevation)
    return np.stack(np.broadcast_arrays(level * np.sin(azimuth), np.sin(elevation), level * np.cos(azimuth)), -1)


def scan(renderer: rt.Renderer, origin: np.ndarray, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The points of one turn, and their reflectance: a Lambert surface's, corrected for range."""
    directions = beam_directions()
    hits = renderer.cast(origin, directions, t_max=REACH)
    strength = hits.albedo.mean(-1) * np.abs((hits.normal * directions).sum(-1))
    seen = hits.hit & (strength > WEAKEST)
    ranges = hits.t[seen] + np.random.default_rng(seed).normal(0, NOISE, seen.sum())
    return origin + ranges[:, None] * directions[seen], strength[seen]


def main(source: str = "tavern", output: str = "lidar.ply") -> None:
    scene = rt.load(source)
    with rt.Renderer(scene) as renderer:
        points, strength = scan(renderer, scene.camera().eye)
    grey = (255 * np.sqrt(strength.clip(0, 1))).astype(np.uint8)
    trimesh.PointCloud(points, colors=np.column_stack([grey, grey, grey])).export(output)
    print(f"{output}: {len(points):,} returns from {BEAMS * STEPS:,} rays")


if __name__ == "__main__":
    main(*sys.argv[1:])
