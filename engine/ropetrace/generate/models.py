"""The models of a data set: their numbers and classes, and bringing each into BOP's frame at a known size."""

import functools
import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ropetrace.capture.inputs import absolute, expand, name_of
from ropetrace.capture.sources import Sources, are_current, load_with_sources
from ropetrace.errors import FileError
from ropetrace.formats.readers import UP_AXES
from ropetrace.generate.bodies import Y_TO_Z_UP, Body
from ropetrace.generate.config import UNITS, Config, Range
from ropetrace.scene import Scene, checks
from ropetrace.scene.bounds import bounds_of
from ropetrace.scene.capsules import Capsules
from ropetrace.scene.transform import compose

_KEPT_LOADED = 64


class Loaded(NamedTuple):
    body: Body
    scale: float  # metres for each unit of the file
    from_file: np.ndarray  # to the body's frame
    sources: Sources
    warnings: list[str]


@dataclass(frozen=True)
class Model:
    file: Path  # absolute
    name: str
    number: int = 0  # BOP's obj_id
    category: int = 0
    class_name: str = ""
    units: str | float = "auto"
    size: Range = Config.model_size
    loading: tuple[tuple[str, Any], ...] = ()  # the arguments of `load`

    def load(self) -> Loaded:
        """The last few stay in memory, for as long as their files stay the same."""
        if not are_current(self.file, _load(self).sources):
            _load.cache_clear()
        return _load(self)

    def scale_for(self, longest_side: float) -> float:
        """A size depends on the name and not on the seed, so that sets for training and for testing share it."""
        if self.units != "auto":
            return UNITS[self.units] if isinstance(self.units, str) else self.units
        low, high = self.size
        if own := [unit for unit in (UNITS["m"], UNITS["mm"]) if low <= unit * longest_side <= high]:
            return own[0]
        share = np.random.default_rng(zlib.crc32(self.name.encode(errors="replace"))).uniform(0.2, 0.8)
        return float((low + share * (high - low)) / longest_side)


def find_models(
    inputs: Sequence[str | os.PathLike[str]] | str | os.PathLike[str],
    config: Config | None = None,
    *,
    root: Path | None = None,
    output: Path | None = None,
    **loading: Any,
) -> list[Model]:
    """The models among files, folders, globs and @lists, numbered from 1. Nothing under `output` is found."""
    config, words = config or Config(), [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    words = [word if isinstance(word, str) else str(checks.path("an input", word)) for word in words]
    if not (bases := dict(expand(words, root, absolute(output or os.devnull)))):
        checks.refuse("the models", "at least one file or folder", inputs)
    if len({base.anchor for base in bases.values()}) == 1:  # so that `mugs bowls` are two classes
        bases = dict.fromkeys(bases, Path(os.path.commonpath(list(bases.values()))))
    names = {file: name_of(file, base) for file, base in bases.items()}
    folders = {file: name.partition("/")[0] if "/" in name else file.parent.name for file, name in names.items()}
    categories = {name: number for number, name in enumerate(sorted(set(folders.values())), 1)}
    options = tuple(sorted(({"model_up": config.model_up} | loading).items()))
    return [
        Model(
            file,
            name,
            number,
            *((categories[folders[file]], folders[file]) if config.classes == "folder" else (number, name)),
            config.units,
            config.model_size,
            options,
        )
        for number, (file, name) in enumerate(names.items(), 1)
    ]


@functools.lru_cache(maxsize=_KEPT_LOADED)
def _load(model: Model) -> Loaded:
    loading = {} if model.file.suffix.lower() == ".toml" else dict(model.loading)  # a scene file says these itself
    source, sources = load_with_sources(model.file, **loading)
    parts, backdrops, warnings = [], set(), list(source.warnings)
    for node, matrix in source.placed():
        if node.backdrop or node.parent in backdrops:
            backdrops.add(node)
        elif isinstance(node.mesh, Capsules):
            warnings.append("its points and lines are left out, since BOP's models hold only triangles")
        elif node.mesh is not None and node.mesh.element_count():
            parts.append((node, Y_TO_Z_UP @ matrix))
    box = bounds_of((node.mesh, matrix) for node, matrix in parts)
    if box is None or not np.ptp(box, axis=0).max() > 0:
        raise FileError(f"{model.file}: it has no triangles; export it as a mesh")
    scale, scene = model.scale_for(float(np.ptp(box, axis=0).max())), Scene()
    fit = compose(-scale * box.mean(0), scale=scale)
    for node, matrix in parts:
        scene.add(node.mesh, node.materials, fit @ matrix, node.name)
    for material in scene.materials:
        material.attenuation_distance = material.attenuation_distance and material.attenuation_distance * scale
    from_file = fit @ Y_TO_Z_UP @ compose(rotation=UP_AXES[loading.get("model_up", "y")])
    return Loaded(Body(scene, model.name), scale, from_file, sources, list(dict.fromkeys(warnings)))
