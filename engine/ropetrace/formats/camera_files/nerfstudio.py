"""The cameras of a transforms.json, as nerfstudio, Instant-NGP and the first NeRF scenes write them."""

import contextlib
import math
from collections import ChainMap
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.errors import FileError, InputError
from ropetrace.formats import limits
from ropetrace.formats.files import is_remote
from ropetrace.formats.pictures import read_image
from ropetrace.scene import Camera, Settings, checks
from ropetrace.scene.lens import COEFFICIENTS, Calibration, check_rotation
from ropetrace.scene.transform import compose

Size = tuple[int, int]
_PINHOLES = ("OPENCV", "FULL_OPENCV", "PINHOLE", "SIMPLE_PINHOLE", "RADIAL", "SIMPLE_RADIAL")
_MODELS = (*_PINHOLES, "OPENCV_FISHEYE", "EQUIRECTANGULAR", "ORTHOPHOTO")


def intrinsics_json(camera: Camera, size: Size) -> dict[str, Any]:
    (w, h), lens = size, camera.calibration
    if camera.projection != "perspective":
        panorama = camera.projection == "equirectangular"
        fl_x, fl_y = (w / 2, float(h)) if panorama else (h / camera.height,) * 2
        model = "EQUIRECTANGULAR" if panorama else "ORTHOPHOTO"
        return {"camera_model": model, "w": w, "h": h, "fl_x": fl_x, "fl_y": fl_y, "cx": w / 2, "cy": h / 2}
    lens = lens or Calibration.from_matrix(camera.to_opencv(size)[0], size=size)
    named = lens.coefficients()
    # Under OPENCV, nerfstudio takes k4 for a fourth term of the polynomial, where OpenCV divides by it.
    model = "OPENCV_FISHEYE" if lens.model == "fisheye" else "FULL_OPENCV" if any(lens.distortion[5:]) else "OPENCV"
    fields = {"w": w, "h": h, "fl_x": lens.fx, "fl_y": lens.fy, "cx": lens.cx + 0.5, "cy": lens.cy + 0.5}
    return {"camera_model": model, **fields, "skew": lens.skew} | dict(
        list(named.items())[: 5 if model == "OPENCV" else 14]
    )


def misreadings(lenses: list[dict[str, Any]]) -> list[str]:
    """What nerfstudio 1.1 would refuse or get wrong about these `intrinsics_json`, each with its cure."""
    models = {lens["camera_model"] for lens in lenses}
    problems = {
        "nerfstudio cannot load FULL_OPENCV cameras; "
        "to train with it, give them only the five coefficients k1, k2, p1, p2 and k3": "FULL_OPENCV" in models,
        "nerfstudio scales the poses of orthographic views and not their width; "
        "end its command with `nerfstudio-data --auto-scale-poses False`": "ORTHOPHOTO" in models,
        "nerfstudio ignores a camera's skew; to train with it, set K[0][1] to 0": any(e.get("skew") for e in lenses),
        "nerfstudio takes one camera model for all frames; to train with it, capture each model of camera apart": (
            len(models - {"FULL_OPENCV"}) > 1
        ),
    }
    return [problem for problem, applies in problems.items() if applies]


def read(data: dict[str, Any], folder: Path, size: Size | None) -> tuple[list[Camera], Size | None]:
    limits.check_cameras(len(data["frames"]))
    cameras = []
    for number, frame in enumerate(data["frames"]):
        try:
            fields = ChainMap(checks.instance(dict)("a frame", frame), data)
            own = _size(fields, folder, size)
            cameras.append(_camera(fields, own))
            if cameras[-1].size is None:
                size = size or own
            if cameras[-1].size is None and size and own != size:
                raise InputError(f"its size {own[0]}x{own[1]} conflicts with {size[0]}x{size[1]}; use one size")
        except InputError as error:
            raise InputError(f"frame {number}: {error}") from None
    return cameras, size


def moving_keys(data: dict[str, Any]) -> list[str]:
    """The keys by which nerfstudio says that it has moved the cameras from where they were reconstructed."""
    idle = {"applied_transform": (np.eye(4).tolist(), np.eye(4)[:3].tolist()), "applied_scale": (1,)}
    return [key for key, values in idle.items() if data.get(key) not in (None, *values)]


