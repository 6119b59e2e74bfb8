"""A file's animations, as tracks for each of its nodes."""

import dataclasses
import itertools
import re

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.gltf.accessors import read_accessor, unit_range
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.hierarchy import Hierarchy
from ropetrace.formats.gltf.objects import Object
from ropetrace.scene.checks import LARGEST
from ropetrace.scene.rigs import Rest
from ropetrace.scene.tracks import Track
from ropetrace.scene.transform import IDENTITY, decompose, euler_quaternion

# What each path drives, and the width of its accessor.
_PATHS = {
    "translation": ("position", 3),
    "rotation": ("quaternion", 4),
    "scale": ("scale", 3),
    "weights": ("weights", 1),
}
_POINTERS = {
    "intensity": ("intensity", 1),
    "color": ("color", 3),
    "perspective/yfov": ("fov", 1),
    "orthographic/ymag": ("height", 1),
}
_UNITS = {"fov": 180 / np.pi, "height": 2}
_POINTER = re.compile(r"/(nodes|cameras|extensions/KHR_lights_punctual/lights)/(\d{1,9})/(.+)")


def read_animations(document: Document, hierarchy: Hierarchy) -> tuple[list[str], dict[int, list[Track]]]:
    """The clips' names, which are made unique, and the tracks of each node. A damaged channel is left out."""
    clips, names = document.root.children("animations"), dict[str, None]()
    tracks: dict[int, list[Track]] = {}
    holders = _holders(hierarchy) if clips else {}
    for number, clip in enumerate(clips):
        name = clip.name or f"animation {number}"
        spellings = itertools.chain([name], (f"{name} ({k})" for k in itertools.count(number)))
        names[name := next(spelling for spelling in spellings if spelling not in names)] = None
        for channel in clip.children("channels"):
            try:
                if target := _target(document, channel.child("target"), holders):
                    nodes, drives, width = target
                    track = _track(document, clip.item("samplers", channel.integer("sampler"), channel), drives, width)
                    document.spend(256 * len(nodes), channel)
                    for node in nodes:
                        tracks.setdefault(node, []).append(dataclasses.replace(track, clip=name))
            except InputError as error:
                channel.warn(f"a channel of the clip {name!r} is left out: {error}")
    return list(names), tracks


def rest_of(source: Object, transform: np.ndarray, outer: np.ndarray) -> Rest:
    if "matrix" in source and not source.fields.keys() & {"translation", "rotation", "scale"}:
        position, angles, scale = decompose(transform)  # the specification forbids this, and exporters do it
        return Rest(position, euler_quaternion(angles), scale, transform, IDENTITY)
    parts = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
    position, quaternion, scale = (np.array(source.vector(key, default)) for key, default in parts.items())
    return Rest(position, quaternion, scale, transform, outer)


def _holders(hierarchy: Hierarchy) -> dict[tuple[str, int], list[int]]:
    """The nodes that hold each camera and each light."""
    holders: dict[tuple[str, int], list[int]] = {}
    for index, node in enumerate(hierarchy.nodes):
        for kind, owner in (("camera", node), ("light", node.child("extensions", "KHR_lights_punctual"))):
            if kind in owner:
                holders.setdefault((kind, owner.integer(kind)), []).append(index)
    return holders


def _target(
    document: Document, target: Object, holders: dict[tuple[str, int], list[int]]
) -> tuple[list[int], str, int] | None:
    path = target.text("path")
    if path in _PATHS:
        if "node" not in target:  # the specification says to ignore it
            return None
        document.follow(target, "node", "nodes")
        return [target.integer("node")], *_PATHS[path]
    pointer = target.child("extensions", "KHR_animation_pointer").text("pointer", path)
    if found := _POINTER.fullmatch(pointer):
        collection, index, path = found[1], int(found[2]), found[3]
        if collection == "nodes" and path in _PATHS:
            return [index], *_PATHS[path]
        if collection != "nodes" and path in _POINTERS:
            return holders.get(("camera" if collection == "cameras" else "light", index), []), *_POINTERS[path]
    kind = re.sub(r"/\d+", "", pointer).strip("/")
    target.warn(f"the animation of {kind[:100]} is not supported, and is left out")
    return None


def _track(document: Document, sampler: Object, drives: str, width: int) -> Track:
    interpolation = sampler.text("interpolation", "LINEAR")
    if interpolation not in ("LINEAR", "STEP", "CUBICSPLINE"):
        sampler.fail(f"the interpolation {interpolation[:20]!r} is unknown")
    times, rows = read_accessor(document, sampler, "input", 1), read_accessor(document, sampler, "output", width)
    document.spend(8 * (times.size + rows.size), sampler)
    times = times[:, 0].astype(float)
    rows = (unit_range(rows) if drives in ("quaternion", "weights") else rows).astype(float) * _UNITS.get(drives, 1)
    each = 3 if interpolation == "CUBICSPLINE" else 1
    wanted = each * len(times)
    if not (wanted and len(rows)) or (len(rows) % wanted if drives == "weights" else len(rows) != wanted):
        sampler.fail(f"it has {len(rows)} values for {len(times)} times")
    if not ((np.abs(times) <= LARGEST).all() and (np.abs(rows) <= LARGEST).all()):
        sampler.fail("a key is NaN or too large")
    keys = rows.reshape(len(times), each, -1)
    if (np.diff(times) < 0).any():
        sampler.warn(f"{sampler.place}: its keys are out of order, and are played in the order of their times")
        order = times.argsort(kind="stable")
        times, keys = times[order], keys[order]
    values, held = keys[:, each // 2], np.full(len(times), interpolation == "STEP")
    if drives == "quaternion" and each == 1:
        lengths = np.linalg.norm(values, axis=1, keepdims=True)
        values = np.where(lengths > 0, values / lengths, (0, 0, 0, 1))
    return Track("", drives, times, values, held, keys[:, ::2] if each == 3 else None)
