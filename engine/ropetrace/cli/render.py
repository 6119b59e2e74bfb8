"""`ropetrace render`"""

import argparse
from pathlib import Path

import ropetrace
from ropetrace.cli import scene_options
from ropetrace.cli.progress import progress_bar
from ropetrace.errors import InputError
from ropetrace.formats import files, frames

HELP = "render a scene to an image, with no window"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scene_options.add_scene_arguments(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="a .png, .jpg, .webp, .exr or .npz file")
    add("--spp", type=int, metavar="N", help="samples for each traced pixel")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this much tracing")
    add("--layers", default="color", metavar="A,B", help="for EXR and NPZ: color, alpha, depth, normal, node, ...")
    scene_options.add_light_arguments(parser)
    scene_options.add_view_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ropetrace.render.layers import check_layers

    output, layers = options.output, check_layers(options.layers)
    if not frames.holds_layers(output) and layers != ("color",):
        raise InputError(f"{output}: a picture holds only the colour; write the other layers to .exr or .npz")
    files.check_writable(output)
    scene = scene_options.load_scene(options)
    camera = scene_options.choose_camera(scene, options)
    with ropetrace.Renderer(scene, options.builder) as renderer, progress_bar("Rendering") as progress:
        frame = renderer.render(
            camera=camera, layers=layers, spp=options.spp, time_limit=options.time_limit, progress=progress
        )
    frame.save(output)
    scene_options.warn([*scene.warnings, *renderer.warnings])
    samples = f", {frame.stats['spp']} spp" if "spp" in frame.stats else ""
    print(f"{output}: {frame.size[0]}x{frame.size[1]}{samples}, {frame.stats['seconds']:.2f} s")
    return 0
