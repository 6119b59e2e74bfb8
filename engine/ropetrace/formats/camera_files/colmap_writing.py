"""Writing a binary COLMAP model, in the layout of its `WriteCamerasBinary` and the two beside it."""

import struct
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import files
from ropetrace.formats.camera_files.colmap import MODELS, PARAMETERS
from ropetrace.scene import Camera
from ropetrace.scene.lens import Calibration
from ropetrace.scene.transform import decompose, euler_quaternion

FILES = ("cameras.bin", "images.bin", "points3D.bin")
# A point that one image sees. The pixel is measured from the image's corner, so that centres are at halves.
SIGHTING = np.dtype([("pixel", "<f8", 2), ("position", "<f8", 3), ("color", "u1", 3)])

_POINT_2D = np.dtype([("pixel", "<f8", 2), ("point", "<u8")])
_POINT_3D = np.dtype(
    [
        ("id", "<u8"),
        ("position", "<f8", 3),
        ("color", "u1", 3),
        ("error", "<f8"),
        ("track_length", "<u8"),
        ("image", "<u4"),
        ("index", "<u4"),
    ]
)


def lens_of(camera: Camera, size: tuple[int, int]) -> tuple[str, tuple[float, ...]]:
    """The simplest model that is exact, with the width, the height and its parameters."""
    if camera.projection != "perspective":
        raise InputError(f"COLMAP has no {camera.projection} camera")
    lens = camera.calibration or Calibration.from_matrix(camera.to_opencv(size)[0], size=size)
    values = lens.coefficients() | {"fx": lens.fx, "fy": lens.fy, "cx": lens.cx + 0.5, "cy": lens.cy + 0.5}
    needed = {name for name, value in (values | {"skew": lens.skew}).items() if value}
    for model in ("OPENCV_FISHEYE",) if lens.model == "fisheye" else ("PINHOLE", "OPENCV", "FULL_OPENCV"):
        if needed <= set(names := PARAMETERS[model].split()):
            return model, (*lens.size, *(values[name] for name in names))
    raise InputError(f"COLMAP has no camera with {', '.join(sorted(needed - set(names)))}")


def write(
    folder: Path, cameras: list[Camera], size: tuple[int, int], names: list[str], sightings: list[np.ndarray]
) -> None:
    """`size` is for the cameras that have none. Each has the name of its image, and an array of `SIGHTING`."""
    lenses: dict[tuple[str, tuple[float, ...]], int] = {}
    images, points, count = [], [], 0
    for image, (camera, name, seen) in enumerate(zip(cameras, names, sightings, strict=True), 1):
        lens, (rotation, shift) = lenses.setdefault(lens_of(camera, size), len(lenses) + 1), camera.extrinsics()
        x, y, z, w = euler_quaternion(decompose(np.pad(rotation, (0, 1)))[1])
        flat, solid = np.zeros(len(seen), _POINT_2D), np.zeros(len(seen), _POINT_3D)
        solid["index"], solid["image"], solid["track_length"] = np.arange(len(seen)), image, 1
        flat["point"] = solid["id"] = count + 1 + np.arange(len(seen))
        flat["pixel"], solid["position"], solid["color"] = seen["pixel"], seen["position"], seen["color"]
        pose = struct.pack("<I7dI", image, w, x, y, z, *shift, lens)
        images.append(pose + name.encode() + b"\0" + _counted(len(seen), [flat.tobytes()]))
        points.append(solid.tobytes())
        count += len(seen)
    records = [
        struct.pack(f"<IiQQ{len(values) - 2}d", number, MODELS.split().index(model), *values)
        for (model, values), number in lenses.items()
    ]
    files.make_folder(folder)
    contents = _counted(len(records), records), _counted(len(images), images), _counted(count, points)
    for name, content in zip(FILES, contents, strict=True):
        files.write_bytes(folder / name, content, durable=False)


def _counted(count: int, parts: list[bytes]) -> bytes:
    return b"".join([struct.pack("<Q", count), *parts])
