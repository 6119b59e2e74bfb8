"""`ropetrace capture`"""

import argparse
import contextlib
import functools
import time
from pathlib import Path
from typing import Any

from ropetrace.capture import jobs, trainers
from ropetrace.capture.folder import RESERVED
from ropetrace.capture.index import nerfstudio_warnings
from ropetrace.capture.inputs import check_nesting, find_models
from ropetrace.capture.layouts import LAYOUTS, MOST_VIEWS, Layout
from ropetrace.capture.model import capture_model
from ropetrace.capture.recipe import COLOR_FORMATS, DEFAULT_SIZE, DEPTH_FORMATS, METHODS, Recipe
from ropetrace.capture.run import run_shared
from ropetrace.cli import parser as parse
from ropetrace.cli import scene_options
from ropetrace.cli.batches import FAILURES, about, check_batch_layers, list_failures, say, workers_for
from ropetrace.cli.progress import progress_bar, resumable
from ropetrace.errors import InputError, one_line
from ropetrace.formats import files
from ropetrace.formats.camera_files import colmap_writing, read_cameras
from ropetrace.gpu import adapters
from ropetrace.render.layer_names import check_layers
from ropetrace.scene import Camera, checks
from ropetrace.scene.camera import PROJECTIONS
from ropetrace.scene.settings import TONEMAPS

HELP = "render colour, depth and id data sets from many models and views"

_LAYOUT_FLAGS = ("layout", "views", "azimuth", "elevation", "distance", "fov", "projection", "ortho")
_MODELS_A_WORKER = 8  # fewer do not repay a worker's start


class _ListDevices(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from ropetrace.gpu.context import driver_of

        print("\n".join(adapters.describe(driver_of)) or "EGL lists no device")
        parser.exit()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="a model, a scene file, a folder, a quoted glob or @list.txt")
    add("-o", "--output", type=Path, required=True, metavar="DIR")
    add("--root", type=Path, metavar="DIR", help="the folder that the models' names are relative to")
    add("--layers", default="color,depth", metavar="A,B", help="color,depth by default; also normal, node, alpha, ...")
    add("--normalize", action="store_true", help="fit each model to the unit sphere, and record the transform")
    add("--method", choices=METHODS, help="how depth and ids are found; by default whichever is likely to be quicker")
    add("--at", type=float, metavar="SECONDS", help="of an animation; by default models are at rest")
    add("--clip", action="append", metavar="NAME", help="which clip plays, by name or number; repeat it for several")
    add("--fps", type=float, metavar="N", help="of numbered models, such as frame_%%03d.obj; 24 by default")
    add("--overwrite", action="store_true", help="redo what is finished, and replace another model's capture")
    add("--devices", action=_ListDevices, nargs=0, help=f"list the devices that {adapters.VARIABLE} can name")
    add = parser.add_argument_group("views").add_argument
    add("--views", type=int, metavar="N", help="12 by default")
    add("--layout", choices=LAYOUTS, help="sphere by default; with --ground, views keep above it")
    add("--azimuth", type=_angles, metavar="DEG,...", help="0 is on +z and 90 on +x")
    add("--elevation", type=_angles, metavar="DEG,...", help="a ring at each")
    add("--distance", type=float, metavar="D", help="from the model's centre; by default all of it is seen")
    add("--fov", type=float, metavar="DEG", help="vertical; 40 by default")
    add("--projection", choices=PROJECTIONS)
    add("--ortho", type=float, metavar="HEIGHT", help="orthographic views of this height")
    add("--cameras", type=Path, metavar="FILE", help="a transforms.json, a COLMAP model, or a list of K, R, t")
    add(
        "--original-frame",
        action="store_true",
        help="undo the applied_transform and applied_scale of a transforms.json",
    )
    add = parser.add_argument_group("files").add_argument
    add("--depth-format", choices=DEPTH_FORMATS, default="npy")
    add("--depth-scale", type=float, metavar="UNITS", help="scene units for each step of png16; 0.001 by default")
    add("--color-format", choices=COLOR_FORMATS, default="png")
    add("--transparent", action="store_true", help="colour with alpha in the place of the background")
    add("--point-cloud", action="store_true", help="fuse the views into points.ply")
    add("--voxel", type=float, metavar="SIZE", help="keep one point in each cube of this side")
    add("--contact-sheet", action="store_true", help="write contact_sheet.png")
    add("--colmap", action="store_true", help="also write sparse/0, with seed points for Gaussian splatting")
    add("--test-every", type=int, metavar="N", help="hold out the views 0, N, 2N, ... for testing")
    add = parser.add_argument_group("colour").add_argument
    add("--spp", type=int, metavar="N", help="samples for each traced pixel")
    add("--exposure", type=parse.exposure, metavar="EV", help="in stops, or auto, which meters the first view")
    add("--tonemap", choices=TONEMAPS)
    scene_options.add_model_arguments(parser)
    scene_options.add_light_arguments(parser)
    scene_options.add_worker_arguments(parser)


