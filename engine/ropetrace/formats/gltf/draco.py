"""KHR_draco_mesh_compression, through the optional package DracoPy."""

import io
import struct

import numpy as np

from ropetrace.formats.gltf.accessors import normalized
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.objects import Object

_ELEMENT_BYTES = 64  # about what the decoder takes for each face


def decode(document: Document, primitive: Object) -> dict[str, np.ndarray]:
    """A primitive's compressed attributes by name, and its "indices". Empty if the accessors hold the data."""
    packed = primitive.extension("KHR_draco_mesh_compression")
    if packed is None:
        return {}
    attributes = primitive.child("attributes")
    if "bufferView" in document.follow(attributes, "POSITION", "accessors"):  # an uncompressed copy
        return {}
    try:
        import DracoPy
    except ImportError:
        primitive.fail(
            "it is compressed with KHR_draco_mesh_compression", "run `pip install DracoPy` (the extra `draco`)"
        )

    data = bytes(document.view(packed))
    try:
        vertices, faces = _counts(io.BytesIO(data))
    except (IndexError, OverflowError):
        primitive.fail("its Draco data is cut short", "export or download the model again")
    document.spend(_ELEMENT_BYTES * max(vertices, faces), primitive, kept=False)
    try:
        mesh = DracoPy.decode(data)
        arrays = {"indices": np.asarray(mesh.faces).reshape(-1)}
        by_id = {entry["unique_id"]: entry["data"] for entry in mesh.attributes}
    except Exception as error:
        primitive.fail(f"its Draco data is damaged ({error})", "export or download the model again")
    document.spend(sum(np.asarray(rows).nbytes for rows in by_id.values()), primitive)

    ids = packed.child("attributes")
    for name in ids.fields:
        if name in attributes:
            rows = by_id.get(ids.integer(name))
            if rows is None:
                ids.fail(f"the Draco data does not hold {name}")
            arrays[name] = normalized(rows, document.follow(attributes, name, "accessors"))
    return arrays


def _counts(stream: io.BytesIO) -> tuple[int, int]:
    """The vertices and faces that a stream announces. The library takes memory for them before it reads any."""
    _, major, minor, is_mesh, method, flags = struct.unpack("<5s4BH", stream.read(11).ljust(11))

    def varint() -> int:
        value = 0
        for shift in range(0, 35, 7):
            byte = stream.read(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise OverflowError

    def count() -> int:
        return varint() if is_mesh and (major, minor) >= ((2, 0) if method else (2, 2)) else _word(stream)

    # Metadata comes first: a table for some attributes, after their ids, and one for the whole. Tables may nest.
    for attributes_left in reversed(range(varint() + 1)) if flags & 0x8000 else ():
        if attributes_left:
            varint()
        tables = 1
        while tables:
            for _ in range(varint()):
                stream.read(stream.read(1)[0])
                stream.read(varint())
            if tables := tables - 1 + varint():
                stream.read(stream.read(1)[0])
    if not is_mesh:
        return count(), 0
    if not method:  # sequential
        faces = count()
        return count(), faces
    stream.read(1)  # the kind of Edgebreaker
    if (major, minor) < (2, 2):
        count()  # of new vertices
    return count(), count()


def _word(stream: io.BytesIO) -> int:
    return int.from_bytes(stream.read(4), "little")
