"""Whitted mode's list of lights, brightest first, and its ambient term. Both are made from the scene's GPU copy."""

import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.gpu import structs
from ropetrace.gpu.passes import Inputs, Mat4, Pass, reads, writes
from ropetrace.gpu.resources import Texture
from ropetrace.render.job import Job, PathInputs
from ropetrace.render.stage import Stage
from ropetrace.render.whitted import glows, tables

HARD_LIGHT = structs.declare(
    "HardLight",
    [
        ("kind", "i4"),
        ("index", "i4"),  # of a sun or a punctual light in its own table. The rest describes a glow: see glows.py.
        ("flat_radius2", "f4"),
        ("radius2", "f4"),
        ("centre", "f4", 3),
        ("brightness", "f4"),  # of any kind: the irradiance at the distance of the scene's radius
        ("color", "f4", 3),
        ("lean", "f4", 3),
        ("squares", "f4", 3),  # the quadratic form's xx, yy and zz
        ("products", "f4", 3),  # and its xy, yz and zx
        ("box_x", "f4", 3),  # each axis of its box, over the half side
        ("box_y", "f4", 3),
        ("box_z", "f4", 3),
    ],
)
_SUN, _PUNCTUAL, _GLOW = range(3)  # as in whitted/lights.glsl
MOST_LIGHTS = 4096  # every hit loops over them all, which must stay below llvmpipe's cap


class HardLights(Inputs):
    hard_lights: Texture = reads("rgba32ui")
    hard_light_count: int
    ambient_red: Mat4  # quadratic forms of the normal (Ramamoorthi and Hanrahan 2001)
    ambient_green: Mat4
    ambient_blue: Mat4
    gain: float  # brings white to 1


class MeasureEmitters(Pass, shader="whitted/whitted_emitters.comp"):
    radiances: Texture = writes("rgba32f")
    paths: PathInputs


@dataclass
class _Kept:
    """What need not be worked out again for each image."""

    version: int = -1
    rows: np.ndarray | None = None
    environment: Any = None
    moments: np.ndarray | None = None


_kept = weakref.WeakKeyDictionary[Stage, _Kept]()


def hard_lights(job: Job) -> HardLights:
    kept, copy = _kept.setdefault(job.stage, _Kept()), job.stage.copy
    if kept.rows is None or kept.version != copy.version:
        kept.rows, kept.version = _rows(job), copy.version
    table, forms = job.store.table("whitted_lights", kept.rows.view(np.uint32).reshape(-1, 4)), _ambient(job, kept)
    # Automatic exposure is not known before the image is, so it is guessed from the lights.
    white = float(kept.rows["brightness"].sum(dtype=float)) / np.pi + forms[:, 3, 3].mean()
    exposure = job.settings.exposure
    gain = min(1 / (white or 1), 1e30) if isinstance(exposure, str) else 2.0**exposure
    red, green, blue = forms
    return HardLights(
        hard_lights=table,
        hard_light_count=len(kept.rows),
        ambient_red=red,
        ambient_green=green,
        ambient_blue=blue,
        gain=gain,
    )


def _rows(job: Job) -> np.ndarray:
    copy = job.stage.copy
    bounds = copy.placements.bounds
    radius = 1.0 if bounds is None else max(float(np.linalg.norm(np.ptp(bounds, axis=0))) / 2, 1e-15)
    suns = copy.lights.suns["irradiance"]
    found = [(float(sun.mean()), {"kind": _SUN, "index": index}) for index, sun in enumerate(suns)]
    for index, intensity in enumerate(copy.lights.punctual["intensity"]):
        found.append((float(intensity.mean()) / radius**2, {"kind": _PUNCTUAL, "index": index}))
    if copy.defines["EMITTERS"]:
        triangles = _emissive_triangles(job, copy.lights.emitters)
        for glow in glows.glows(triangles, radius) if len(triangles.corners) else ():
            found.append((glow["color"].mean() / 4 / radius**2, glow | {"kind": _GLOW}))
    if len(found) > MOST_LIGHTS:
        raise InputError(f"Whitted mode takes {MOST_LIGHTS} lights, and the scene has {len(found)}; use fast mode")

    rows = np.zeros(len(found), HARD_LIGHT)
    for row, (brightness, fields) in zip(rows, sorted(found, key=lambda light: -light[0]), strict=True):
        row["brightness"] = min(brightness, 1e30)
        for name, value in fields.items():
            row[name] = value
    return rows


def _emissive_triangles(job: Job, emitters: np.ndarray) -> glows.Triangles:
    texture = job.store.texture("whitted_radiances", tables.size_for(len(emitters)))
    job.run(MeasureEmitters(radiances=texture, paths=job.paths), texture.size)
    measured = job.stage.device.read(texture).reshape(-1, 4)[: len(emitters)].astype(float)
    a, u, v = (emitters[name].astype(float) for name in ("corner", "edge1", "edge2"))
    triangles = glows.Triangles(np.stack([a, a + u, a + v], 1), measured[:, :3], measured[:, 3] > 0)
    thin = np.linalg.norm(np.cross(u, v), axis=1) <= 1e-7 * np.linalg.norm(u, axis=1) * np.linalg.norm(v, axis=1)
    return triangles[(measured[:, :3].max(1) > 0) & ~thin]


def _ambient(job: Job, kept: _Kept) -> np.ndarray:
    """For each channel, the matrix of a quadratic form of (normal, 1)."""
    environment, forms = job.paths.lighting.environment, np.zeros((3, 4, 4))
    image = environment.environment_image
    image = None if image and image.size == (1, 1) and not environment.environment_has_table else image  # a stand-in
    if job.settings.ambient is not None or image is None:
        forms[:, 3, 3] = environment.environment_scale if job.settings.ambient is None else job.settings.ambient
        return forms
    if kept.moments is None or kept.environment is not image:
        kept.moments, kept.environment = _moments(job.stage.device.read(image)), image
    turn = np.eye(4)
    turn[:3, :3] = environment.environment_turn
    # The first three Legendre terms of max(t, 0) are 3/32 + t/2 + 15t²/32.
    factors = np.full((4, 4), 1 / 4)
    factors[:3, :3], factors[3, 3] = 15 / 32, 3 / 32
    return turn.T @ (kept.moments * factors / np.pi) @ turn * np.reshape(environment.environment_scale, (3, 1, 1))


def _moments(image: np.ndarray) -> np.ndarray:
    """The integrals [3, 4, 4] of a latitude-longitude image times the products of (direction, 1)."""
    for axis, least in ((0, 32), (1, 64)):
        if image.shape[axis] < least:
            image = image.repeat(least, axis)
    height, width = image.shape[:2]
    polar, azimuth = (np.arange(height) + 0.5) * np.pi / height, ((np.arange(width) + 0.5) / width - 0.5) * 2 * np.pi
    areas = -np.diff(np.cos(np.linspace(0, np.pi, height + 1))) * 2 * np.pi / width
    down = np.stack([np.sin(polar), np.cos(polar), np.sin(polar), np.ones(height)], 1)
    around = np.stack([np.sin(azimuth), np.ones(width), -np.cos(azimuth), np.ones(width)], 1)
    rows = image.transpose(0, 2, 1) @ np.einsum("xi,xj->xij", around, around).reshape(width, 16).astype(np.float32)
    return np.einsum("ycij,yi,yj,y->cij", rows.reshape(height, 3, 4, 4), down, down, areas)
