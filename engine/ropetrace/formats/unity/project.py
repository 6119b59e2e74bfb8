"""A Unity project: its files by their GUIDs, and the objects in each."""

import itertools
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ropetrace.errors import FileError, InputError
from ropetrace.formats.companions import Companions
from ropetrace.formats.confinement import is_allowed
from ropetrace.formats.files import read_bytes, reading
from ropetrace.formats.unity import binary, text
from ropetrace.formats.unity.fields import Fields
from ropetrace.formats.watching import note

MOST_FILES = 500_000  # that are searched

UNDRAWN = {
    "Terrain": "terrain",
    "TextMesh": "text",
    "SpriteRenderer": "sprites",
    "TilemapRenderer": "tile maps",
    "ParticleSystemRenderer": "particles",
    "LineRenderer": "lines",
}
TRANSFORMS = ("Transform", "RectTransform")
INSTANCES = ("PrefabInstance", "Prefab")
RENDERERS = ("MeshRenderer", "SkinnedMeshRenderer")
_CLASSES = {"GameObject", "MeshFilter", "LODGroup", "Camera", "Light", "RenderSettings", "Material", "Mesh"}
_CLASSES |= {*TRANSFORMS, *INSTANCES, *RENDERERS, *UNDRAWN}
_GUID = re.compile(r"(?m)^[^#\n]*?guid:[ \t]*['\"]?([0-9a-fA-F]{32})")


@dataclass(eq=False, slots=True)
class Object:
    """A game object, a component or an asset. `fields` may be shared, so it is replaced and never changed."""

    kind: str
    fields: Fields
    stripped: bool = False  # it only stands for an object in a prefab instance
    owner: "Object | None" = None  # a component's game object
    parent: "Object | None" = None  # a transform's


@dataclass
class Project:
    scene_file: Path
    companions: Companions
    _paths: dict[str, Path] = field(default_factory=dict)
    _objects: dict[str, dict[int, Object]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        file = Path(os.path.abspath(self.scene_file))  # noqa: PTH100 (which, unlike `resolve`, keeps links)
        tops = [folder for folder in file.parents if folder.name in ("Assets", "Packages") and is_allowed(folder)]
        marked = [top for top in tops if os.path.isdir(top.parent / "ProjectSettings")]  # noqa: PTH112
        self.root = (marked or tops)[0].parent if tops else file.parent
        folders = [self.root / name for name in ("Assets", "Packages", "Library/PackageCache")] if tops else [self.root]
        self._folders = folders
        self._unread = itertools.islice(itertools.chain(*map(_files_under, folders)), MOST_FILES)
        self.scene_guid = _guid_in(self._meta_of(file)) or "scene"
        self._paths[self.scene_guid] = self.scene_file

    def path(self, guid: str) -> Path | None:
        """Reads .meta files only until the GUID turns up."""
        while guid not in self._paths and (name := next(self._unread, None)):
            if name.lower().endswith(".meta") and (asset := self._in_any_case(Path(name[:-5]))):
                self._paths.setdefault(_guid_in(Path(name)), asset)
        if guid and guid not in self._paths:
            note(*(folder / "**" / "*.meta" for folder in self._folders))
        return self._paths.get(guid) if guid else None

    def material_at(self, path: Path) -> Fields | None:
        """A reference to the material that is a file of its own."""
        guid = _guid_in(self._meta_of(path)) or str(path).lower()
        self._paths.setdefault(guid, path)
        keys = [key for key, item in self.objects(guid).items() if item.kind == "Material"]
        return {"fileID": keys[0], "guid": guid} if keys else None

    def objects(self, guid: str) -> dict[int, Object]:
        """Those that matter to a picture, by file id. A file other than the scene that cannot be read has none."""
        if guid not in self._objects:
            self._objects[guid] = {}
            if path := self.path(guid):
                try:
                    self._objects[guid] = _read_objects(path, guid)
                except FileError as error:
                    if guid == self.scene_guid:
                        raise
                    self.companions.warn(str(error))
        return self._objects[guid]

    def settings(self, path: Path) -> Fields:
        """What an asset's .meta file says about importing it."""
        try:
            fields = text.parse(text.decoded(read_bytes(self._meta_of(path))), 1, "")
        except FileError:
            return {}
        except InputError as error:
            self.companions.warn(f"{path}.meta: {error}")
            return {}
        return next(
            (value for key, value in fields.items() if key.endswith("Importer") and isinstance(value, dict)), {}
        )

    def has_scriptable_pipeline(self) -> bool:
        path = self.root / "ProjectSettings" / "GraphicsSettings.asset"
        try:
            return is_allowed(path) and bool(re.search(rb"RenderPipeline: {fileID: [^0]", read_bytes(path)))
        except FileError:
            return False

    def _meta_of(self, path: Path) -> Path:
        return self._in_any_case(meta := Path(f"{path}.meta")) or meta

    def _in_any_case(self, path: Path) -> Path | None:
        return self.companions.within(path.parent, path.name)


def _files_under(folder: Path) -> Iterator[str]:
    for above, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and not name.endswith("~"))  # as Unity
        yield from (os.path.join(above, name) for name in ["", *sorted(names)])  # noqa: PTH118


def _guid_in(meta: Path) -> str:
    try:
        found = _GUID.search(text.decoded(read_bytes(meta, 1024)))
    except FileError:
        return ""
    return found[1].lower() if found else ""


def _read_objects(path: Path, guid: str) -> dict[int, Object]:
    data = read_bytes(path)
    with reading(path):
        if binary.is_binary(data):
            if path.suffix.lower() == ".unity":
                raise InputError(f"this scene is in Unity's binary form; {binary.SAVE_AS_TEXT}")
            return {key: Object(kind, fields) for key, kind, fields in binary.objects(data, guid, _CLASSES)}
        documents = list(text.documents(text.decoded(data)))
        if not documents:
            raise InputError(f"this is not one of Unity's text files; {binary.SAVE_AS_TEXT}")
        return {
            key: Object(kind, text.parse(body, line, guid), stripped)
            for key, kind, stripped, line, body in documents
            if kind in _CLASSES
        }
