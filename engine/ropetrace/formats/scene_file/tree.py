"""Which node hangs from which, by the keys `parent`, `order` and `removed`."""

from dataclasses import dataclass, field
from typing import Any

from ropetrace.formats.scene_file.document import Mistake, Place, Table, Warn, at, checked_at, suggestion
from ropetrace.formats.scene_file.ids import written_id
from ropetrace.formats.scene_file.models import Model
from ropetrace.scene import Node, checks


@dataclass(eq=False, slots=True)
class Item:
    """An entry, or a part of an entry's model."""

    node: Node
    raw: Table
    place: Place
    holder: "Item | None" = None  # the entry that a part belongs to
    home: "Item | None" = None  # a part's parent in its model
    parent: "Item | None" = None
    model: Model | None = None
    parts: list["Item"] = field(default_factory=list)
    grouped: bool = True
    removed: bool = False


def arrange(entries: list[Item], items: list[Item], warn: Warn) -> list[Item]:
    """Give each item its parent. The result is those that stay, parents first and siblings in their order."""
    _find_parents(entries, items, warn)
    _break_cycles(items, warn)
    return _top_down(items, warn)


def _find_parents(entries: list[Item], items: list[Item], warn: Warn) -> None:
    known: dict[str | int, list[Item]] = {}
    for entry in entries:
        written = written_id(entry.raw, entry.place)
        for key in (entry.node.name, *(written[:1] if written else ())):
            known.setdefault(key, []).append(entry)
    for item in items:
        if "parent" in item.raw:
            item.parent = _parent(item.raw["parent"], (*item.place, "parent"), known, warn)


def _parent(raw: Any, place: Place, known: dict[str | int, list[Item]], warn: Warn) -> Item | None:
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
    warn(place, f"{entry.model.choice.file.name} has no part {part!r}, so this node hangs from the whole model")
    return entry if entry.grouped else None


def _break_cycles(items: list[Item], warn: Warn) -> None:
    """Refuse a cycle, unless a new export of a model may have closed it."""
    rooted: set[Item] = set()
    for start in items:
        trail: dict[Item, int] = {}
        item: Item | None = start
        while item is not None and item not in rooted:
            if item not in trail:
                trail[item], item = len(trail), item.parent
                continue
            cycle = list(trail)[trail[item] :]
            moved = next((member for member in cycle if member.holder and member.parent is not member.home), None)
            if moved is None:
                place = next(member.place for member in cycle if member.holder is None)
                raise Mistake((*place, "parent"), "this makes the node its own ancestor; choose another parent")
            warn((*moved.place, "parent"), "this would make the part its own ancestor, so it is not applied")
            moved.parent, trail, item = moved.home, {}, start
        rooted.update(trail)


def _top_down(items: list[Item], warn: Warn) -> list[Item]:
    """The parts under a removed one go with it."""
    stack = [item for item in items if item.removed]
    under: dict[Item | None, list[Item]] = {}
    for item in items if stack else ():
        under.setdefault(item.parent, []).append(item)
    while stack:
        gone = stack.pop()
        for item in under.pop(gone, ()):
            if item.holder and item.parent is item.home:
                item.removed = True
                stack.append(item)
            elif not item.removed:
                warn((*item.place, "parent"), "the parent is a removed part, so this node is at the top")
                item.parent = None

    under = {}
    for item in sorted((item for item in items if not item.removed), key=_order):
        under.setdefault(item.parent, []).append(item)
    tree = under.pop(None, [])
    for item in tree:
        tree.extend(under.pop(item, ()))
    return tree


def _order(item: Item) -> float:
    return checked_at((*item.place, "order"), checks.number(), item.raw["order"]) if "order" in item.raw else 0
