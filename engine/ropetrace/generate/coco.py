"""COCO's annotations (cocodataset.org/#format-data), with masks as run lengths down the columns."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import ropetrace
from ropetrace.formats import files

if TYPE_CHECKING:
    from ropetrace.render.things import Patch

Json = dict[str, Any]


def header(categories: dict[int, str]) -> Json:
    """With no date, so that a data set's bytes can be repeated."""
    return {
        "info": {"description": "made by ropetrace generate", "version": ropetrace.__version__},
        "licenses": [],
        "categories": [
            {"id": key, "name": name, "supercategory": "object"} for key, name in sorted(categories.items())
        ],
    }


def image(number: int, file_name: str, size: tuple[int, int]) -> Json:
    return {"id": number, "file_name": file_name, "width": size[0], "height": size[1]}


def run_lengths(patch: "Patch", size: tuple[int, int]) -> list[int]:
    """Of zeros and ones in turn, from zeros."""
    (x, y), (width, height) = patch.corner, size
    columns, rows = np.nonzero(np.diff(patch.pixels.T, prepend=False, append=False))
    # A run that ends at the bottom of a column and one that starts at the top of the next are one.
    edges, counts = np.unique((x + columns) * height + y + rows, return_counts=True)
    edges = edges[(counts == 1) & (edges < width * height)]
    return list(np.diff(edges, prepend=0, append=width * height).tolist())


def mask_of(counts: list[int], size: tuple[int, int]) -> np.ndarray:
    return np.repeat(np.arange(len(counts)) % 2 == 1, counts).reshape(size).T


def compressed(counts: list[int]) -> str:
    """As the COCO API's `rleToString`: from the fourth on, each count less the one two before it.

    A number is signed groups of five bits, the lowest first, each with a sixth bit if more follow, and 48 added.
    """
    values = np.array(counts)
    values[3:] -= values[1:-2].copy()
    shifted = values[:, None] >> 5 * np.arange(7)
    more = (shifted >= 16) | (shifted < -16)
    kept = np.column_stack([np.ones(len(values), bool), more[:, :-1]])
    return ((shifted & 31) + 32 * more + 48)[kept].astype(np.uint8).tobytes().decode()


def write_large(path: Path, head: Json, parts: Iterable[tuple[list[Json], list[Json]]]) -> None:
    """`parts` gives images and their annotations. Only the images are held in memory."""
    images: list[Json] = []
    with files.replacing(path, durable=False) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.write(json.dumps(head)[:-1] + ',\n"annotations": [')
        separator = "\n"
        for own_images, annotations in parts:
            images += own_images
            for annotation in annotations:
                file.write(separator + json.dumps(annotation))
                separator = ",\n"
        file.write('],\n"images": [\n' + ",\n".join(map(json.dumps, images)) + "]}\n")
