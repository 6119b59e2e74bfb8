"""The emissive triangles of a scene, in scene space."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ropetrace.errors import FileError
from ropetrace.gpu_scene.placements import Look, Placements
from ropetrace.scene import Material, Mesh
from ropetrace.scene.texture import converted, srgb_to_linear

_SMALL_SHARE = 0.02  # of the area of the scene's box
_PROBES = np.array([[1, 1, 1], [4, 1, 1], [1, 4, 1], [1, 1, 4], [1, 4, 4], [4, 1, 4], [4, 4, 1]], float)
_PROBES /= _PROBES.sum(1, keepdims=True)


@dataclass(frozen=True)
class Emitters:
    firsts: np.ndarray  # each instance's first emitter
    slot_offsets: list[list[int]]  # for each look and slot; −1 if it is dark
    corners: np.ndarray  # [n, 3, 3], wound so that the front is counter-clockwise
    instances: np.ndarray
    faces: np.ndarray
    materials: np.ndarray
    two_sided: np.ndarray
    radiances: np.ndarray  # an estimate of each one's mean, which only guides sampling
    textured: bool  # whether the light of any varies over it
    small: bool  # whether few points of the scene can lie close to one


class EmitterFinder:
    def __init__(self) -> None:
        self._shares: dict[tuple, np.ndarray] = {}

    def find(self, placements: Placements, material_indices: dict[Material, int]) -> Emitters:
        known, self._shares = self._shares, {}
        firsts, slot_offsets, total = np.zeros(len(placements), int), [], 0
        parts: list[tuple[np.ndarray, ...]] = [(np.zeros((0, 3, 3)), *np.zeros((4, 0), int), np.zeros(0))]
        members = _members(placements.look_indices)
        for index, look in enumerate(placements.looks):
            offsets, faces, radiances = self._glowing_faces(look, known)
            slot_offsets.append(offsets)
            if not len(faces):
                continue
            instances = members[index]
            firsts[instances] = total + len(faces) * np.arange(len(instances))
            total += len(faces) * len(instances)
            corners = _corners(placements, look.mesh, faces, instances)
            slots = np.zeros(len(faces), int) if look.mesh.slots is None else look.mesh.slots[faces]
            materials = np.array([material_indices[material] for material in look.materials])[slots]
            two_sided = np.array([material.double_sided for material in look.materials])[slots]
            repeated = (np.tile(array, len(instances)) for array in (faces, materials, two_sided, radiances))
            parts.append((corners.reshape(-1, 3, 3), instances.repeat(len(faces)), *repeated))
        corners, instances, faces, materials, two_sided, radiances = map(np.concatenate, zip(*parts, strict=True))
        textured = any(
            _glows(m) and (m.emission_texture or m.clearcoat_texture or m.alpha_mode != "opaque")
            for m in material_indices
        )
        small = _are_small(corners, placements)
        return Emitters(
            firsts, slot_offsets, corners, instances, faces, materials, two_sided, radiances, textured, small
        )

    def _glowing_faces(self, look: Look, known: dict[tuple, np.ndarray]) -> tuple[list[int], np.ndarray, np.ndarray]:
        mesh, offsets, count = look.mesh, [], 0
        faces, radiances = [np.zeros(0, int)], [np.zeros(0)]
        for slot, material in enumerate(look.materials):
            offsets.append(count if _glows(material) else -1)
            if _glows(material):
                own = np.arange(len(mesh.faces)) if mesh.slots is None else np.flatnonzero(mesh.slots == slot)
                key = (look.model, slot, material.emission_texture)
                self._shares[key] = known[key] if key in known else _texture_shares(mesh, own, material)
                faces.append(own)
                radiances.append(self._shares[key] @ material.emission / 3)
                count += len(own)
        return offsets, np.concatenate(faces), np.concatenate(radiances)


def moved(emitters: Emitters, placements: Placements, rows: np.ndarray) -> Emitters:
    """What `find` would give, after the instances in `rows` have got new transforms and nothing else."""
    corners, counts = emitters.corners.copy(), np.bincount(emitters.instances, minlength=len(placements))
    for index, members in _members(placements.look_indices[rows]).items():
        instances = rows[members]
        places = emitters.firsts[instances, None] + np.arange(counts[instances[0]])
        corners[places] = _corners(placements, placements.looks[index].mesh, emitters.faces[places[0]], instances)
    return dataclasses.replace(emitters, corners=corners, small=_are_small(corners, placements))


def _members(look_indices: np.ndarray) -> dict[int, np.ndarray]:
    """Where each look is among these."""
    order = np.argsort(look_indices, kind="stable")
    looks, starts = np.unique(look_indices[order], return_index=True)
    return dict(zip(looks.tolist(), np.split(order, starts[1:]), strict=False))


def _corners(placements: Placements, mesh: Mesh, faces: np.ndarray, instances: np.ndarray) -> np.ndarray:
    matrices, mirrored = placements.mesh_to_scene[instances], placements.mirrored[instances]
    corners = mesh.vertices[mesh.faces[faces]] @ matrices[:, None, :3, :3].swapaxes(-1, -2)
    corners += matrices[:, None, None, :3, 3]
    corners[mirrored] = corners[mirrored][:, :, [0, 2, 1]]
    return corners


def _are_small(corners: np.ndarray, placements: Placements) -> bool:
    area = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).sum() / 2
    sides = np.ptp(placements.boxes.reshape(-1, 3), axis=0) if len(placements) else np.zeros(3)
    return bool(area < _SMALL_SHARE * 2 * sides @ np.roll(sides, 1))


def _glows(material: Material) -> bool:
    return any(material.emission) and not material.unlit


def _texture_shares(mesh: Mesh, faces: np.ndarray, material: Material) -> np.ndarray:
    """Roughly the mean of the emission texture over each face. Never zero, since a few probes can miss a glow."""
    import PIL.Image

    texture = material.emission_texture
    try:
        pixels = None if texture is None else texture.image.values()
    except FileError:
        pixels = None
    if texture is None or pixels is None:
        return np.ones((len(faces), 3))
    factor = 1 + max(pixels.shape) // 256
    if texture.image.is_linear:
        planes = (PIL.Image.fromarray(np.ascontiguousarray(pixels[..., k])).reduce(factor) for k in range(3))
        small = np.dstack([np.asarray(plane) for plane in planes])
    else:
        small = srgb_to_linear(
            np.asarray(PIL.Image.fromarray(converted(pixels[..., :3], np.uint8)).reduce(factor)) / 255
        )
    uv = (mesh.uv, mesh.uv2)[texture.uv_set]
    corners = np.zeros((len(faces), 3, 2)) if uv is None else uv[mesh.faces[faces]]
    matrix = texture.uv_matrix()
    probes = _PROBES @ corners @ matrix[:, :2].T + matrix[:, 2]
    x, y = (
        (_wrapped(probes[..., axis], texture.wrap[axis]) * length).astype(int).clip(0, length - 1)
        for axis, length in enumerate(small.shape[1::-1])
    )
    return small[y, x].mean(1) + 0.02 * small.mean((0, 1)) + 1e-6


def _wrapped(u: np.ndarray, mode: str) -> np.ndarray:
    return u % 1 if mode == "repeat" else 1 - np.abs(u % 2 - 1) if mode == "mirror" else u.clip(0, 1)
