"""A glTF mesh as one `Mesh`, with a slot for each primitive that has triangles."""

import base64
import zlib
from dataclasses import dataclass

import numpy as np

from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.materials import Materials, Surface
from ropetrace.formats.gltf.objects import Object
from ropetrace.formats.gltf.primitives import FAN, TARGETS, TRIANGLES, Primitive
from ropetrace.scene import Material, Mesh
from ropetrace.scene.checks import LARGEST
from ropetrace.scene.rigs import Arrays, Rig

_PRIMITIVE_BYTES = 8192  # stands for the time that even the smallest takes, in each pose


@dataclass(frozen=True)
class Pose:
    weights: tuple[float, ...] = ()  # of the morph targets
    joints: np.ndarray | None = None  # [n, 4, 4], from the bind pose to the node's space


@dataclass(frozen=True)
class _Geometry:
    mesh: Mesh | None
    drawn: list[int]  # the primitive in each slot
    rig: Rig | None = None


class Meshes:
    """Reads each mesh once for each pose that it is in."""

    def __init__(self, document: Document, materials: Materials) -> None:
        self._document = document
        self._materials = materials
        self._meshes: dict[tuple, tuple[Mesh | None, tuple[Material, ...], Rig | None]] = {}
        self._geometries: dict[tuple, _Geometry] = {}

    def get(self, source: Object, pose: Pose) -> tuple[Mesh | None, tuple[Material, ...], Rig | None]:
        """The mesh, or None if it has no triangles, the material of each slot, and what deforms it."""
        posture = (pose.weights if any(pose.weights) else (), None if pose.joints is None else pose.joints.tobytes())
        if (source.place, posture) not in self._meshes:
            self._document.spend(_PRIMITIVE_BYTES * source.length("primitives"), source)
            primitives = [primitive for primitive in source.children("primitives") if _has_triangles(primitive)]
            surfaces = [self._materials.of(primitive) for primitive in primitives]
            key = (_identity(source, primitives, surfaces), posture)
            if key not in self._geometries:
                self._geometries[key] = _read_geometry(self._document, source, primitives, surfaces, pose)
            geometry = self._geometries[key]
            materials = tuple(surfaces[i].material for i in geometry.drawn)
            self._meshes[source.place, posture] = geometry.mesh, materials, geometry.rig
        return self._meshes[source.place, posture]


def _has_triangles(primitive: Object) -> bool:
    mode = primitive.integer("mode", TRIANGLES)
    if mode > FAN:
        primitive.fail(f"the mode {mode} is unknown")
    if "POSITION" not in primitive.child("attributes"):
        primitive.warn(f"{primitive.place} has no positions, and is skipped")
        return False
    return mode >= TRIANGLES


def _identity(source: Object, primitives: list[Object], surfaces: list[Surface]) -> tuple:
    """glTF ties materials to meshes, so our writer repeats a mesh whose instances differ in theirs, and numbers it."""
    if "geometry" not in source.extras:
        return (source.place,)
    layout = [(_vertex_key(p, s), p.integer("indices", 2**32)) for p, s in zip(primitives, surfaces, strict=True)]
    return (source.extras.integer("geometry"), *layout)


def _vertex_key(primitive: Object, surface: Surface) -> tuple:
    """Equal for primitives that share their vertices."""
    tables = [primitive.child("attributes"), *primitive.children("targets")]
    packed = primitive.extension("KHR_draco_mesh_compression")
    accessors = tuple(tuple((name, table.integer(name)) for name in table.fields if name in table) for table in tables)
    return accessors, surface.uv_sets, None if packed is None else packed.integer("bufferView")


