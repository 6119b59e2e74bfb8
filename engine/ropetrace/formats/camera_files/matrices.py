"""Lists of OpenCV's K, R and t."""

from typing import Any

from ropetrace.errors import InputError
from ropetrace.formats import limits, npz
from ropetrace.scene import Camera, checks
from ropetrace.scene.lens import COEFFICIENTS

_ALIASES = {"T": "t", "tvec": "t", "rvec": "R", "D": "distortion", "dist": "distortion", "dist_coeffs": "distortion"}
_ALIASES |= {"distCoeffs": "distortion", "width": "w", "height": "h"}
_RANKS = {"K": 2, "R": 2, "t": 1, "distortion": 1, "size": 1, "w": 0, "h": 0, "model": 0, "name": 0}  # of one camera's
_KEYS = {*_RANKS, *_ALIASES, "fisheye"}


def read(data: Any, size: tuple[int, int] | None) -> list[Camera]:
    """One camera, a list of them, or an object whose `cameras` share its other keys."""
    shared = data if isinstance(data, dict) else {}
    entries = shared.get("cameras", shared.get("frames", [{}])) if isinstance(data, dict) else data
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        checks.refuse("the cameras", "a list of objects with K, R and t", entries)
    limits.check_cameras(len(entries))
    cameras, shared = [], _named(shared)
    for number, entry in enumerate(entries):
        try:
            cameras.append(_camera(shared | _named(entry), size))
        except InputError as error:
            raise InputError(f"camera {number}: {error}") from None
    return cameras


def read_arrays(data: bytes, size: tuple[int, int] | None) -> list[Camera]:
    """An NPZ file, in which each array is shared, or has one row for each camera."""
    arrays = _named(npz.read_arrays(data, [*_RANKS, *_ALIASES]))
    count = max(arrays["t"].size // 3, 1) if "t" in arrays else 1
    limits.check_cameras(count)
    entries: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, array in arrays.items():
        each = count > 1 and len(array.shape) > _RANKS[name] - (name == "R") and len(array) == count
        if name == "R" and each and array.shape == (3, 3):
            raise InputError("R [3, 3] may be one rotation or three vectors; store it as [3, 3, 3]")
        by_row = each or (array.ndim > _RANKS[name] and len(array) == count)
        if (array[0] if by_row else array).size > len(COEFFICIENTS["pinhole"]):  # the longest thing that a camera has
            raise InputError(f"{name} has the shape {list(array.shape)}; give one, or one for each of {count} cameras")
        for entry, value in zip(entries, array.tolist() if by_row else [array.tolist()] * count, strict=True):
            entry[name] = value
    return read(entries, size)


def _named(table: dict[str, Any]) -> dict[str, Any]:
    return {_ALIASES.get(key, key): value for key, value in table.items() if key in _KEYS}


def _camera(entry: dict[str, Any], size: tuple[int, int] | None) -> Camera:
    if missing := [key for key in ("K", "R", "t") if key not in entry]:
        raise InputError(f"{missing[0]} is missing; give K, R and t, or a transforms.json with frames")
    own = entry.get("size", [entry["w"], entry.get("h")] if "w" in entry else size)
    if own is None:
        raise InputError('it has no size; add "size": [width, height], or give --size')
    K, R = (checks.numeric_array(key, entry[key]) for key in "KR")
    K, R = (array.reshape(3, 3) if array.size == 9 else array for array in (K, R))
    model = "fisheye" if entry.get("fisheye") is True else entry.get("model", "pinhole")
    return Camera.from_opencv(
        K, R, entry["t"], own, entry.get("distortion"), model=model, name=str(entry.get("name", ""))
    )
