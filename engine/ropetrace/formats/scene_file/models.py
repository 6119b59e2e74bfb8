"""A model file as it was read: the pattern for its placements, and what edits are measured against."""

import copy
import dataclasses
import functools
import hashlib
import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ropetrace.formats.readers import read_model
from ropetrace.scene import Material, Mesh, Node, Scene, checks
from ropetrace.scene.capsules import Capsules
from ropetrace.scene.node import Origin
from ropetrace.scene.rigs import follow_twins


class Choice(NamedTuple):
    """A model file and the way to read it."""

    file: Path
    up: str = "y"
    scene: str | int | None = None
    variant: str | None = None
    models: Path | None = None  # the folder of a Unity scene's meshes

    @property
    def name(self) -> str:
        return checks.text("name", self.file.stem)

    def identity(self) -> "Choice":
        models = self.models and Path(os.path.realpath(self.models))
        return self._replace(file=Path(os.path.realpath(self.file)), models=models)


@dataclass(eq=False)
class Model:
    choice: Choice
    parts: list[Node]  # its nodes as they were read, unlinked. They hold the meshes and materials that are in use.
    parents: list[int | None]
    pristine: dict[Any, Any]  # a copy of each of those meshes and materials, as it was read
    warnings: list[str]
    clip_names: list[str]
    file_stamp: tuple[int, int] | None
    overwritten: bool = False  # the scene was exported over the file, which so has the edits in it already

    @classmethod
    def read(cls, choice: Choice) -> "Model":
        return cls.of(read_model(*choice), choice)

    @classmethod
    def of(cls, scene: Scene, choice: Choice) -> "Model":
        nodes = _by_id(scene)
        index = {node: k for k, node in enumerate(nodes)}
        shared = dict.fromkeys(item for node in nodes for item in (node.mesh, *node.materials) if item is not None)
        return cls(
            choice._replace(file=choice.file.absolute()),
            _copies(nodes),
            [None if node.parent is None else index[node.parent] for node in nodes],
            {item: copy.copy(item) for item in shared},
            list(scene.warnings),
            list(scene._clip_names),
            file_stamp(choice.file),
        )

    def with_own_materials(self) -> "Model":
        """The same model again, sharing its meshes but with materials that are edited apart."""
        fresh = {item: copy.copy(self.pristine[item]) if isinstance(item, Material) else item for item in self.pristine}
        parts = _copies(self.parts)
        for part in parts:
            part.materials = tuple(fresh[material] for material in part.materials)
        return dataclasses.replace(self, parts=parts, pristine={fresh[k]: v for k, v in self.pristine.items()})

    def place(self, holder: Node) -> list[Node]:
        """New nodes for the parts, not yet linked."""
        nodes = _copies(self.parts)
        for k, node in enumerate(nodes):
            node._origin = Origin(holder, self, k)
        return nodes

    def adopt(self, scene: Scene) -> None:
        """Make the scene that this model was taken from a placement of it, whose holder is in no scene."""
        holder = Node()
        for k, node in enumerate(_by_id(scene)):
            node._origin = Origin(holder, self, k)
            node.light, node.camera = copy.copy(node.light), copy.copy(node.camera)  # as in any other placement

    def report_to(self, scene: Scene) -> None:
        scene.warnings[:] = dict.fromkeys(scene.warnings + self.warnings)
        scene._clip_names[:] = dict.fromkeys(scene._clip_names + self.clip_names)

    # A part or a material is known by its name. Where that is empty or shared, a digest of what it is follows the
    # name. Never by its index: after a new export an edit must find the same thing or nothing.
    # Points and lines take no part in the digests, since version 0.1.0 skipped them and its keys must hold.

    @functools.cached_property
    def part_keys(self) -> list[str]:
        return _keys([part.name for part in self.parts], self._long_part_keys)

    @functools.cached_property
    def part_index(self) -> dict[str, int]:
        return {key: k for keys in (self._long_part_keys, self.part_keys) for k, key in enumerate(keys)}

    @functools.cached_property
    def material_keys(self) -> dict[Material, str]:
        names = [self.pristine[material].name for material in self._long_material_keys]
        return dict(zip(self._long_material_keys, _keys(names, list(self._long_material_keys.values())), strict=True))

    @functools.cached_property
    def material_index(self) -> dict[str, Material]:
        return {key: item for keys in (self._long_material_keys, self.material_keys) for item, key in keys.items()}

    @functools.cached_property
    def _long_part_keys(self) -> list[str]:
        shapes = {mesh: _outline(old) for mesh, old in self.pristine.items() if isinstance(mesh, Mesh)}
        own = [
            _digest(part.name, _numbers(part.transform[:3]), shapes[part.mesh] if part.mesh else "")
            for part in self.parts
        ]
        children: list[list[int]] = [[] for _ in range(len(self.parts) + 1)]
        for k, parent in enumerate(self.parents):
            children[-1 if parent is None else parent].append(k)
        names = Counter(part.name for part in self.parts)
        facts, stack = [""] * len(self.parts), [(k, "") for k in children[-1]]
        while stack:
            k, above = stack.pop()
            name = self.parts[k].name
            facts[k] = _digest(
                above, own[k], *sorted(own[child] for child in children[k] if not self.parts[child]._is_extra)
            )
            below = name if name and names[name] == 1 else _digest(above, own[k])
            stack.extend((child, below) for child in children[k])
        return _long_keys([part.name for part in self.parts], facts)

    @functools.cached_property
    def _long_material_keys(self) -> dict[Material, str]:
        users: dict[Material, list[tuple[bool, str]]] = {}
        for part, key in zip(self.parts, self.part_keys, strict=True):
            for material in part.materials:
                users.setdefault(material, []).append((isinstance(part.mesh, Capsules), key))
        olds = [self.pristine[material] for material in users]
        facts = [
            _digest(_numbers([*old.color, *old.emission, old.metallic, old.roughness]), min(keys)[1])
            for old, keys in zip(olds, users.values(), strict=True)
        ]
        return dict(zip(users, _long_keys([old.name for old in olds], facts), strict=True))


