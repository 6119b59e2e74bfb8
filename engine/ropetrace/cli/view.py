"""`ropetrace view`"""

import argparse

from ropetrace.cli import scene_options
from ropetrace.scene import Settings

HELP = "open a scene in a window, to look round it and edit it"
_CAMERA_FLAGS = ("eye", "target", "fov", "ortho", "aperture", "focus")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scene_options.add_scene_arguments(parser, default="tavern")
    scene_options.add_light_arguments(parser)
    scene_options.add_view_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ropetrace.viewer import view

    # Here the size is the window's, which must not be saved as that of the scene's stills.
    size, options.size = options.size and Settings(size=options.size).size, None
    scene = scene_options.load_scene(options)
    camera = scene_options.choose_camera(scene, options)
    placed = any(getattr(options, flag) is not None for flag in _CAMERA_FLAGS)
    trees = {"builder": options.builder, "predictor": options.predictor}
    view(scene, camera if placed else None, size=size, name=options.source, **trees)
    return 0
