"""The flags that choose a scene and how it is rendered, which several commands share."""

import argparse
import dataclasses
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ropetrace.cli import parser as parse
from ropetrace.cli import priorities
from ropetrace.errors import InputError, one_line
from ropetrace.formats import load
from ropetrace.formats.files import check_readable
from ropetrace.resources import built_in_scenes
from ropetrace.scene import Camera, Scene, Settings, controls, turntable
from ropetrace.scene.product_shot import closely_framing, set_product_shot
from ropetrace.scene.settings import EFFECTS, TECHNIQUES, TONEMAPS
from ropetrace.scene.transform import IDENTITY

_ENVIRONMENT_FLAGS = ("env", "env_intensity", "env_rotation", "background")


def add_scene_arguments(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    about = f"a scene file, a model, or one of {', '.join(built_in_scenes())}"
    parser.add_argument("source", metavar="SCENE", nargs="?" if default else None, default=default, help=about)
    add_model_arguments(parser)


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    add("--model-up", choices=("y", "z"), default="y", help="z turns a model that lies on its side")
    add("--scene", metavar="NAME", help="which scene of a glTF file, by name or number")
    add("--variant", metavar="NAME", help="which material variant of a glTF file, by name or number")
    add("--models", metavar="FOLDER", help="where a Unity scene's missing meshes are, each named as its object is")


def add_light_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("light").add_argument
    add("--size", type=parse.size, metavar="WxH", help="in pixels, such as 1280x720")
    _add_controls(add, "light")
    add("--seed", type=int, metavar="N", help="one seed always gives one image; 0 by default")
    add("--builder", default="morton", metavar="NAME", help="how trees are built: morton, sah-kd or mass-kd")
    add("--predictor", default="kalman", metavar="NAME", help="of sah-kd's planes in motion: kalman, wiener or none")
    add("--env", type=parse.environment, metavar="ENV", help="an .hdr or .exr file, auto, sky, studio, none or R,G,B")
    add("--env-intensity", type=float, metavar="X", help="multiplies the environment's light")
    add("--env-rotation", type=float, metavar="DEG", help="about the vertical")
    add("--ground", action="store_true", help="add a floor that catches the model's shadow")
    add("--shadow-catcher", action="store_true", help="add a floor that shows only shadows, on the background")
    about = "what shows behind the scene: environment, transparent, white, black, R,G,B or an image"
    add("--background", type=parse.environment, metavar="WHAT", help=about)


def add_view_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("camera").add_argument
    add("--product-shot", action="store_true", help="frame, ground and light the model for a catalogue picture")
    add("--camera", metavar="NAME", help="one of the scene's cameras")
    add("--eye", type=parse.triple, metavar="X,Y,Z", help="where the camera stands")
    add("--target", type=parse.triple, metavar="X,Y,Z", help="by default the middle of the scene")
    add("--up", type=parse.triple, metavar="X,Y,Z", help="with --eye or --target; 0,1,0 by default")
    add("--fov", type=float, metavar="DEG", help="vertical")
    add("--ortho", type=float, metavar="HEIGHT", help="an orthographic view of this height")
    add("--aperture", type=float, metavar="RADIUS", help="of a thin lens, in scene units")
    add("--focus", type=float, metavar="DISTANCE", help="by default that of the target")
    add = parser.add_argument_group("look").add_argument
    _add_controls(add, "look")
    add("--without", metavar="A,B", help=f"switch off parts of fast mode: {', '.join(TECHNIQUES)}")
    add("--surface-shader", metavar="FILE", help="GLSL that changes what surfaces are made of, for all rays")
    about = "a value for a uniform of your shaders, such as level=0.25 or tint=1,0,0; repeat it for each"
    add("--uniform", dest="uniforms", action="append", type=parse.uniform, metavar="NAME=VALUE", help=about)
    add("--exposure", type=parse.exposure, metavar="EV", help="in stops, or auto")
    add("--tonemap", choices=TONEMAPS, help="the tone curve; neutral by default")
    about = f"{', '.join(EFFECTS)}, none or a GLSL file; repeat it to apply several in turn"
    add("--effect", dest="effects", action="append", metavar="NAME|FILE", help=about)
    priorities.add_arguments(parser)


def _add_controls(add: Callable[..., object], group: str) -> None:
    """A flag for each setting that is declared as a control of this group."""
    forms: dict[str, dict[str, Any]] = {
        "integer": {"type": int, "metavar": "N"},
        "number": {"type": float, "metavar": "X"},
        "color": {"type": parse.triple, "metavar": "R,G,B"},
    }
    for name, control in controls.of(Settings, group).items():
        add(f"--{name.replace('_', '-')}", help=control.about, **forms.get(control.kind, {"choices": control.options}))


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("workers").add_argument
    add("--workers", type=int, metavar="N", help="local processes, spread over the GPUs; 0 works in this one")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://HOST:8786")


def checked_overrides(options: argparse.Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the flags change in a scene's settings, and in the scene. A bad one is refused here, before a long load."""
    given = {name: value for name, value in vars(options).items() if value is not None}
    settings = {field.name: given[field.name] for field in dataclasses.fields(Settings) if field.name in given}
    lighting = {flag.replace("env", "environment"): given[flag] for flag in _ENVIRONMENT_FLAGS if flag in given}
    _check_files(probe := Scene(settings=Settings().override(**settings), **lighting))
    return settings, {name: getattr(probe, name) for name in lighting}


def take_transparent(options: argparse.Namespace) -> None:
    """Make --transparent and --background agree."""
    if options.transparent and options.background not in (None, "transparent"):
        raise InputError("--transparent and --background both say what lies behind; give one of them")
    if options.transparent or options.background == "transparent":
        options.transparent, options.background = True, "transparent"


def loading_options(options: argparse.Namespace) -> dict[str, Any]:
    """For `load`."""
    parts = {
        name: _name_or_number(text) for name in ("scene", "variant") if (text := getattr(options, name)) is not None
    }
    return {"model_up": options.model_up} | parts | ({} if options.models is None else {"models": options.models})


def load_scene(options: argparse.Namespace) -> Scene:
    """Load the scene, and apply whichever of the flags the command has."""
    overrides, lighting = checked_overrides(options)
    scene = load(options.source, **loading_options(options))
    scene.settings = scene.settings.override(**overrides)
    if product_shot := getattr(options, "product_shot", False):
        turning = getattr(options, "spin", False) or getattr(options, "turntable", False)
        set_product_shot(scene, turntable.turns(scene) if turning else (IDENTITY,))
        scene.settings = scene.settings.override(**overrides)  # the flags have the last word
    for name, value in lighting.items():
        setattr(scene, name, value)
    catches = getattr(options, "shadow_catcher", False)
    if (catches or getattr(options, "ground", False)) and not product_shot:
        scene.add_ground(catches)
    if options.command in ("render", "bench"):  # `info` only warns, and in the viewer the path can be mended
        _check_files(scene)
    return scene


def _check_files(scene: Scene) -> None:
    """These are first opened after the trees are built."""
    for file in (scene.environment, scene.settings.surface_shader, *scene.settings.effects):
        if isinstance(file, Path):
            check_readable(file)


def _name_or_number(text: str) -> str | int:
    return int(text) if text.isascii() and text.isdigit() else text


def choose_camera(scene: Scene, options: argparse.Namespace) -> Camera:
    width, height = scene.settings.size
    if options.camera is not None and options.eye is not None:
        raise InputError("--camera and --eye both place the camera; give one of them")
    camera = scene.camera(aspect=width / height)
    if options.fov is not None and not any(node.camera for node in scene.nodes):
        camera = Camera.framing(scene.bounds(backdrops=False), width / height, options.fov)
    if getattr(options, "spin", False) and not any(node.camera for node in scene.nodes):
        camera = closely_framing(scene, camera.transform[:3, :3], width / height, camera.fov, turntable.turns(scene))
    if options.eye is not None or options.target is not None:
        target = options.target
        if target is None:
            bounds = scene.bounds(backdrops=False)
            target = (0, 0, 0) if bounds is None else bounds.mean(0)
        up = options.up or (0, 1, 0)
        camera = Camera.look_at(options.eye or camera.eye, target, up, camera.fov if not options.eye else 45)
    elif options.up is not None:
        raise InputError("--up goes with --eye or --target; to stand up a model that lies on its side, use --model-up")
    if options.ortho is not None:
        camera.projection, camera.height = "orthographic", options.ortho
    for flag, field in (("fov", "fov"), ("aperture", "aperture"), ("focus", "focus_distance")):
        if getattr(options, flag) is not None:
            setattr(camera, field, getattr(options, flag))
    if options.fov is not None:
        camera.calibration = None
    camera.size_for(options.size)
    return camera


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"ropetrace: warning: {one_line(warning)}", file=sys.stderr)
