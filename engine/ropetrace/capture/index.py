"""transforms.json: nerfstudio's layout, and all else that a reader needs to know."""

from collections.abc import Sequence
from typing import Any

import ropetrace
from ropetrace.capture.folder import POINTS, SHEET
from ropetrace.capture.recipe import Recipe
from ropetrace.capture.staging import Subject
from ropetrace.formats.camera_files.nerfstudio import intrinsics_json, misreadings
from ropetrace.render.layer_names import FLOW, OF_OBJECTS
from ropetrace.scene import Camera, Scene
from ropetrace.scene.transform import compose

FORMAT_VERSION = 1
_CONVENTIONS = {
    "world": "right-handed, y up; model_to_world takes the model file's coordinates there",
    "transform_matrix": "camera to world, for column vectors; the camera has x right, y up and looks along -z (OpenGL)",
    "pixels": "row 0 is the top; pixel (i, j) has its centre at (i + 0.5, j + 0.5), so cx, cy are OpenCV's plus 0.5",
    "depth": "along the camera's axis, at the pixel's centre; times depth_unit_scale_factor it is in world units",
    "distance": "along the ray, at the pixel's centre; stored as depth is",
    "miss": "ids are -1; depth and the other layers are 0",
    "coverage": "the share of the pixels whose centre meets a surface",
}
_LENSES = {
    "ORTHOPHOTO": "rays run along -z from x = (i + 0.5 - cx) / fl_x, y = (cy - j - 0.5) / fl_y",
    "EQUIRECTANGULAR": "longitude = pi (i + 0.5 - cx) / fl_x from -z towards +x, latitude = pi (cy - j - 0.5) / fl_y",
    "OPENCV_FISHEYE": "as cv2.fisheye.projectPoints, with alpha = skew / fl_x",
}
_PINHOLE = "as cv2.projectPoints, with K = [[fl_x, skew, cx - 0.5], [0, fl_y, cy - 0.5], [0, 0, 1]]"


_FLOW = "in pixels, x right and y down: where the frame flow_to sees the pixel's point, less the pixel's own centre"


def build_index(
    name: str, subject: Subject, recipe: Recipe, cameras: list[Camera], records: list[dict[str, Any]], method: str
) -> dict[str, Any]:
    flows = bool(set(FLOW) & set(recipe.layers))
    scene, distinct = subject.scene, cameras[:1] if recipe.layout else cameras  # a layout's cameras share their lens
    lenses = [intrinsics_json(camera, camera.size or recipe.size) for camera in distinct] * (
        len(cameras) // len(distinct)
    )
    shared = lenses[0] if all(lens == lenses[0] for lens in lenses) else {}
    models = dict.fromkeys(lens["camera_model"] for lens in lenses)
    frames = [
        {_key(layer): recipe.file_of(layer, view) for layer in recipe.layers}
        | ({"name": camera.name} if camera.name else {})
        | {"transform_matrix": (compose(camera.eye, camera.axes()) + 0.0).tolist(), "coverage": record["coverage"]}
        | ({"flow_to": recipe.view_after(view)} if flows else {})
        | ({"split": recipe.split_of(view)} if recipe.test_every else {})
        | ({} if shared else lens)
        for view, (camera, lens, record) in enumerate(zip(cameras, lenses, records, strict=True))
    ]
    color = None
    if "color" in recipe.layers:
        color = {name: getattr(scene.settings, name) for name in ("mode", "spp", "bounces", "seed")}
        raw = recipe.color_format == "exr"
        color |= {"space": "linear Rec. 709" if raw else "sRGB"}
        color |= {"alpha": ("premultiplied" if raw else "straight") if recipe.transparent else None}
        color |= {} if raw else {"exposure": records[0]["stops"], "tonemap": scene.settings.tonemap}
    return {
        "generator": "ropetrace",
        "version": ropetrace.__version__,
        "format_version": FORMAT_VERSION,
        "model": name,
        "conventions": _CONVENTIONS
        | {model: _LENSES.get(model, _PINHOLE) for model in models}
        | ({"flow": _FLOW} if flows else {}),
        **(shared or ({"camera_model": next(iter(models))} if len(models) == 1 else {})),
        "depth_unit_scale_factor": recipe.depth_scale,
        "depth_format": recipe.depth_format,
        **({"ply_file_path": POINTS} if recipe.point_cloud else {}),
        **({"contact_sheet_file_path": SHEET} if recipe.contact_sheet else {}),
        **subject.placement,
        "node_names": {node.id: node.name for node in sorted(scene.nodes, key=lambda node: node.id) if node.mesh},
        "material_names": {scene.material_id(material): material.name for material in scene.materials},
        **({"objects": _objects(scene)} if set(OF_OBJECTS) & set(recipe.layers) else {}),
        **(_split(frames) if recipe.test_every and color else {}),
        "color": color,
        "method": method,
        "warnings": list(dict.fromkeys(scene.warnings + [w for record in records for w in record["warnings"]])),
        "settings": recipe.description,
        "sources": subject.sources,
        "fingerprint": recipe.fingerprint(name, subject.sources),
        "frames": frames,
    }


def files_named(index: dict[str, Any]) -> list[str]:
    named = [value for table in (index, *index["frames"]) for key, value in table.items() if key.endswith("file_path")]
    return named + list(index.get("other_files", ()))


def nerfstudio_warnings(recipe: Recipe) -> list[str]:
    """The same for every model. Without colour, nerfstudio has nothing to train on."""
    cameras: Sequence[Camera] = [Camera(projection=recipe.layout.projection)] if recipe.layout else recipe.cameras
    lenses = [intrinsics_json(camera, camera.size or recipe.size) for camera in cameras]
    return misreadings(lenses) if "color" in recipe.layers else []


def _objects(scene: Scene) -> dict[int, Any]:
    nodes = sorted((node for node in scene.nodes if node.category is not None or not node.parent), key=lambda n: n.id)
    return {
        node.id: {"name": node.name, "category": node.category, "to_world": (node.world_transform + 0.0).tolist()}
        for node in nodes
        if any(part.mesh for part in node.walk())
    }


def _split(frames: list[dict[str, Any]]) -> dict[str, list[str]]:
    """nerfstudio wants all three lists or none."""
    lists = {"train": "train", "val": "test", "test": "test"}
    return {f"{key}_filenames": [f["file_path"] for f in frames if f["split"] == lists[key]] for key in lists}


def _key(layer: str) -> str:
    return "file_path" if layer == "color" else f"{layer}_file_path"
