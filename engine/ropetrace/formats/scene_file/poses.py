"""The keys that say where a node, a camera or a light is."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.scene_file.document import Mistake, Place, Table, at, checked_at
from ropetrace.formats.scene_file.fields import read_fields, write_fields
from ropetrace.scene import Camera, Light, checks
from ropetrace.scene.transform import IDENTITY, compose, decompose, euler_rotation, look_at

_SEPARATE = ("position", "rotation", "scale")
_LOOK_AT = ("eye", "target", "up")
POSE_KEYS = (*_SEPARATE, "matrix")
_CAMERA_POSE = (*POSE_KEYS, *_LOOK_AT)
EXTRA_KEYS: dict[type, tuple[str, ...]] = {Camera: (*_CAMERA_POSE, "f_stop"), Light: ("target",)}

_triple = checks.vector(3)


def read_pose(raw: Table, base: np.ndarray, place: Place = ()) -> np.ndarray:
    """The transform that `raw` gives. What it leaves out comes from `base`."""
    forms = [found for keys in (("matrix",), _LOOK_AT, _SEPARATE) if (found := [key for key in keys if key in raw])]
    if not forms:
        return base
    if len(forms) > 1:
        raise Mistake((*place, forms[1][0]), f"{forms[1][0]} cannot be given beside {forms[0][0]}; keep one of them")
    if "matrix" in raw:
        return checked_at((*place, "matrix"), checks.matrix, raw["matrix"])
    given = {key: checked_at((*place, key), _scale if key == "scale" else _triple, raw[key]) for key in forms[0]}
    if forms[0][0] in _LOOK_AT:
        with at((*place, forms[0][-1])):
            if "eye" not in given or "target" not in given:
                raise InputError("eye and target go together; give both")
            return look_at(**given)
    matrix = base.copy()
    if "rotation" in given or "scale" in given:
        _, rotation, scale = (0, (0, 0, 0), 1) if base is IDENTITY else decompose(base)
        matrix = compose(base[:3, 3], euler_rotation(given.get("rotation", rotation)), given.get("scale", scale))
    matrix[:3, 3] = given.get("position", base[:3, 3])
    return matrix


def write_pose(raw: Table, matrix: np.ndarray, base: np.ndarray, focus_distance: float | None = None) -> None:
    """Change `raw` to the most readable keys that give exactly `matrix`."""
    pose = next(pose for pose in _poses(raw, matrix, base, focus_distance) if _gives(pose, base, matrix))
    for key in _CAMERA_POSE:
        if key in pose:
            raw[key] = pose[key]
        else:
            raw.pop(key, None)


def read_aimed(kind: type, raw: Table, base: Table, place: Place = ()) -> Table:
    """The values of all the fields of a light or a camera."""
    return _implied(kind, raw, base, place) | read_fields(kind, raw, place)


def write_aimed(raw: Table, item: Light | Camera, base: Table) -> None:
    if isinstance(item, Camera):
        write_pose(raw, item.transform, base["transform"], item.focus_distance)
        _write_f_stop(raw, item, base)
    elif "target" in raw:
        written = read_aimed(Light, raw, base)
        if (written["position"], written["direction"]) != (item.position, item.direction):
            del raw["target"]
    write_fields(raw, item, _implied(type(item), raw, base, ()), skip=("transform",))


def _write_f_stop(raw: Table, camera: Camera, base: Table) -> None:
    """A lens in millimetres gets an f-stop in place of its aperture, if a short number gives just that aperture."""
    write_fields(raw, camera, base, skip=("transform", "aperture", "focus_distance"))
    if (raw.pop("f_stop", None) or (camera.focal_length and "aperture" not in raw)) and camera.f_stop:
        number = float(f"{camera.f_stop:.6g}")
        if camera.millimetres() / (2000 * number) == camera.aperture and 1e-3 <= number <= 1e6:
            raw["f_stop"] = number


def _implied(kind: type, raw: Table, base: Table, place: Place) -> Table:
    """`base`, with the fields that follow from keys which are not fields."""
    if kind is Camera:
        implied: Table = {
            "transform": checked_at(place or ("camera",), checks.matrix, read_pose(raw, base["transform"], place))
        }
        if "target" in raw:
            distance = float(np.linalg.norm(np.array(raw["target"], float) - np.array(raw["eye"], float)))
            implied["focus_distance"] = distance
        if "fov" in raw:
            implied["focal_length"] = None
        if "f_stop" in raw:
            lens = Camera(**base | implied | read_fields(kind, raw, place))
            with at((*place, "f_stop")):
                if "aperture" in raw:
                    raise InputError("f_stop cannot be given beside aperture; keep one of them")
                lens.f_stop = raw["f_stop"]
            implied["aperture"] = lens.aperture
        return base | implied
    if "target" not in raw:
        return base
    position = checked_at((*place, "position"), _triple, raw.get("position", base["position"]))
    with at((*place, "target")):
        if "direction" in raw:
            raise InputError("target cannot be given beside direction; keep one of them")
        offset = np.subtract(_triple("target", raw["target"]), position)
        return base | {"direction": checks.direction("the way from position to target", offset)}


def _scale(name: str, value: Any) -> Any:
    return _triple(name, value) if isinstance(value, list) else checks.number()(name, value)


def _gives(pose: Table, base: np.ndarray, matrix: np.ndarray) -> bool:
    try:
        return np.array_equal(read_pose(pose, base), matrix)
    except Mistake:
        return False


def _poses(raw: Table, matrix: np.ndarray, base: np.ndarray, focus_distance: float | None) -> Iterator[Table]:
    """Ways to write a transform, best first. The last is always exact."""
    old = {key: raw[key] for key in _CAMERA_POSE if key in raw}
    yield old
    position = matrix[:3, 3].tolist()
    if "matrix" not in old:
        if (
            focus_distance is not None
            and ("eye" in old or not old)
            and not np.array_equal(matrix[:3, :3], base[:3, :3])
        ):
            yield old | {"eye": position, "target": (matrix[:3, 3] - focus_distance * matrix[:3, 2]).round(9).tolist()}
        kept = {"position": position} if "position" in old or position != base[:3, 3].tolist() else {}
        kept |= {key: old[key] for key in ("rotation", "scale") if key in old}
        yield kept
        _, angles, sizes = decompose(matrix)
        turned = {"rotation": angles.round(9).tolist()}
        yield kept | turned
        for scale in ([float(f"{size:.12g}") for size in sizes], sizes.tolist()):
            scaled = {"scale": scale[0] if len(set(scale)) == 1 else scale}
            yield kept | scaled
            yield kept | turned | scaled
    yield {"matrix": matrix.tolist()}
