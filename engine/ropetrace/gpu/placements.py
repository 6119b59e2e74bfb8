"""What a scene draws, as flat arrays in scene space: the world less an anchor near the scene's middle."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ropetrace.gpu.models import Arenas, Model, upload_model
from ropetrace.scene import Material, Mesh, Node
from ropetrace.scene.transform import compose
from ropetrace.trees.model import anchor_near, build_model
from ropetrace.trees.tree import Builder

_FLAT = 1e-6  # a transform that squeezes one axis more than this has no inverse in float32


@dataclass(frozen=True)
class Look:
    """A mesh with one choice of materials."""

    mesh: Mesh
    model: Model
    materials: tuple[Material, ...]  # one for each slot


@dataclass(frozen=True, eq=False)
class Placements:
    """One row for each instance, in the order of the nodes' ids."""

    anchor: np.ndarray
    node_ids: np.ndarray
    looks: list[Look]
    look_indices: np.ndarray
    mesh_to_scene: np.ndarray
    tree_to_scene: np.ndarray
    boxes: np.ndarray

    def __len__(self) -> int:
        return len(self.node_ids)

    def same_as(self, other: "Placements") -> bool:
        arrays = ("anchor", "node_ids", "look_indices", "mesh_to_scene")
        return self.looks == other.looks and all(np.array_equal(getattr(self, a), getattr(other, a)) for a in arrays)

    def each(self, values: list) -> np.ndarray:
        """Spread one value for each look over the instances."""
        return np.array(values)[self.look_indices] if values else np.zeros(0, int)


class Models:
    """Builds and uploads each mesh once, and frees it when no node holds it."""

    def __init__(self, arenas: Arenas, builder: Callable[[], Builder]) -> None:
        self.built = self.uploaded = 0
        self._arenas, self._builder = arenas, builder
        self._models: dict[Mesh, tuple[int, Model | None]] = {}
        self._builders: dict[Mesh, Builder] = {}
        self._flattened: dict[tuple[Mesh, int, bytes], Mesh] = {}

    def place(self, placed: list[tuple[Node, np.ndarray]], held: set[Mesh]) -> Placements:
        """`held` has the meshes of hidden nodes too, which stay ready to be shown again."""
        drawn = sorted(((node.id, node.mesh, node.materials, m) for node, m in placed if node.mesh), key=lambda r: r[0])
        meshes = [row[1] for row in drawn]
        matrices = np.array([row[3] for row in drawn]).reshape(-1, 4, 4)
        self._bake_flat_transforms(meshes, matrices)
        self._free_all_but(held | set(meshes))

        numbers: dict[tuple[Mesh, tuple[Material, ...]], int] = {}
        looks: list[Look] = []
        for key in dict.fromkeys(keys := [(mesh, row[2]) for mesh, row in zip(meshes, drawn, strict=True)]):
            mesh, materials = key
            model = self._model(mesh)
            numbers[key] = -1 if model is None else len(looks)
            if model is not None:
                looks.append(Look(mesh, model, (materials + materials[-1:] * model.slot_count)[: model.slot_count]))
        indices = np.array([numbers[key] for key in keys], int)
        solid = indices >= 0
        indices, matrices = indices[solid], matrices[solid]

        from_tree = matrices @ np.array([look.model.to_mesh_space for look in looks]).reshape(-1, 4, 4)[indices]
        low, high = np.array([look.model.box for look in looks]).reshape(-1, 2, 3)[indices].transpose(1, 0, 2)
        centres = np.einsum("nij,nj->ni", from_tree[:, :3, :3], (low + high) / 2) + from_tree[:, :3, 3]
        halves = np.einsum("nij,nj->ni", np.abs(from_tree[:, :3, :3]), (high - low) / 2)
        anchor = _anchor(centres, halves)
        matrices[:, :3, 3] -= anchor
        from_tree[:, :3, 3] -= anchor
        boxes = np.hstack([centres - anchor - halves, centres - anchor + halves])
        node_ids = np.array([row[0] for row in drawn], int)[solid]
        return Placements(anchor, node_ids, looks, indices, matrices, from_tree, boxes)

    def _bake_flat_transforms(self, meshes: list[Mesh], matrices: np.ndarray) -> None:
        """A mesh that is scaled by zero along an axis still shows, so it gets a flattened copy of its own."""
        linear = matrices[:, :3, :3]
        longest = np.linalg.norm(linear, axis=1).max(1, initial=1e-100)
        suspects = np.flatnonzero(np.abs(np.linalg.det(linear / longest[:, None, None])) < _FLAT)
        known, self._flattened = self._flattened, {}
        for index in suspects:
            extents = np.linalg.svd(linear[index], compute_uv=False)
            if extents[2] > _FLAT * extents[0]:
                continue
            key = (meshes[index], meshes[index].stamp, linear[index].tobytes())
            self._flattened[key] = known.get(key) or self._flattened.get(key) or _baked(meshes[index], linear[index])
            meshes[index], matrices[index] = self._flattened[key], compose(matrices[index, :3, 3])

    def _model(self, mesh: Mesh) -> Model | None:
        if mesh not in self._models:
            built = build_model(mesh, self._builders.setdefault(mesh, self._builder()))
            before = sum(arena.uploaded for arena in self._arenas)
            self._models[mesh] = mesh.stamp, upload_model(mesh, built, self._arenas) if built else None
            self.uploaded += sum(arena.uploaded for arena in self._arenas) - before
            self.built += 1
        return self._models[mesh][1]

    def _free_all_but(self, meshes: set[Mesh]) -> None:
        for mesh, (stamp, model) in list(self._models.items()):
            if mesh not in meshes or stamp != mesh.stamp:
                del self._models[mesh]
                if mesh not in meshes:
                    del self._builders[mesh]
                if model is not None:
                    model.free(self._arenas)


def _anchor(centres: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """Medians, so that one vast floor or one far object does not draw precision away from the rest."""
    if not len(centres):
        return np.zeros(3)
    middle = np.median(centres, 0)
    reach = np.sort((np.abs(centres - middle) + halves).max(1))
    return anchor_near(middle, 2 * reach[(len(reach) - 1) // 2])


def _baked(mesh: Mesh, linear: np.ndarray) -> Mesh:
    return Mesh(mesh.vertices @ linear.T, mesh.faces, uv=mesh.uv, colors=mesh.colors, uv2=mesh.uv2, slots=mesh.slots)
