"""Random scenes to train the light filter on: rooms, yards and table tops, full of shapes in random materials.

No scene that the filter is judged by is among them.
"""

import functools
from typing import Any

import numpy as np

import ropetrace as rt
from benchmarks.support.shapes import knot_of
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation

Random = np.random.Generator
UP = np.array([0, 1, 0])
FINISHES = ("glossy", "matte", "glossy", "polished", "glossy", "matte", "glossy")
SETTINGS = ("windows", "lamps", "yard", "sunlit", "studio", "panel")
FIRST_OPEN = 100  # scenes from this number on are things on a bare floor, whose faint shadows must survive


def make_scene(number: int) -> rt.Scene:
    rng, scene = np.random.default_rng([number, 1]), rt.Scene(environment=None)
    finish, setting = (
        FINISHES[number % len(FINISHES)],
        "open" if number >= FIRST_OPEN else SETTINGS[number % len(SETTINGS)],
    )
    size = np.array(
        [rng.uniform(3, 9), rng.uniform(4, 8) if setting == "yard" else rng.uniform(2.4, 4), rng.uniform(3, 9)]
    )
    paint = functools.partial(_material, rng, finish)
    _build(scene, rng, size, setting, [paint(plain=True, maps=True), paint(plain=True), paint(plain=True)])
    places = _furnish(scene, rng, size, [paint(delta=n < 2) for n in range(7)])
    _light(scene, rng, size, setting)
    eye = (rng.choice([-0.45, 0.45], 3) * rng.uniform(0.7, 1, 3) * size) * (1, 0, 1) + (0, rng.uniform(0.6, 2.2), 0)
    target = places[rng.integers(len(places))] * rng.uniform(0, 1) + (0, rng.uniform(0.1, 0.9), 0)
    if setting == "open":
        eye = eye * rng.uniform(0.7, 1.6) + UP * rng.uniform(1, 5)
    scene.add(rt.Camera.look_at(eye, target, fov=float(np.exp(rng.uniform(np.log(12), np.log(65))))))
    return scene


def _colour(rng: Random, brightest: float, saturation: float) -> tuple[float, float, float]:
    tint = 1 - saturation * rng.random(3)
    return tuple(brightest * tint / tint.max())


def _pattern(rng: Random) -> np.ndarray:
    """Between 0 and 1, and seamless: clouds, or tiles, or stripes."""
    frequencies = np.hypot(*np.meshgrid(np.fft.fftfreq(256), np.fft.rfftfreq(256), indexing="ij"))
    spectrum = np.fft.rfft2(rng.normal(size=(256, 256))) / (frequencies + rng.uniform(0.01, 0.08)) ** rng.uniform(
        1.5, 3
    )
    clouds = np.fft.irfft2(spectrum)
    clouds = np.clip(0.5 + 0.2 * (clouds - clouds.mean()) / clouds.std(), 0, 1)
    y, x = np.indices(clouds.shape) % 2 ** rng.integers(3, 7, (2, 1, 1))
    return clouds * (1, (x > 1) & (y > 1), 0.4 + 0.6 * (x > 3))[rng.integers(3)]


def _material(rng: Random, finish: str, plain: bool = False, maps: bool = False, delta: bool = False) -> rt.Material:
    """`maps` and `delta` make sure of a feature, so that few scenes need shaders of their own."""
    material = rt.Material(color=_colour(rng, rng.uniform(0.25, 0.9), rng.uniform(0, 0.5 if plain else 1.5) % 1))
    if maps or rng.random() < 0.3:
        material.color_texture = rt.Texture(rt.Image(1 - rng.uniform(0.1, 0.6) * _pattern(rng)))
    if finish == "matte":
        material.specular = 0
        return material
    material.roughness = float(
        rng.uniform(0.12, 0.5) if rng.random() < (0.3 if plain else 0.6) else rng.uniform(0.4, 1)
    )
    material.metallic = float(rng.random() < (0.08 if plain else 0.4))
    if maps or rng.random() < 0.25:
        slopes = np.stack(np.gradient(_pattern(rng)), -1) * rng.uniform(0.5, 4) * (rng.random() < 0.5 or not maps)
        normals = np.dstack([slopes, np.ones(slopes.shape[:2])])
        material.normal_texture = rt.Texture(rt.Image(0.5 + 0.5 * normals / np.linalg.norm(normals, axis=2)[..., None]))
        shades = np.dstack([np.ones((256, 256)), 1 - rng.uniform(0, 0.5) * _pattern(rng), np.ones((256, 256))])
        material.metallic_roughness_texture = rt.Texture(rt.Image(shades))
    if finish == "polished" and delta:
        return rt.Material(
            color=_colour(rng, 1, 0.3),
            transmission=1,
            thickness=float(rng.random() < 0.6),
            roughness=rng.choice([0, 0, 0.2]),
        )
    if finish == "polished" and rng.random() < 0.4:
        material.roughness, material.metallic_roughness_texture = 0, None
    return material


def _slab(scene: rt.Scene, material: rt.Material, low: np.ndarray, high: np.ndarray) -> None:
    scene.add(primitives.box(high - low), material, compose((low + high) / 2))


