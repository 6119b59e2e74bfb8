"""KHR_draco_mesh_compression, through the optional package DracoPy."""

import numpy as np

from ropetrace.formats.gltf.accessors import normalized
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.objects import Object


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
        mesh = DracoPy.decode(data)
        arrays = {"indices": np.asarray(mesh.faces).reshape(-1)}
        by_id = {entry["unique_id"]: entry["data"] for entry in mesh.attributes}
    except Exception as error:
        primitive.fail(f"its Draco data is damaged ({error})", "export or download the model again")
    ids = packed.child("attributes")
    for name in ids.fields:
        if name in attributes:
            rows = by_id.get(ids.integer(name))
            if rows is None:
                ids.fail(f"the Draco data does not hold {name}")
            arrays[name] = normalized(rows, document.follow(attributes, name, "accessors"))
    return arrays
