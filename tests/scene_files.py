"""Models and scene files for tests, and a description of a scene that two equal scenes share."""

import base64
import dataclasses
import io
import json
import textwrap

import numpy as np
import PIL.Image

import ropetrace as rt

CAR = [
    {"name": "Body", "mesh": 0, "children": [3, 1, 2, 4], "translation": [0, 1, 0]},
    {"name": "Wheel", "mesh": 1, "translation": [-1, 0, 0], "rotation": [0.1, 0.2, 0.3, 0.9273618]},
    {"name": "Wheel", "mesh": 1, "translation": [1, 0, 0]},
    {"name": "Lamp", "extensions": {"KHR_lights_punctual": {"light": 0}}, "children": [5]},
    {"name": "Driver", "camera": 0, "scale": [2, 2, 2]},
    {"mesh": 1, "extensions": {"KHR_lights_punctual": {"light": 0}}},
    {"name": "Road", "mesh": 0},
]


def png(seed=0):
    buffer = io.BytesIO()
    PIL.Image.fromarray(np.random.default_rng(seed).integers(0, 256, (3, 2, 3), np.uint8)).save(buffer, "PNG")
    return buffer.getvalue()


def write_car(path, nodes=CAR, paint="Paint"):
    """A glTF file with a hierarchy, instances, repeated and missing names, a texture, a light and a camera."""
    data = np.array([[0, 0, 0], [1, 0, 0], [0, 0, 2]], "<f4").tobytes()
    children = {child for node in nodes for child in node.get("children", ())}
    document = {
        "asset": {"version": "2.0"},
        "scenes": [
            {"nodes": [k for k in range(len(nodes)) if k not in children]},
            {"name": "last", "nodes": [len(nodes) - 1]},
        ],
        "scene": 0,
        "nodes": nodes,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "material": k}]} for k in range(2)],
        "materials": [{"name": paint}, {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "textures": [{"source": 0}],
        "images": [{"uri": "data:image/png;base64," + base64.b64encode(png(9)).decode()}],
        "cameras": [{"type": "perspective", "perspective": {"yfov": 0.5, "znear": 0.1}}],
        "extensionsUsed": ["KHR_lights_punctual"],
        "extensions": {"KHR_lights_punctual": {"lights": [{"type": "spot", "spot": {}, "range": 9}]}},
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": kind} for kind in ("VEC3", "VEC2")],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"byteLength": len(data), "uri": "data:;base64," + base64.b64encode(data).decode()}],
    }
    path.write_text(json.dumps(document))
    return path


def write_scene(folder, text, name="scene.toml"):
    """A scene file beside car.gltf and wood.png. Line 1 is the version, and `text` starts on line 2."""
    write_car(folder / "car.gltf")
    (folder / "wood.png").write_bytes(png())
    (folder / name).write_text("version = 1\n" + textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return folder / name


def describe(scene):
    """Everything but the names of images, exactly, with which nodes share a material, a light or a camera."""
    firsts = {}
    nodes = [
        {
            "id": node.id,
            "parent": node.parent and node.parent.id,
            "material ids": [scene.material_id(material) for material in node.materials],
            "shares with": [item and firsts.setdefault(item, node.id) for item in (node.light, node.camera)],
            **_exact(node),
        }
        for node in scene.nodes
    ]
    return _exact(scene) | {"warnings": None, "animations": None, "nodes": nodes}


def _exact(value):
    if value is None or type(value) in (bool, int, float, str):  # most are, and the tests below are slow
        return value
    if isinstance(value, rt.Image):
        value = value.pixels()
    if isinstance(value, np.ndarray):
        return (str(value.dtype), value.shape, (value + 0).tobytes())  # adding zero turns −0 into 0
    if dataclasses.is_dataclass(value):
        return {field.name: _exact(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if hasattr(value, "resolve"):
        return value.resolve()
    return [_exact(item) for item in value] if isinstance(value, tuple) else value
