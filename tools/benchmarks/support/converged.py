"""Images that take long to make and seldom change, kept between runs."""

import hashlib
from collections.abc import Callable

import numpy as np
import platformdirs

import ropetrace as rt
from ropetrace import resources
from ropetrace.formats.files import replacing

FOLDER = platformdirs.user_cache_path("ropetrace-bench", appauthor=False)


def kept(name: str, made_from: list[object], make: Callable[[], np.ndarray]) -> np.ndarray:
    """`make` runs only if no earlier run had the same `made_from`, whose `repr` must tell all that the image shows."""
    file = FOLDER / f"{name}-{hashlib.sha256(repr(made_from).encode()).hexdigest()[:16]}.npy"
    if not file.exists():
        image = make()
        FOLDER.mkdir(parents=True, exist_ok=True)
        with replacing(file) as output:
            np.save(output, image)
    return np.load(file)


def reference(name: str, scene: rt.Scene, size: tuple[int, int], spp: int, edits: object = None) -> np.ndarray:
    """Reference mode's image of the built-in scene of that name. `edits` tells how it differs from its file."""

    def render() -> np.ndarray:
        with rt.Renderer(scene) as renderer:
            return renderer.render(size=size, mode="reference", spp=spp, seed=1).color

    source = resources.built_in_scenes()[name].read_bytes()
    return kept(name, [rt.__version__, source, size, spp, edits], render)
