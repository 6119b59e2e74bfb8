"""FBX's takes, which ufbx has baked into keys, as clips."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ropetrace.formats import rigging
from ropetrace.formats.fbx.geometry import Source
from ropetrace.formats.limits import Budget
from ropetrace.scene import Node, Scene
from ropetrace.scene.tracks import Track

_TRACK_BYTES = 1024


def add_clips(
    scene: Scene,
    data: Source,
    nodes: dict[int, Node],
    gains: dict[int, float],
    budget: Budget,
    warn: Callable[[str], None],
) -> None:
    """`nodes` and the `gains` of lights are by the number of their node in the file."""
    users: dict[int, list[int]] = {}  # the nodes that each element animates
    for index in nodes:
        source = data["nodes"][index]
        targets = [] if source["mesh"] is None else data["meshes"][source["mesh"]]["targets"]
        for item in filter(None, (source["light"], *targets)):
            users.setdefault(item["element"], []).append(index)
    tracks: dict[int, list[Track]] = {}
    names: dict[str, None] = {}
    for number, clip in enumerate(clip for clip in data["clips"] if clip["nodes"] or clip["elements"]):
        name = clip["name"] or f"animation {number}"
        spellings = itertools.chain([name], (f"{name} ({k})" for k in itertools.count(number)))
        names[name := next(spelling for spelling in spellings if spelling not in names)] = None
        for index in clip["nodes"].keys() & nodes.keys():
            for drives, keys in zip(("position", "quaternion", "scale"), clip["nodes"][index], strict=True):
                if len(rows := np.frombuffer(keys).reshape(-1, 5 if drives == "quaternion" else 4)):
                    tracks.setdefault(index, []).append(rigging.track(name, drives, rows[:, 0], rows[:, 1:]))
        for index in {index for element in clip["elements"] for index in users.get(element, ())}:
            budget.spend(_TRACK_BYTES)
            found = _property_tracks(name, clip["elements"], data, index, gains.get(index), budget)
            tracks.setdefault(index, []).extend(found)
        for properties in clip["elements"].values():
            for key in properties.keys() & {"Visibility", "FocalLength", "FieldOfView", "DiffuseColor"}:
                if np.ptp(_rows(properties[key])[:, 1:], axis=0).any():
                    warn(f"the animation of {key} is not read from FBX; export the model as glTF")
    scene._clip_names = list(names)
    for index, found_tracks in tracks.items():
        rigging.animate(nodes[index], found_tracks, data["nodes"][index]["parts"])


def _rows(keys: bytes) -> np.ndarray:
    return np.frombuffer(keys).reshape(-1, 4) if keys else np.zeros((1, 4))


def _property_tracks(
    clip: str, elements: dict[int, dict[str, bytes]], data: Source, index: int, gain: float | None, budget: Budget
) -> Iterator[Track]:
    source = data["nodes"][index]
    if gain is not None:
        properties = elements.get(source["light"]["element"], {})
        for key, drives, width, factor in (("Intensity", "intensity", 1, gain / 100), ("Color", "color", 3, 1)):
            if key in properties:
                budget.spend(len(properties[key]))
                rows = _rows(properties[key])
                yield rigging.track(clip, drives, rows[:, 0], rows[:, 1 : 1 + width] * factor)
    targets = [] if source["mesh"] is None else data["meshes"][source["mesh"]]["targets"]
    budget.spend(_TRACK_BYTES * len(targets))
    keyed = [elements.get(target["element"], {}).get("DeformPercent") for target in targets]
    if any(keyed):
        curves = [
            _rows(keys) if keys else np.array([[0, 100 * t["weight"]]]) for keys, t in zip(keyed, targets, strict=True)
        ]
        times = np.unique(np.concatenate([rows[:, 0] for rows in curves]))
        budget.spend(16 * len(times) * len(targets))
        weights = np.column_stack([np.interp(times, rows[:, 0], rows[:, 1] / 100) for rows in curves])
        yield rigging.track(clip, "weights", times, weights)