def file_stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def _copies(nodes: list[Node]) -> list[Node]:
    twins = {node: node.lone_copy() for node in nodes}
    follow_twins(twins)
    return list(twins.values())


def _by_id(scene: Scene) -> list[Node]:
    return sorted(scene.nodes, key=lambda node: node.id)


def _keys(names: list[str], long_keys: list[str]) -> list[str]:
    counts, long = Counter(names), set(long_keys)
    return [n if n and counts[n] == 1 and n not in long else key for n, key in zip(names, long_keys, strict=True)]


def _long_keys(names: list[str], facts: list[str]) -> list[str]:
    """Things that are alike in every fact are counted, and all their keys change when their number does."""
    totals, seen, keys = Counter(facts), Counter[str](), []
    for name, fact in zip(names, facts, strict=True):
        seen[fact] += 1
        keys.append(f"{name}#{_digest(fact, str(seen[fact]), str(totals[fact]))}")
    return keys


def _outline(mesh: Mesh) -> str:
    """Facts that stay the same however a reader splits, orders or poses the vertices."""
    if isinstance(mesh, Capsules):
        return ""
    drawn = getattr(mesh, "_unposed", mesh).drawn_vertices()
    return f"{len(mesh.faces)} {_numbers([drawn.min(0), drawn.max(0)]) if len(drawn) else ''}"


def _numbers(values: Any) -> str:
    """Rounded, so that the last bits of another machine's arithmetic do not matter."""
    return " ".join(f"{round(value, 9) + 0.0:.6g}" for value in np.ravel(values).tolist())


def _digest(*facts: str) -> str:
    return hashlib.sha256("\n".join(facts).encode(errors="replace")).hexdigest()[:12]
