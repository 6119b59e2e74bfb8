"""What trainers of radiance fields and Gaussian splats read beside transforms.json: a COLMAP model, and the split."""

import json
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ropetrace.capture.folder import Folder
from ropetrace.capture.recipe import Recipe
from ropetrace.formats import files
from ropetrace.formats.camera_files import colmap_writing
from ropetrace.scene import Camera

_MODEL = "sparse/0"
SPLITS = {"train": "transforms_train.json", "test": "transforms_test.json"}
_TEST_LIST = f"{_MODEL}/test.txt"
_SEED_POINTS = 100_000  # as many as Gaussian splatting scatters when it is given none


def file_names(recipe: Recipe) -> list[str]:
    names = [f"{_MODEL}/{name}" for name in colmap_writing.FILES] if recipe.colmap else []
    return names + ([*SPLITS.values(), *[_TEST_LIST] * recipe.colmap] if recipe.test_every else [])


def seed_points(recipe: Recipe, view: int, hit: np.ndarray, positions: np.ndarray, picture: np.ndarray) -> np.ndarray:
    """This view's share of the points. A test view has none, or they would give its content away."""
    rows, columns = np.nonzero(hit)
    count = min(len(rows), -(-_SEED_POINTS // recipe.view_count)) if recipe.split_of(view) == "train" else 0
    chosen = np.sort(np.random.default_rng(view).choice(len(rows), count, replace=False))
    rows, columns, points = rows[chosen], columns[chosen], np.zeros(count, colmap_writing.SIGHTING)
    points["pixel"], points["position"] = np.column_stack([columns, rows]) + 0.5, positions[rows, columns]
    points["color"] = picture[rows, columns, :3]
    return points


def write_files(folder: Folder, recipe: Recipe, cameras: list[Camera], index: dict[str, Any]) -> None:
    views = range(len(cameras))
    if recipe.colmap:
        names = [PurePosixPath(recipe.file_of("color", view)).name for view in views]
        seeds = [folder.kept(view, "seeds") for view in views]
        colmap_writing.write(folder.path / _MODEL, cameras, recipe.size, names, seeds)
        if recipe.test_every:
            _write(folder.path / _TEST_LIST, "".join(f"{name}\n" for name in names[:: recipe.test_every]))
    for split, name in SPLITS.items() if recipe.test_every else ():
        part = {key: value for key, value in index.items() if not key.endswith("_filenames")}
        part["frames"] = [frame for frame in index["frames"] if frame["split"] == split]
        if index.get("camera_model") == "OPENCV" and "fl_x" in index:  # all that the first NeRF's readers take
            part["camera_angle_x"] = 2 * np.arctan(index["w"] / 2 / index["fl_x"])
        _write(folder.path / name, json.dumps(part, indent=1) + "\n")


def _write(path: Path, text: str) -> None:
    files.write_bytes(path, text.encode(), durable=False)
