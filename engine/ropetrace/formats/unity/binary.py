"""Unity's binary assets, which carry the layout of each class as a "type tree".

Unity keeps a prefab that holds baked data in this form even in a project that is saved as text. The layout is that
which the UnityPack and AssetRipper projects document, for versions 17 to 22: Unity 5.5 and later.
"""

import itertools
import struct
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from ropetrace.errors import InputError

SAVE_AS_TEXT = "in Unity, set Edit > Project Settings > Editor > Asset Serialization to Force Text and save it again"

# The names that type trees share, in Unity's order. A tree gives a name's offset, as if each ended with a zero.
_SHARED = """AABB,AnimationClip,AnimationCurve,AnimationState,Array,Base,BitField,bitset,bool,char,ColorRGBA,Component,
data,deque,double,dynamic_array,FastPropertyName,first,float,Font,GameObject,Generic Mono,GradientNEW,GUID,GUIStyle,int,
list,long long,map,Matrix4x4f,MdFour,MonoBehaviour,MonoScript,m_ByteSize,m_Curve,m_EditorClassIdentifier,
m_EditorHideFlags,m_Enabled,m_ExtensionPtr,m_GameObject,m_Index,m_IsArray,m_IsStatic,m_MetaFlag,m_Name,
m_ObjectHideFlags,m_PrefabInternal,m_PrefabParentObject,m_Script,m_StaticEditorFlags,m_Type,m_Version,Object,pair,
PPtr<Component>,PPtr<GameObject>,PPtr<Material>,PPtr<MonoBehaviour>,PPtr<MonoScript>,PPtr<Object>,PPtr<Prefab>,
PPtr<Sprite>,PPtr<TextAsset>,PPtr<Texture>,PPtr<Texture2D>,PPtr<Transform>,Prefab,Quaternionf,Rectf,RectInt,RectOffset,
second,set,short,size,SInt16,SInt32,SInt64,SInt8,staticvector,string,TextAsset,TextMesh,Texture,Texture2D,Transform,
TypelessData,UInt16,UInt32,UInt64,UInt8,unsigned int,unsigned long long,unsigned short,vector,Vector2f,Vector3f,
Vector4f,m_ScriptingClassIdentifier,Gradient,Type*,int2_storage,int3_storage,BoundsInt,m_CorrespondingSourceObject,
m_PrefabInstance,m_PrefabAsset""".replace("\n", "").split(",")
_SHARED_AT = dict(zip(itertools.accumulate((len(name) + 1 for name in _SHARED), initial=0), _SHARED, strict=False))
_IS_SHARED, _ALIGNS, _SCRIPT_CLASS = 1 << 31, 0x4000, 114
_INTEGERS = {1: "B", 2: "h", 4: "i", 8: "q"}


@dataclass
class _Field:
    type: str
    name: str
    size: int
    is_array: bool
    aligns: bool
    members: list["_Field"] = field(default_factory=list)


@dataclass
class _Stream:
    data: bytes
    at: int
    guids: list[str]  # this file's, then those of the files that it refers to
    allowance: int  # of values still to be read: a damaged tree could make any number from no bytes

    def take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(layout, self.data, self.at)
        self.at += struct.calcsize(layout)
        return values

    def count(self) -> int:
        count: int = self.take("<I")[0]
        if count > len(self.data) - self.at:
            raise ValueError("a count is beyond the end")
        return count

    def raw(self, size: int) -> bytes:
        return bytes(self.take(f"{size}s")[0])

    def skip_name(self) -> None:
        self.at = self.data.index(0, self.at) + 1

    def align(self) -> None:
        self.at += -self.at % 4

    def value(self, layout: _Field) -> Any:
        self.allowance -= 1
        if self.allowance < 0:
            raise ValueError("it holds more values than bytes")
        members = layout.members
        value: Any
        if layout.is_array:
            count, item = self.count(), members[1]
            value = self.raw(count) if item.size == 1 else [self.value(item) for _ in range(count)]
        elif len(members) == 1 and members[0].is_array:
            value = self.value(members[0])
            value = value.decode(errors="replace") if layout.type == "string" else value
        elif members:
            value = {member.name: self.value(member) for member in members}
            if layout.type.startswith("PPtr<"):
                value = {"fileID": value["m_PathID"], "guid": self.guids[value["m_FileID"]]}
        elif layout.size > 0:
            value = self.take("<" + {"float": "f", "double": "d"}.get(layout.type, _INTEGERS[layout.size]))[0]
        else:
            value = {}
        if layout.aligns:
            self.align()
        return value


def is_binary(data: bytes) -> bool:
    return len(data) > 20 and data[8:11] == bytes(3) and 0 < data[11] < 64


def objects(data: bytes, guid: str, wanted: Collection[str]) -> list[tuple[int, str, dict[str, Any]]]:
    """The file id, class and fields of each object of a `wanted` class."""
    if not 17 <= data[11] <= 22 or data[16]:
        raise InputError(f"this version of Unity's binary form cannot be read; {SAVE_AS_TEXT}")
    try:
        return list(_objects(_Stream(data, 8, [guid], 4 * len(data)), wanted))
    except (struct.error, ValueError, OverflowError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"this binary asset is damaged or cut short; {SAVE_AS_TEXT}") from None


def _objects(stream: _Stream, wanted: Collection[str]) -> Iterator[tuple[int, str, dict[str, Any]]]:
    version, start = stream.take(">II4x")
    if version >= 22:
        (start,) = stream.take(">12xQ8x")
    stream.skip_name()  # of Unity's version
    if not stream.take("<4x?")[0]:
        raise ValueError("a built game's files have no type trees")
    classes = [_type_tree(stream, version) for _ in range(stream.count())]
    places = []
    for _ in range(stream.count()):
        stream.align()
        places.append(stream.take("<qQ4xI" if version >= 22 else "<qI4xI"))
    for _ in range(stream.count()):  # scripts
        stream.take("4x")
        stream.align()
        stream.take("8x")
    for _ in range(stream.count()):
        stream.skip_name()
        stream.guids.append("".join(f"{byte & 15:x}{byte >> 4:x}" for byte in stream.take("16s4x")[0]))
        stream.skip_name()
    for file_id, offset, index in places:
        if classes[index].type in wanted:
            stream.at = start + offset
            yield file_id, classes[index].type, dict(stream.value(classes[index]))


def _type_tree(stream: _Stream, version: int) -> _Field:
    class_id = stream.take("<i3x")[0]
    stream.raw(32 if class_id == _SCRIPT_CLASS else 16)  # hashes
    count, names_size = stream.count(), stream.count()
    rows = [stream.take("<2xBBIIi4xI" + "8x" * (version >= 19)) for _ in range(count)]
    names = stream.raw(names_size)
    if version >= 21:
        stream.raw(4 * stream.count())

    def name(offset: int) -> str:
        if offset & _IS_SHARED:
            return _SHARED_AT.get(offset - _IS_SHARED, "")
        return names[offset : offset + 256].partition(b"\0")[0].decode()

    path: list[_Field] = []
    for depth, kind, type_at, name_at, size, flags in rows:
        path[depth:] = [_Field(name(type_at), name(name_at), size, bool(kind & 1), bool(flags & _ALIGNS))]
        if depth:
            path[depth - 1].members.append(path[depth])
    return path[0]
