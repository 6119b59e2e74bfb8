"""Files of calibrated cameras."""

import json
from pathlib import Path
from typing import Any

from ropetrace.errors import FileError, InputError
from ropetrace.formats import text
from ropetrace.formats.camera_files import colmap, matrices, nerfstudio
from ropetrace.formats.files import read_bytes
from ropetrace.scene import Camera

Size = tuple[int, int]


def read_cameras(path: Path, size: Size | None = None) -> tuple[list[Camera], Size | None]:
    """Read a transforms.json, a COLMAP text model, or a JSON or NPZ list of K, R and t.

    `size` serves where the file has none, and must not conflict with it. It comes back with the cameras: the file may
    give one for orthographic and equirectangular cameras, which do not hold their own.
    """
    if path.is_dir() and (path / "transforms.json").is_file():
        path = path / "transforms.json"
    try:
        if path.is_dir() or path.suffix.lower() in (".txt", ".bin"):
            cameras = colmap.read(path)
        elif path.suffix.lower() == ".npz":
            cameras = matrices.read_arrays(read_bytes(path), size)
        else:
            data = _json(read_bytes(path))
            entries = data.get("frames") if isinstance(data, dict) else None
            if isinstance(entries, list) and not any(isinstance(entry, dict) and "R" in entry for entry in entries):
                cameras, size = nerfstudio.read(data, path.parent, size)
            else:
                cameras = matrices.read(data, size)
        if not cameras:
            raise InputError("it holds no camera; check the file")
        for camera in cameras:
            camera.size_for(size)
    except InputError as error:
        raise FileError(f"{path}: {error}") from None
    return cameras, size


def _json(data: bytes) -> Any:
    try:
        return json.loads(text.decoded(text.normalised(data)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON ({error}); give a transforms.json, a COLMAP folder or a list of K, R, t") from None
