"""COLMAP's text model: cameras.txt and images.txt. Its pixel centres are at halves, and its poses are OpenCV's."""

import math
from collections.abc import Iterator
from pathlib import Path

from ropetrace.errors import FileError, InputError
from ropetrace.formats import text
from ropetrace.formats.files import read_bytes
from ropetrace.scene import Camera
from ropetrace.scene.lens import COEFFICIENTS, Calibration
from ropetrace.scene.transform import quaternion_rotation

_PARAMETERS = {
    "SIMPLE_PINHOLE": "f cx cy",
    "PINHOLE": "fx fy cx cy",
    "SIMPLE_RADIAL": "f cx cy k1",
    "RADIAL": "f cx cy k1 k2",
    "OPENCV": "fx fy cx cy k1 k2 p1 p2",
    "FULL_OPENCV": "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6",
    "SIMPLE_RADIAL_FISHEYE": "f cx cy k1",
    "RADIAL_FISHEYE": "f cx cy k1 k2",
    "OPENCV_FISHEYE": "fx fy cx cy k1 k2 k3 k4",
}


def read(path: Path) -> list[Camera]:
    """`path` is the model's folder, the project's, or one of the model's files. Cameras come by their images' ids."""
    if not path.is_dir() and path.stem not in ("cameras", "images", "points3D"):
        read_bytes(path)
        raise InputError("a text file must be COLMAP's cameras.txt or images.txt; write K, R and t as JSON")
    folders = [path, path / "0", path / "sparse", path / "sparse" / "0"] if path.is_dir() else [path.parent]
    folder = next((each for each in folders if (each / "cameras.txt").is_file()), None)
    if folder is None:
        binary = any((each / "cameras.bin").is_file() for each in folders)
        cure = "convert the model with `colmap model_converter --output_type TXT`" if binary else "check the path"
        raise InputError(f"there is no cameras.txt; {cure}")
    lenses: dict[str, Calibration] = {}
    cameras: dict[int, Camera] = {}
    file, number = folder / "cameras.txt", 0
    try:
        for number, line in _lines(file):  # noqa: B007
            lenses[line.split()[0]] = _calibration(line.split())
        file, pose_line = folder / "images.txt", -1
        for number, line in _lines(file):
            # A pose is followed by a line of points, which hand-made models leave empty or leave out.
            if number != pose_line + 1 or not _is_points(line):
                pose_line, (image, camera) = number, _image(line, lenses)
                if cameras.setdefault(image, camera) is not camera:
                    raise InputError(f"the image id {image} is used twice; number the images apart")
    except InputError as error:
        raise FileError(f"{file}: line {number}: {error}") from None
    return [cameras[image] for image in sorted(cameras)]


def _lines(file: Path) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.normalised(read_bytes(file)).split(b"\n"), 1):
        if line.strip() and not line.lstrip().startswith(b"#"):
            yield number, text.decoded(line.strip())


def _is_points(line: str) -> bool:
    words = line.split()
    return len(words) % 3 == 0 and words[-1].lstrip("-").isdecimal()


def _numbers(words: list[str]) -> list[float]:
    try:
        values = [float(word) for word in words]
    except ValueError as error:
        raise InputError(f"{error}; export the model again") from None
    if not all(map(math.isfinite, values)):
        raise InputError("a number is not finite; export the model again")
    return values


def _calibration(words: list[str]) -> Calibration:
    kind = "".join(words[1:2])
    if kind not in _PARAMETERS:
        raise InputError(f"the camera model {text.quoted(kind)} is not supported; use one of {', '.join(_PARAMETERS)}")
    names = ["w", "h", *_PARAMETERS[kind].split()]
    if len(words) != 2 + len(names):
        raise InputError(f"{kind} takes {' '.join(names)}; give {len(names)} numbers")
    v, model = dict(zip(names, _numbers(words[2:]), strict=True)), "fisheye" if "FISHEYE" in kind else "pinhole"
    v = {"fx": v.get("f", 0.0), "fy": v.get("f", 0.0)} | v
    distortion = tuple(v.get(name, 0.0) for name in COEFFICIENTS[model][: 8 if "k6" in v else 4])
    K = [[v["fx"], 0, v["cx"] - 0.5], [0, v["fy"], v["cy"] - 0.5], [0, 0, 1]]
    return Calibration.from_matrix(K, size=(v["w"], v["h"]), model=model, distortion=distortion)


def _image(line: str, lenses: dict[str, Calibration]) -> tuple[int, Camera]:
    words = line.split(None, 9)
    if len(words) < 9:
        raise InputError("an image is IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME; export the model again")
    image, w, x, y, z, *t = _numbers(words[:8])
    if words[8] not in lenses:
        raise InputError(f"the camera {text.quoted(words[8])} is not in cameras.txt; use both files of one model")
    if not any((w, x, y, z)):
        raise InputError("the quaternion is zero; export the model again")
    lens, R, name = lenses[words[8]], quaternion_rotation((x, y, z, w)), "".join(words[9:])
    return int(image), Camera.from_opencv(lens.matrix, R, t, lens.size, lens.distortion, model=lens.model, name=name)