def undo_move(data: dict[str, Any], cameras: list[Camera]) -> None:
    """nerfstudio applies its transform first, and then scales the positions."""
    back = np.linalg.inv(_pose(data.get("applied_transform", np.eye(4)), "applied_transform"))
    scale = checks.positive()("applied_scale", data.get("applied_scale", 1))
    for camera in cameras:
        camera.transform = back @ compose(camera.eye / scale, camera.transform[:3, :3])
        camera.height /= scale if camera.projection == "orthographic" else 1


def _size(fields: ChainMap[str, Any], folder: Path, asked: Size | None) -> Size:
    if "w" in fields or "h" in fields:
        return Settings(size=(fields.get("w"), fields.get("h"))).size  # type: ignore[arg-type]
    if asked:
        return asked
    name = str(fields.get("file_path"))
    for suffix in (
        () if is_remote(name) else ("", ".png", ".jpg")
    ):  # the first NeRF scenes leave the size to their images
        with contextlib.suppress(FileError):
            return read_image(folder / f"{name}{suffix}").size
    raise InputError("it has no w and h, and its image is not there; give --size")


def _camera(fields: ChainMap[str, Any], size: Size) -> Camera:
    def number(key: str, default: float | None = None) -> float:
        return float(checks.number()(key, fields.get(key, default)))

    def focal(axis: str, side: int) -> float | None:
        if f"fl_{axis}" in fields or (key := f"camera_angle_{axis}") not in fields:
            return checks.optional(checks.positive())(f"fl_{axis}", fields.get(f"fl_{axis}"))
        return side / 2 / math.tan(checks.number(1e-9, 3.14)(key, fields[key]) / 2)

    usual = "OPENCV_FISHEYE" if fields.get("is_fisheye") else "OPENCV"
    kind = checks.choice(*_MODELS)("camera_model", fields.get("camera_model", usual))
    pose, name = _pose(fields.get("transform_matrix")), str(fields.get("name", fields.get("file_path", "")))
    if kind == "EQUIRECTANGULAR":
        return Camera(transform=pose, projection="equirectangular", name=name)
    fx, fy = focal("x", size[0]), focal("y", size[1])
    fx, fy, cx, cy = fx or fy, fy or fx, number("cx", size[0] / 2), number("cy", size[1] / 2)
    if fx is None or fy is None:
        raise InputError("it has no focal length; give fl_x or camera_angle_x")
    if kind == "ORTHOPHOTO":
        if not math.isclose(fx, fy, rel_tol=1e-9):
            raise InputError("an orthographic camera has square pixels; make fl_x and fl_y equal")
        shift = compose(((size[0] / 2 - cx) / fx, (cy - size[1] / 2) / fy, 0))
        return Camera(transform=pose @ shift, projection="orthographic", height=size[1] / fy, name=name)

    model = "fisheye" if kind == "OPENCV_FISHEYE" else "pinhole"
    if "distortion_params" in fields:
        values = checks.vector(6)("distortion_params", fields["distortion_params"])
        fields = fields.new_child(dict(zip(("k1", "k2", "k3", "k4", "p1", "p2"), values, strict=True)))
    if model == "pinhole" and kind != "FULL_OPENCV" and number("k4", 0) and "k5" not in fields:
        raise InputError("k4 means one thing to nerfstudio and another to OpenCV; for OpenCV's, use FULL_OPENCV")
    distortion = tuple(number(key, 0) for key in COEFFICIENTS[model])
    K = [[fx, number("skew", 0), cx - 0.5], [0, fy, cy - 0.5], [0, 0, 1]]
    lens = Calibration.from_matrix(K, size=size, model=model, distortion=distortion)
    return Camera(transform=pose, calibration=lens, fov=lens.fov, name=name)


def _pose(value: Any, key: str = "transform_matrix") -> np.ndarray:
    array = checks.numeric_array(key, value)
    array = array.reshape(-1, 4) if array.shape in ((12,), (16,)) else array
    matrix = checks.matrix(key, np.vstack([array, (0, 0, 0, 1)]) if array.shape == (3, 4) else array)
    # A camera that was scaled along with its scene still has a direction.
    check_rotation(key, matrix[:3, :3] / (np.linalg.norm(matrix[:3, 2]) or 1))
    return np.asarray(matrix)
