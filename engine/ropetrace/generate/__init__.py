"""Labelled training data from a folder of models. `ropetrace generate` is these steps in turn."""

from ropetrace.generate.bodies import Body
from ropetrace.generate.cameras import draw_cameras, right_of
from ropetrace.generate.config import Config, read_config
from ropetrace.generate.distractors import draw_distractors
from ropetrace.generate.lighting import add_lights
from ropetrace.generate.models import Model, find_models
from ropetrace.generate.photos import Photo, photograph
from ropetrace.generate.physics import drop
from ropetrace.generate.piles import Pile, make_pile, make_scene
from ropetrace.generate.places import Place, add_backdrop, draw_place

__all__ = [
    "Body", "Config", "Model", "Photo", "Pile", "Place", "add_backdrop", "add_lights", "draw_cameras",
    "draw_distractors", "draw_place", "drop", "find_models", "make_pile", "make_scene", "photograph", "read_config",
    "right_of",
]  # fmt: skip
