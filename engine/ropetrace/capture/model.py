"""Capturing one model: the job that a worker runs."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ropetrace.capture import encoding, sheet
from ropetrace.capture.folder import POINTS, SHEET, Folder
from ropetrace.capture.index import build_index, files_named
from ropetrace.capture.inputs import Model
from ropetrace.capture.recipe import Recipe
from ropetrace.capture.sources import digests
from ropetrace.capture.staging import stage
from ropetrace.errors import FileError
from ropetrace.formats import point_cloud

if TYPE_CHECKING:
    from ropetrace.capture.views import Views


@dataclass(frozen=True)
class Captured:
    rendered: int  # views; the others were there already
    views: int
    warnings: list[str]


def capture_model(
    recipe: Recipe, output: Path, overwrite: bool, model: Model, progress: Callable[[float], None] | None = None
) -> Captured:
    if not output.is_dir():
        raise FileError(f"{output}: this worker cannot see the folder; share it at the same path on every machine")
    folder = Folder(output / model.name)
    with folder.held(shared=model.share is not None and model.share.start is not None):
        return _capture(recipe, folder, overwrite, model, progress)


def _capture(
    recipe: Recipe, folder: Folder, overwrite: bool, model: Model, progress: Callable[[float], None] | None
) -> Captured:
    earlier = folder.index()
    if earlier and not overwrite:
        same = earlier["fingerprint"] == recipe.fingerprint(model.name, digests(model.file, earlier["sources"]))
        if same and folder.has(files_named(earlier)):
            folder.forget()
            return Captured(0, len(earlier["frames"]), [])

    from ropetrace.capture.views import Views  # a run with nothing to do loads no compiler

    subject, cameras = stage(model.file, recipe), list(recipe.cameras)
    if recipe.layout:
        seed = subject.scene.settings.seed
        cameras = recipe.layout.cameras(subject.centre, subject.radius, recipe.size, seed, model.name)
    shown, rendered = set(sheet.views_shown(len(cameras)) if recipe.contact_sheet else ()), 0
    with contextlib.ExitStack() as resources:
        views = Views(subject.scene, cameras, recipe, resources)
        first_files = [recipe.file_of(layer, 0) for layer in recipe.layers]
        records = folder.begin(recipe.fingerprint(model.name, subject.sources), first_files, resume=not overwrite)
        for view in range(len(cameras))[model.share or slice(None)]:
            names = [recipe.file_of(layer, view) for layer in recipe.layers]
            names += [folder.part_of(view)] if recipe.point_cloud or view in shown else []
            if view not in records or not folder.has(names):
                stops = records[0]["stops"] if view else None
                records[view] = _capture_view(views, view, stops, view in shown, recipe, folder)
                folder.note(records[view])
                rendered += 1
            if progress:
                progress((view + 1) / len(cameras))
    if model.share:
        return Captured(rendered, len(cameras), [])

    if recipe.point_cloud:
        parts = (folder.kept(view, "points") for view in range(len(cameras)))
        point_cloud.write_points(
            folder.path / POINTS, point_cloud.thinned(parts, recipe.voxel) if recipe.voxel else parts
        )
    if shown:
        sheet.write_sheet(folder.path / SHEET, {view: folder.kept(view, "thumbnail") for view in sorted(shown)})
    index = build_index(model.name, subject, recipe, cameras, [records[v] for v in range(len(cameras))], views.method)
    if not any(frame["coverage"] for frame in index["frames"]):
        index["warnings"].append("no view sees the model; check the cameras, their units, and --normalize")
    folder.finish(index)
    return Captured(rendered, len(cameras), index["warnings"])


def _capture_view(
    views: "Views", view: int, stops: float | None, shown: bool, recipe: Recipe, folder: Folder
) -> dict[str, Any]:
    """Write a view's files, and return its line of the journal."""
    layers, picture = views.render(view), None
    hit = layers[views.cover] > 0
    for layer in recipe.layers:
        path = folder.path / recipe.file_of(layer, view)
        if layer == "color":
            stops = views.stops_for(layers) if stops is None else stops
            picture = _write_color(path, views, view, layers, stops, recipe)
        else:
            encoding.write_layer(path, layer, layers[layer], recipe)
    parts = {"thumbnail": sheet.thumbnail(picture, layers[views.cover])} if shown else {}
    if recipe.point_cloud:
        colors = None if picture is None else picture[hit][:, :3]
        parts["points"] = point_cloud.pack_points(layers["position"][hit], layers["geometric_normal"][hit], colors)
    if parts:
        folder.keep(view, **parts)
    return {"view": view, "coverage": np.count_nonzero(hit) / hit.size, "stops": stops, "warnings": views.warnings}


def _write_color(
    path: Path, views: "Views", view: int, layers: dict[str, np.ndarray], stops: float, recipe: Recipe
) -> np.ndarray:
    """Return the picture as a screen shows it."""
    color, alpha = layers["color"], None
    if recipe.transparent:
        color, alpha = views.foreground(view, layers), layers["alpha"].clip(0, 1)
        straight = views.develop(view, color / np.maximum(alpha, 1e-6)[..., None], stops)
        picture = np.dstack([straight, np.rint(255 * alpha).astype(np.uint8)])
    else:
        picture = views.develop(view, color, stops)
    if recipe.color_format == "exr":
        encoding.write_radiance(path, color, alpha)
    else:
        encoding.write_picture(path, picture)
    return picture
