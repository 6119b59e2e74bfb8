"""A scene's objects, with each prefab instance replaced by a copy of its prefab under the instance's overrides."""

import functools
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ropetrace.errors import InputError
from ropetrace.formats.limits import DEEPEST_PREFABS, MOST_UNFOLDED_NODES
from ropetrace.formats.unity.fields import Fields, file_id, items, reference, string, table
from ropetrace.formats.unity.models import Models
from ropetrace.formats.unity.project import INSTANCES, TRANSFORMS, Object, Project

_MOST_COPIES = 5 * MOST_UNFOLDED_NODES  # an object has a few components
_IDS_PER_OBJECT, _FIELDS_PER_OBJECT = 4, 100  # that take as long to copy as one object
_MOST_MATERIALS = 1000
_STEP = re.compile(r"\.Array\.data\[(\d{1,9})\]|\.Array\.(size)|\.?([^.]+)")
_DRAWN_PROPERTIES = re.compile(r"m_(Local(Position|Rotation|Scale)|Materials|Mesh|IsActive)\b")


@dataclass
class Contents:
    objects: list[Object] = field(default_factory=list)
    by_id: dict[int, Object] = field(default_factory=dict)  # an object may have several ids

    @functools.cached_property
    def first_of_kind(self) -> dict[str, Object]:
        return {item.kind: item for item in reversed(self.objects)}


