"""Capturing one model: the job that a worker runs."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ropetrace.capture import sheet, trainers
from ropetrace.capture.folder import POINTS, SHEET, Folder, check_shared
from ropetrace.capture.index import build_index, files_named, nerfstudio_warnings
from ropetrace.capture.inputs import Model
from ropetrace.capture.pipeline import capture_views
from ropetrace.capture.recipe import Recipe
from ropetrace.capture.sources import are_current, digest_of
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
    check_shared(output)
    folder = Folder(output / model.name)
    with folder.held(shared=model.share is not None and model.share.start is not None):
        return _capture(recipe, folder, overwrite, model, progress)


def _capture(
    recipe: Recipe, folder: Folder, overwrite: bool, model: Model, progress: Callable[[float], None] | None
) -> Captured:
    earlier = folder.index()
    if (claim := earlier or folder.claim()) and not overwrite:
        same = earlier and earlier["fingerprint"] == recipe.fingerprint(model.name, earlier["sources"])
        if not are_current(model.file, claim["sources"]):
            _check_same_source(model.file, claim, folder)
        elif same and folder.has(files_named(claim)):
            folder.forget()
            return Captured(0, len(claim["frames"]), [])

    from ropetrace.capture.views import Views  # a run with nothing to do loads no compiler

    subject, cameras = stage(model.file, recipe), list(recipe.cameras)
    if recipe.layout:
        seed = subject.scene.settings.seed
        cameras = recipe.layout.cameras(subject.centre, subject.radius, recipe.size, seed, model.name)
    shown = set(sheet.views_shown(len(cameras)) if recipe.contact_sheet else ())

    def is_missing(view: int) -> bool:
        names = [recipe.file_of(layer, view) for layer in recipe.layers]
        names += [folder.part_of(view)] if recipe.point_cloud or recipe.colmap or view in shown else []
        return view not in records or not folder.has(names)

    with contextlib.ExitStack() as resources:
        views = Views(subject.scene, cameras, recipe, resources)
        first_files = [recipe.file_of(layer, 0) for layer in recipe.layers]
        claim = {"source": os.path.realpath(model.file), "sources": subject.sources}
        claim |= {"other_files": others} if (others := trainers.file_names(recipe)) else {}
        records = folder.begin(recipe.fingerprint(model.name, subject.sources), claim, first_files, not overwrite)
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
    if subject.floor is not None and (buried := sum(camera.eye[1] < subject.floor for camera in cameras)):
        index["warnings"].append(f"{buried} of the views lie under the floor; raise them, or leave out --ground")
    warnings = index["warnings"]  # the command gives nerfstudio's once
    index |= claim | {"warnings": warnings + nerfstudio_warnings(recipe)}
    trainers.write_files(folder, recipe, cameras, index)
    folder.finish(index)
    return Captured(len(todo), len(cameras), warnings)


def _check_same_source(file: Path, claim: dict[str, Any], folder: Folder) -> None:
    """Release 0.1.0 did not say where its model lay, so there only the model's own bytes can tell."""
    if "source" in claim:
        same, other = claim["source"] == os.path.realpath(file), f"the capture of {claim['source']}"
    else:
        same, other = claim["sources"].get(file.name, "") == digest_of(file), "a capture of a model that differs"
    if not same:
        raise FileError(f"{file}: {folder.path} holds {other}; choose another output, or give --overwrite")
