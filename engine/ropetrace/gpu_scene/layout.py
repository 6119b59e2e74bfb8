"""Where everything in a scene is. It is worked out in full after an edit to the nodes, and in part after a move."""

import copy
import dataclasses
from collections.abc import Iterator

import numpy as np

from ropetrace.errors import InputError
from ropetrace.gpu_scene.model_store import ModelStore
from ropetrace.gpu_scene.models import FEW_QUADS, Model
from ropetrace.gpu_scene.objects import Objects
from ropetrace.gpu_scene.placements import Look, Placements, Rows, anchor_of, any_regrids
from ropetrace.gpu_scene.roles import roles_of
from ropetrace.scene import Light, Material, Mesh, Node, Scene
from ropetrace.scene.capsules import Capsules
from ropetrace.scene.posing import AT_REST, Pose
from ropetrace.scene.tracked import clock
from ropetrace.scene.transform import compose

_FLAT = 1e-6  # a transform that squeezes one axis more than this has no inverse in float32
_FARTHEST = 1e30
_DRIFTERS = 1 / 256  # the anchor is a median, so it is looked at again only after this share of the instances has moved


class Layout:
    placements: Placements
    materials: list[Material]  # those that are drawn
    capsule_materials: list[Material]  # those of points and lines

    def __init__(self, scene: Scene, models: ModelStore) -> None:
        self.pose = AT_REST
        self._scene, self._models = scene, models
        self._seen = self._seen_layout = -1
        self._flattened: dict[tuple[Mesh, int, bytes], Mesh] = {}
        self._lay_out([])

    @property
    def has_drifted(self) -> bool:
        return self._drifters > 0

    def lights(self) -> Iterator[tuple[Light, np.ndarray]]:
        for node in self._lit:
            assert node.light is not None
            yield self.pose.lights.get(node, node.light), self._worlds[node]

    def objects(self) -> Objects:
        return Objects.of(self._worlds, self._drawn)

    def differs_from(self, pose: Pose) -> bool:
        return (_contents(pose), pose.lights) != (_contents(self.pose), self.pose.lights) or bool(
            _reposed(self.pose, pose)
        )

    def anchor_holds(self) -> bool:
        """Whether the anchor is the one that a new layout would have."""
        drifted, self._drifters = self.has_drifted, 0
        return not drifted or np.array_equal(anchor_of(self._centres, self._halves), self.placements.anchor)

    def update(self, pose: Pose, anew: bool) -> np.ndarray | None:
        """Return the rows of `placements` that have changed, or None if it was all made again."""
        scene, old_pose, self.pose = self._scene, self.pose, pose
        rows, seen = None, (clock.last_drawn_edit, scene._layout)
        if not anew and scene._layout == self._seen_layout and _contents(pose) == _contents(old_pose):
            rows = self._follow([*scene._moved_since(self._seen), *_reposed(old_pose, pose)])
        if rows is None:
            old = self.placements
            self._lay_out(list(scene.placed(pose)))
            self.placements = old if self.placements.same_as(old) else self.placements
        self._seen, self._seen_layout = seen
        return rows

    # In part

    def _follow(self, moved: list[Node]) -> np.ndarray | None:
        placements = self.placements
        nodes = [node for node in self._move(moved) if node.mesh is not None]
        if any(node not in self._rows for node in nodes) or any(m.stamp != stamp for m, stamp, _ in self._flattened):
            return None
        rows = np.array([self._rows[node] for node in nodes], int)
        looks, deformed = placements.looks, []
        for mesh in self._models.stale():
            if mesh not in self._looks_of:
                continue  # its nodes are hidden
            indices, model = self._looks_of[mesh], self._models.get(mesh)
            if model is None or not indices or _outline(model) != _outline(looks[indices[0]].model):
                return None
            if model is not looks[indices[0]].model:
                looks = list(looks) if looks is placements.looks else looks
                deformed += indices
                for index in indices:
                    looks[index] = dataclasses.replace(looks[index], model=model)
        if deformed:
            rows = np.union1d(rows, np.flatnonzero(np.isin(placements.look_indices, deformed)))
        matrices = np.array([self._worlds[self._drawn[row]] for row in rows.tolist()]).reshape(-1, 4, 4)
        if not len(rows):
            return rows
        if not np.abs(matrices).max() <= _FARTHEST or _flat(matrices):
            return None
        new = Rows.of(matrices, looks, placements.look_indices[rows])
        self._centres[rows], self._halves[rows] = new.centres, new.halves
        self._drifters += len(rows)
        if self._drifters > _DRIFTERS * len(placements) and not self.anchor_holds():
            return None
        self.placements = placements.with_rows(rows, new, looks)
        return rows

    def _move(self, moved: list[Node]) -> list[Node]:
        """Update the world transforms at and under some nodes, and return the nodes for which they changed."""
        changed, worlds, local = [], self._worlds, self.pose.local
        for top in sorted(filter(worlds.__contains__, moved), key=self._ranks.__getitem__):
            stack = [top]
            while stack:
                node = stack.pop()
                matrix = local(node) if node._parent is None else worlds[node._parent] @ local(node)
                if matrix.tobytes() != worlds[node].tobytes():
                    worlds[node] = matrix
                    changed.append(node)
                    stack += filter(worlds.__contains__, node._children)
        return changed

    # In full

    def _lay_out(self, placed: list[tuple[Node, np.ndarray]]) -> None:
        self._worlds = dict(placed)
        self._ranks = {node: rank for rank, node in enumerate(self._worlds)}  # parents come first
        self._lit = [node for node in self._worlds if node.light is not None]
        held = {node: self.pose.meshes.get(node, node.mesh) for node in self._scene._nodes.values() if node.mesh}
        nodes = sorted((node for node in held if node in self._worlds), key=lambda node: node._id)
        meshes = [held[node] for node in nodes]
        matrices = np.array([self._worlds[node] for node in nodes]).reshape(-1, 4, 4)
        if not (np.abs(matrices) <= _FARTHEST).all():
            worst = nodes[(np.abs(matrices) <= _FARTHEST).all((1, 2)).argmin()]
            raise InputError(f"{worst!r}: its transform in the world goes beyond {_FARTHEST:g}; scale it down")
        flat = self._bake_flat_transforms(meshes, matrices)
        # The meshes of hidden nodes stay ready to be shown again, and those at rest for the end of an animation.
        self._models.free_all_but({*meshes, *held.values(), *(node.mesh for node in self.pose.meshes if node.mesh)})
        materials = [self.pose.materials.get(node, node.materials) for node in nodes]
        looks, indices = self._find_looks(list(zip(meshes, materials, strict=True)))

        solid = np.flatnonzero(indices >= 0)
        self._drawn = [nodes[index] for index in solid.tolist()]
        self._rows = {node: row for row, node in enumerate(self._drawn)}
        for index in flat:
            self._rows.pop(nodes[index], None)
        rows = Rows.of(matrices[solid], looks, indices[solid])
        self._centres, self._halves, self._drifters = rows.centres, rows.halves, 0
        anchor, ids = anchor_of(rows.centres, rows.halves), np.array([node._id for node in self._drawn], int)
        roles = roles_of(self._worlds, self._drawn)
        self.placements = Placements(
            anchor, ids, looks, indices[solid], roles, any_regrids(looks), **rows.in_scene_space(anchor)
        )
        self.materials = list(dict.fromkeys(material for look in looks for material in look.materials))
        self.capsule_materials = [look.materials[0] for look in looks if isinstance(look.mesh, Capsules)]

    def _find_looks(self, keys: list[tuple[Mesh, tuple[Material, ...]]]) -> tuple[list[Look], np.ndarray]:
        """The distinct looks, and each key's among them: −1 where there is nothing to draw."""
        numbers: dict[tuple[Mesh, tuple[Material, ...]], int] = {}
        looks: list[Look] = []
        self._looks_of: dict[Mesh, list[int]] = {}
        self._models.prepare(dict.fromkeys(mesh for mesh, _ in keys))
        for mesh, materials in dict.fromkeys(keys):
            model, own = self._models.get(mesh), self._looks_of.setdefault(mesh, [])
            numbers[mesh, materials] = -1 if model is None else len(looks)
            if model is not None:
                own.append(len(looks))
                looks.append(Look(mesh, model, (materials + materials[-1:] * model.slot_count)[: model.slot_count]))
        return looks, np.array([numbers[key] for key in keys], int)

    def _bake_flat_transforms(self, meshes: list[Mesh], matrices: np.ndarray) -> list[int]:
        """A mesh that is scaled by zero along an axis still shows, so it gets a flattened copy of its own."""
        known, self._flattened = self._flattened, {}
        for index in (flat := _flat(matrices)):
            mesh, linear = meshes[index], matrices[index, :3, :3]
            key = (mesh, mesh.stamp, linear.tobytes())
            self._flattened[key] = known.get(key) or self._flattened.get(key) or _baked(mesh, linear)
            meshes[index], matrices[index] = self._flattened[key], compose(matrices[index, :3, 3])
        return flat


