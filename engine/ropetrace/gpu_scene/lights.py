"""The tables of local lights (emissive triangles, point and spot lights) with their tree, and of suns."""

import numpy as np

from ropetrace.gpu import structs
from ropetrace.gpu_scene.arena import NOTHING, Arena
from ropetrace.gpu_scene.emitters import Emitters
from ropetrace.gpu_scene.inputs import LightInputs
from ropetrace.scene import Light
from ropetrace.trees import lights as light_tree

structs.declare("LightCluster", light_tree.LIGHT_CLUSTER)
EMITTER = structs.declare(
    "Emitter",
    [
        ("corner", "f4", 3),
        ("rank", "i4"),  # among the tree's leaves; −1 if it has no area
        ("edge1", "f4", 3),
        ("material", "i4"),
        ("edge2", "f4", 3),
        ("instance", "i4"),
        ("face", "i4"),
    ],
)
PUNCTUAL = structs.declare(
    "PunctualLight",
    [
        ("position", "f4", 3),
        ("radius", "f4"),
        ("intensity", "f4", 3),
        ("inverse_range", "f4"),
        ("cone", "f4", 4),  # a spot's falloff is the square of dot(cone, (direction, 1)), held between 0 and 1
    ],
)
SUN = structs.declare(
    "Sun", [("towards", "f4", 3), ("cap_height", "f4"), ("irradiance", "f4", 3), ("cumulative_share", "f4")]
)

_HARD_SUN = 1.5  # degrees: a smaller sun leaves too little noise to be worth filtering


class Lights:
    inputs: LightInputs
    emitters: np.ndarray  # the tables, as they were uploaded
    punctual: np.ndarray
    suns: np.ndarray

    def __init__(self, tables: Arena) -> None:
        self._tables = tables
        self._blocks = [NOTHING] * 4
        self._known: dict[tuple[int, bytes], tuple[tuple, np.ndarray]] = {}  # by a light's stamp and its transform

    def update(self, lights: list[tuple[Light, np.ndarray]], emitters: Emitters) -> None:
        """`lights` come with their transforms to scene space."""
        lit = [(light, matrix) for light, matrix in lights if light.intensity * max(light.color) > 0]
        suns = [(light, matrix) for light, matrix in lit if light.kind == "sun"]
        keyed = [((light.stamp, matrix.tobytes()), light, matrix) for light, matrix in lit if light.kind != "sun"]
        self._known = {key: self._known.get(key) or _punctual_light(light, matrix) for key, light, matrix in keyed}
        punctual = [self._known[key] for key, _, _ in keyed]
        rows, bounds = _emitter_rows(emitters)
        bounds = np.vstack([bounds, *(bound for _, bound in punctual)])

        # Local lights are numbered with the emitters first.
        local = np.flatnonzero(bounds[:, 10] > 0)
        clusters, root = np.zeros((0, 2), light_tree.LIGHT_CLUSTER), -1
        if len(local):
            clusters, root, ranks = light_tree.build(bounds[local], local)
            rows["rank"][local[local < len(rows)]] = ranks[local < len(rows)]
        self.emitters, self.suns = rows, _sun_rows(suns)
        self.punctual = np.array([row for row, _ in punctual], PUNCTUAL)
        for index, table in enumerate((self.emitters, self.punctual, self.suns, clusters)):
            self._blocks[index] = self._tables.replace(self._blocks[index], table)

        pair = clusters[0] if len(local) == 2 else np.ones(2, light_tree.LIGHT_CLUSTER)
        emitter, point, sun, cluster = (block.first for block in self._blocks)
        self.inputs = LightInputs(
            first_emitter=emitter,
            first_punctual_light=point,
            first_sun=sun,
            first_cluster=cluster,
            light_root=root,
            pair_links=pair["link"].tolist(),
            pair_chance=float(pair["intensity"][0] / pair["intensity"].sum()),
            emitter_count=len(rows),
            local_light_count=len(local),
            sun_count=len(suns),
            emitters_are_small=emitters.small,
            local_light_is_hard=len(local) == len(punctual) == 1 and punctual[0][0][1] == 0,
            sun_is_hard=len(suns) == 1 and suns[0][0].angle < _HARD_SUN,
            EMITTERS=bool((rows["rank"] >= 0).any()),
            TEXTURED_EMITTERS=emitters.textured,
            PUNCTUAL_LIGHTS=len(punctual) > 0,
            LIGHT_TREE=len(local) > 1 and not (not punctual and _is_one_panel(emitters)),
            SUNS=len(suns) > 0,
        )


def _is_one_panel(emitters: Emitters) -> bool:
    """Whether they are just two triangles that share an edge and face the same way."""
    if len(emitters.corners) != 2:
        return False
    first, second = emitters.corners
    normals = [np.cross(b - a, c - a) for a, b, c in emitters.corners]
    aligned = normals[0] @ normals[1] > 0.999 * np.linalg.norm(normals, axis=1).prod()
    return bool(aligned and (first[:, None] == second).all(2).sum() == 2)


def _direction(light: Light, matrix: np.ndarray) -> np.ndarray:
    turned = matrix[:3, :3] @ light.direction
    length = np.linalg.norm(turned)
    return turned / length if length > 0 else np.array(light.direction)


def _emitter_rows(emitters: Emitters) -> tuple[np.ndarray, np.ndarray]:
    """The table, and each row's bounds as the light tree takes them."""
    rows = np.zeros(len(emitters.faces), EMITTER)
    a, b, c = emitters.corners.transpose(1, 0, 2)
    rows["corner"], rows["edge1"], rows["edge2"], rows["rank"] = a, b - a, c - a, -1
    rows["material"], rows["instance"], rows["face"] = emitters.materials, emitters.instances, emitters.faces
    normals = np.cross(b - a, c - a)
    lengths = np.linalg.norm(normals, axis=1)
    axes = normals / np.maximum(lengths, 1e-300)[:, None]
    box = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return rows, np.column_stack([*box, axes, np.pi * emitters.two_sided, emitters.radiances * lengths / 2])


def _punctual_light(light: Light, matrix: np.ndarray) -> tuple[tuple, np.ndarray]:
    position, axis = matrix[:3, :3] @ light.position + matrix[:3, 3], _direction(light, matrix)
    intensity = np.multiply(light.color, light.intensity)
    cone, spread = (0, 0, 0, 1), np.pi
    if light.kind == "spot":  # the falloff that KHR_lights_punctual recommends
        inner, outer = np.cos(np.radians([light.inner_angle, light.outer_angle]))
        scale = 1 / max(inner - outer, 1e-3 * (1 - outer), 1e-7)
        cone, spread = (*(axis * scale), -outer * scale), np.radians(light.outer_angle + 0.1) - np.pi / 2
    row = (position, light.radius, intensity, 1 / light.range if light.range else 0, cone)
    # The tree's estimate on a narrow spot's axis is only the sine of its angle.
    estimate = intensity.mean() / np.cos(min(spread, 0))
    return row, np.array([*(position - light.radius), *(position + light.radius), *axis, spread, estimate])


def _sun_rows(suns: list[tuple[Light, np.ndarray]]) -> np.ndarray:
    rows = np.zeros(len(suns), SUN)
    for row, (light, matrix) in zip(rows, suns, strict=True):
        row["towards"], row["irradiance"] = -_direction(light, matrix), np.multiply(light.color, light.intensity)
        row["cap_height"] = 2 * np.sin(np.radians(light.angle) / 4) ** 2
    shares = np.cumsum(rows["irradiance"].sum(1, float))
    rows["cumulative_share"] = shares / shares[-1:]
    return rows
