"""A contact sheet with the labels drawn on. It is made from the data set's files, so it shows what a reader gets."""

import colorsys
import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.capture import sheet
from ropetrace.formats import files
from ropetrace.generate import coco
from ropetrace.generate.order import Order

_CELL_SIDES, _MOST_CELLS = (160, 360), 49  # the image's own longer side, held between these
_AXIS_COLORS = ("#ff3b30", "#34d158", "#2f7bff")
_FINE = 2  # the labels are drawn this much larger, and then shrunk to smooth them


def write_sheet(output: Path, order: Order, scenes: list[str], infos: dict[int, dict[str, Any]]) -> None:
    """An even choice of the views of these scenes' folders. `infos` is models_info.json."""
    total, cells, tables = len(scenes) * order.config.views, {}, dict[str, list[Any]]()
    for index in np.unique(np.linspace(0, total - 1, min(total, _MOST_CELLS)).round().astype(int)).tolist():
        name, view = scenes[index // order.config.views], index % order.config.views
        if name not in tables:
            paths = (output / name / f"scene_{table}.json" for table in ("camera", "gt", "gt_info", "gt_coco"))
            tables = {name: [json.loads(files.read_bytes(path)) for path in paths]}
        cameras, poses, counts, masks = tables[name]
        seen = [pose for pose, info in zip(poses[str(view)], counts[str(view)], strict=True) if info["px_count_visib"]]
        labels = zip(seen, (each for each in masks["annotations"] if each["image_id"] == view), strict=True)
        picture = _picture(output / name / order.picture_of("", view))
        cells[f"{int(Path(name).name)}/{view}"] = _labelled(picture, list(labels), cameras[str(view)]["cam_K"], infos)
    sheet.write_sheet(output / "contact_sheet.png", cells)


def _picture(path: Path) -> np.ndarray:
    import PIL.Image

    pixels = np.asarray(PIL.Image.open(io.BytesIO(files.read_bytes(path))))
    return pixels if pixels.ndim == 3 else sheet.shaded(pixels)[..., :3]


def _labelled(picture: np.ndarray, labels: list[tuple[Any, Any]], K: list[float], infos: dict[int, Any]) -> np.ndarray:
    """Each visible mask's outline and box, its class, and the axes of its pose."""
    import PIL.Image
    import PIL.ImageDraw
    import PIL.ImageFont

    size, zoom = (
        picture.shape[1::-1],
        _FINE * float(np.clip(max(picture.shape[:2]), *_CELL_SIDES)) / max(picture.shape[:2]),
    )
    small = tuple(max(round(side * zoom / _FINE), 1) for side in size)
    large = _FINE * small[0], _FINE * small[1]
    owners = np.zeros(picture.shape[:2], np.uint16)
    for number, (_, annotation) in enumerate(labels, 1):
        owners[coco.mask_of(annotation["segmentation"]["counts"], size)] = number
    colors = [_color(infos[pose["obj_id"]]["category_id"]) for pose, _ in labels]
    owners = np.asarray(PIL.Image.fromarray(owners).resize(large, PIL.Image.Resampling.NEAREST))
    pixels, padded = (
        np.array(PIL.Image.fromarray(picture).resize(large, PIL.Image.Resampling.BILINEAR)),
        np.pad(owners, 2),
    )
    sides = padded[4:, 2:-2], padded[:-4, 2:-2], padded[2:-2, 4:], padded[2:-2, :-4]
    outline = (owners > 0) & np.any([side != owners for side in sides], 0)
    pixels[outline] = np.array([(0, 0, 0), *colors], np.uint8)[owners[outline]]

    image, font = PIL.Image.fromarray(pixels), PIL.ImageFont.load_default(9 * _FINE)
    pen = PIL.ImageDraw.Draw(image, "RGBA")
    for (pose, annotation), color in zip(labels, colors, strict=True):
        if annotation["ignore"]:
            continue
        info, (x, y, width, height) = infos[pose["obj_id"]], zoom * np.array(annotation["bbox"])
        pen.rectangle((x, y, x + width, y + height), outline=(*color, 150), width=1)
        ends = np.vstack([np.zeros(3), 0.25 * info["diameter"] * np.eye(3)]) @ np.reshape(pose["cam_R_m2c"], (3, 3)).T
        points = (ends + pose["cam_t_m2c"]) @ np.reshape(K, (3, 3)).T
        if points[:, 2].min() > 0:
            origin, *tips = (zoom * (points[:, :2] / points[:, 2:] + 0.5)).tolist()
            for tip, axis_color in zip(tips, _AXIS_COLORS, strict=True):
                pen.line((*origin, *tip), axis_color, _FINE)
        name = " ".join(info["category"].split())[-16:]
        pen.rectangle(pen.textbbox((x + 2, y), name, font), (0, 0, 0, 130))
        pen.text((x + 2, y), name, color, font)
    return np.asarray(image.reduce(_FINE).convert("RGBA"))


def _color(category: int) -> tuple[int, ...]:
    """Hues by the golden angle, so that neighbouring classes differ."""
    return tuple(round(255 * part) for part in colorsys.hsv_to_rgb(category * 0.381966 % 1, 0.65, 1))
