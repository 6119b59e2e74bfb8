"""Reading [[nodes]] into a scene's tree."""

from dataclasses import dataclass, field
from typing import Any

from ropetrace.formats.scene_file.document import Mistake, Place, Table, at, checked_at, suggestion, table
from ropetrace.formats.scene_file.fields import checks_of, read_fields
from ropetrace.formats.scene_file.ids import read_ids, written_id
from ropetrace.formats.scene_file.keyframes import read_keys
from ropetrace.formats.scene_file.models import Model
from ropetrace.formats.scene_file.poses import POSE_KEYS, read_pose
from ropetrace.formats.scene_file.read_library import AIMED, Library
from ropetrace.scene import Node, Scene, checks
from ropetrace.scene.node import Origin
from ropetrace.scene.transform import IDENTITY

MOST_NODES = 1_000_000

# The fields of a node that have keys of their own. Every other field is a key as it is.
SPECIAL_FIELDS = ("transform", "mesh", "materials", "light", "camera", "keys")
_NODE_KEYS = (
    *(name for name in checks_of(Node) if name not in SPECIAL_FIELDS),
    *("id", "parent", "order", *POSE_KEYS, "shape", "mesh", "material", *AIMED, "keys"),
)
_ENTRY_KEYS = dict.fromkeys((*_NODE_KEYS, "model", "group", "parts"))
_PART_KEYS = dict.fromkeys((*_NODE_KEYS, "removed"))
_UNGROUPED_KEYS = ("name", "model", "group", "parts")
_BLANK = Node()


@dataclass(eq=False, slots=True)
class _Item:
    """An entry, or a part of an entry's model."""

    node: Node
    raw: Table
    place: Place
    holder: "_Item | None" = None  # the entry that a part belongs to
    home: "_Item | None" = None  # a part's parent in its model
    parent: "_Item | None" = None
    model: Model | None = None
    parts: list["_Item"] = field(default_factory=list)
    grouped: bool = True
    removed: bool = False


def default_name(node: Node, model: Model | None, model_key: str | None) -> str:
    if model is not None:
        return model.choice.file.stem if model_key is None else model_key
    return next((item.name for item in (node.mesh, node.light, node.camera) if item is not None), "")


def implied_entries(data: Table, entries: list[Table]) -> list[Table]:
    """A node for each light and camera at the top of the file that none of `entries` names."""
    tables = [*entries, *(part for entry in entries for part in entry.get("parts", {}).values())]
    implied = []
    for word in AIMED:
        named = {raw[word] for raw in tables if isinstance(raw.get(word), str)}
        implied += [{word: key} for key in data.get(f"{word}s", {}) if key not in named]
    return implied


def read_nodes(scene: Scene, data: Table, library: Library) -> None:
    entries = _entries(data, library)
    items = [item for entry in entries for item in ([entry] * entry.grouped + entry.parts)]
    _find_parents(entries, items, library)
    _break_cycles(items, library)
    tree = _top_down(items, library)

    sequence = ((None if item.removed else item.node, written_id(item.raw, item.place)) for item in items)
    for node, number in read_ids(sequence, library.warn).items():
        node._id = number
    used = dict.fromkeys(material for item in items if not item.removed for material in item.node.materials)
    scene._material_ids = read_ids(((material, library.material_ids.get(material)) for material in used), library.warn)
    scene._next_material_id = max(scene._material_ids.values(), default=-1) + 1
    for item in tree:
        scene.add(item.node, parent=item.parent.node if item.parent else None)


def _entries(data: Table, library: Library) -> list[_Item]:
    raws = data.get("nodes", [])
    if not isinstance(raws, list):
        raise Mistake(("nodes",), "nodes must be a list of tables; start each node with [[nodes]]")
    models, count = {}, len(raws)
    for index, raw in enumerate(raws):
        place = ("nodes", index)
        table(raw, place, _ENTRY_KEYS)
        for key, part in table(raw.get("parts", {}), (*place, "parts")).items():
            table(part, (*place, "parts", key), _PART_KEYS)
        if "model" in raw:
            models[index] = library.model(raw["model"], (*place, "model"))
            count += len(models[index].parts)
        elif "parts" in raw or "group" in raw:
            raise Mistake(
                (*place, "parts" if "parts" in raw else "group"), 'this needs a model; add model = "its/path"'
            )
        if count > MOST_NODES:
            raise Mistake(place, f"the scene has over {MOST_NODES:,} nodes; join the parts of its models")
    entries = []
    for index, raw in enumerate(raws + implied_entries(data, raws)):
        entries.append(_entry(raw, ("nodes", index), models.get(index), library))
        library.source.entries[entries[-1].node] = index
    return entries


def _entry(raw: Table, place: Place, model: Model | None, library: Library) -> _Item:
    entry = _Item(_BLANK.lone_copy(), raw, place, model=model)
    entry.grouped = checked_at((*place, "group"), checks.flag, raw.get("group", True))
    for key in () if entry.grouped else raw:
        if key not in _UNGROUPED_KEYS:
            raise Mistake((*place, key), f"with group = false there is no node to take {key}; remove one of them")
    _apply(entry, library)
    if "name" not in raw:
        entry.node.name = default_name(entry.node, model, library.source.keys.get(model))
    if model is not None:
        _place_parts(entry, model, library)
    return entry


