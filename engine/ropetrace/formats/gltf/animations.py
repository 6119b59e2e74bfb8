"""A file's animations, as tracks for each of its nodes."""

import dataclasses
import itertools
import re

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.gltf import pointers
from ropetrace.formats.gltf.accessors import read_accessor, unit_range
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.hierarchy import Hierarchy
from ropetrace.formats.gltf.material_fields import EMISSIVE_STRENGTH
from ropetrace.formats.gltf.objects import Object
from ropetrace.scene.checks import LARGEST
from ropetrace.scene.material_tracks import EMISSION_STRENGTH
from ropetrace.scene.rigs import Rest
from ropetrace.scene.tracks import Track
from ropetrace.scene.transform import IDENTITY, decompose, euler_quaternion

Tracks = dict[int, list[Track]]


def read_animations(document: Document, hierarchy: Hierarchy) -> tuple[list[str], Tracks, Tracks]:
    """The clips' names, which are made unique, and the tracks of each node and of each material.

    A damaged channel is left out.
    """
    clips, names = document.root.children("animations"), dict[str, None]()
    of_nodes: Tracks = {}
    of_materials: Tracks = {}
    holders = _holders(hierarchy) if clips else {}
    for number, clip in enumerate(clips):
        name = clip.name or f"animation {number}"
        spellings = itertools.chain([name], (f"{name} ({k})" for k in itertools.count(number)))
        names[name := next(spelling for spelling in spellings if spelling not in names)] = None
        for channel in clip.children("channels"):
            try:
                if found := _target(document, channel.child("target")):
                    collection, index, target = found
                    track = _track(document, clip.item("samplers", channel.integer("sampler"), channel), target)
                    owners = holders.get((collection, index), []) if collection in ("cameras", "lights") else [index]
                    document.spend(256 * len(owners), channel)
                    for owner in owners:
                        own = (of_materials if collection == "materials" else of_nodes).setdefault(owner, [])
                        own += _parted(dataclasses.replace(track, clip=name))
            except InputError as error:
                channel.warn(f"a channel of the clip {name!r} is left out: {error}")
    for index, tracks in of_materials.items():
        tracks += _steady_emission(document.root.item("materials", index, document.root), tracks)
    return list(names), of_nodes, of_materials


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
                holders.setdefault((f"{kind}s", owner.integer(kind)), []).append(index)
    return holders


def _target(document: Document, target: Object) -> tuple[str, int, pointers.Target] | None:
    path = target.text("path")
    if path in pointers.NODES:
        if "node" not in target:  # the specification says to ignore it
            return None
        document.follow(target, "node", "nodes")
        return "nodes", target.integer("node"), pointers.NODES[path]
    pointer = target.child("extensions", "KHR_animation_pointer").text("pointer", path)
    if (found := pointers.resolve(pointer)) and found[0] == "materials":
        document.root.item("materials", found[1], target)
    if found is None and pointers.has_effect(pointer):
        kind = re.sub(r"/\d+", "", pointer).strip("/")
        target.warn(f"the animation of {kind[:100]} is not supported, and is left out")
    return found


def _parted(track: Track) -> list[Track]:
    """A track for each of the things that it drives."""
    if " " not in track.drives:
        return [track]
    return [
        dataclasses.replace(
            track,
            drives=name,
            values=track.values[:, columns],
            slopes=None if track.slopes is None else track.slopes[..., columns],
        )
        for name, columns in zip(track.drives.split(), (slice(-1), slice(-1, None)), strict=True)
    ]


def _steady_emission(material: Object, tracks: list[Track]) -> list[Track]:
    """Emission is a product. Where a clip drives one of its two factors, a track of one key gives the other."""
    factors = {
        "emission": material.vector("emissiveFactor", (0, 0, 0), 0),
        EMISSION_STRENGTH: (material.child(*EMISSIVE_STRENGTH).number("emissiveStrength", 1, 0),),
    }
    driven = {(track.clip, track.drives) for track in tracks if track.drives in factors}
    missing = {(clip, name) for clip, _ in driven for name in factors} - driven
    return [
        Track(clip, name, np.zeros(1), np.array([factors[name]]), np.ones(1, bool)) for clip, name in sorted(missing)
    ]


def _track(document: Document, sampler: Object, target: pointers.Target) -> Track:
    drives, width, unit = target
    interpolation = sampler.text("interpolation", "LINEAR")
    if interpolation not in ("LINEAR", "STEP", "CUBICSPLINE"):
        sampler.fail(f"the interpolation {interpolation[:20]!r} is unknown")
    times, rows = read_accessor(document, sampler, "input", 1), read_accessor(document, sampler, "output", width)
    document.spend(8 * (times.size + rows.size), sampler)
    times = times[:, 0].astype(float)
    rows = (unit_range(rows) if drives in ("quaternion", "weights") else rows).astype(float) * unit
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
