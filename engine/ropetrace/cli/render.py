"""`ropetrace render`"""

import argparse
from pathlib import Path

import ropetrace
from ropetrace import interrupts
from ropetrace.cli import priorities, scene_options, sequence
from ropetrace.cli.progress import progress_bar
from ropetrace.cli.shots import viewpoint
from ropetrace.errors import InputError
from ropetrace.formats import files, frames, video
from ropetrace.formats.numbering import Pattern
from ropetrace.formats.rescue import write_or_rescue

HELP = "render a scene to an image, a sequence or a video, with no window"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scene_options.add_scene_arguments(parser)
    add = parser.add_argument
    about = "a .png, .jpg, .webp, .exr or .npz file; numbered ones, as in out/%%04d.png; or a .gif or .mp4"
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=about)
    add("--spp", type=int, metavar="N", help="samples for each traced pixel")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this much tracing")
    add("--noise", type=float, metavar="SHARE", help="stop at this mean error of a pixel; 0.01 is 1%% of white")
    add("--denoise", action=argparse.BooleanOptionalAction, help="by Open Image Denoise; best with --mode reference")
    about = "also write the images on the way: to a folder, as steps/%%04d.png, or by default beside the output"
    add("--checkpoints", nargs="?", const="", metavar="PLACE", help=about)
    add("--transparent", action="store_true", help="the same as --background transparent")
    add("--layers", default="color", metavar="A,B", help="for EXR and NPZ: color, alpha, depth, normal, node, ...")
    scene_options.add_light_arguments(parser)
    scene_options.add_view_arguments(parser)
    add = parser.add_argument_group("animation").add_argument
    add("--at", type=float, metavar="SECONDS", help="the time of a still, or of a sequence's first frame")
    add("--clip", action="append", metavar="NAME", help="which clip plays, by name or number; repeat it for several")
    add("--frames", type=int, metavar="N", help="by default, as many as the clip lasts")
    add("--fps", type=float, metavar="N", help="frames a second; 24 unless the scene says otherwise")
    add("--shutter", type=float, metavar="SHARE", help="of a frame's time, for motion blur; film uses 0.5")
    add("--turntable", action="store_true", help="carry the camera once around the scene")
    add("--spin", action="store_true", help="turn the model once, and leave the camera, the floor and the light")
    scene_options.add_worker_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ropetrace.render.layer_names import check_layers
    from ropetrace.render.post import oidn

    if options.denoise:
        oidn.load()
    output, layers = options.output, check_layers(options.layers)
    _check_shot(options)
    if (video.is_video(output) or not frames.holds_layers(output)) and layers != ("color",):
        raise InputError(f"{output}: a picture holds only the colour; write the other layers to .exr or .npz")
    if video.is_video(output) or Pattern.of(output) or options.frames is not None or options.turntable or options.spin:
        if options.checkpoints is not None:
            raise InputError("--checkpoints shows how one still comes about; leave it out for a sequence")
        return sequence.run(options)
    if options.workers or options.scheduler is not None:
        raise InputError("workers share the frames of a sequence; give --frames, or leave them out")
    files.check_writable(output)
    numbered = None if options.checkpoints is None else priorities.checkpoint_files(options.checkpoints, output)
    scene = scene_options.load_scene(options)
    if options.clip or options.shutter:
        scene.settings.at = scene.settings.at or 0.0
    camera = viewpoint(scene, options)
    scene_options.warn(priorities.without_effect(options, scene.settings))
    with (
        ropetrace.Renderer(scene, options.builder, options.predictor) as renderer,
        interrupts.first_one_deferred() as stop,
    ):
        with progress_bar("Rendering") as progress:
            wishes = {name: getattr(options, name) for name in ("spp", "time_limit", "noise", "priority")}
            wishes |= {"camera": camera, "layers": layers, "progress": progress, "stop": stop}
            wishes["next_at"] = None if scene.settings.at is None else scene.settings.at + 1 / scene.settings.fps
            if numbered is None:
                frame = renderer.render(**wishes)
            else:
                for number, frame in enumerate(renderer.progressive(**wishes), 1):
                    write_or_rescue(numbered.path(number), frame.save, ".exr")
                scene_options.warn(numbered.leftovers(number + 1))
        scene_options.warn([*scene.warnings, *renderer.warnings])
        renderer.close()  # making the picture needs memory too
        write_or_rescue(output, frame.save, ".exr")
        samples = {None: "", 0: ", part of one sample"}.get(spp := frame.stats.get("spp"), f", {spp} spp")
        print(f"{output}: {frame.size[0]}x{frame.size[1]}{samples}, {frame.stats['seconds']:.2f} s")
    return 0


def _check_shot(options: argparse.Namespace) -> None:
    if options.spin and options.turntable:
        raise InputError("--spin turns the model and --turntable the camera; give one of them")
    scene_options.take_transparent(options)
    if options.transparent and options.output.suffix.lower() in (".jpg", ".jpeg", ".gif", ".mp4"):
        raise InputError(f"{options.output}: this kind of file cannot be transparent; write .png, .webp or .exr")