def _place_parts(entry: _Item, model: Model, library: Library) -> None:
    holder = entry.node
    holder._origin = Origin(holder, model, None) if entry.grouped else None
    entry.parts = [_Item(node, {}, entry.place, holder=entry) for node in model.place(holder)]
    for part, above in zip(entry.parts, model.parents, strict=True):
        part.parent = part.home = entry.parts[above] if above is not None else entry if entry.grouped else None
        if "material" in entry.raw and holder.materials and part.node.mesh is not None:
            part.node.materials = holder.materials
    for key, raw in entry.raw.get("parts", {}).items():
        place = (*entry.place, "parts", key)
        if key not in model.part_index:
            # Suggestions cost a pass over the model each, and a new export may have renamed thousands of parts.
            hint = f"; {suggestion(key, model.part_keys)}" if len(entry.raw["parts"]) <= 20 else ""
            library.warn(place, f"{model.choice.file.name} has no part {key!r}, so its edits are not applied{hint}")
            continue
        part = entry.parts[model.part_index[key]]
        part.raw, part.place = raw, place
        part.removed = checked_at((*place, "removed"), checks.flag, raw.get("removed", False))
        _apply(part, library)


def _apply(item: _Item, library: Library) -> None:
    node, raw, place = item.node, item.raw, item.place
    for name, value in read_fields(Node, raw, place, skip=SPECIAL_FIELDS).items():
        setattr(node, name, value)
    base = node.transform if item.holder else IDENTITY
    if (pose := read_pose(raw, base, place)) is not base:
        with at(place):
            node.transform = pose
    if "keys" in raw:
        node.keys = read_keys(raw["keys"], (*place, "keys"))
    if "shape" in raw and "mesh" in raw:
        raise Mistake((*place, "mesh"), "mesh cannot be given beside shape; keep one of them")
    if "shape" in raw:
        node.mesh = library.shape(raw["shape"], (*place, "shape"))
    if "mesh" in raw:
        node.mesh = None if raw["mesh"] is False else library.mesh(raw["mesh"], (*place, "mesh"))
    if "material" in raw:
        node.materials = library.materials(raw["material"], (*place, "material"))
    if node.mesh is not None and not node.materials:
        node.material = library.default_material(node.mesh)
    for word in AIMED:
        if word in raw:
            old = getattr(node, word)
            setattr(node, word, None if raw[word] is False else library.aimed(word, raw[word], (*place, word), old))


def _find_parents(entries: list[_Item], items: list[_Item], library: Library) -> None:
    known: dict[str | int, list[_Item]] = {}
    for entry in entries:
        written = written_id(entry.raw, entry.place)
        for key in (entry.node.name, *(written[:1] if written else ())):
            known.setdefault(key, []).append(entry)
    for item in items:
        if "parent" in item.raw:
            item.parent = _parent(item.raw["parent"], (*item.place, "parent"), known, library)


def _parent(raw: Any, place: Place, known: dict[str | int, list[_Item]], library: Library) -> _Item | None:
    if raw is False:
        return None
    key, part = raw if isinstance(raw, list) and len(raw) == 2 else (raw, None)
    if type(key) not in (str, int) or not isinstance(part, str | None):
        with at(place):
            checks.refuse("parent", 'a name, an id, or ["node", "part"]', raw)
    if key not in known:
        if isinstance(key, int):
            raise Mistake(place, f"no node is given id = {key}; add that to the parent")
        raise Mistake(place, f"no node is named {key!r}; {suggestion(key, [k for k in known if isinstance(k, str)])}")
    if len(known[key]) > 1:
        raise Mistake(place, f"{len(known[key])} nodes are known as {key!r}; give the parent a name of its own")
    entry = known[key][0]
    if part is None:
        if not entry.grouped:
            raise Mistake(place, f'{key!r} has group = false; name one of its parts, as in ["{key}", "part"]')
        return entry
    if entry.model is None:
        raise Mistake(place, f"{key!r} has no model and so no parts; give its name alone")
    if part in entry.model.part_index:
        return entry.parts[entry.model.part_index[part]]
    library.warn(place, f"{entry.model.choice.file.name} has no part {part!r}, so this node hangs from the whole model")
    return entry if entry.grouped else None


def _break_cycles(items: list[_Item], library: Library) -> None:
    """Refuse a cycle, unless a new export of a model may have closed it."""
    rooted: set[_Item] = set()
    for start in items:
        trail: dict[_Item, int] = {}
        item: _Item | None = start
        while item is not None and item not in rooted:
            if item not in trail:
                trail[item], item = len(trail), item.parent
                continue
            cycle = list(trail)[trail[item] :]
            moved = next((member for member in cycle if member.holder and member.parent is not member.home), None)
            if moved is None:
                place = next(member.place for member in cycle if member.holder is None)
                raise Mistake((*place, "parent"), "this makes the node its own ancestor; choose another parent")
            library.warn((*moved.place, "parent"), "this would make the part its own ancestor, so it is not applied")
            moved.parent, trail, item = moved.home, {}, start
        rooted.update(trail)


def _top_down(items: list[_Item], library: Library) -> list[_Item]:
    """The items that stay, parents first and siblings in their order. The parts under a removed one go with it."""
    stack = [item for item in items if item.removed]
    under: dict[_Item | None, list[_Item]] = {}
    for item in items if stack else ():
        under.setdefault(item.parent, []).append(item)
    while stack:
        gone = stack.pop()
        for item in under.pop(gone, ()):
            if item.holder and item.parent is item.home:
                item.removed = True
                stack.append(item)
            elif not item.removed:
                library.warn((*item.place, "parent"), "the parent is a removed part, so this node is at the top")
                item.parent = None

    under = {}
    for item in sorted((item for item in items if not item.removed), key=_order):
        under.setdefault(item.parent, []).append(item)
    tree = under.pop(None, [])
    for item in tree:
        tree.extend(under.pop(item, ()))
    return tree


def _order(item: _Item) -> float:
    return checked_at((*item.place, "order"), checks.number(), item.raw["order"]) if "order" in item.raw else 0
