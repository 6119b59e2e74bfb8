"""A scene of objects at rest, and the steps that make one."""

import dataclasses
import gc
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ropetrace.errors import InputError
from ropetrace.formats.scene_file.fields import values_of
from ropetrace.generate import finishes
from ropetrace.generate.bodies import Body
from ropetrace.generate.cameras import reach_of_cameras
from ropetrace.generate.config import Config, count_in
from ropetrace.generate.distractors import draw_distractors
from ropetrace.generate.lighting import add_lights
from ropetrace.generate.models import Model
from ropetrace.generate.physics import drop
from ropetrace.generate.places import Place, add_backdrop, draw_place
from ropetrace.scene import Material, Node, Scene, Settings

SAMPLES = 4


@dataclass(frozen=True, eq=False)
class Pile:
    """`scene` is in metres with y up. Each of `objects` has its model's category, and its own frame is BOP's."""

    scene: Scene
    place: Place
    objects: dict[Node, Model]
    spheres: np.ndarray  # the centre and the radius of each object, and then of each distractor

    @property
    def positions(self) -> np.ndarray:
        """Of the objects."""
        return self.spheres[: len(self.objects), :3]

    @property
    def centre(self) -> np.ndarray:
        return np.asarray(np.median(self.positions, axis=0))

    @property
    def radius(self) -> float:
        """About the centre, of all but the few objects that rolled away."""
        reaches = np.linalg.norm(self.positions - self.centre, axis=1) + self.spheres[: len(self.objects), 3]
        return float(np.quantile(reaches, 0.8, method="lower"))


def make_scene(models: Sequence[Model], config: Config, rng: Generator) -> Pile:
    """Some of the models in a pile among distractors, with a backdrop and lights."""
    if not models:
        raise InputError("there is no model to make a scene of; give at least one")
    gc.collect()  # a scene's nodes hold each other, and its textures would pile up long before Python looked
    choosing, lighting, building = rng.spawn(3)  # so that a change to one step leaves the others as they were
    count = count_in(choosing, config.objects)
    # No model comes twice before all have come once.
    order = np.concatenate([choosing.permutation(len(models)) for _ in range(-(-count // len(models)))])
    pile = make_pile([models[index] for index in order[:count]], config, choosing)
    reach = reach_of_cameras(pile, config)
    add_lights(pile.scene, config, lighting, max(reach, 1.3 * pile.place.scale))
    walls = not isinstance(pile.scene.environment, Path)  # an image is there to be seen
    add_backdrop(pile.scene, pile.place, config, building, max(reach, 1.3 * pile.place.scale), walls)
    return pile


def make_pile(models: Sequence[Model], config: Config, rng: Generator) -> Pile:
    """One of each of these, and distractors, at rest in a scene that has nothing else yet."""
    bodies = [model.load().body for model in models]
    bodies += draw_distractors(config, rng, float(np.mean([body.radius for body in bodies])))
    place = draw_place(bodies, config, rng)
    poses = drop(bodies, place, rng, rng.uniform(*config.upright))
    scene = Scene(settings=Settings(size=config.size, spp=SAMPLES, backfaces="show", exposure="auto"))
    nodes: list[Node] = []
    for body, pose in zip(bodies, poses, strict=True):
        painted = len(nodes) < len(models) and config.paint == "all"
        painted = painted or (config.paint != "none" and _is_plain(body))
        nodes.append(scene.add(body.scene, finishes.plastic_or_metal(rng) if painted else None, pose, body.name))
    for node, model in zip(nodes, models, strict=False):
        node.category = model.category
    spheres = np.array([(*pose[:3, 3], body.radius) for body, pose in zip(bodies, poses, strict=True)])
    return Pile(scene, place, dict(zip(nodes, models, strict=False)), spheres)


def _is_plain(body: Body) -> bool:
    """Whether its file gave it no looks, as an STL file does not."""
    blank = values_of(Material())
    looks = (dataclasses.replace(material, name="") for material in body.scene.materials)
    return all(mesh.colors is None for _, mesh, _ in body.parts()) and all(values_of(each) == blank for each in looks)