def run(options: argparse.Namespace) -> int:
    start, recipe, output = time.perf_counter(), _recipe(options), options.output.absolute()
    jobs.check_workers(options.workers, options.scheduler)
    models = find_models(options.inputs, options.root, options.output)
    check_nesting(models, RESERVED | {name.partition("/")[0] for name in trainers.file_names(recipe)}, FAILURES)
    scene_options.warn(nerfstudio_warnings(recipe))
    files.make_folder(options.output)
    files.check_writable(output / FAILURES)

    given = options.workers is not None or options.scheduler is not None
    workers = options.workers if given else workers_for(len(models), _MODELS_A_WORKER)
    failures: dict[str, str] = {}
    rendered = kept = 0
    with resumable(), progress_bar("Capturing") as progress:
        where = {"workers": workers, "scheduler": options.scheduler}
        work = functools.partial(capture_model, recipe, output)
        outcomes = run_shared(work, models, recipe.view_count, overwrite=options.overwrite, progress=progress, **where)
        with contextlib.closing(outcomes):
            for outcome in outcomes:
                if outcome.error:
                    failures[outcome.item.name] = about(outcome.item.file, outcome.error)
                    say(failures[outcome.item.name])
                    continue
                rendered += outcome.result.rendered
                kept += outcome.result.views - outcome.result.rendered
                for warning in outcome.result.warnings:
                    say(f"warning: {about(outcome.item.file, warning)}")
    counts = f"{len(models) - len(failures)} of {len(models)} models, {rendered} views rendered, {kept} kept"
    print(f"{one_line(options.output)}: {counts}, {time.perf_counter() - start:.1f} s")
    return list_failures(output / FAILURES, failures, len(models), "models")


def _recipe(options: argparse.Namespace) -> Recipe:
    given = {name: value for name, value in vars(options).items() if value is not None}
    layers = check_layers(options.layers)
    options.ground = options.ground or options.shadow_catcher
    scene_options.take_transparent(options)
    if options.transparent:
        options.background = None  # the recipe has one way to say it
    settings, lighting = scene_options.checked_overrides(options)  # once, rather than for each model
    if options.clip:
        settings.setdefault("at", 0.0)
    size = options.size
    _check_combinations(options, layers)
    layout = None
    if options.cameras is None:
        projection = options.projection or ("perspective" if options.ortho is None else "orthographic")
        angles = (options.azimuth or (), options.elevation or ())
        fov = given.get("fov", Layout.fov)
        upper = options.ground and options.layout != "ring" and not any(angles)
        layout = Layout(options.layout, options.views, *angles, options.distance, fov, projection, options.ortho, upper)
        size = size or ((1024, 512) if projection == "equirectangular" else None)
    cameras: list[Camera] = []
    if not layout:
        cameras, size = read_cameras(
            options.cameras, size, original_frame=options.original_frame, warn=lambda line: scene_options.warn([line])
        )
    loading = scene_options.loading_options(options)
    if "models" in loading:
        loading["models"] = str(Path(loading["models"]).absolute())
    recipe = Recipe(
        layers=layers,
        size=size or DEFAULT_SIZE,
        layout=layout,
        cameras=tuple(cameras),
        builder=options.builder,
        predictor=options.predictor,
        depth_scale=given.get("depth_scale", 0.001 if options.depth_format == "png16" else 1.0),
        loading=loading,
        settings=settings,
        environment=lighting,
        **{name: getattr(options, name) for name in ("normalize", "method", "depth_format", "color_format", "voxel")},
        **{name: getattr(options, name) for name in ("transparent", "point_cloud", "contact_sheet", "ground")},
        shadow_catcher=options.shadow_catcher,
        colmap=options.colmap,
        test_every=options.test_every,
    )
    _check_views(recipe)
    return recipe


def _check_views(recipe: Recipe) -> None:
    check_batch_layers(recipe.layers, recipe.view_count)
    if recipe.view_count < 2 and recipe.test_every:
        raise InputError("--test-every would hold out the only view; ask for two or more")
    cameras = [Camera(projection=recipe.layout.projection)] if recipe.layout else recipe.cameras
    for camera in cameras if recipe.colmap else ():
        try:
            colmap_writing.lens_of(camera, recipe.size)
        except InputError as error:
            raise InputError(f"{error}; use other cameras, or leave out --colmap") from None


def _check_combinations(options: argparse.Namespace, layers: tuple[str, ...]) -> None:
    checks.optional(checks.positive())("--depth-scale", options.depth_scale)
    checks.optional(checks.positive())("--voxel", options.voxel)
    checks.optional(checks.integer(2, MOST_VIEWS))("--test-every", options.test_every)
    if options.colmap and "color" not in layers:
        raise InputError("--colmap describes colour images; add the layer color")
    if (options.builder, options.predictor) != (Recipe.builder, Recipe.predictor):
        from ropetrace.trees import BUILDERS, PREDICTORS  # slow to import, and this process may build nothing

        checks.choice(*BUILDERS)("--builder", options.builder)
        checks.choice(*PREDICTORS)("--predictor", options.predictor)
    placing = [f"--{flag}" for flag in _LAYOUT_FLAGS if getattr(options, flag) is not None]
    if options.cameras is not None and placing:
        raise InputError(f"--cameras and {placing[0]} both place the cameras; give one of them")
    if options.original_frame and options.cameras is None:
        raise InputError("--original-frame moves the cameras of a file; add --cameras")
    if options.ortho is not None and options.projection not in (None, "orthographic"):
        raise InputError(f"--ortho conflicts with --projection {options.projection}; give one of them")
    if options.depth_scale is not None and options.depth_format != "png16":
        raise InputError("--depth-scale is for 16-bit depth; add --depth-format png16")
    if options.voxel is not None and not options.point_cloud:
        raise InputError("--voxel thins the point cloud; add --point-cloud")
    if options.transparent and ("color" not in layers or options.color_format == "jpg"):
        raise InputError("--transparent needs the layer color, as png or exr; add it, or ask for the layer alpha")


def _angles(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of degrees such as 0,90,180") from None
