"""`ropetrace info`"""

import argparse
import json

from ropetrace.cli import scene_options
from ropetrace.scene.summary import summary

HELP = "count what a scene holds; needs no OpenGL"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scene_options.add_scene_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(options: argparse.Namespace) -> int:
    figures = summary(scene_options.load_scene(options))
    if options.json:
        print(json.dumps(figures))
        return 0
    warnings, bounds = figures.pop("warnings"), figures.pop("bounds")
    for name, count in figures.items():
        print(f"{name:<11}{count:,}")
    corners = ["(" + ", ".join(f"{x:.6g}" for x in corner) + ")" for corner in bounds or ()]
    print(f"{'bounds':<11}{' to '.join(corners) or 'none'}")
    scene_options.warn(warnings)
    return 0
