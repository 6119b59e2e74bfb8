"""The BOP format (github.com/thodan/bop_toolkit, docs/bop_datasets_format.md): millimetres, and z up.

Where that page is silent, this follows what the toolkit's scripts calc_gt_info.py and calc_gt_coco.py write.
"""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ropetrace.formats import files
from ropetrace.generate.bodies import Y_TO_Z_UP
from ropetrace.generate.hulls import around
from ropetrace.generate.models import Loaded, Model
from ropetrace.scene import Camera
from ropetrace.scene.transform import compose

if TYPE_CHECKING:
    from ropetrace.render.things import Patch, Thing

MODELS, SPLIT = "models", "train_pbr"
MILLIMETRES = 1000
_WORLD_TURN = Y_TO_Z_UP[:3, :3]
_PAIRS_AT_ONCE = 1 << 22

Json = dict[str, Any]


def model_info(model: Model, loaded: Loaded) -> Json:
    """BOP's keys, and then where the model came from."""
    points = MILLIMETRES * loaded.body.triangles()[0]
    box = [
        (f"{key}_{axis}", value)
        for key, values in (("min", points.min(0)), ("size", np.ptp(points, axis=0)))
        for axis, value in zip("xyz", values.tolist(), strict=True)
    ]
    return {"diameter": _diameter(points), **dict(box)} | {
        "name": model.name,
        "category_id": model.category,
        "category": model.class_name,
        "scale": MILLIMETRES * loaded.scale,
        "source_to_model": (compose(scale=MILLIMETRES) @ loaded.from_file + 0.0).ravel().tolist(),
    }


def _diameter(points: np.ndarray) -> float:
    """The greatest distance between two points. Only pairs that could beat the best so far are measured."""
    outermost = around(points, 0)
    best = float(np.linalg.norm(outermost[:, None] - outermost, axis=2).max())
    radii = np.linalg.norm(points, axis=1)
    order, first = np.argsort(-radii, kind="stable"), 0
    points, radii = points[order], radii[order]
    while first < len(points) and (end := int(np.searchsorted(-radii, radii[first] - best))) > first:
        part = slice(first, first + max(_PAIRS_AT_ONCE // (end - first), 1))
        squares = (-2 * points[part] @ points[first:end].T + radii[first:end] ** 2).max(1) + radii[part] ** 2
        best, first = max(best, float(squares.max()) ** 0.5), part.stop
    return best


def camera_entry(camera: Camera, depth_scale: float) -> Json:
    K, R, t = camera.to_opencv()
    return {
        "cam_K": _flat(K),
        "depth_scale": depth_scale,
        "cam_R_w2c": _flat(R @ _WORLD_TURN.T),
        "cam_t_w2c": _flat(MILLIMETRES * t),
    }


def pose_entry(thing: "Thing", model: Model) -> Json:
    return {"cam_R_m2c": _flat(thing.R), "cam_t_m2c": _flat(MILLIMETRES * thing.t), "obj_id": model.number}


def info_entry(thing: "Thing", depth_codes: np.ndarray) -> Json:
    """`thing` must have been found with `beyond`: BOP counts what the image cuts off."""
    silhouette, whole, visible = thing.silhouette, thing.whole, thing.visible
    return {
        "bbox_obj": _box(silhouette) if visible.area else [-1] * 4,
        "bbox_visib": _box(visible) if visible.area else [-1] * 4,
        "px_count_all": silhouette.area,
        "px_count_valid": int(np.count_nonzero(depth_codes[whole.place][whole.pixels])),
        "px_count_visib": visible.area,
        "visib_fract": visible.area / silhouette.area,
    }


def _box(patch: "Patch") -> list[int]:
    """The toolkit measures from the first pixel to the last, which is one less than COCO does."""
    x, y, width, height = patch.box
    return [x, y, width - 1, height - 1]


def _flat(array: np.ndarray) -> list[float]:
    return list((array + 0.0).ravel().tolist())


def depth_image(depth: np.ndarray, finest: float) -> tuple[np.ndarray, float]:
    """16 bits, and the millimetres in a step: `finest`, or as much more as the farthest point needs."""
    steps = (round(finest * digit * 10**power, 12) for power in itertools.count() for digit in (1, 2, 5))
    step = next(step for step in steps if MILLIMETRES * float(depth.max()) <= 65535 * step)
    codes = np.rint(depth * np.float32(MILLIMETRES / step)).clip(0, 65535).astype(np.uint16)
    return np.maximum(codes, depth > 0), step


def in_bop_units(layer: str, array: np.ndarray) -> np.ndarray:
    """Any other layer, in the frames and the units of the rest."""
    if layer in ("position", "normal", "geometric_normal"):
        array = array @ _WORLD_TURN.T.astype(np.float32)
    return array * np.float32(MILLIMETRES) if layer in ("position", "object_position", "distance") else array


def write_grey(path: Path, pixels: np.ndarray) -> None:
    """A mask or a depth image. Pillow would try five filters on each row, and take several times as long."""
    import imagecodecs

    kind = imagecodecs.PNG.FILTER.NONE if pixels.dtype == np.uint8 else imagecodecs.PNG.FILTER.UP
    data = imagecodecs.png_encode(pixels, level=1, strategy=imagecodecs.PNG.STRATEGY.RLE, filter=kind)
    files.write_bytes(path, bytes(data), durable=False)
