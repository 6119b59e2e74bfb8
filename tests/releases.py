"""What a release leaves in tests/released/VERSION for later versions to be held to.

At a release, run `python tests/releases.py`. Never edit or remove an earlier version's folder.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import ropetrace as rt
from ropetrace import cli, generate
from ropetrace.formats.pictures import read_image
from ropetrace.render.layer_names import LAYERS
from ropetrace.resources import built_in_scenes
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation
from scene_files import png, write_car

RELEASED = Path(__file__).parent / "released"
CAPTURE = "--size 24x16 --views 2 --spp 1 --layers color,depth,node --point-cloud"
# Beside `rt.__all__`, what the manual names.
OTHER_NAMES = {
    "formats": "add_model",
    "formats.gltf": "write to_bytes",
    "generate": " ".join(generate.__all__),
    "scene.product_shot": "set_product_shot",
    "scene.primitives": " ".join(primitives.SHAPES),
    "scene.transform": "compose",
    "viewer": "view",
}


def promises():
    """One line for each thing that a user's code or script may rely on. A later version may only add lines."""
    for name in rt.__all__:
        yield from _promises_of(f"rt.{name}", getattr(rt, name))
    for module, names in OTHER_NAMES.items():
        for name in names.split():
            yield from _promises_of(
                f"rt.{module}.{name}", getattr(importlib.import_module(f"ropetrace.{module}"), name)
            )
    yield from _flags(cli.build_parser())
    yield from (f"layer {name}" for name in LAYERS)
    yield from (f"scene {name}" for name in built_in_scenes())


def _promises_of(name, thing):
    yield name
    if inspect.isclass(thing):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:] if issubclass(base, Exception))
        for member, value in inspect.getmembers(thing):
            owner = next((base for base in thing.__mro__ if member in vars(base)), object)
            if not member.startswith("_") and owner is thing:
                yield from _promises_of(f"{name}.{member}", value if inspect.isroutine(value) else None)
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
        for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
            if parameter.name != "self":
                yield from _promises_of_parameter(name, place, parameter)


def _promises_of_parameter(function, place, parameter):
    if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
        yield f"{function}({parameter.kind.description})"
        return
    yield f"{function}({parameter.name})"
    if parameter.kind != parameter.KEYWORD_ONLY:
        yield f"{function}({parameter.name}) is argument {place}"
    if parameter.default is not parameter.empty:
        plain = isinstance(parameter.default, str | int | float | tuple | None) and "\n" not in repr(parameter.default)
        yield f"{function}({parameter.name}) defaults" + f" to {parameter.default!r}" * plain


def _flags(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from _flags(command)
            continue
        for flag in action.option_strings or [action.metavar]:
            yield f"{parser.prog} {flag} takes {1 if action.nargs is None else action.nargs}"
            yield from (f"{parser.prog} {flag} {choice}" for choice in action.choices or ())
            if not action.required:
                yield f"{parser.prog} {flag} is optional"


def facts(value):
    """A scene as JSON. Files count by their name, and images by their pixels."""
    if isinstance(value, rt.Scene):
        nodes = [facts(node) | {"id": node.id, "parent": node.parent and node.parent.id} for node in value.nodes]
        names = ("environment", "environment_intensity", "environment_rotation", "background", "settings")
        return {name: facts(getattr(value, name)) for name in names} | {"nodes": nodes}
    if isinstance(value, rt.Image):
        return facts(value.pixels())
    if dataclasses.is_dataclass(value):
        return {field.name: facts(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {name: facts(item) for name, item in value.items()}
    if isinstance(value, np.ndarray):
        return (np.round(value.astype(float), 5) + 0).tolist()
    if isinstance(value, float):
        return round(value, 5) if np.isfinite(value) else str(value)
    return (
        [facts(item) for item in value]
        if isinstance(value, tuple)
        else value.name
        if isinstance(value, Path)
        else value
    )


def _scene():
    """Some of everything that a scene file holds."""
    Path("wood.png").write_bytes(png())
    scene = rt.Scene(
        environment=rt.Sky(sun_elevation=20), settings=rt.Settings(size=(64, 48), bounces=1, effects=["bloom"])
    )
    wood = rt.Material(
        name="wood",
        color_texture=rt.Texture(read_image(Path("wood.png").absolute()), scale=(2, 2)),
        roughness=0.3,
        clearcoat=0.5,
    )
    table = scene.add(primitives.box(), wood, compose((0, -0.5, 0), euler_rotation((0, 33, 0)), (3, 0.2, 2)), "table")
    sail = rt.Mesh([(0, 0, 0), (1, 0, 0), (0, 2, 0)], [(0, 1, 2)], colors=np.eye(3))
    flag = scene.add(sail, rt.Material(transmission=1, ior=1.3), name="flåg")
    flag.keys = (rt.Key(0, position=(0, 0, 0)), rt.Key(1, position=(0, 1, 0), interpolation="smooth"))
    scene.add(sail, rt.Material(emission=(2, 1, 0)), compose((0, 3, 0)), "hidden", parent=table).visible = False
    rt.formats.add_model(scene, write_car(Path("car.gltf").absolute()))
    scene.find("Lamp").light.intensity = 4
    scene.remove(scene.find("Road"))
    scene.add(rt.Points([(1, 0, 1), (1, 1, 1)], colors=np.eye(3)[:2], radius=0.1), name="dots").category = 7
    scene.add(rt.Lines([(0, 0, 1), (1, 0, 1)], [(0, 1)], radius=0.02), "gold", name="wire").camera_visible = False
    table.shadow_catcher, scene.background = True, (0.2, 0.3, 0.4)
    shader = "uniform float level; void shade(Point point, inout Surface surface) { surface.roughness = level; }"
    scene.settings = scene.settings.override(surface_shader=shader, uniforms={"level": 0.25})
    scene.add(rt.Light.sun(intensity=2), name="sun")
    lens = [[50, 0, 31.5], [0, 51, 23], [0, 0, 1]]
    scene.add(
        rt.Camera.from_opencv(lens, np.eye(3), (0, 0, 6), size=(64, 48), distortion=(-0.1, 0.02, 0, 0)), name="eye"
    )
    return scene


def release():
    (folder := RELEASED / rt.__version__).mkdir(parents=True)
    with contextlib.chdir(folder):
        Path("promises.txt").write_text("".join(f"{line}\n" for line in sorted(set(promises()))), "utf-8")
        (scene := _scene()).save("room.toml")
        Path("room.json").write_text(json.dumps(facts(scene)) + "\n")
        scene.save("room.glb")
        Path("room.glb.json").write_text(json.dumps(facts(rt.load("room.glb"))) + "\n")
        assert cli.main(["capture", "room.toml", "-o", "data", *CAPTURE.split()]) == 0
        index = Path("data/room/transforms.json")  # which must not name this checkout's place
        index.write_text(json.dumps(json.loads(index.read_text()) | {"source": "/models/room.toml"}, indent=1) + "\n")


if __name__ == "__main__":
    release()
