"""Keys, tracks and skins as glTF's animations and skins."""

import dataclasses
import math

import numpy as np

from ropetrace.formats.gltf.output import Json, Output, named
from ropetrace.scene import Node, Scene
from ropetrace.scene.keys import tracks_of
from ropetrace.scene.rigs import Rig, Skin
from ropetrace.scene.tracks import Track
from ropetrace.scene.transform import euler_quaternion

PATHS = {"position": "translation", "rotation": "rotation", "quaternion": "rotation", "scale": "scale"}
_MOST_DEGREES = 2  # between two samples of a rotation by angles
_SAMPLES = 16, 4096  # the least and the most from one key to the next, where glTF has no such curve


def rig_of(node: Node) -> Rig | None:
    """None if the node's mesh is to be written as it is at rest."""
    animation = node._animation
    if (
        animation is None
        or node.mesh is None
        or not len(node.mesh.faces)
        or node.mesh.vertices is not animation.vertices
    ):
        return None
    joints = animation.skin.joints if animation.skin else ()
    return animation.rig if all(joint is not None and joint._scene is node._scene for joint in joints) else None


class AnimationWriter:
    def __init__(self, output: Output, scene: Scene) -> None:
        self.indices: dict[Node, int] = {}  # of the nodes that were written
        self._output = output
        self._clips: dict[str, Json] = {name: {"samplers": [], "channels": []} for name in scene.animations}
        self._skinned: list[tuple[Skin, Json]] = []

    def move(self, index: int, tracks: list[Track]) -> None:
        for track in tracks:
            self._add_channel(index, PATHS[track.drives], track)

    def deform(self, node: Node, rig: Rig, fields: Json) -> None:
        assert node._animation is not None
        tracks = {t.clip: t for t in (*node._animation.tracks, *tracks_of(node.keys)) if t.drives == "weights"}
        for track in tracks.values() if rig.targets else ():
            self._add_channel(self.indices[node], "weights", _with_width(track, rig.target_count))
        if node._animation.skin is not None and rig.joints is not None:
            self._skinned.append((node._animation.skin, fields))

    def finish(self) -> None:
        output = self._output
        for skin, fields in self._skinned:
            matrices = output.accessor(skin.inverse_binds.swapaxes(1, 2).reshape(-1, 16).astype("<f4"), None)
            joints = [self.indices[joint] for joint in skin.joints if joint is not None]
            fields["skin"] = output.add("skins", {"joints": joints, "inverseBindMatrices": matrices})
        for name, clip in self._clips.items():
            if clip["channels"]:
                output.add("animations", named(name) | clip)

    def _add_channel(self, index: int, path: str, track: Track) -> None:
        if track.drives == "rotation" or (track.held[:-1].any() and not track.held[:-1].all()):
            track = _sampled(track)
        kind = "STEP" if track.held[:-1].all() else "LINEAR" if track.slopes is None else "CUBICSPLINE"
        values, times = track.values, _rising(track.times)
        if kind == "CUBICSPLINE" and track.slopes is not None:
            values = np.stack([track.slopes[:, 0], values, track.slopes[:, 1]], 1)
        rows = values.reshape(-1, 1 if path == "weights" else values.shape[-1]).astype("<f4")
        sampler = {
            "input": self._output.accessor(times[:, None], None, min=times[:1].tolist(), max=times[-1:].tolist()),
            "output": self._output.accessor(rows, None),
            "interpolation": kind,
        }
        clip = self._clips[track.clip]
        clip["channels"].append({"sampler": len(clip["samplers"]), "target": {"node": index, "path": path}})
        clip["samplers"].append(sampler)


def _sampled(track: Track) -> Track:
    """Straight lines between samples, with quaternions for angles."""
    turning, times = track.drives == "rotation", []
    for key, (start, end) in enumerate(zip(track.times, track.times[1:], strict=False)):
        if track.held[key]:
            times += [start, max(start, end - 1e-6 * max(abs(end), 1))]
        else:
            degrees = np.abs(track.values[key + 1] - track.values[key]).sum() * turning
            count = int(np.clip(math.ceil(degrees / _MOST_DEGREES), *_SAMPLES))
            times += np.linspace(start, end, count, endpoint=False).tolist()
    times.append(track.times[-1])
    values = [euler_quaternion(track.at(time)) if turning else track.at(time) for time in times]
    return Track(track.clip, track.drives, np.array(times), np.array(values), np.zeros(len(times), bool))


def _with_width(track: Track, width: int) -> Track:
    def fitted(array: np.ndarray) -> np.ndarray:
        return np.concatenate([array, np.zeros((*array.shape[:-1], width))], -1)[..., :width]

    slopes = None if track.slopes is None else fitted(track.slopes)
    return dataclasses.replace(track, values=fitted(track.values), slopes=slopes)


def _rising(times: np.ndarray) -> np.ndarray:
    """In float32, no two the same."""
    stored = times.astype("<f4")
    for key in range(1, len(stored)) if (np.diff(stored) <= 0).any() else ():
        stored[key] = max(stored[key], np.nextafter(stored[key - 1], np.float32(np.inf)))
    return stored
