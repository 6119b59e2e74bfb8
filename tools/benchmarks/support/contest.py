"""One scene that ropetrace, Mitsuba and Cycles render alike, and its converged image."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import ropetrace as rt
from benchmarks.support import converged, scenes
from benchmarks.support.peers import CYCLES, PEERS
from ropetrace import cache
from ropetrace.formats.exr import read_exr
from ropetrace.scene.transform import transform_points

Part = tuple[rt.Material, dict[str, np.ndarray]]

BOUNCES = 2
SIZE, SQUARE = (256, 144), (192, 192)
TRUE_SPP, TRUE_RUNS = 256, 8  # the converged image is the mean of several runs, which bounds Mitsuba's memory
_PEERS = {"Mitsuba": (PEERS, "mitsuba_images"), "Cycles + OIDN": (CYCLES, "cycles_images")}


@dataclass(frozen=True)
class Contest:
    name: str
    scene: rt.Scene
    given_truth: np.ndarray | None

    @classmethod
    def of(cls, argument: str, glossy: bool = False) -> "Contest":
        """An EXR file beside the scene, of the same name, is taken for its converged image and sets the size.

        A `glossy` contest keeps the materials' gloss and metal, which only Cycles is given.
        """
        scene, source = scenes.load(argument), Path(scenes.split(argument)[0])
        beside = source.with_suffix(".exr")
        truth = read_exr(beside) if source.is_file() and beside.is_file() else None
        size = SQUARE if scene.settings.size[0] == scene.settings.size[1] else SIZE
        scene.settings = rt.Settings(size=size if truth is None else (truth.shape[1], truth.shape[0]), bounces=BOUNCES)
        _simplify(scene, glossy)
        return cls(scenes.name_of(argument), scene, truth)

    @functools.cached_property
    def truth(self) -> np.ndarray:
        if self.given_truth is not None:
            return self.given_truth

        def render() -> np.ndarray:
            return self.render("Mitsuba", [TRUE_SPP] * TRUE_RUNS, tries=1, first_seed=1)[0].mean(0)

        return converged.kept(self.name, [self.digest, TRUE_SPP, TRUE_RUNS], render)

    @property
    def digest(self) -> str:
        return cache.key_of(*self.arrays, *map(np.ascontiguousarray, self.arrays.values()))

    def render(self, peer: str, spps: Sequence[int], tries: int, first_seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """An image for each number of samples, and its least time. Loading does not count."""
        environment, script = _PEERS[peer]
        found = environment.call(script, spps=spps, tries=tries, first_seed=first_seed, **self.arrays)
        return found["images"], found["seconds"]

    @functools.cached_property
    def arrays(self) -> dict[str, Any]:
        """What the scripts of the peers read. Instances are moved to the world and merged, which suits both best."""
        scene, size = self.scene, self.scene.settings.size
        camera, materials = scene.camera(aspect=size[0] / size[1]), list(scene.materials)
        if camera.projection != "perspective" or camera.calibration or camera.aperture:
            raise ValueError(f"{self.name}: the peers get only a pinhole camera")
        arrays: dict[str, Any] = {
            "size": size,
            "bounces": BOUNCES,
            "environment": scene.environment,
            "eye": camera.eye,
            "axes": camera.axes(),
            "fov": camera.fov,
            "colors": [material.color for material in materials],
            "emissions": [material.emission for material in materials],
            "finishes": [(material.metallic, material.roughness, material.specular) for material in materials],
            "points": np.reshape(list(_lights(scene, "point")), (-1, 2, 3)),
            "suns": np.reshape(list(_lights(scene, "sun")), (-1, 2, 3)),
            "part_materials": [],
        }
        for number, material in enumerate(materials):
            if material.color_texture:
                arrays[f"texture_{number}"] = material.color_texture.image.pixels()
        for number, (material, part) in enumerate(_merged(_parts(scene))):
            arrays["part_materials"].append(materials.index(material))
            arrays |= {f"{name}_{number}": array for name, array in part.items()}
        return arrays


def _simplify(scene: rt.Scene, glossy: bool) -> None:
    """Keep only what means the same to all three: Lambert surfaces, points, suns and a constant environment."""

    @functools.cache
    def plain(old: rt.Material) -> rt.Material:
        new = scenes.matte(*old.color, old.color_texture and rt.Texture(old.color_texture.image))
        new.emission = old.emission
        if glossy:
            new.metallic, new.roughness, new.specular = old.metallic, old.roughness, old.specular
        return new

    for node in scene.nodes:
        node.materials = tuple(map(plain, node.materials))
        if node.mesh is not None and node.mesh.colors is not None:
            node.mesh.colors = None
        if light := node.light:
            kind = "sun" if light.kind == "sun" else "point"
            kept = {name: getattr(light, name) for name in ("color", "intensity", "position", "direction")}
            node.light = rt.Light(kind, **kept)
    if not isinstance(scene.environment, tuple):
        scene.environment = (0, 0, 0)
    scene.environment_intensity = 1


def _lights(scene: rt.Scene, kind: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The position or the direction, and the coloured intensity."""
    for node, matrix in scene.placed():
        if (light := node.light) and light.kind == kind:
            way = matrix[:3, :3] @ light.direction
            place = way / np.linalg.norm(way) if kind == "sun" else transform_points(matrix, light.position)
            yield place, np.multiply(light.color, light.intensity)


def _merged(parts: Iterator[Part]) -> Iterator[Part]:
    groups: dict[tuple[Any, ...], list[dict[str, np.ndarray]]] = {}
    for material, part in parts:
        groups.setdefault((material, *part), []).append(part)
    for (material, *names), group in groups.items():
        first = 0
        for part in group:
            part["faces"] += first
            first += len(part["vertices"])
        yield material, {name: np.concatenate([part[name] for part in group]) for name in names}


def _parts(scene: rt.Scene) -> Iterator[Part]:
    for node, matrix in scene.placed():
        if (mesh := node.mesh) is None:
            continue
        arrays = {"vertices": transform_points(matrix, mesh.vertices)}
        if mesh.normals is not None and mesh.normals.any(1).all():
            normals = mesh.normals @ np.linalg.inv(matrix[:3, :3])
            arrays["normals"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        if mesh.uv is not None:
            arrays["uv"] = mesh.uv
        faces = mesh.faces[:, ::-1] if np.linalg.det(matrix) < 0 else mesh.faces
        slots = np.zeros(len(faces), int) if mesh.slots is None else mesh.slots.clip(max=len(node.materials) - 1)
        for slot in np.unique(slots):
            used, corners = np.unique(faces[slots == slot], return_inverse=True)
            part = {name: array[used].astype(np.float32) for name, array in arrays.items()}
            yield node.materials[slot], part | {"faces": corners.reshape(-1, 3).astype(np.int32)}
