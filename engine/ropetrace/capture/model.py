"""Capturing one model: the job that a worker runs."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ropetrace.capture import sheet
from ropetrace.capture.folder import POINTS, SHEET, Folder
from ropetrace.capture.index import build_index, files_named
from ropetrace.capture.inputs import Model
from ropetrace.capture.pipeline import capture_views
from ropetrace.capture.recipe import Recipe
from ropetrace.capture.sources import digests
from ropetrace.capture.staging import stage
from ropetrace.errors import FileError
from ropetrace.formats import point_cloud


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
    shown = set(sheet.views_shown(len(cameras)) if recipe.contact_sheet else ())

    def is_missing(view: int) -> bool:
        names = [recipe.file_of(layer, view) for layer in recipe.layers]
        names += [folder.part_of(view)] if recipe.point_cloud or view in shown else []
        return view not in records or not folder.has(names)

    with contextlib.ExitStack() as resources:
        views = Views(subject.scene, cameras, recipe, resources)
        first_files = [recipe.file_of(layer, 0) for layer in recipe.layers]
        records = folder.begin(recipe.fingerprint(model.name, subject.sources), first_files, resume=not overwrite)
        todo = [view for view in range(len(cameras))[model.share or slice(None)] if is_missing(view)]
        written = resources.enter_context(
            contextlib.closing(capture_views(views, todo, records, shown, recipe, folder))
        )
        for view in written:
            if progress:
                progress((view + 1) / len(cameras))
    if model.share:
        return Captured(len(todo), len(cameras), [])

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
    return Captured(len(todo), len(cameras), index["warnings"])
