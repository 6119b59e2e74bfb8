"""Loading a model and making it ready for its views."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.capture.recipe import Recipe
from ropetrace.capture.sources import Sources, load_with_sources
from ropetrace.errors import FileError
from ropetrace.formats.readers import UP_AXES
from ropetrace.scene import Scene
from ropetrace.scene.material import TEXTURE_FIELDS
from ropetrace.scene.transform import compose, euler_rotation

# Without these, a renderer prepares nothing for shading.
_MATTE = {"specular": 0, "metallic": 0, "transmission": 0, "clearcoat": 0, "sheen_color": 0, "emission": 0}


@dataclass(frozen=True)
class Subject:
    scene: Scene
    centre: np.ndarray  # of the bounding sphere, in the captured world
    radius: float
    sources: Sources
    floor: float | None  # the height of the ground that was added
    placement: dict[str, Any]  # how the file's coordinates became the world's, for transforms.json


def stage(file: Path, recipe: Recipe) -> Subject:
    scene, sources = load_with_sources(file, **recipe.loading)
    scene.settings = scene.settings.override(**recipe.settings, backfaces="show", effects=())
    if scene.settings.at is not None:
        scene = scene.posed(scene.settings.at)
    centre, radius = _bounding_sphere(scene)
    if not radius > 0:
        raise FileError(f"{file}: it has no triangles to capture; export it as a mesh")
    to_world, normalization = compose(rotation=euler_rotation(UP_AXES[recipe.loading.get("model_up", "y")])), None
    if recipe.normalize:
        fit = compose(-centre / radius, scale=1 / radius)
        _rescale(scene, fit)
        normalization = {"center": centre.tolist(), "scale": 1 / radius, "matrix": (fit + 0.0).tolist()}
        to_world, centre, radius = fit @ to_world, np.zeros(3), 1.0
    floor = float(scene.add_ground(recipe.shadow_catcher).transform[1, 3]) if recipe.ground else None
    for name, value in recipe.environment.items():
        setattr(scene, name, value)
    if recipe.transparent:
        scene.background = "transparent"
    # A shadow catcher's alpha comes from the light.
    catches = "alpha" in recipe.layers and any(node.shadow_catcher for node in scene.nodes)
    if "color" not in recipe.layers and not catches:
        _drop_looks(scene, recipe.layers)
    placement = {"normalization": normalization, "model_to_world": (to_world + 0.0).tolist()}
    return Subject(scene, centre, radius, sources, floor, placement)


def _bounding_sphere(scene: Scene) -> tuple[np.ndarray, float]:
    """About the middle of the box, and through the farthest vertex. Backdrops are left out."""
    bounds = scene.bounds(backdrops=False)
    if bounds is None:
        return np.zeros(3), 0.0
    centre, squared = bounds.mean(0), 0.0
    for node, matrix in scene.subject():
        if node.mesh is not None and node.mesh.element_count():
            offsets = matrix[:3, :3] @ node.mesh.drawn_vertices().T + (matrix[:3, 3] - centre)[:, None]
            squares = (offsets * offsets).sum(0)
            if np.any(padding := node.mesh.padding()):
                squares = (np.sqrt(squares) + padding * np.linalg.norm(matrix[:3, :3], 2)) ** 2
            squared = max(squared, float(squares.max()))
    return centre, squared**0.5


def _rescale(scene: Scene, fit: np.ndarray) -> None:
    """What is measured in world units follows, so that the model looks as it did."""
    scale = fit[0, 0]
    for root in scene.roots:
        root.transform = fit @ root.transform
    for light in {node.light for node in scene.nodes if node.light and node.light.kind != "sun"}:
        light.intensity, light.radius = light.intensity * scale**2, light.radius * scale
        light.range = light.range and light.range * scale
    for material in scene.materials:
        material.attenuation_distance = material.attenuation_distance and material.attenuation_distance * scale


def _drop_looks(scene: Scene, layers: tuple[str, ...]) -> None:
    """No sky is made, and no image decoded that no layer reads."""
    scene.environment = None
    for material in scene.materials:
        kept = {"color_texture"} if "albedo" in layers or material.alpha_mode != "opaque" else set()
        kept |= {"normal_texture"} if "normal" in layers else set()
        for name, value in (_MATTE | dict.fromkeys(set(TEXTURE_FIELDS) - kept)).items():
            setattr(material, name, value)
