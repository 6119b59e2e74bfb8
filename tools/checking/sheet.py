"""The contact sheet: each layer of each case as the driver gave it, as llvmpipe did, and where they differ."""

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont

from checking import comparison, plan, results
from checking.cases import SIZE

_COLUMNS, _GAP, _CAPTION, _HEADING = 3, 12, 18, 30
_CELL = (3 * (SIZE[0] + 2) + _GAP, SIZE[1] + _CAPTION + _GAP // 2)
_COLORS = {"ok": "#9fdf9f", "WRONG": "#ff6060", "not compared": "#ffd060"}
_NOT_FINITE = (1, 0, 1)

Cell = tuple[str, str, list[np.ndarray]]  # a title, a verdict and pictures


def draw() -> PIL.Image.Image:
    cells, drivers = list[Cell](), set()
    for step in plan.STEPS:
        if tested := results.load(results.TESTED, step.name):
            cells += _cells(step.name, tested, results.load(results.REFERENCES, step.name))
            drivers.add(tested.driver)
    rows = -(-len(cells) // _COLUMNS)
    sheet = PIL.Image.new("RGB", (_GAP + _COLUMNS * _CELL[0], _HEADING + rows * _CELL[1]), "#202020")
    pen, font = PIL.ImageDraw.Draw(sheet), PIL.ImageFont.load_default(13)
    heading = f"Left: {', '.join(drivers)}.  Middle: llvmpipe.  Right: the difference.  Magenta is NaN or infinite."
    pen.text((_GAP, 7), heading if cells else "No image was traced.", "white", font)
    for number, (title, verdict, pictures) in enumerate(cells):
        x, y = _GAP + number % _COLUMNS * _CELL[0], _HEADING + number // _COLUMNS * _CELL[1]
        pen.text((x, y), f"{title}: {verdict}", _COLORS[verdict], font)
        for place, picture in enumerate(pictures):
            pixels = (255 * np.clip(picture, 0, 1)).round().astype(np.uint8)
            sheet.paste(PIL.Image.fromarray(pixels), (x + place * (SIZE[0] + 2), y + _CAPTION))
    return sheet


def _cells(name: str, tested: results.Result, reference: results.Result | None) -> list[Cell]:
    cells: list[Cell] = []
    figures = comparison.compare(tested.images, reference.images, reference.bounds) if reference else []
    for layer, image in tested.images.items():
        own = [figure for figure in figures if figure.layer == layer]
        verdict = "not compared" if not own else "ok" if all(figure.passed for figure in own) else "WRONG"
        wanted = reference.images.get(layer) if reference else None
        if layer == "alpha" and verdict == "ok" and image.min() > 0.99:  # a white box says nothing
            continue
        if wanted is None or wanted.shape != image.shape:
            pictures = [_shown(layer, image, np.nan_to_num(image, posinf=0, neginf=0))]
        else:
            pictures = [_shown(layer, image, wanted), _shown(layer, wanted, wanted), _difference(layer, image, wanted)]
        cells.append((f"{name}, {layer}", verdict, pictures))
    return cells


def _shown(layer: str, image: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """RGB from 0 to 1, on the scale of `reference`."""
    values = np.nan_to_num(np.atleast_3d(image).astype(float), posinf=0, neginf=0)
    if layer == "color":
        picture = np.maximum(comparison.compressed(values, reference), 0) ** (1 / 2.2)
    elif layer in ("node", "material", "triangle"):
        picture = (values + 1) * (0.618034, 0.414214, 0.732051) % 1
    else:
        low, high = np.percentile(reference.astype(float), (1, 99))
        picture = (values - low) / (high - low) if high > low else values
    if picture.shape[-1] == 2:
        picture = np.dstack([picture, np.zeros(picture.shape[:2])])
    return np.where(np.isfinite(np.atleast_3d(image)).all(-1, keepdims=True), picture, _NOT_FINITE)


def _difference(layer: str, image: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Four times that of the pictures; or for exact layers, the unlike pixels in red."""
    if layer in ("color", "heat"):
        return 4 * np.abs(_shown(layer, image, reference) - _shown(layer, reference, reference))
    return comparison.unlike(layer, image, reference)[..., None] * (1.0, 0.2, 0.2)
