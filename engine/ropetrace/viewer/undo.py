"""Undo and redo. Every edit of a scene in the window goes through a `History`."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ropetrace.scene import Node, Scene

Families = dict[Node | None, tuple[Node, ...]]  # the children of some parents; None is the top of the scene


@dataclass
class Assignment:
    target: Any
    name: str
    before: Any
    after: Any


@dataclass
class Rearrangement:
    before: Families
    after: Families


@dataclass(eq=False)
class Step:
    label: str
    changes: list[Assignment | Rearrangement] = field(default_factory=list)


class History:
    """Changes gather in an open step until `seal`, or until one comes with another label: so a drag is one step."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.revision = 0  # rises before every change, so that another thread can tell whether it read a still scene
        self.tree_revision = 0  # the same, for changes to the nodes other than their transforms
        self._done: list[Step] = []
        self._undone: list[Step] = []
        self._open: Step | None = None
        self._assigned: dict[tuple[int, str], Assignment] = {}  # in the open step

    @property
    def state(self) -> Step | None:
        """Stands for the scene as it is now. Undoing back to here gives the same value."""
        return self._open or (self._done[-1] if self._done else None)

    @property
    def is_open(self) -> bool:
        return self._open is not None

    @property
    def next_redo(self) -> Step | None:
        return self._undone[-1] if self._undone and self._open is None else None

    def assign(self, label: str, target: Any, name: str, value: Any) -> None:
        """Set a field. A value that the field refuses raises, and changes nothing."""
        before = getattr(target, name)
        self._set(target, name, value)
        after = getattr(target, name)
        if _same(before, after):
            return
        step = self._step(label)
        if earlier := self._assigned.get((id(target), name)):
            earlier.after = after
        else:
            self._assigned[id(target), name] = change = Assignment(target, name, before, after)
            step.changes.append(change)

    @contextlib.contextmanager
    def rearranging(self, label: str, parents: Iterable[Node | None]) -> Iterator[None]:
        """Record what the block does to the children of `parents`."""
        before = {parent: self._children(parent) for parent in set(parents)}
        self.revision += 1
        self.tree_revision += 1
        try:
            yield
        finally:
            after = {parent: self._children(parent) for parent in before}
            if after != before:
                self._step(label).changes.append(Rearrangement(before, after))

    @contextlib.contextmanager
    def watching(self, label: str, fields: Iterable[tuple[Any, str]]) -> Iterator[None]:
        """Record what the block assigns to these fields, each a target and a name."""
        before = [(target, name, getattr(target, name)) for target, name in fields]
        try:
            yield
        finally:
            for target, name, old in before:
                if (new := getattr(target, name)) is not old:
                    self._step(label).changes.append(Assignment(target, name, old, new))

    @contextlib.contextmanager
    def whole_step(self) -> Iterator[None]:
        """The block's changes are one step, or none at all if it raises."""
        self.seal()
        try:
            yield
        except BaseException:
            self.cancel()
            raise
        self.seal()

    def seal(self) -> None:
        step, self._open, self._assigned = self._open, None, {}
        if step and not all(isinstance(c, Assignment) and _same(c.before, c.after) for c in step.changes):
            self._done.append(step)
            self._undone.clear()

    def cancel(self) -> None:
        """Take back the open step, leaving no trace."""
        step, self._open, self._assigned = self._open, None, {}
        if step:
            self._play(step, backwards=True)

    def undo(self) -> list[Node]:
        """Returns the nodes that came back into the scene, as does `redo`."""
        self.seal()
        if not self._done:
            return []
        self._undone.append(self._done.pop())
        return self._play(self._undone[-1], backwards=True)

    def redo(self) -> list[Node]:
        self.seal()
        if not self._undone:
            return []
        self._done.append(self._undone.pop())
        return self._play(self._done[-1], backwards=False)

    def _step(self, label: str) -> Step:
        if self._open is None or self._open.label != label:
            self.seal()
            self._open = Step(label)
        return self._open

    def _play(self, step: Step, backwards: bool) -> list[Node]:
        returned = []
        for change in reversed(step.changes) if backwards else step.changes:
            if isinstance(change, Assignment):
                self._set(change.target, change.name, change.before if backwards else change.after)
            else:
                returned += self._arrange(change.before if backwards else change.after)
        return returned

    def _set(self, target: Any, name: str, value: Any) -> None:
        self.revision += 1
        self.tree_revision += isinstance(target, Node) and name != "transform"
        setattr(target, name, value)

    def _children(self, parent: Node | None) -> tuple[Node, ...]:
        return self.scene.roots if parent is None else parent.children

    def _arrange(self, families: Families) -> list[Node]:
        self.revision += 1
        self.tree_revision += 1
        scene, wanted = self.scene, {node for children in families.values() for node in children}
        for node in [node for parent in families for node in self._children(parent) if node not in wanted]:
            scene.remove(node)
        returned = []
        for parent, children in families.items():
            # A scene only appends, so all children after the first that is out of place are appended again.
            present = iter(self._children(parent))
            for node in children:
                if node in present:
                    continue
                if scene.find(node.id) is node:
                    scene.reparent(node, parent)
                else:
                    returned.append(scene.add(node, parent=parent))
        return returned


def _same(a: Any, b: Any) -> bool:
    return np.array_equal(a, b) if isinstance(a, np.ndarray) else bool(a == b)
