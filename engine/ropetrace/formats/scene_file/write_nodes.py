"""Writing a scene's tree as [[nodes]]."""

import itertools
from collections import Counter
from dataclasses import dataclass, field

from ropetrace.formats.scene_file.document import Place, Table
from ropetrace.formats.scene_file.fields import defaults_of, values_of, write_fields
from ropetrace.formats.scene_file.ids import ids_to_write
from ropetrace.formats.scene_file.keyframes import write_keys
from ropetrace.formats.scene_file.models import Model
from ropetrace.formats.scene_file.poses import write_pose
from ropetrace.formats.scene_file.read_library import AIMED
from ropetrace.formats.scene_file.read_nodes import SPECIAL_FIELDS, default_name
from ropetrace.formats.scene_file.write_library import Library
from ropetrace.scene import Material, Node, Scene
from ropetrace.scene.material import default_material

_BLANK = defaults_of(Node)
_REFERENCES = ("id", "parent", "mesh", "material", *AIMED)  # may not outlive a removed part


@dataclass(eq=False, slots=True)
class _Entry:
    node: Node  # in no scene, if the entry is not grouped
    model: Model | None = None
    grouped: bool = True
    parts: list[Node | None] = field(default_factory=list)  # None where a part was removed
    raw: Table = field(default_factory=dict)
    place: Place = ()
    part_keys: dict[int, str] = field(default_factory=dict)  # as the file spelt them

    def members(self) -> list[Node | None]:
        return [self.node, *self.parts] if self.grouped else self.parts

    def key(self, part: int) -> str:
        assert self.model is not None
        return self.part_keys[part] if part in self.part_keys else self.model.part_keys[part]


def write_nodes(
    scene: Scene, old: list[Table], library: Library
) -> tuple[list[Table | None], list[tuple[Node, Table]]]:
    """The old entries, changed, with None for each that is gone; and the new entries with their nodes."""
    entries = _entries(scene, old, library)
    _Writer(scene, entries, library).write()
    kept = {entry.place[1]: entry.raw for entry in entries if entry.place}
    return [kept.get(index) for index in range(len(old))], [(e.node, e.raw) for e in entries if not e.place]


def _entries(scene: Scene, old: list[Table], library: Library) -> list[_Entry]:
    """The old entries in their order, then the new ones in that of their ids."""
    nodes = sorted(scene.nodes, key=lambda node: node.id)
    present, usable = set(nodes), set(library.models)
    entries: dict[Node, _Entry] = {}
    for node in nodes:
        origin = node._origin
        grouped = origin is not None and origin.holder._origin is not None
        if origin is None or origin.model not in usable or (grouped and origin.holder not in present):
            entries[node] = _Entry(node)
            continue
        if origin.holder not in entries:
            entries[origin.holder] = _Entry(origin.holder, origin.model, grouped, [None] * len(origin.model.parts))
        if origin.part is not None:
            entries[origin.holder].parts[origin.part] = node
    for entry in entries.values():
        if (index := library.source.entries.get(entry.node, len(old))) < len(old):
            entry.raw, entry.place = old[index], ("nodes", index)
    return sorted(entries.values(), key=lambda entry: entry.place[1] if entry.place else len(old))


