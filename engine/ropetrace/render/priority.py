"""The ranks that the user gives to regions of the image and to objects. Rank 0 goes first."""

import difflib
from typing import NamedTuple

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene import Node, Scene, Settings

MOST_RANKED = 15  # those listed later share the last place


class Ranks(NamedTuple):
    values: np.ndarray
    unranked: int  # the value of all that was not listed, which is the greatest


def region_ranks(settings: Settings) -> Ranks:
    """One for each pixel. With no region given, the middle of the image goes first."""
    width, height = settings.size
    regions = settings.regions or ((width // 4, height // 4, -(-width // 2), -(-height // 2)),)
    unranked = min(len(regions), MOST_RANKED)
    values = np.full((height, width), unranked, np.uint8)
    for rank, (left, top, across, down) in reversed(list(enumerate(regions))):
        rows, columns = slice(max(top, 0), max(top + down, 0)), slice(max(left, 0), max(left + across, 0))
        values[rows, columns] = min(rank, unranked - 1)
    return Ranks(values, unranked)


def object_ranks(scene: Scene, settings: Settings, node_ids: np.ndarray) -> Ranks:
    """One for each of `node_ids`. A node ranks with all under it. With none given, backdrops go last."""
    if not settings.objects:
        backdrops = _ids_under([node for node in scene.nodes if node.backdrop])
        return Ranks((np.isin(node_ids, backdrops) | (node_ids < 0)).astype(np.uint8), 1)
    unranked = min(len(settings.objects), MOST_RANKED)
    groups: list[list[Node]] = [[] for _ in range(unranked)]
    for rank, key in enumerate(settings.objects):
        groups[min(rank, unranked - 1)] += _nodes_called(scene, key)
    values = np.full(node_ids.shape, unranked, np.uint8)
    for rank in reversed(range(unranked)):
        values[np.isin(node_ids, _ids_under(groups[rank]))] = rank
    return Ranks(values, unranked)


def _ids_under(nodes: list[Node]) -> list[int]:
    return [below.id for node in nodes for below in node.walk()]


def _nodes_called(scene: Scene, key: str | int) -> list[Node]:
    """A number that is no node's name is an id, also when it comes as text from a flag."""
    found = [node for node in scene.nodes if node.name == key] if isinstance(key, str) else []
    if not found and str(key).isdecimal() and len(str(key)) < 19 and (node := scene.find(int(key))):
        return [node]
    if not found:
        nearest = difflib.get_close_matches(str(key), [node.name for node in scene.nodes if node.name], 1)
        cure = f"did you mean {nearest[0]!r}?" if nearest else "give a node's name or id"
        raise InputError(f"objects: the scene has no node {key!r} to give priority to; {cure}")
    return found
