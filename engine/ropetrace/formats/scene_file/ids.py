"""Ids in a file: each is one more than the one before it, unless it is written."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

from ropetrace.formats.scene_file.document import Place, Table, Warn, checked_at
from ropetrace.scene import checks

Item = TypeVar("Item", bound=Hashable)
Written = tuple[int, Place] | None

check_id = checks.integer(0, 2**30)


def written_id(raw: Table, place: Place) -> Written:
    return (checked_at((*place, "id"), check_id, raw["id"]), (*place, "id")) if "id" in raw else None


def read_ids(sequence: Iterable[tuple[Item | None, Written]], warn: Warn) -> dict[Item, int]:
    """Number the items. None stands for a removed one, which keeps its place in the count.

    Editing by hand can make ids clash. Then a written one wins over a counted one, and the loser gets a new id.
    """
    wishes, count = [], -1
    for item, written in sequence:
        count = written[0] if written else count + 1
        if item is not None:
            wishes.append((item, count, written))
    ids: dict[Item, int] = {}
    taken: set[int] = set()
    spare = max((wish for _, wish, _ in wishes), default=0)
    for item, wish, written in sorted(wishes, key=lambda wish: wish[2] is None):
        if wish in taken:
            if written:
                warn(written[1], f"the id {wish} is given twice, so this one has a new id; remove it")
            wish = spare = spare + 1
        ids[item] = wish
        taken.add(wish)
    return ids


def ids_to_write(sequence: Iterable[tuple[Item, int] | None]) -> dict[Item, int]:
    """The ids that counting would not give."""
    needed, count = {}, -1
    for numbered in sequence:
        count += 1
        if numbered is not None and numbered[1] != count:
            needed[numbered[0]] = count = numbered[1]
    return needed
