"""Each mesh's tree, quads and vertex attributes on the GPU."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ropetrace.gpu.device import Device
from ropetrace.gpu_scene.arena import Arena, Block
from ropetrace.scene import Lines, Mesh, Points
from ropetrace.trees.model import ModelTree

RECORD = 4  # texels in the record of a leaf: a quad, an instance or a grid
SMALL = 32  # quads
FEW_QUADS = 256  # a scene with fewer has so shallow a tree that its shaders take fewer steps at a time
# Eight orders cost 110 bytes a triangle and make rays about a quarter faster. Past this many nodes, one must do.
_MOST_ORDERED_NODES = 2_000_000
_MOST_ORDERED_REFITTED_NODES = 4096  # for a tree that is written again at each frame


def orders_for(nodes: int, refitted: bool = False) -> int:
    return 8 if nodes <= (_MOST_ORDERED_REFITTED_NODES if refitted else _MOST_ORDERED_NODES) else 1


class Arenas(NamedTuple):
    """The textures that hold a scene, named as the shaders name them."""

    nodes: Arena
    records: Arena
    attributes: Arena
    tables: Arena  # instances, materials and lights
    texels: Arena  # the materials' images

    @classmethod
    def make(cls, device: Device) -> "Arenas":
        return cls(
            Arena(device, "trees"),
            Arena(device, "triangles", granule=RECORD),
            Arena(device, "vertices"),
            Arena(device, "instances, materials and lights"),
            Arena(device, "textures", words=1),
        )


@dataclass(frozen=True, eq=False)
class Geometry:
    """A mesh's tree and quads."""

    to_mesh_space: np.ndarray
    box: np.ndarray  # [min, max] in tree space
    cell: float
    order_stride: int  # nodes from one octant's order to the next
    quad_count: int
    small_quads: np.ndarray | None  # kept if the scene tree may hold copies of them
    regrids: bool
    nodes: Block
    records: Block

    def free(self, arenas: Arenas) -> None:
        arenas.nodes.free(self.nodes)
        arenas.records.free(self.records)


@dataclass(frozen=True, eq=False)
class Model:
    source: Mesh  # a copy of the mesh as it was uploaded, which shares its arrays
    geometry: Geometry
    slot_count: int
    attributes: dict[str, Block]  # by the names in `ATTRIBUTES`; a missing array's address is 0


def upload_geometry(built: ModelTree, arenas: Arenas, refitted: bool, copyable: bool) -> Geometry:
    """Spheres are not `copyable` to scene space, where they may be ellipsoids."""
    quads, ropes = built.quads, built.ropes
    records = arenas.records.allocate(RECORD * (len(quads) + len(ropes.grids)))
    arenas.records.write(records.first, quads)
    arenas.records.write(records.first + RECORD * len(quads), ropes.grids)
    first, orders = records.first // RECORD, orders_for(ropes.length, refitted)
    nodes = arenas.nodes.add(ropes.nodes(np.arange(first, first + len(quads)), first + len(quads), orders))
    return Geometry(
        to_mesh_space=built.to_mesh_space(),
        box=ropes.tree.boxes[-1].reshape(2, 3).astype(float),
        cell=ropes.cell,
        order_stride=ropes.length if orders == 8 else 0,
        quad_count=len(quads),
        small_quads=quads.copy() if len(quads) <= SMALL and copyable else None,
        regrids=len(ropes.grids) > 0,
        nodes=nodes,
        records=records,
    )


def _faces(mesh: Mesh) -> np.ndarray | None:
    """Three vertex indices, and the face's rank among those of its slot. Two segments share a texel."""
    if isinstance(mesh, Points):
        return None
    if isinstance(mesh, Lines):
        return np.pad(mesh.segments, ((0, len(mesh.segments) % 2), (0, 0)))
    texels = np.empty((len(mesh.faces), 4), np.int32)
    texels[:, :3], texels[:, 3] = mesh.faces, np.arange(len(texels))
    if mesh.slots is not None:
        counts = np.bincount(mesh.slots)
        order = np.argsort(mesh.slots.astype(np.uint16), kind="stable")
        texels[order, 3] = texels[:, 3] - np.repeat(np.cumsum(counts) - counts, counts)
    return texels


def _vertices(mesh: Mesh) -> np.ndarray | None:
    """The normal in octahedral form, and uv."""
    if mesh.normals is None and mesh.uv is None:
        return None
    texels = np.zeros((len(mesh.vertices), 4), np.float32)
    if mesh.normals is not None:
        x, y, z = np.ascontiguousarray(mesh.normals.T)
        length = np.abs(x) + np.abs(y) + np.abs(z)
        scale = 1 / np.maximum(length, 1e-30)
        for column, own, other in ((0, x, y), (1, y, x)):
            folded = np.where(z < 0, np.copysign(1 - np.abs(other) * scale, own), own * scale)
            # The first coordinate is shifted by 2, so that zero can mean no normal.
            texels[:, column] = np.where(length > 1e-30, folded + (2 if column == 0 else 0), 0)
    if mesh.uv is not None:
        texels[:, 2:] = mesh.uv
    return texels


def _extras(mesh: Mesh) -> np.ndarray | None:
    """uv2, and the colour in half floats."""
    if mesh.uv2 is None and mesh.colors is None:
        return None
    texels = np.zeros(len(mesh.vertices), [("uv2", "f4", 2), ("color", "f2", 4)])
    if mesh.uv2 is not None:
        texels["uv2"] = mesh.uv2
    texels["color"] = 1 if mesh.colors is None else mesh.colors
    return texels


# What makes each array in `Arenas.attributes`, and from which of a mesh's arrays.
ATTRIBUTES: dict[str, tuple[Callable[[Mesh], np.ndarray | None], tuple[str, ...]]] = {
    "faces": (_faces, ("faces", "slots", "segments")),
    "vertices": (_vertices, ("normals", "uv")),
    "extras": (_extras, ("uv2", "colors")),
    "tangents": (lambda mesh: mesh.tangents, ("tangents",)),
}
