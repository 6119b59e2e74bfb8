"""A scene at an instant, as what differs from the scene at rest. The scene itself never changes."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene import clips, material_tracks
from ropetrace.scene.camera import Camera
from ropetrace.scene.checks import LARGEST
from ropetrace.scene.keys import tracks_of
from ropetrace.scene.light import Light
from ropetrace.scene.material import Material
from ropetrace.scene.mesh import Mesh
from ropetrace.scene.node import Node
from ropetrace.scene.rigs import Animation, Rest, Skin
from ropetrace.scene.tracks import CAMERA_PROPERTIES, LIGHT_PROPERTIES, Track
from ropetrace.scene.transform import IDENTITY, compose, decompose, euler_rotation, quaternion_rotation

if TYPE_CHECKING:
    from ropetrace.scene.scene import Scene

Values = dict[str, np.ndarray]  # by what a track drives

_PARTS = ("position", "quaternion", "scale")
# A cubic may overshoot its keys.
_RANGES = {"intensity": (0, LARGEST), "color": (0, LARGEST), "fov": (1e-6, 179.9), "height": (1e-18, LARGEST)}
_RANGES |= {"range": (1e-18, LARGEST), "inner_angle": (0, 180), "outer_angle": (0, 180)}


@dataclass(frozen=True, eq=False)
class Pose:
    """Stand-ins for what nodes hold. They are valid until its poser's next call."""

    transforms: dict[Node, np.ndarray] = field(default_factory=dict)
    keyed: dict[Node, np.ndarray] = field(default_factory=dict)  # what keys give, before a model's tracks
    meshes: dict[Node, Mesh] = field(default_factory=dict)
    lights: dict[Node, Light] = field(default_factory=dict)
    cameras: dict[Node, Camera] = field(default_factory=dict)
    materials: dict[Node, tuple[Material, ...]] = field(default_factory=dict)
    originals: dict[Material, Material] = field(default_factory=dict)  # what each of those materials stands in for
    visible: dict[Node, bool] = field(default_factory=dict)

    def local(self, node: Node) -> np.ndarray:
        return self.transforms.get(node, node.transform)

    def world(self, node: Node, known: dict[Node, np.ndarray] | None = None) -> np.ndarray:
        """`known` gathers the results, for many calls that share ancestors."""
        known = {} if known is None else known
        chain: list[Node] = []
        above: Node | None = node
        while above is not None and above not in known:
            chain.append(above)
            above = above._parent
        for link in reversed(chain):
            known[link] = self.local(link) if link._parent is None else known[link._parent] @ self.local(link)
        return known[node]

    def camera(self, node: Node) -> Camera:
        """A copy of the node's camera, in world space."""
        assert node.camera is not None
        return self.cameras.get(node, node.camera).placed(self.world(node))


AT_REST = Pose()


class Poser:
    """Poses one scene again and again. A stand-in stays the same object, and is edited only if it has to change."""

    def __init__(self, scene: "Scene", deforms: bool = True) -> None:
        """Unless it `deforms`, meshes stay at rest, which is quicker."""
        self._scene, self._deforms = scene, deforms
        self._chosen: tuple = ()
        self._playing: dict[Node, list[str]] = {}
        self._tracks: dict[Node, tuple[list[Track], list[Track]]] = {}  # of the node's keys, and of its model
        self._stand_ins: dict[tuple[Node, object], tuple[int, Any, Any]] = {}  # the original's stamp, a state, the copy

    def pose(self, time: float | None, choice: clips.Choice, fps: float) -> Pose:
        if time is None:
            return AT_REST
        self._choose(choice)
        pose, weights, moved = Pose(), {}, {}
        for node, (keyed, modelled) in self._tracks.items():
            own = {track.drives: track.at(time) for track in keyed}
            given = {track.drives: track.at(time) for track in modelled}
            if own.keys() & {"position", "rotation", "scale"}:
                pose.transforms[node] = pose.keyed[node] = _keyed_transform(node.transform, own)
            if given.keys() & _PARTS:
                moved[node] = given
            values = given | own
            weights[node] = values.get("weights")
            if node.light is not None and values.keys() & LIGHT_PROPERTIES:
                pose.lights[node] = self._with_fields(node, node.light, values, LIGHT_PROPERTIES)
            if node.camera is not None and values.keys() & CAMERA_PROPERTIES:
                pose.cameras[node] = self._with_fields(node, node.camera, values, CAMERA_PROPERTIES)
            if "visible" in values:
                pose.visible[node] = bool(values["visible"][0] > 0)
            if slots := material_tracks.by_slot(values):
                self._pose_materials(pose, node, slots)
        try:
            with np.errstate(all="ignore"):  # overflow is found in the results
                _move_parts(pose, moved)
                if self._deforms:
                    self._deform(pose, weights, time * fps)
        except InputError as error:
            raise InputError(f"at {time:g} s, {error}") from None
        return pose

    def _choose(self, choice: clips.Choice) -> None:
        if self._chosen == (chosen := (self._scene._layout, choice)):
            return
        self._playing, self._tracks = clips.playing(self._scene, choice), {}
        for node, names in self._playing.items():
            sources = tracks_of(node.keys), node._animation.tracks if node._animation else ()
            keyed, modelled = ([t for name in names for t in tracks if t.clip == name] for tracks in sources)
            self._tracks[node] = keyed, modelled
        self._stand_ins = {key: value for key, value in self._stand_ins.items() if key[0]._scene is self._scene}
        self._chosen = chosen

    def _deform(self, pose: Pose, weights: dict[Node, np.ndarray | None], frame: float) -> None:
        worlds: dict[Node, np.ndarray] = {}
        for node in self._scene.animated_nodes():
            animation, mesh = node._animation, node.mesh
            if animation is None or mesh is None or mesh.vertices is not animation.vertices:
                continue
            if (book := animation.flipbook) is not None and book.clip in self._playing.get(node, ()):
                page = book.page_at(frame)
                pose.meshes[node] = self._stand_in(node, mesh, page, _replace_arrays, book.pages[page])
            elif animation.rig is not None and (animation.skin is not None or weights.get(node) is not None):
                own = np.array(animation.rig.weights) if (given := weights.get(node)) is None else given
                joints = None if animation.skin is None else _joint_matrices(pose, node, animation.skin, worlds)
                state = own.tobytes(), None if joints is None else joints.tobytes()
                pose.meshes[node] = self._stand_in(node, mesh, state, _bend, node, animation, own, joints)

    def _pose_materials(self, pose: Pose, node: Node, slots: dict[int, dict[str, Any]]) -> None:
        materials = list(node.materials)
        for slot in (slot for slot in slots if slot < len(materials)):
            original, fields = materials[slot], slots[slot]
            materials[slot] = self._stand_in(node, original, fields, material_tracks.set_fields, original, fields)
            pose.originals[materials[slot]] = original
        pose.materials[node] = tuple(materials)

    def _with_fields(self, node: Node, item: Any, values: Values, names: tuple[str, ...]) -> Any:
        fields = {name: values[name].clip(*_RANGES[name]).squeeze().tolist() for name in names if name in values}
        return self._stand_in(node, item, fields, _set_fields, item, fields)

    def _stand_in(self, node: Node, original: Any, state: Any, change: Callable[..., None], *arguments: Any) -> Any:
        key = node, original if isinstance(original, Material) else type(original)
        stamp, old_state, twin = self._stand_ins.pop(key, (None, None, None))
        if stamp != original.stamp:
            old_state, twin = None, copy.copy(original)
        if state != old_state:
            change(twin, *arguments)
        self._stand_ins[key] = original.stamp, state, twin
        return twin


