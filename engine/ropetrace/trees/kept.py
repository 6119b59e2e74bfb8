"""Big meshes' trees in the disk cache.

An entry holds only what takes a search to find: the faces' pairing and the tree's shape, in about ten bytes a triangle.
Quads, boxes and ropes would take fifteen times that, and are as quick to make again as a refit.
"""

from pathlib import Path

import numpy as np

from ropetrace import cache
from ropetrace.scene import Mesh
from ropetrace.trees.model import ModelTree, build_model, refit_model
from ropetrace.trees.refit import Skeleton
from ropetrace.trees.tree import Builder

FEWEST_FACES = 500_000  # a smaller mesh is built in a tenth of a second
_SHAPING = ("vertices", "faces", "segments", "radius")

# Read now: by the time of a build, an upgrade may have replaced the code that is running.
_PACKAGE = Path(__file__).parent
_CODE = cache.key_of(
    *(file.read_bytes() for file in [*sorted(_PACKAGE.rglob("*.py")), _PACKAGE.parent / "parallel.py"])
)


def recall_or_build(mesh: Mesh, builder: Builder) -> ModelTree | None:
    """As `build_model`, to the last bit. A builder that cannot refit learns from each build, so it must run."""
    if mesh.element_count() < FEWEST_FACES or not builder.refits:
        return build_model(mesh, builder)
    place = cache.folder()
    shape = [rows for name, rows in mesh.arrays().items() if name in _SHAPING and rows is not None]
    key = cache.key_of(_CODE, type(builder).__name__, type(mesh).__name__, *map(np.ascontiguousarray, shape))
    if (data := cache.load(place, key)) is not None:
        words = np.frombuffer(data, np.int32).copy()  # kernels would compile anew for a read-only array
        quads, leaves = words[:2].tolist()
        pairing, items, children = np.split(words[2:], [2 * quads, 2 * quads + leaves])
        skeleton = Skeleton(children.reshape(-1, 2), items, cost=np.inf)
        if recalled := refit_model(mesh, pairing.view(np.uint32).reshape(-1, 2), skeleton):
            return recalled
    if built := build_model(mesh, builder):
        pairing, skeleton = built.pairing(), Skeleton.of(built.ropes)
        counts = np.array([len(pairing), len(skeleton.items)], np.int32)
        cache.save(place, key, counts, pairing, skeleton.items, skeleton.children)
    return built