def _build(scene: rt.Scene, rng: Random, size: np.ndarray, setting: str, paints: list[rt.Material]) -> None:
    """A floor, and unless it is open or a studio walls and a ceiling. An opening is a hole between four slabs."""
    holed: Any = rng.choice([0, 1, 3, 4, 5], rng.integers(1, 3)) if setting in ("windows", "sunlit") else []
    bare = setting in ("studio", "open")
    for face in [2] if bare else range(6):
        axis, side = divmod(face, 2)
        low, high = size * (-0.5, 0, -0.5) - 0.1, size * (0.5, 1, 0.5) + 0.1
        low[axis], high[axis] = (high[axis] - 0.1, high[axis]) if side else (low[axis], low[axis] + 0.1)
        paint = paints[0 if face == 2 else rng.integers(1, 3)]
        is_roof = setting == "yard" and face == 3
        for across in [other for other in range(3) if other != axis] if face in holed or is_roof else []:
            width = rng.uniform(0.35, 0.8) if is_roof else rng.uniform(0.15, 0.5)
            start, end = low[across] + (high - low)[across] * (
                rng.uniform(0.1, 0.9) * (1 - width) + np.array([0, width])
            )
            _slab(scene, paint, low, np.where(np.arange(3) == across, start, high))
            _slab(scene, paint, np.where(np.arange(3) == across, end, low), high)
            low[across], high[across] = start, end
        if not (face in holed or is_roof):
            _slab(scene, paint, low * (1 + 3 * bare), high * (1 + 3 * bare))
    if setting in ("lamps", "panel", "sunlit") and rng.random() < 0.3:  # a thin partition, with darkness behind it
        scene.add(primitives.box((0.01, size[1], size[2] * 0.7)), paints[1], compose((0, size[1] / 2, size[2] * 0.15)))


@functools.cache
def _shapes() -> list[rt.Mesh]:
    knots = [knot_of(6000, seed) for seed in (5, 6, 7)]
    y, x = np.indices((40, 120)) / [[[39]], [[119]]] - 0.5
    corners = np.arange(40 * 120).reshape(40, 120)
    a, b, c, d = (part.ravel() for part in (corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]))
    folds = np.stack([x, y, 0.04 * (0.7 - y) * np.sin(45 * x + 3 * np.sin(9 * x))], -1).reshape(-1, 3)
    curtain = rt.Mesh(folds, np.column_stack([a, b, c, a, c, d]).reshape(-1, 3))
    made = [primitives.box(), primitives.box(), primitives.sphere(0.5, 32), primitives.sphere(0.5, 32), curtain]
    made += [primitives.cylinder(segments=32), primitives.cone(segments=32), primitives.torus(segments=32)]
    return made + [rt.Mesh(0.3 * vertices, faces) for vertices, faces in knots]


def _furnish(scene: rt.Scene, rng: Random, size: np.ndarray, paints: list[rt.Material]) -> np.ndarray:
    """Returns where things stand."""
    places = rng.uniform(-0.35, 0.35, (rng.integers(7, 30), 3)) * size * (1, 0, 1)
    for number, place in enumerate(places):
        paint, kind, turn = paints[number % len(paints)], rng.random(), euler_rotation((0, rng.uniform(0, 360), 0))
        if kind < 0.2:  # a table or a rail
            top, leg = np.exp(rng.uniform([-0.5, -1, -2], [0.6, 0.6, 0])), rng.uniform(0.015, 0.12)
            scene.add(_shapes()[0], paint, compose(place + top[1] * UP, turn, (top[0], 0.05, top[2])))
            for along in np.linspace(-0.45, 0.45, rng.integers(2, 8)):
                foot = compose(place, turn) @ compose((along * top[0], top[1] / 2, 0), scale=(leg, top[1], leg))
                scene.add(_shapes()[5], paint, foot)
        elif kind < 0.3:  # a column
            scene.add(_shapes()[5], paint, compose(place + size[1] / 2 * UP, scale=(0.25, size[1], 0.25)))
        else:
            scale = np.exp(rng.uniform(-1.6, 0.3) + rng.normal(0, 0.25, 3) * (rng.random() < 0.5))
            lift = scale[1] * 0.45 + (rng.random() < 0.2) * rng.uniform(0, 1.5)
            turn = euler_rotation(rng.uniform(0, 360, 3)) if rng.random() < 0.3 else turn
            scene.add(_shapes()[rng.integers(len(_shapes()))], paint, compose(place + lift * UP, turn, scale))
    return places


def _light(scene: rt.Scene, rng: Random, size: np.ndarray, setting: str) -> None:
    def somewhere(lowest: float) -> np.ndarray:
        return rng.uniform([-0.47, lowest, -0.47], [0.47, 0.97, 0.47]) * size

    if setting == "studio":
        scene.environment, scene.environment_rotation = str(rng.choice(["studio", "sky"])), rng.uniform(0, 360)
    if setting == "open":
        scene.environment = (_colour(rng, 1, 0.2), _colour(rng, 1, 0.2), "studio", "sky")[rng.integers(4)]
    if setting in ("windows", "yard", "sunlit"):
        scene.environment = _colour(rng, rng.uniform(2, 10), 0.35)
    if setting in ("yard", "sunlit"):
        direction = rng.normal(0, 0.4 if setting == "yard" else 1.5, 3) * (1, 0, 1) - (0, 1, 0)
        scene.add(rt.Light.sun(direction, color=_colour(rng, 1, 0.3), intensity=np.exp(rng.uniform(0.5, 3.2))))
    for _ in range(rng.integers(2, 5) if setting in ("windows", "lamps") else 0):
        scene.add(rt.Light.point(somewhere(0.2), color=_colour(rng, 1, 0.7), intensity=np.exp(rng.uniform(-3, 1.5))))
    for _ in range({"lamps": int(rng.integers(1, 12)), "panel": 1}.get(setting, 0)):
        side = np.exp(rng.uniform(-2.3, 0.2))
        glow = rt.Material(color=(0, 0, 0), specular=0, emission=_colour(rng, rng.uniform(1, 6) / side**2, 0.5))
        turn = euler_rotation((180, 0, 0) if rng.random() < 0.75 else rng.uniform(0, 360, 3))
        scene.add(primitives.plane(side), glow, compose(somewhere(0.8), turn))
