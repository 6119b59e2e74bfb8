"""A scene's clips: which there are, how long they last, and which play."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ropetrace.errors import InputError
from ropetrace.scene.node import Node

if TYPE_CHECKING:
    from ropetrace.scene.scene import Scene

Choice = tuple[str | int, ...]  # names, or places in `Scene.animations`; empty for the default


def spans(node: Node, fps: float) -> Iterator[tuple[str, float]]:
    """A clip and a time at which it ends, for all that moves this node."""
    for key in node.keys:
        yield key.clip, key.time
    if (animation := node._animation) is not None:
        for track in animation.tracks:
            yield track.clip, float(track.times[-1])
        if animation.flipbook is not None:
            yield animation.flipbook.clip, float(animation.flipbook.frames[-1] + 1) / fps


def lengths(scene: "Scene", fps: float) -> dict[str, float]:
    found = dict.fromkeys(scene._clip_names, 0.0)
    for node in scene.animated_nodes():
        for clip, end in spans(node, fps):
            found[clip] = max(found.get(clip, 0.0), end)
    return found


def playing(scene: "Scene", choice: Choice) -> dict[Node, list[str]]:
    """The clips that each node follows. Where two drive the same property, the later wins.

    By default each model plays its first clip, and any other that moves none of the nodes of those before it:
    some exporters write a clip for each action of a character, and others one for each object.
    """
    names = list(lengths(scene, 1))
    wanted = [named(names, clip) for clip in choice]
    members: dict[str, dict[object, list[Node]]] = {name: {} for name in names}
    for node in scene.animated_nodes():
        for clip in {clip for clip, _ in spans(node, 1)}:
            members[clip].setdefault(node._origin and node._origin.holder, []).append(node)
    result: dict[Node, list[str]] = {}
    taken: set[tuple[Node, bool]] = set()
    for clip in wanted or names:
        for nodes in members[clip].values():
            # A user's keys on a model's node play beside the model's own clip.
            claims = {(node, any(key.clip == clip for key in node.keys)) for node in nodes}
            if wanted or taken.isdisjoint(claims):
                taken |= claims
                for node in nodes:
                    result.setdefault(node, []).append(clip)
    return result


def duration(scene: "Scene", choice: Choice, fps: float) -> float:
    """The seconds until nothing moves any more."""
    ends = (end for node, clips in playing(scene, choice).items() for clip, end in spans(node, fps) if clip in clips)
    return max([0.0, *ends])


def named(names: list[str], clip: str | int) -> str:
    if isinstance(clip, str) and clip in names:
        return clip
    if str(clip) in map(str, range(len(names))):
        return names[int(clip)]
    listing = ", ".join(f"{index} ({name!r})" for index, name in enumerate(names[:40]))
    raise InputError(f"there is no clip {clip!r}; " + (f"choose from {listing}" if names else "nothing is animated"))
