"""A contact sheet: the views at a glance."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.formats import frames

_CELL, _MOST_CELLS, _PAPER = 160, 144, (32, 32, 36)


def views_shown(count: int) -> list[int]:
    """All of them, or an even choice of very many."""
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_CELLS)).round().astype(int)).tolist()


def thumbnail(picture: np.ndarray | None, ranges: np.ndarray) -> np.ndarray:
    """RGBA bytes of the picture if there is one, or else of the depth."""
    import PIL.Image

    image = PIL.Image.fromarray(shaded(ranges) if picture is None else picture).convert("RGBA")
    scale = _CELL / max(image.size)
    return np.asarray(image.resize((max(round(image.width * scale), 1), max(round(image.height * scale), 1))))


def shaded(ranges: np.ndarray) -> np.ndarray:
    """RGBA bytes, with the nearest in white."""
    hit = ranges != 0
    near, far = (float(ranges[hit].min()), float(ranges[hit].max())) if hit.any() else (0, 0)
    grey = np.where(hit, 255 - 185 * (ranges - near) / (far - near or 1), 0)
    return np.dstack([grey, grey, grey, 255 * hit]).astype(np.uint8)


def write_sheet(path: Path, thumbnails: dict[Any, np.ndarray]) -> None:
    """Each is captioned with its key."""
    import PIL.Image
    import PIL.ImageDraw

    height, width = (max(each.shape[axis] for each in thumbnails.values()) + 2 for axis in (0, 1))
    columns = math.ceil(math.sqrt(len(thumbnails)))
    sheet = PIL.Image.new("RGB", (columns * width, -(-len(thumbnails) // columns) * height), _PAPER)
    pen = PIL.ImageDraw.Draw(sheet)
    for cell, (view, pixels) in enumerate(thumbnails.items()):
        image, x, y = PIL.Image.fromarray(pixels), cell % columns * width + 1, cell // columns * height + 1
        sheet.paste(image, (x, y), image)
        pen.text((x + 3, y + 1), str(view), "white", stroke_width=1, stroke_fill="black")
    frames.write_picture(path, np.asarray(sheet))
