"""Keeping each mesh's model up to date: refitted where that serves, and with only its changed arrays uploaded."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ropetrace import parallel
from ropetrace.gpu_scene.arena import NOTHING, Block
from ropetrace.gpu_scene.models import ATTRIBUTES, Arenas, Geometry, Model, upload_geometry
from ropetrace.scene import Mesh
from ropetrace.scene.capsules import Capsules
from ropetrace.trees import kept
from ropetrace.trees.model import ModelTree, build_model, pairs_alike, refit_model
from ropetrace.trees.refit import Skeleton
from ropetrace.trees.tree import Builder

_FEWEST_FACES_FOR_A_THREAD = 2000  # a smaller build is mostly Python, which threads cannot share


@dataclass(eq=False)
class _Stored:
    builder: Builder
    stamp: int = -1  # of the mesh, when all of this was last true
    model: Model | None = None
    geometry: Geometry | None = None
    attributes: dict[str, Block] = field(default_factory=dict)
    refittable: tuple[np.ndarray, Skeleton] | None = None  # the pairing of the faces, and the tree over those quads
    refitted: bool = False
    pairing_checked: bool = False  # against a new build's, since the last refit
    distrusted: bool = False
    prebuilt: ModelTree | None = None  # until it is uploaded


class ModelStore:
    """Builds and uploads each mesh once, and frees it when no node holds it."""

    def __init__(self, arenas: Arenas, builder: Callable[[], Builder]) -> None:
        self.built = self.refitted = self.uploaded = 0
        self._arenas, self._builder = arenas, builder
        self._stored: dict[Mesh, _Stored] = {}

    def prepare(self, meshes: Iterable[Mesh]) -> None:
        """`get` the new meshes of middling size, built side by side. A big one uses all cores by itself."""
        sizes = range(_FEWEST_FACES_FOR_A_THREAD, kept.FEWEST_FACES)
        new = {mesh: self._builder() for mesh in meshes if mesh not in self._stored and mesh.element_count() in sizes}
        if len(new) < 2:
            return
        trees = parallel.in_order(lambda mesh: build_model(mesh, new[mesh]), new, ahead=2 * parallel.cores())
        for mesh, tree in zip(new, trees, strict=True):
            self._stored[mesh] = _Stored(new[mesh], prebuilt=tree)
            self.get(mesh)

    def get(self, mesh: Mesh) -> Model | None:
        """None if the mesh has no face with any area."""
        if mesh not in self._stored:
            self._stored[mesh] = _Stored(self._builder())
        stored = self._stored[mesh]
        if stored.stamp != mesh.stamp:
            before = sum(arena.uploaded for arena in self._arenas)
            self._update(mesh, stored)
            self.uploaded += sum(arena.uploaded for arena in self._arenas) - before
        return stored.model

    def stale(self) -> list[Mesh]:
        return [mesh for mesh, stored in self._stored.items() if stored.stamp != mesh.stamp]

    def any_refitted(self) -> bool:
        return any(stored.refitted for stored in self._stored.values())

    def distrust_refits(self, all_of_them: bool) -> None:
        """Have `get` rebuild the refitted trees: all, or those whose quads are not what a new build would make."""
        for mesh, stored in self._stored.items():
            if stored.refitted and stored.refittable and stored.stamp == mesh.stamp:
                if all_of_them or not (stored.pairing_checked or pairs_alike(mesh, stored.refittable[0])):
                    stored.stamp, stored.distrusted = -1, True
                stored.pairing_checked = True

    def free_all_but(self, meshes: set[Mesh]) -> None:
        for mesh in [mesh for mesh in self._stored if mesh not in meshes]:
            self._free(self._stored.pop(mesh), True, list(ATTRIBUTES))

    def _update(self, mesh: Mesh, stored: _Stored) -> None:
        # With no model, an update that fails part of the way is done in full the next time.
        old, stored.model, prebuilt, stored.prebuilt = stored.model, None, stored.prebuilt, None

        def same(*names: str) -> bool:
            return old is not None and all(
                _equal(getattr(mesh, name, None), getattr(old.source, name, None)) for name in names
            )

        reshaped = stored.distrusted or not same("vertices", "faces", "slots", "segments", "radius")
        outdated = [name for name, (_, sources) in ATTRIBUTES.items() if not same(*sources)]
        self._free(stored, reshaped, outdated)
        if reshaped:
            as_many = old is not None and old.source.element_count() == mesh.element_count()
            self._fit(mesh, stored, as_many and same("faces") and not stored.distrusted, prebuilt)
        if stored.geometry is not None:
            for name in outdated:
                array = ATTRIBUTES[name][0](mesh)
                stored.attributes[name] = NOTHING if array is None else self._arenas.attributes.add(array)
            slot_count = 1 if mesh.slots is None else int(mesh.slots.max()) + 1
            new = Model(_snapshot(mesh), stored.geometry, slot_count, dict(stored.attributes))
            stored.model = new if reshaped or outdated else old
        stored.stamp, stored.distrusted = mesh.stamp, False

    def _fit(self, mesh: Mesh, stored: _Stored, may_refit: bool, prebuilt: ModelTree | None) -> None:
        tree = refit_model(mesh, *stored.refittable) if may_refit and stored.refittable else None
        stored.refitted, stored.pairing_checked = tree is not None, False
        if tree is None:
            # The poses of a deforming mesh would only crowd other trees out of the cache.
            build = kept.recall_or_build if stored.stamp < 0 and not stored.distrusted else build_model
            tree, stored.refittable = prebuilt or build(mesh, stored.builder), None
            if tree is not None and stored.builder.refits:
                stored.refittable = tree.pairing(), Skeleton.of(tree.ropes)
        copyable = not isinstance(mesh, Capsules)
        stored.geometry = None if tree is None else upload_geometry(tree, self._arenas, stored.refitted, copyable)
        self.built += not stored.refitted
        self.refitted += stored.refitted

    def _free(self, stored: _Stored, geometry: bool, attributes: list[str]) -> None:
        if geometry and stored.geometry is not None:
            stored.geometry.free(self._arenas)
            stored.geometry = None
        for name in attributes:
            self._arenas.attributes.free(stored.attributes.pop(name, NOTHING))


def _equal(a: np.ndarray | None, b: np.ndarray | None) -> bool:
    return a is b or (a is not None and b is not None and a.dtype == b.dtype and np.array_equal(a, b))


def _snapshot(mesh: Mesh) -> Mesh:
    """Unlike `copy.copy`, this does not count as an edit."""
    twin = Mesh.__new__(Mesh)
    twin.__dict__.update(mesh.__dict__)
    return twin
