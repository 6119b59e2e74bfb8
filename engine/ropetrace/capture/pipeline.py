"""From views to files. While one view is traced, the one before it is read back, encoded and written."""

from collections.abc import Container, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ropetrace.capture import encoding, sheet, trainers
from ropetrace.capture.folder import Folder
from ropetrace.capture.recipe import Recipe
from ropetrace.formats import point_cloud
from ropetrace.parallel import one_ahead

if TYPE_CHECKING:
    from ropetrace.capture.views import Views

Layers = dict[str, np.ndarray]


@dataclass
class _Developed:
    """A view that needs the GPU no more."""

    view: int
    layers: Layers
    cover: np.ndarray  # above 0 at every hit
    picture: np.ndarray | None = None  # as a screen shows it


def capture_views(
    views: "Views", todo: list[int], records: dict[int, Any], shown: Container[int], recipe: Recipe, folder: Folder
) -> Generator[int, None, None]:
    """Yield each view once its files and its line of the journal are written. That line goes into `records` too."""
    writing: list[Future[int]] = []
    with ThreadPoolExecutor(1, "ropetrace-encode") as encoder:
        for view, (layers, frame) in zip(todo, one_ahead(map(views.start, todo)), strict=True):
            developed, stops = _Developed(view, layers, layers[views.cover]), records[0]["stops"] if view else None
            if frame and "color" in frame:  # all views share the first one's exposure, or their colours would not agree
                stops = frame.stops() if stops is None else stops
                developed.picture = frame.image(exposure=stops)
            coverage = np.count_nonzero(developed.cover > 0) / developed.cover.size
            records[view] = {"view": view, "coverage": coverage, "stops": stops, "warnings": list(views.warnings)}
            yield from (earlier.result() for earlier in writing)
            writing = [encoder.submit(_write, developed, records[view], view in shown, recipe, folder)]
        yield from (last.result() for last in writing)


def _write(developed: _Developed, record: dict[str, Any], shown: bool, recipe: Recipe, folder: Folder) -> int:
    view, layers, picture = developed.view, developed.layers, developed.picture
    for layer in recipe.layers:
        path = folder.path / recipe.file_of(layer, view)
        if layer != "color" or picture is None:
            encoding.write_layer(path, layer, layers[layer], recipe)
        elif recipe.color_format == "exr":
            encoding.write_radiance(path, layers["color"], layers["alpha"] if picture.shape[2] == 4 else None)
        else:
            encoding.write_picture(path, picture)
    parts = {"thumbnail": sheet.thumbnail(picture, developed.cover)} if shown else {}
    if recipe.point_cloud:
        hit = developed.cover > 0
        colors = None if picture is None else picture[hit][:, :3]
        parts["points"] = point_cloud.pack_points(layers["position"][hit], layers["geometric_normal"][hit], colors)
    if recipe.colmap and picture is not None:
        parts["seeds"] = trainers.seed_points(recipe, view, developed.cover > 0, layers["position"], picture)
    if parts:
        folder.keep(view, **parts)
    folder.note(record)
    return view
