"""Formats in which a definition may use others: placing every use, unless that would never end."""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from ropetrace.errors import InputError
from ropetrace.formats.limits import DEEPEST_PARTS, MOST_UNFOLDED_NODES
from ropetrace.scene import Node, Scene

Key = TypeVar("Key", bound=Hashable)


def add_trees(
    scene: Scene, roots: Sequence[Key], children: Callable[[Key], Sequence[Key]], node: Callable[[Key], Node]
) -> None:
    """Add `node(key)` for each root and, under it, for each of its `children(key)`."""
    known: dict[Key, tuple[Sequence[Key], int, int]] = {}  # the children, and the size and height of the tree

    def measure(key: Key, depth: int) -> int:
        if depth + (known[key][2] if key in known else 1) > DEEPEST_PARTS:
            raise InputError(
                f"a part contains itself, or parts are nested more than {DEEPEST_PARTS} deep; flatten the model"
            )
        if key not in known:
            below, size, height = children(key), 1, 0
            for child in below:
                size += measure(child, depth + 1)
                height = max(height, known[child][2])
            known[key] = below, size, height + 1
        return known[key][1]

    if sum(measure(root, 0) for root in roots) > MOST_UNFOLDED_NODES:
        raise InputError(
            f"the model unfolds into more than {MOST_UNFOLDED_NODES:,} nodes; merge or remove some of its parts"
        )
    stack: list[tuple[Key, Node | None]] = [(root, None) for root in reversed(roots)]
    while stack:
        key, parent = stack.pop()
        added = scene.add(node(key), parent=parent)
        stack.extend((child, added) for child in reversed(known[key][0]))
