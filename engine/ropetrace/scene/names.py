"""Finding a scene's nodes by name, without a walk of its tree."""

from collections.abc import Callable, Iterable

from ropetrace.scene.node import Node


class Names:
    def __init__(self, nodes: Iterable[Node]) -> None:
        self._holders: dict[str, set[Node]] = {}
        self._firsts: dict[str, Node] | None = None  # in the order of the tree; only a shared name needs them
        for node in nodes:
            self.add(node)

    def add(self, node: Node) -> None:
        self._holders.setdefault(node.name, set()).add(node)
        self.reorder()

    def remove(self, node: Node, name: str) -> None:
        self._holders[name].remove(node)
        if not self._holders[name]:
            del self._holders[name]
        self.reorder()

    def reorder(self) -> None:
        self._firsts = None

    def first(self, name: str, in_order: Callable[[], tuple[Node, ...]]) -> Node | None:
        if len(holders := self._holders.get(name, set())) < 2:
            return next(iter(holders), None)
        if self._firsts is None:
            self._firsts = {node.name: node for node in reversed(in_order())}
        return self._firsts[name]