def _contents(pose: Pose) -> tuple:
    """What a layout is made for."""
    return pose.meshes, pose.materials, pose.visible


def _reposed(old: Pose, new: Pose) -> list[Node]:
    nodes = () if old is new else old.transforms | new.transforms
    return [node for node in nodes if old.local(node).tobytes() != new.local(node).tobytes()]


def _outline(model: Model) -> tuple:
    """What the scene's tables and its tree's leaves are laid out for."""
    return model.slot_count, min(model.geometry.quad_count, FEW_QUADS)


def _flat(matrices: np.ndarray) -> list[int]:
    linear = matrices[:, :3, :3]
    longest = np.linalg.norm(linear, axis=1).max(1, initial=1e-100)
    suspects = np.flatnonzero(np.abs(np.linalg.det(linear / longest[:, None, None])) < _FLAT)
    if not len(suspects):
        return []
    extents = np.linalg.svd(linear[suspects], compute_uv=False)
    return suspects[extents[:, 2] <= _FLAT * extents[:, 0]].tolist()


def _baked(mesh: Mesh, linear: np.ndarray) -> Mesh:
    if isinstance(mesh, Capsules):  # which stay round
        flat = copy.copy(mesh)
        flat.update(vertices=mesh.vertices @ linear.T, radius=mesh.radius * np.linalg.norm(linear, 2))
        return flat
    return Mesh(mesh.vertices @ linear.T, mesh.faces, uv=mesh.uv, colors=mesh.colors, uv2=mesh.uv2, slots=mesh.slots)
