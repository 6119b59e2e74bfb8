"""COLMAP's cameras and images, as text or binary. Its pixel centres are at halves, and its poses are OpenCV's."""

import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path

from ropetrace.errors import FileError, InputError
from ropetrace.formats import limits, text
from ropetrace.formats.companions import Companions
from ropetrace.formats.files import check_readable, read_bytes
from ropetrace.scene import Camera, checks
from ropetrace.scene.lens import COEFFICIENTS, Calibration
from ropetrace.scene.transform import quaternion_rotation

PARAMETERS = {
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
# By their numbers in cameras.bin.
MODELS = "SIMPLE_PINHOLE PINHOLE SIMPLE_RADIAL RADIAL OPENCV OPENCV_FISHEYE FULL_OPENCV FOV"
MODELS += " SIMPLE_RADIAL_FISHEYE RADIAL_FISHEYE THIN_PRISM_FISHEYE"
_POINT_BYTES = 24  # in images.bin: x, y and the id of a 3D point

Records = Iterator[tuple[str, str]]  # where each is, and the line that the text form has for it


def read(path: Path) -> list[Camera]:
    """`path` is the model's folder, the project's, or one of the model's files. Cameras come by their images' ids."""
    is_folder = os.path.isdir(path)  # noqa: PTH112
    if not is_folder and path.stem.lower() not in ("cameras", "images", "points3d"):
        check_readable(path)
        raise InputError("a text file must be COLMAP's cameras.txt or images.txt; write K, R and t as JSON")
    folders = [path, path / "0", path / "sparse", path / "sparse" / "0"] if is_folder else [path.parent]
    find = Companions([]).within
    suffixes = (".bin", ".txt") if path.suffix.lower() == ".bin" else (".txt", ".bin")
    file = next(filter(None, (find(folder, f"cameras{suffix}") for suffix in suffixes for folder in folders)), None)
    if file is None:
        raise InputError("there is no cameras.txt or cameras.bin; check the path")

    suffix = file.suffix.lower()
    lenses: dict[str, Calibration] = {}
    cameras: dict[int, Camera] = {}
    place = "its start"
    try:
        for place, line in (_binary_lenses if suffix == ".bin" else _lines)(file):  # noqa: B007
            words = line.partition("#")[0].split()
            lenses[words[0]] = _calibration(words)
            limits.check_cameras(len(lenses))
        file, place = find(file.parent, f"images{suffix}") or file.with_name(f"images{suffix}"), "its start"
        for place, line in (_binary_poses if suffix == ".bin" else _text_poses)(file):  # noqa: B007
            image, camera = _image(line, lenses)
            if cameras.setdefault(image, camera) is not camera:
                raise InputError(f"the image id {image} is used twice; number the images apart")
            limits.check_cameras(len(cameras))
    except InputError as error:
        raise FileError(f"{file}: {place}: {error}") from None
    except (struct.error, ValueError, OverflowError):
        raise FileError(f"{file}: it is damaged or cut short after {place}; export the model again") from None
    return [cameras[image] for image in sorted(cameras)]


def _binary_lenses(file: Path) -> Records:
    data, at = read_bytes(file), 8
    for _ in range(*struct.unpack_from("<Q", data)):
        lens, model, width, height = struct.unpack_from("<IIQQ", data, at)
        kind = "".join(MODELS.split()[model : model + 1]) or str(model)
        values = struct.unpack_from(f"<{len(PARAMETERS.get(kind, '').split())}d", data, at + 24)
        at += 24 + 8 * len(values)
        yield f"camera {lens}", " ".join(map(str, (lens, kind, width, height, *values)))


def _binary_poses(file: Path) -> Records:
    data, at = read_bytes(file), 8
    for _ in range(*struct.unpack_from("<Q", data)):
        fields, end = struct.unpack_from("<I7dI", data, at), data.index(b"\0", at + 64)
        yield f"image {fields[0]}", " ".join([*map(str, fields), text.decoded(data[at + 64 : end])])
        at = end + 9 + _POINT_BYTES * struct.unpack_from("<Q", data, end + 1)[0]


def _lines(file: Path) -> Records:
    data = text.normalised(read_bytes(file))
    commas = text.has_decimal_commas(data)
    for number, line in enumerate(data.split(b"\n"), 1):
        if (content := text.decoded(text.before_comment(line)).strip()) and not content.startswith("#"):
            yield f"line {number}", re.sub(r"(?<!\S)(-?\d+),(?=[-+\de]+(?!\S))", r"\1.", content) if commas else content


def _text_poses(file: Path) -> Records:
    follows_pose = False
    for place, line in _lines(file):
        # A pose is followed by a line of points, which hand-made models leave empty or leave out.
        if follows_pose := not (follows_pose and _is_points(line)):
            yield place, line


def _is_points(line: str) -> bool:
    words = line.split()
    # A pose whose name has spaces may look the same, but the third word of a point is a whole number too.
    return len(words) % 3 == 0 and all(word.lstrip("-").isdecimal() for word in words[2::3])


def _numbers(words: list[str]) -> list[float]:
    values = [text.spelt_number(word) for word in words]
    if not all(abs(value) <= checks.LARGEST for value in values):
        raise InputError("a number is not finite; export the model again")
    return values


def _calibration(words: list[str]) -> Calibration:
    kind = "".join(words[1:2])
    if kind not in PARAMETERS:
        raise InputError(f"the camera model {text.quoted(kind)} is not supported; use one of {', '.join(PARAMETERS)}")
    names = ["w", "h", *PARAMETERS[kind].split()]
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
        raise InputError(f"the camera {text.quoted(words[8])} is not among the cameras; use both files of one model")
    if not any((w, x, y, z)):
        raise InputError("the quaternion is zero; export the model again")
    lens, R, name = lenses[words[8]], quaternion_rotation((x, y, z, w)), "".join(words[9:])
    return int(image), Camera.from_opencv(lens.matrix, R, t, lens.size, lens.distortion, model=lens.model, name=name)
