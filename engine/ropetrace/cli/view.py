"""`ropetrace view`"""

import argparse

from ropetrace.cli import scene_options

HELP = "open a scene in a window"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scene_options.add_scene_arguments(parser, default="tavern")
    scene_options.add_light_arguments(parser)
    scene_options.add_view_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ropetrace.viewer import view

    scene = scene_options.load_scene(options)
    view(scene, scene_options.choose_camera(scene, options))
    return 0
