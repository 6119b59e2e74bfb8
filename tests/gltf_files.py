"""glTF files put together field by field, with none of the package's own writer."""

import base64
import io
import json
import struct

import numpy as np
import PIL.Image

TRIANGLE = np.float32([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
_CODES = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "uint32": 5125, "float32": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


class Draft:
    def __init__(self):
        self.json = {"asset": {"version": "2.0"}}
        self.binary = b""

    def add(self, collection, **fields):
        self.json.setdefault(collection, []).append(fields)
        return len(self.json[collection]) - 1

    def view(self, data, **fields):
        start = len(self.binary)
        self.binary += data + bytes(-len(data) % 4)
        return self.add("bufferViews", buffer=0, byteOffset=start, byteLength=len(data), **fields)

    def accessor(self, rows, **fields):
        rows = rows if isinstance(rows, np.ndarray) else np.float32(rows)
        described = {"componentType": _CODES[rows.dtype.name], "count": len(rows), "type": _TYPES[rows[0].size]}
        return self.add("accessors", bufferView=self.view(rows.tobytes()), **described | fields)

    def primitive(self, **fields):
        """Upper-case names are attributes, as rows or as an accessor's index."""
        given = {"POSITION": TRIANGLE} | {name: fields.pop(name) for name in list(fields) if name.isupper()}
        attributes = {name: rows if isinstance(rows, int) else self.accessor(rows) for name, rows in given.items()}
        if "indices" in fields:
            fields["indices"] = self.accessor(np.uint16(fields["indices"]))
        return {"attributes": attributes, **fields}

    def shape(self, **fields):
        """A node with a mesh of one primitive."""
        return self.add("nodes", mesh=self.add("meshes", primitives=[self.primitive(**fields)]))

    def texture(self, data, **fields):
        return {"index": self.add("textures", source=self.add("images", bufferView=self.view(data)), **fields)}

    def glb(self):
        text = json.dumps({"buffers": [{"byteLength": len(self.binary)}]} | self.json).encode()
        text += b" " * (-len(text) % 4)
        body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(self.binary), b"BIN\0")
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body) + len(self.binary)) + body + self.binary

    def text(self, uri=None):
        buffer = {"byteLength": len(self.binary), "uri": uri or data_uri(self.binary)}
        return json.dumps(self.json | {"buffers": [buffer]}, indent=1, ensure_ascii=False)

    def save(self, folder):
        (folder / "model.glb").write_bytes(self.glb())
        return folder / "model.glb"


def data_uri(data):
    return "data:application/octet-stream;base64," + base64.b64encode(data).decode()


def picture(rgba=(10, 20, 30, 255), kind="PNG"):
    file = io.BytesIO()
    PIL.Image.new("RGBA", (2, 1), rgba).save(file, kind, lossless=True)
    return file.getvalue()


def textured(uri):
    """A triangle whose base colour is the image at `uri`."""
    draft = Draft()
    texture = {"index": draft.add("textures", source=draft.add("images", uri=uri))}
    material = draft.add("materials", pbrMetallicRoughness={"baseColorTexture": texture})
    draft.shape(material=material, TEXCOORD_0=TRIANGLE[:, :2])
    return draft


def with_draco(data, count=3):
    draft = Draft()
    position = draft.add("accessors", componentType=5126, type="VEC3", count=count)
    packed = {"bufferView": draft.view(data), "attributes": {"POSITION": 0}}
    draft.shape(POSITION=position, extensions={"KHR_draco_mesh_compression": packed})
    return draft
