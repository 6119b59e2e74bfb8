"""What a data set is drawn from, and the TOML file that says so. Lengths are in metres and angles in degrees."""

import dataclasses
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.capture.inputs import expand
from ropetrace.errors import FileError, InputError
from ropetrace.formats.files import check_readable
from ropetrace.formats.readers import UP_AXES
from ropetrace.formats.scene_file.document import Document, Mistake, at, table
from ropetrace.formats.scene_file.fields import checks_of, read_fields
from ropetrace.formats.scene_file.paths import locate
from ropetrace.scene import Settings, checks
from ropetrace.scene.keywords import hinted
from ropetrace.scene.lens import Calibration
from ropetrace.scene.tracked import Checked, checked

PLACES = ("room", "table", "bin")
ENVIRONMENTS = ("plain", "studio", "sky")
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
MOST_OBJECTS = 500
_FILE_KEYS = ("textures", "environments", "distractor_models")
_PICTURES = (".png", ".jpg", ".jpeg", ".webp", ".bmp", ".tif", ".tiff", ".tga")
# Libraries of materials keep these beside each colour image.
_OTHER_MAPS = re.compile(
    r"(?i)[-_ .](nor(mal)?(_?(gl|dx))?|nrm|rough(ness)?|disp(lacement)?|height|bump|ao|arm|ambientocclusion"
    r"|metal(lic|ness)|spec(ular)?|gloss(iness)?|opacity)([-_ .]\d+k)?$"
)

Range = tuple[float, float]


def between(check: checks.Check) -> checks.Check:
    """The least and the greatest, or one value for both."""

    def check_range(name: str, value: Any) -> tuple:
        ends = value if isinstance(value, list | tuple) and len(value) == 2 else (value, value)
        low, high = (check(name, end) for end in ends)
        return (low, high) if low <= high else checks.refuse(name, "a range with the least first", value)

    return check_range


def _several(check: Callable[[str, Any], list], least: int = 0) -> checks.Check:
    def check_each(name: str, value: Any) -> tuple:
        items = value if isinstance(value, list | tuple) else [value]
        if len(items) < least:
            checks.refuse(name, "a list that is not empty", value)
        return tuple(found for item in items for found in check(name, item))

    return check_each


def _images(name: str, value: Any, suffixes: tuple[str, ...]) -> list[Path]:
    """A file, or all in a folder at any depth."""
    path = checks.path(name, value).expanduser().absolute()
    if not path.is_dir():
        check_readable(path)
        return (
            [path] if path.suffix.lower() in suffixes else checks.refuse(name, f"files in {' '.join(suffixes)}", value)
        )
    shown = (file for file in path.rglob("*") if not any(part[0] == "." for part in file.relative_to(path).parts))
    if not (found := sorted(file for file in shown if file.suffix.lower() in suffixes and file.is_file())):
        raise FileError(f"{path}: the folder holds no image for {name}; add files that end in {' '.join(suffixes)}")
    return found


def _textures(name: str, value: Any) -> list[Path]:
    found = _images(name, value, _PICTURES)
    return [file for file in found if not _OTHER_MAPS.search(file.stem)] or found


def _environments(name: str, value: Any) -> list[Any]:
    return [value] if value in ENVIRONMENTS else list(_images(name, value, (".hdr", ".exr")))


def _models(name: str, value: Any) -> list[Path]:
    found = [file for file, _ in expand([str(checks.path(name, value))], None, Path(os.devnull))]
    for file in found:
        check_readable(file)
    return found


def _units(name: str, value: Any) -> str | float:
    if not isinstance(value, str):
        return float(checks.positive()(name, value))
    return value if value in ("auto", *UNITS) else checks.refuse(name, f"auto, {', '.join(UNITS)} or a number", value)


def _matrix(name: str, value: Any) -> tuple[tuple[float, ...], ...]:
    array = checks.numeric_array(name, value)
    lens = Calibration.from_matrix(array.reshape(3, 3) if array.size == 9 else array, size=(1, 1))
    return tuple(map(tuple, lens.matrix.tolist()))


