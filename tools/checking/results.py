"""A case's images on disk, in the folder where the steps run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from checking import report

TESTED, REFERENCES = Path("tested"), Path("references")


@dataclass(frozen=True)
class Result:
    driver: str
    images: dict[str, np.ndarray]
    bounds: dict[str, dict[str, float]]  # of a reference


def save(folder: Path, name: str, result: Result) -> None:
    folder.mkdir(exist_ok=True)
    arrays: dict[str, Any] = {"about": json.dumps([result.driver, result.bounds]), **result.images}
    with report.replacing(folder / f"{name}.npz") as draft:
        np.savez_compressed(draft, **arrays)


def load(folder: Path, name: str) -> Result | None:
    if not (file := folder / f"{name}.npz").exists():
        return None
    with np.load(file) as arrays:
        images = dict(arrays)
    driver, bounds = json.loads(str(images.pop("about")))
    return Result(driver, images, bounds)