class _Writer:
    def __init__(self, scene: Scene, entries: list[_Entry], library: Library) -> None:
        self.scene, self.entries, self.library = scene, entries, library
        sequence = [node for entry in entries for node in entry.members()]
        self.numbered = ids_to_write(None if node is None else (node, node.id) for node in sequence)
        self.position = {node: k for k, node in enumerate(sequence) if node is not None}
        materials = dict.fromkeys(material for node in self.position for material in node.materials)
        library.numbered = ids_to_write((material, scene.material_id(material)) for material in materials)
        self.homes = {node: (entry, k) for entry in entries for k, node in enumerate(entry.parts) if node is not None}
        self.entry_of = {entry.node: entry for entry in entries}
        self.unwritten = self._unwritten_materials()
        self.tables: dict[Node, Table] = {}
        self.names = Counter[str]()

    def write(self) -> None:
        for entry in self.entries:
            self._write_entry(entry)
        for node, raw in self.tables.items():
            self._write_parent(node, raw)
        for siblings in (self.scene.roots, *(node.children for node in self.tables)):
            self._write_order(siblings)
        for entry in self.entries:
            parts = entry.raw.pop("parts", {})
            parts |= {entry.key(k): raw for k, node in enumerate(entry.parts) if node and (raw := self.tables[node])}
            if parts := {key: raw for key, raw in parts.items() if raw}:
                entry.raw["parts"] = parts

    def _unwritten_materials(self) -> set[Material]:
        """The default materials that reading would give to just the nodes that hold them."""
        defaults = {material: has_colors for has_colors, material in self.library.source.default_materials.items()}
        unwritten = {
            material
            for material, has_colors in defaults.items()
            if material not in self.library.numbered and values_of(material) == values_of(default_material(has_colors))
        }
        for node in self.position:
            alone = node in self.entry_of and self.entry_of[node].model is None and len(node.materials) == 1
            if not (alone and node.mesh and defaults.get(node.materials[0]) == (node.mesh.colors is not None)):
                unwritten.difference_update(node.materials)
        return unwritten

    def _write_entry(self, entry: _Entry) -> None:
        raw, node, model = entry.raw, entry.node, entry.model
        if model is None:
            for key in ("model", "group", "parts"):
                raw.pop(key, None)
            reference = None
        else:
            reference = self.library.model(model, raw.get("model"))
        name = default_name(node, model, self.library.keys.get(model))
        if entry.grouped and raw.get("name", name) != node.name:
            raw["name"] = node.name
        self.names[raw.get("name", name)] += 1
        if model is not None:
            raw["model"] = reference
            self._write_parts(entry, model)
        if entry.grouped:
            self._write_node(node, raw, _BLANK | {"name": node.name}, entry.place)
        else:
            raw["group"] = False

    def _write_parts(self, entry: _Entry, model: Model) -> None:
        parts = entry.raw.setdefault("parts", {})
        for key in [key for key in parts if key in model.part_index]:  # edits that no longer apply stay as they are
            parts.pop(entry.part_keys.get(model.part_index[key]), None)
            entry.part_keys[model.part_index[key]] = key
        for k, (node, part, above) in enumerate(zip(entry.parts, model.parts, model.parents, strict=True)):
            raw = parts.get(entry.part_keys.get(k), {})
            if node is None:
                for key in _REFERENCES:
                    raw.pop(key, None)
                if above is None or entry.parts[above] is not None:
                    parts.setdefault(entry.key(k), raw)["removed"] = True
                continue
            base = values_of(part)
            if entry.grouped and entry.node.materials and part.mesh is not None:
                base["materials"] = entry.node.materials
            self._write_node(node, raw, base, (*entry.place, "parts", entry.part_keys.get(k, "")))
            if "material" not in raw and node.materials == entry.node.materials != part.materials:
                self.library.users.subtract(node.materials)  # the entry's own `material` speaks for this part

    def _write_node(self, node: Node, raw: Table, base: Table, place: Place) -> None:
        self.tables[node] = raw
        write_fields(raw, node, base, skip=SPECIAL_FIELDS)
        if node in self.numbered or "id" in raw:
            raw["id"] = node.id
        self._write_mesh(node, raw, base, place)
        if node.materials and node.materials[0] in self.unwritten:
            raw.pop("material", None)
        elif node.materials != base["materials"] or ("material" in raw and node.materials):
            raw["material"] = self.library.materials(node.materials, raw.get("material"))
        elif raw.get("material") != []:
            raw.pop("material", None)
        write_pose(raw, node.transform, base["transform"])
        write_keys(raw, node.keys)
        for word in AIMED:
            item = getattr(node, word)
            value = False if item is None else self.library.aimed(word, item, raw.get(word), base[word])
            if value == ({} if base[word] else False) and raw.get(word) != value:
                raw.pop(word, None)
            else:
                raw[word] = value

    def _write_mesh(self, node: Node, raw: Table, base: Table, place: Place) -> None:
        mesh, library, written = node.mesh, self.library, {}
        if mesh is None:
            written = {"mesh": False} if base["mesh"] is not None or raw.get("mesh") is False else {}
        elif not (mesh is base["mesh"] and library.is_unchanged(mesh) and not library.is_renamed(mesh)):
            written = dict([library.mesh(mesh, raw, place)])
        for key in {"mesh", "shape"} - written.keys():
            raw.pop(key, None)
        raw |= written

    def _write_parent(self, node: Node, raw: Table) -> None:
        home, home_is_gone = None, False
        if node in self.homes:
            entry, k = self.homes[node]
            above = entry.model.parents[k] if entry.model else None
            home = entry.parts[above] if above is not None else entry.node if entry.grouped else None
            home_is_gone = above is not None and home is None
        if node.parent is not home or home_is_gone or ("parent" in raw and node.parent is not None):
            raw["parent"] = False if node.parent is None else self._address(node.parent, raw.get("parent"))
        elif raw.get("parent") is not False:
            raw.pop("parent", None)

    def _address(self, node: Node, old: object) -> object:
        if node in self.homes:
            entry, k = self.homes[node]
            return [self._entry_address(entry, old[0] if isinstance(old, list) else None), entry.key(k)]
        return self._entry_address(self.entry_of[node], old)

    def _entry_address(self, entry: _Entry, old: object) -> str | int:
        if not entry.grouped:
            name = entry.raw.get("name", default_name(entry.node, entry.model, self.library.keys.get(entry.model)))
            if self.names[name] > 1:
                name = next(new for k in itertools.count(2) if not self.names[new := f"{name}-{k}"])
                entry.raw["name"], self.names[name] = name, 1
            return str(name)
        if entry.node.name and self.names[entry.node.name] == 1 and not (type(old) is int and old == entry.node.id):
            return entry.node.name
        entry.raw["id"] = entry.node.id
        return entry.node.id

    def _write_order(self, siblings: tuple[Node, ...]) -> None:
        ranks = [(self.tables[node].get("order", 0), self.position[node]) for node in siblings]
        if ranks == sorted(ranks):
            return
        order = 0
        for k, node in enumerate(siblings):
            order += k > 0 and self.position[node] < self.position[siblings[k - 1]]
            if order:
                self.tables[node]["order"] = order
            else:
                self.tables[node].pop("order", None)
