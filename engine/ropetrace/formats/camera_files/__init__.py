"""Files of calibrated cameras."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

from ropetrace.errors import InputError
from ropetrace.formats import json_text, text
from ropetrace.formats.camera_files import colmap, matrices, nerfstudio
from ropetrace.formats.camera_files.nerfstudio import Size
from ropetrace.formats.companions import Companions
from ropetrace.formats.files import read_bytes, reading
from ropetrace.scene import Camera


def read_cameras(
    path: Path, size: Size | None = None, *, original_frame: bool = False, warn: Callable[[str], object] = warnings.warn
) -> tuple[list[Camera], Size | None]:
    """Read a transforms.json, a COLMAP model, or a JSON or NPZ list of K, R and t.

    `size` serves where the file has none, and must not conflict with it. It comes back with the cameras: the file may
    give one for orthographic and equirectangular cameras, which do not hold their own.

    `original_frame` undoes the move that nerfstudio records in a transforms.json; without it, such a move is a warning.
    """
    if os.path.isdir(path):  # noqa: PTH112
        path = Companions([]).within(path, "transforms.json") or path
    with reading(path):
        if os.path.isdir(path) or path.suffix.lower() in (".txt", ".bin"):  # noqa: PTH112
            cameras = colmap.read(path)
        elif path.suffix.lower() == ".npz":
            cameras = matrices.read_arrays(read_bytes(path), size)
        else:
            cameras, size = _read_json(path, size, original_frame, warn)
        if not cameras:
            raise InputError("it holds no camera; check the file")
        for camera in cameras:
            camera.size_for(size)
    return cameras, size


def _read_json(
    path: Path, size: Size | None, original_frame: bool, warn: Callable[[str], object]
) -> tuple[list[Camera], Size | None]:
    source = json_text.decoded(read_bytes(path))
    data = json_text.parse(source, "give a transforms.json, a COLMAP folder or a list of K, R, t")
    entries = data.get("frames") if isinstance(data, dict) else None
    try:
        if isinstance(entries, list) and not any(isinstance(entry, dict) and "R" in entry for entry in entries):
            cameras, size = nerfstudio.read(data, path.parent, size)
            if original_frame:
                nerfstudio.undo_move(data, cameras)
            elif keys := nerfstudio.moving_keys(data):
                warn(
                    f"{path}: its {' and '.join(keys)} moved the cameras away from the frame of their reconstruction; "
                    "if the model is in that frame, give --original-frame"
                )
            return cameras, size
        return matrices.read(data, size), size
    except InputError as error:
        raise InputError(text.with_comma_hint(str(error), source)) from None