@dataclass
class Prefabs:
    project: Project
    models: Models
    _unfolded: dict[str, Contents | None] = field(default_factory=dict)
    _open: list[str] = field(default_factory=list)
    _copies: int = 0

    def contents(self, guid: str) -> Contents | None:
        """None if the file is missing or cannot be read."""
        if guid in self._open or len(self._open) > DEEPEST_PREFABS:
            name = getattr(self.project.path(guid), "name", guid)
            raise InputError(
                f"{name} contains itself, or prefabs are nested more than {DEEPEST_PREFABS} deep; unpack one"
            )
        if guid not in self._unfolded:
            self._open.append(guid)
            if self.models.is_model(guid):
                model = self.models.get(guid)
                self._unfolded[guid] = Contents(model.objects, model.by_id) if model else None
            else:
                self._unfolded[guid] = self._unfold(guid) if self.project.objects(guid) else None
            self._open.pop()
        return self._unfolded[guid]

    def _unfold(self, guid: str) -> Contents:
        stored = self.project.objects(guid)
        own = {key: item for key, item in stored.items() if not item.stripped and item.kind not in INSTANCES}
        result = Contents(list(own.values()), dict(own))
        # Older versions store a whole copy of a prefab, or the prefab itself, beside such an object.
        whole = {file_id(item.fields, "m_PrefabInternal") for item in own.values() if item.kind in TRANSFORMS}
        instances = {
            key: self._instance(item.fields)
            for key, item in stored.items()
            if item.kind in INSTANCES and key not in whole
        }
        for key, instance in instances.items():
            result.objects += instance.objects
            for inner, item in instance.by_id.items():  # the id by which a file that uses this one knows the object
                result.by_id.setdefault((key ^ inner) & (2**63 - 1), item)
        for key, item in stored.items():
            if item.stripped and (home := instances.get(file_id(item.fields, "m_PrefabInstance", "m_PrefabInternal"))):
                inner = file_id(item.fields, "m_CorrespondingSourceObject", "m_PrefabParentObject")
                # What is attached to an object that cannot be told goes on the instance's root.
                found = home.by_id.get(inner) or home.first_of_kind.get(item.kind)
                result.by_id |= {key: found} if found else {}
        for item in own.values():
            item.owner = result.by_id.get(file_id(item.fields, "m_GameObject"))
            item.parent = result.by_id.get(file_id(item.fields, "m_Father"))
            for coarse in filter(None, map(result.by_id.get, _coarse_renderers(item.fields))):
                coarse.fields = coarse.fields | {"m_Enabled": 0}
        for key, instance in instances.items():
            parent = result.by_id.get(file_id(table(stored[key].fields, "m_Modification"), "m_TransformParent"))
            for item in instance.objects:
                if item.kind in TRANSFORMS and item.parent is None:
                    item.parent = parent
        return result

    def _count(self, copies: int) -> None:
        self._copies += copies
        if self._copies > _MOST_COPIES:
            raise InputError(f"the prefabs unfold into more than {_MOST_COPIES:,} objects; split the scene")

    def _instance(self, fields: Fields) -> Contents:
        source = reference(fields.get("m_SourcePrefab") or fields.get("m_ParentPrefab"))
        edits = table(fields, "m_Modification")
        changes = items(edits, "m_Modifications")
        original = (source and self.contents(source.guid)) or _stand_in(changes, source and source.guid)
        self._count(max(len(original.objects), len(original.by_id) // _IDS_PER_OBJECT))
        twins: dict[Any, Object] = {item: Object(item.kind, item.fields) for item in original.objects}
        for item, twin in twins.items():
            twin.owner, twin.parent = twins.get(item.owner), twins.get(item.parent)
        by_id = {key: twins[item] for key, item in original.by_id.items() if item in twins}
        own: dict[int, Any] = {}
        for change in changes:
            path, target = string(change, "propertyPath"), by_id.get(file_id(change, "target"))
            if target and path:
                value = change["objectReference"] if file_id(change, "objectReference") else string(change, "value")
                target.fields = table(_changed(target.fields, _STEP.findall(path)[:DEEPEST_PREFABS], value, own))
            elif _DRAWN_PROPERTIES.match(path) and source and (file := self.project.path(source.guid)):
                self.project.companions.warn(f"{file.name} lacks an object that an instance overrides; that is ignored")
        self._count(sum(map(len, own.values())) // _FIELDS_PER_OBJECT)
        for removed in items(edits, "m_RemovedComponents") + items(edits, "m_RemovedGameObjects"):
            if target := by_id.get(file_id({"it": removed}, "it")):
                target.kind = "Removed"
        return Contents(list(twins.values()), by_id)


def _coarse_renderers(fields: Fields) -> set[int]:
    """Those of an LOD group that its finest level does not use."""
    levels = [{file_id(entry, "renderer") for entry in items(level, "renderers")} for level in items(fields, "m_LODs")]
    return set().union(*levels[1:]) - levels[0] if levels else set()


def _changed(old: Any, steps: list[tuple[str, str, str]], value: Any, own: dict[int, Any]) -> Any:
    """`old` with `value` at the end of a path. A step is an index, the word "size", or a field's name.

    A table or list is copied before its first change. `own` has the copies by their ids, which are changed in place.
    """
    if not steps:
        return value
    (index, size, name), rest = steps[0], steps[1:]
    kind = dict if name else list
    new: Any = old
    if not (isinstance(old, kind) and id(old) in own):
        new = kind(old) if isinstance(old, kind) else kind()
        own[id(new)] = new
    if name:
        new[name] = _changed(new.get(name), rest, value, own)
        return new
    length = int(value) if size and str(value).isdecimal() and len(value) < 9 else max(len(new), int(index or -1) + 1)
    if length <= _MOST_MATERIALS:  # no longer list is drawn
        new[length:] = [None] * (length - len(new))
        if index:
            new[int(index)] = _changed(new[int(index)], rest, value, own)
    return new


def _stand_in(changes: list[Any], guid: str | None) -> Contents:
    """One object for a missing prefab, which takes the instance's name, place and materials. Its mesh goes by name."""
    body = Object("GameObject", {"m_Name": f"prefab {guid}"})
    transform, renderer = Object("Transform", {}, owner=body), Object("MeshRenderer", {}, owner=body)
    mesh = Object("MeshFilter", {"m_Mesh": {"fileID": 1, "guid": guid or ""}}, owner=body)
    contents = Contents([body, transform, renderer, mesh])
    # An instance always overrides its root's whole place, so the root is the target with the most overrides.
    for item, prefixes in ((body, ("m_Name",)), (transform, ("m_Local", "m_RootOrder")), (renderer, ("m_Materials",))):
        targets = Counter(file_id(c, "target") for c in changes if string(c, "propertyPath").startswith(prefixes))
        contents.by_id |= {key: item for key, _ in targets.most_common(1)}
    return contents
