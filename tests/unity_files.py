"""Unity projects, written as Unity writes them."""

import hashlib
import struct

import numpy as np

import ropetrace as rt

HEADER = "%YAML 1.1\n%TAG !u! tag:unity3d.com,2011:\n"
CLASSES = {"GameObject": 1, "Transform": 4, "Camera": 20, "Material": 21, "MeshRenderer": 23, "MeshFilter": 33}
SHAPES = {"Cube": 10202, "Cylinder": 10206, "Sphere": 10207, "Capsule": 10208, "Plane": 10209, "Quad": 10210}
STANDARD = "{fileID: 46, guid: 0000000000000000f000000000000000, type: 0}"
URP_LIT = "{fileID: 4800000, guid: 933532a4fcc9baf4fa0491de14d08ed7, type: 3}"


def guid(name):
    return hashlib.md5(name.encode()).hexdigest()


def ref(file_id, name=None):
    return f"{{fileID: {file_id}, guid: {guid(name)},\n      type: 3}}" if name else f"{{fileID: {file_id}}}"


def shape(name):
    return f"{{fileID: {SHAPES[name]}, guid: 0000000000000000e000000000000000, type: 0}}"


def flow(values, keys="xyzw"):
    return "{" + ", ".join(f"{key}: {value}" for key, value in zip(keys, values, strict=False)) + "}"


def document(kind, file_id, *lines, stripped=False):
    head = f"--- !u!{CLASSES.get(kind, 1001)} &{file_id}{' stripped' * stripped}\n{kind}:\n"
    return head + "".join(f"  {line}\n" for line in lines)


def component(kind, file_id, owner, *lines):
    return document(kind, file_id, f"m_GameObject: {ref(owner)}", *lines)


def thing(key, name, at=(0, 0, 0), turn=(0, 0, 0, 1), scale=(1, 1, 1), father=0, mesh=None, materials=(), active=1):
    """A game object with the id `key`. Its transform, renderer and filter have the next three."""
    place = [f"m_LocalRotation: {flow(turn)}", f"m_LocalPosition: {flow(at)}", f"m_LocalScale: {flow(scale)}"]
    text = document("GameObject", key, f"m_Name: {name}", f"m_IsActive: {active}")
    text += component("Transform", key + 1, key, *place, "m_Children: []", f"m_Father: {ref(father)}")
    if mesh:
        listed = [f"- {ref(2100000, name)}" for name in materials]
        text += component("MeshRenderer", key + 2, key, "m_Enabled: 1", "m_Materials:", *listed)
        text += component("MeshFilter", key + 3, key, f"m_Mesh: {mesh}")
    return text


def instance(key, source, *changes, parent=0, removed=(), removed_objects=()):
    """A change is a target's id, a property and a value."""
    lines = ["m_Modification:", f"  m_TransformParent: {ref(parent)}", "  m_Modifications:"]
    for target, path, value in changes:
        is_reference = str(value).startswith("{")
        lines += [f"  - target: {ref(target, source).replace(chr(10), chr(10) + '  ')}", f"    propertyPath: {path}"]
        lines += [f"    value: {'' if is_reference else value}"]
        lines += [f"    objectReference: {' '.join(value.split()) if is_reference else ref(0)}"]
    for field, ids in (("m_RemovedComponents", removed), ("m_RemovedGameObjects", removed_objects)):
        lines += [f"  {field}:{'' if ids else ' []'}", *(f"  - {ref(k, source)}" for k in ids)]
    return document("PrefabInstance", key, *lines, f"m_SourcePrefab: {ref(100100000, source)}")


def stripped(kind, key, inner, source, home):
    lines = f"m_CorrespondingSourceObject: {ref(inner, source)}", f"m_PrefabInstance: {ref(home)}"
    return document(kind, key, *lines, stripped=True)