def _read_geometry(
    document: Document, source: Object, primitives: list[Object], surfaces: list[Surface], pose: Pose
) -> _Geometry:
    groups: dict[tuple, list[int]] = {}
    for number, pair in enumerate(zip(primitives, surfaces, strict=True)):
        groups.setdefault(_vertex_key(*pair), []).append(number)

    blocks: list[Arrays] = []
    faces: dict[int, np.ndarray] = {}
    start, joint_count = 0, 0 if pose.joints is None else len(pose.joints)
    for members in groups.values():
        first = Primitive.open(document, primitives[members[0]])
        count = len(positions := first.attribute("POSITION", 3))
        found = {n: Primitive(primitives[n], document, first.decoded).faces(count) for n in members}
        if found := {n: rows for n, rows in found.items() if len(rows)}:
            kept, renumber = _vertices_in_use(positions, list(found.values()))
            blocks.append(first.vertices(count, kept, surfaces[members[0]].uv_sets, joint_count))
            faces |= {n: (rows if renumber is None else renumber[rows]) + start for n, rows in found.items()}
            start += len(blocks[-1]["vertices"])
    if not faces:
        return _Geometry(None, [])

    drawn = sorted(faces)
    arrays = _join(document, source, blocks) | {"faces": np.concatenate([faces[n] for n in drawn])}
    if len(drawn) > 1:
        arrays["slots"] = np.repeat(np.arange(len(drawn)), [len(faces[n]) for n in drawn])
        _restore_order(source.extras, arrays)
    if "origin" in source.extras:
        arrays["vertices"] = arrays["vertices"] + np.array(source.extras.vector("origin", (0, 0, 0)))
    rig = _take_rig(arrays, pose.weights)
    if rig is not None:
        arrays |= rig.deformed(pose.weights, pose.joints)
        if not all((np.abs(rows) <= LARGEST).all() for rows in arrays.values()):
            source.fail("its skin or its morph weights put a vertex at NaN or too far")
    return _Geometry(Mesh(**arrays, name=source.name), drawn, rig)


def _take_rig(arrays: Arrays, weights: tuple[float, ...]) -> Rig | None:
    """Move what deforms a mesh out of its arrays."""
    joints, shares = arrays.pop("joints", None), arrays.pop("shares", None)
    names = [name for name in arrays if name.startswith(TARGETS)]
    targets = {name.removeprefix(TARGETS): np.ascontiguousarray(arrays.pop(name).swapaxes(0, 1)) for name in names}
    if joints is None and not targets:
        return None
    bind = {name: rows for name, rows in arrays.items() if name in ("vertices", "normals", "tangents", *targets)}
    return Rig(bind, targets, weights, joints, shares)


def _vertices_in_use(positions: np.ndarray, faces: list[np.ndarray]) -> tuple[np.ndarray | slice, np.ndarray | None]:
    """The rows to keep and their new numbers. Some exporters give every mesh the vertices of the whole model."""
    count = len(positions)
    used = np.zeros(count, bool)
    for rows in faces:
        used[rows] = True
    if 2 * np.count_nonzero(used) >= count and np.abs(positions[~used]).max(initial=0) <= LARGEST:
        return slice(None), None
    kept = np.flatnonzero(used)
    renumber = np.zeros(count, np.int32)
    renumber[kept] = np.arange(len(kept))
    return kept, renumber


def _join(document: Document, source: Object, blocks: list[Arrays]) -> Arrays:
    """Blocks may lack some arrays, and differ in their number of influences or of morph targets."""
    if len(blocks) == 1:
        return blocks[0]
    starts = np.cumsum([0] + [len(block["vertices"]) for block in blocks]).tolist()
    joined = {}
    for field in dict.fromkeys(field for block in blocks for field in block):
        widest = max((block[field] for block in blocks if field in block), key=lambda rows: rows.shape[1])
        if field.startswith(TARGETS):
            document.spend(starts[-1] * widest[0].nbytes, source)
        joined[field] = np.full((starts[-1], *widest.shape[1:]), field == "colors", widest.dtype)
        for block, start in zip(blocks, starts, strict=False):
            if (rows := block.get(field)) is not None:
                joined[field][start : start + len(rows), : rows.shape[1]] = rows
    return joined


def encode_order(slots: np.ndarray) -> str:
    """Each face's primitive, for `extras`: glTF groups faces by material, but their numbers are ids."""
    return base64.b64encode(zlib.compress(slots.astype("<u4").tobytes())).decode()


def _restore_order(extras: Object, arrays: Arrays) -> None:
    if "order" not in extras:
        return
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(extras.text("order")), 4 * len(arrays["slots"]))
        slots = np.frombuffer(data, "<u4")
    except (ValueError, zlib.error):
        return
    grouping = np.argsort(slots, kind="stable")
    if np.array_equal(slots[grouping], arrays["slots"]):  # or another program has changed the mesh since
        arrays["faces"], arrays["slots"] = arrays["faces"][np.argsort(grouping)], slots
