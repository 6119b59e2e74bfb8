"""Unity projects, written as Unity writes them."""

import hashlib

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
