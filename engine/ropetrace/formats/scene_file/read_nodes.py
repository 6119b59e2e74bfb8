"""Reading [[nodes]] into a scene's tree."""

from ropetrace.formats.limits import MOST_NODES
from ropetrace.formats.scene_file.document import Mistake, Place, Table, at, checked_at, hint_among, table
from ropetrace.formats.scene_file.fields import checks_of, read_fields
from ropetrace.formats.scene_file.ids import read_ids, written_id
from ropetrace.formats.scene_file.keyframes import read_keys
from ropetrace.formats.scene_file.models import Model
from ropetrace.formats.scene_file.poses import POSE_KEYS, read_pose
from ropetrace.formats.scene_file.read_library import AIMED, Library
from ropetrace.formats.scene_file.tree import Item, arrange
from ropetrace.scene import Node, Scene, checks
from ropetrace.scene.node import Origin
from ropetrace.scene.transform import IDENTITY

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


def default_name(node: Node, model: Model | None, model_key: str | None) -> str:
    if model is not None:
        return model.choice.name if model_key is None else model_key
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
    tree = arrange(entries, items, library.warn)
    sequence = ((None if item.removed else item.node, written_id(item.raw, item.place)) for item in items)
    for node, number in read_ids(sequence, library.warn).items():
        node._id = number
    used = dict.fromkeys(material for item in items if not item.removed for material in item.node.materials)
    scene._material_ids |= read_ids(((material, library.material_ids.get(material)) for material in used), library.warn)
    scene._next_material_id = max(scene._material_ids.values(), default=-1) + 1
    for item in tree:
        scene.add(item.node, parent=item.parent.node if item.parent else None)


def _entries(data: Table, library: Library) -> list[Item]:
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


def _entry(raw: Table, place: Place, model: Model | None, library: Library) -> Item:
    entry = Item(_BLANK.lone_copy(), raw, place, model=model)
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


def _place_parts(entry: Item, model: Model, library: Library) -> None:
    holder = entry.node
    holder._origin = Origin(holder, model, None) if entry.grouped else None
    entry.parts = [Item(node, {}, entry.place, holder=entry) for node in model.place(holder)]
    for part, above in zip(entry.parts, model.parents, strict=True):
        part.parent = part.home = entry.parts[above] if above is not None else entry if entry.grouped else None
        if "material" in entry.raw and holder.materials and part.node.mesh is not None:
            part.node.materials = holder.materials
    for key, raw in entry.raw.get("parts", {}).items():
        place = (*entry.place, "parts", key)
        if key not in model.part_index:
            hint = hint_among(len(entry.raw["parts"]), key, model.part_keys)
            library.warn(place, f"{model.choice.file.name} has no part {key!r}, so its edits are not applied{hint}")
            continue
        part = entry.parts[model.part_index[key]]
        part.raw, part.place = raw, place
        part.removed = checked_at((*place, "removed"), checks.flag, raw.get("removed", False))
        _apply(part, library)


def _apply(item: Item, library: Library) -> None:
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