@hinted
@dataclass(frozen=True, kw_only=True)
class Config(Checked):
    """A range is drawn from evenly. docs/generate.md explains each field."""

    scenes: int = checked(checks.integer(1, 1_000_000), 10)
    views: int = checked(checks.integer(1, 100_000), 25)

    units: str | float = checked(_units, "auto")
    model_size: Range = checked(between(checks.number(1e-4, 1e3)), (0.08, 0.25))
    model_up: str = checked(checks.choice(*UP_AXES), "y")
    classes: str = checked(checks.choice("model", "folder"), "model")
    paint: str = checked(checks.choice("plain", "all", "none"), "plain")

    objects: tuple[int, int] = checked(between(checks.integer(1, MOST_OBJECTS)), (8, 15))
    distractors: tuple[int, int] = checked(between(checks.integer(0, MOST_OBJECTS)), (0, 6))
    distractor_models: tuple[Path, ...] = checked(_several(_models), ())
    places: tuple[str, ...] = checked(_several(lambda name, value: [checks.choice(*PLACES)(name, value)], 1), PLACES)
    spread: Range = checked(between(checks.number(0.05, 100)), (0.4, 1.6))
    upright: Range = checked(between(checks.number(0, 1)), (0.0, 0.7))
    textures: tuple[Path, ...] = checked(_several(_textures), ())

    environments: tuple[str | Path, ...] = checked(_several(_environments, 1), ("plain", "sky"))
    lamps: tuple[int, int] = checked(between(checks.integer(0, 100)), (2, 4))
    temperature: Range = checked(between(checks.number(1700, 25000)), (4200.0, 8000.0))
    exposure: Range = checked(between(checks.number(-20, 20)), (-0.3, 0.3))

    size: tuple[int, int] = checked(lambda name, value: Settings(size=value).size, (640, 480))
    fov: Range = checked(between(checks.number(1, 150)), (45.0, 45.0))
    K: tuple[tuple[float, ...], ...] | None = checked(checks.optional(_matrix), None)
    baseline: float | None = checked(checks.optional(checks.positive(1e3)), None)
    zoom: Range = checked(between(checks.number(0.01, 100)), (0.85, 1.5))
    distance: Range | None = checked(checks.optional(between(checks.positive(1e4))), None)
    elevation: Range = checked(between(checks.number(0, 90)), (18.0, 85.0))
    roll: Range = checked(between(checks.number(-180, 180)), (-12.0, 12.0))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.K is not None and not (0 <= self.K[0][2] <= self.size[0] and 0 <= self.K[1][2] <= self.size[1]):
            raise InputError("the principal point of K is outside the image; give the size that K is for")


def read_config(path: str | os.PathLike[str], **overrides: Any) -> Config:
    """Paths in the file are relative to it. `overrides` that are not None win over its values."""
    document = Document.read(checks.path("the config", path))
    given: dict[str, Any] = {name: value for name, value in overrides.items() if value is not None}
    try:
        data = table(document.parse(), (), checks_of(Config))
        for key in filter(data.__contains__, _FILE_KEYS):
            with at((key,)):
                names = data[key] if isinstance(data[key], list) else [data[key]]
                kept = ENVIRONMENTS if key == "environments" else ()
                data[key] = [name if name in kept else _located(document.path, name) for name in names]
        values = read_fields(Config, data)
        if "K" in values and "fov" in values:
            raise Mistake(("fov",), "K and fov both give the focal length; keep one of them")
        if "K" in values and "size" in values and tuple(given.get("size") or values["size"]) != values["size"]:
            raise Mistake(("size",), "K is for this size; leave out --size")
        with at(("K",)):
            config = Config(**values | {name: given[name] for name in given.keys() & {"size"}})
    except Mistake as mistake:
        raise document.refusal(mistake) from None
    return dataclasses.replace(config, **given)


def _located(config: Path, name: Any) -> Path:
    return locate(config.absolute().parent, os.path.expanduser(name) if isinstance(name, str) else name)  # noqa: PTH111


def count_in(rng: np.random.Generator, ends: tuple[int, int]) -> int:
    return int(rng.integers(ends[0], ends[1] + 1))


def one_of(rng: np.random.Generator, options: Any) -> Any:
    return options[rng.integers(len(options))]