def material(name, shader=STANDARD, keywords="", textures=(), tiling=((1, 1), (0, 0)), **values):
    lines = [f"m_Name: {name}", f"m_Shader: {shader}", f"m_ShaderKeywords: {keywords}", "m_SavedProperties:"]
    lines += ["  m_TexEnvs:"]
    for key, file in dict(textures).items():
        lines += [f"  - {key}:", f"      m_Texture: {' '.join(ref(2800000, file).split())}"]
        lines += [f"      m_Scale: {flow(tiling[0])}", f"      m_Offset: {flow(tiling[1])}"]
    lines += ["  m_Floats:", *(f"  - {key}: {value}" for key, value in values.items() if not isinstance(value, tuple))]
    lines += ["  m_Colors:", *(f"  - {key}: {flow(v, 'rgba')}" for key, v in values.items() if isinstance(v, tuple))]
    return document("Material", 2100000, *lines)


class Project:
    def __init__(self, folder):
        self.folder = folder / "My Gäme"

    def add(self, name, content, meta=""):
        path = self.folder / "Assets" / name.rpartition(".")[2] / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = (HEADER * content.startswith("---") + content).encode()
        path.write_bytes(content)
        path.with_name(name + ".meta").write_text(f"fileFormatVersion: 2\nguid: {guid(name)}\n{meta}")
        return path

    def load(self, *documents, **options):
        return rt.load(self.add("main.unity", "".join(documents)), **options)


def binary_prefab(version):
    """A cube called "crate" at x = 4. A row of a type tree is its depth, type, name, size and flags."""

    def pointer(name):
        return [(1, "PPtr<Object>", name, 12, 0), (2, "int", "m_FileID", 4, 0), (2, "SInt64", "m_PathID", 8, 0)]

    name = [(1, "string", "m_Name", -1, 0), (2, "Array", "Array", -1, 0x4000), (3, "int", "size", 4, 0)]
    position = [(1, "Vector3f", "m_LocalPosition", 12, 0), *((2, "float", axis, 4, 0) for axis in "xyz")]
    owner = struct.pack("<iq", 0, 1)
    objects = {
        "GameObject": ([*name, (3, "char", "data", 1, 0), (1, "bool", "m_IsActive", 1, 0)], b"\5\0\0\0crate\0\0\0\1"),
        "Transform": (pointer("m_GameObject") + position, owner + struct.pack("<3f", 4, 0, 0)),
        "MeshRenderer": (pointer("m_GameObject"), owner),
        "MeshFilter": (pointer("m_GameObject") + pointer("m_Mesh"), owner + struct.pack("<iq", 1, 10202)),
    }
    head = struct.pack(">4I4x", 0, 0, version, 2048) + struct.pack(">12xQ8x", 2048) * (version >= 22)
    head += b"2019.4\0" + struct.pack("<i?I", -2, True, len(objects))
    for kind, (rows, _) in objects.items():
        names, table = b"", b""
        for depth, type_name, field, size, flags in [(0, kind, "Base", -1, 0), *rows]:
            at = 1 << 31 | 427 if field == "m_Name" else len(names) + len(type_name) + 1
            table += struct.pack("<2xBBIIi4xI", depth, type_name == "Array", len(names), at, size, flags)
            table += bytes(8 * (version >= 19))
            names += f"{type_name}\0{field}\0".encode()
        head += struct.pack("<i19xII", 1, len(rows) + 1, len(names)) + table + names + bytes(4 * (version >= 21))
    head += struct.pack("<I", len(objects))
    for k in range(len(objects)):
        head += bytes(-len(head) % 4) + struct.pack("<qQII" if version >= 22 else "<qIII", k + 1, 64 * k, 64, k)
    head += struct.pack("<II", 0, 1) + bytes(9) + b"\x0e" + bytes(12)
    return head.ljust(2048, b"\0") + b"".join(data.ljust(64, b"\0") for _, data in objects.values())


def stored_triangle(key):
    data = np.float32([(0, 0, 1, 0, 0, -1), (0, 1, 1, 0, 0, -1), (1, 0, 1, 0, 0, -1)]).tobytes().hex()
    channels = [(0, 3), (12, 3), *[(0, 0)] * 12]
    lines = [
        line for at, width in channels for line in ("  - stream: 0", f"    offset: {at}", f"    dimension: {width}")
    ]
    layout = ["m_VertexData:", "  m_VertexCount: 3", "  m_Channels:", *lines, f"  _typelessdata: {data}"]
    return document(
        "Mesh", key, "m_SubMeshes:", "- firstByte: 0", "  indexCount: 3", "m_IndexBuffer: 000001000200", *layout
    )