def _set_fields(twin: Any, original: Any, fields: dict[str, Any]) -> None:
    twin.__dict__.update(original.__dict__)
    for name, value in fields.items():
        setattr(twin, name, value)


def _replace_arrays(twin: Mesh, arrays: dict[str, np.ndarray | None]) -> None:
    """Skips the checks and the copies of `Mesh.update`."""
    twin.__setstate__(arrays)


def _bend(twin: Mesh, node: Node, animation: Animation, weights: np.ndarray, joints: np.ndarray | None) -> None:
    rig = animation.rig
    assert rig is not None
    arrays = {name: rig.bind[name] for name in rig.targets} | rig.deformed(weights, joints)
    try:
        twin.update(**arrays)
    except InputError as error:
        raise InputError(f"{node!r}: {error}") from None


def _keyed_transform(transform: np.ndarray, values: Values) -> np.ndarray:
    matrix = transform.copy()
    if "rotation" in values or "scale" in values:
        _, angles, scale = decompose(transform)
        matrix = compose(transform[:3, 3], euler_rotation(values.get("rotation", angles)), values.get("scale", scale))
    matrix[:3, 3] = values.get("position", transform[:3, 3])
    return matrix


def _move_parts(pose: Pose, moved: dict[Node, Values]) -> None:
    rests = {node: node._animation.rest for node in moved if node._animation and node._animation.rest}
    if not rests:
        return
    positions, quaternions, scales = (
        np.array([moved[node].get(part, getattr(rest, part)) for node, rest in rests.items()]) for part in _PARTS
    )
    matrices = np.tile(IDENTITY, (len(rests), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = quaternion_rotation(quaternions) * scales[:, None], positions
    for (node, rest), matrix in zip(rests.items(), matrices, strict=True):
        outer = outer_transform(pose.local(node), rest)
        pose.transforms[node] = matrix if outer is IDENTITY else outer @ matrix


def outer_transform(transform: np.ndarray, rest: Rest) -> np.ndarray:
    """What comes after a model's tracks: a node that was moved since it was read takes its whole path along."""
    if transform is rest.transform or np.array_equal(transform, rest.transform):
        return rest.outer
    if not rest.scale.all():
        return compose(transform[:3, 3] - rest.transform[:3, 3]) @ rest.outer
    return transform @ _inverse(rest.transform) @ rest.outer


def _joint_matrices(pose: Pose, node: Node, skin: Skin, worlds: dict[Node, np.ndarray]) -> np.ndarray:
    """Joints alone place a skinned mesh, so its own node's transform must cancel out."""
    present = [k for k, joint in enumerate(skin.joints) if joint is not None and joint._scene is node._scene]
    placed = np.array([pose.world(joint, worlds) for k in present if (joint := skin.joints[k])]).reshape(-1, 4, 4)
    matrices = skin.at_rest.copy()
    matrices[present] = _inverse(pose.world(node, worlds)) @ placed @ skin.inverse_binds[present]
    return matrices


def _inverse(matrix: np.ndarray) -> np.ndarray:
    """Of an affine matrix; along an axis with no extent, zero."""
    if not (np.abs(matrix) <= LARGEST).all():
        raise InputError(f"a transform goes beyond {LARGEST:g}; scale the animation down")
    linear = np.linalg.pinv(matrix[:3, :3])
    return compose(-linear @ matrix[:3, 3], linear)
