"""Reading the things that nodes hold. Each is written in place, or named by its key in a table at the top."""

import copy
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ropetrace.errors import InputError
from ropetrace.formats.limits import MOST_NODES, MOST_SHAPE_TRIANGLES
from ropetrace.formats.pictures import read_image
from ropetrace.formats.readers import UP_AXES
from ropetrace.formats.scene_file.document import (
    Mistake,
    Place,
    Table,
    Warn,
    at,
    checked_at,
    hint_among,
    suggestion,
    table,
)
from ropetrace.formats.scene_file.fields import checks_of, defaults_of, read_fields, values_of
from ropetrace.formats.scene_file.ids import Written, written_id
from ropetrace.formats.scene_file.models import Choice, Model
from ropetrace.formats.scene_file.paths import locate
from ropetrace.formats.scene_file.poses import EXTRA_KEYS, read_aimed
from ropetrace.formats.scene_file.source import Source
from ropetrace.formats.scene_file.store import read_mesh
from ropetrace.scene import Camera, Image, Light, Material, Mesh, Texture, checks
from ropetrace.scene.capsules import ALL_ARRAYS, mesh_of
from ropetrace.scene.material import TEXTURE_FIELDS, default_material
from ropetrace.scene.material_library import LIBRARY, key_of
from ropetrace.scene.primitives import SHAPES

TABLES = ("models", "meshes", "materials", "lights", "cameras")
AIMED: dict[str, type] = {"light": Light, "camera": Camera}

_MODEL_KEYS = (*Choice._fields, "materials")
_MESH_KEYS = ("file", "name", *ALL_ARRAYS)
_MATERIAL_KEYS = (*checks_of(Material), "id", "library")
_TEXTURE_KEYS = ("file", *(name for name in checks_of(Texture) if name != "image"))


def shorthand(raw: Any, key: str) -> Any:
    """Text in place of a table stands for the table's main key."""
    return {key: raw} if isinstance(raw, str) else raw


def library_values(raw: Table, place: Place = ()) -> Table:
    """The fields that a material's table takes from the material library, if it names one of those."""
    if "library" not in raw:
        return {}
    with at((*place, "library")):
        return {name: value for name, value in values_of(Material.named(raw["library"])).items() if name != "name"}


class Library:
    def __init__(self, data: Table, folder: Path, source: Source, warn: Warn) -> None:
        self.folder, self.source, self.warn = folder, source, warn
        self.tables = {name: table(data.get(name, {}), (name,)) for name in TABLES}
        self.material_ids: dict[Material, Written] = {}
        self._made: dict[tuple[Any, ...], Any] = {}
        self._shape_triangles = self._parts = 0
        # What no node uses is checked too, but models and meshes are read only when a node asks.
        for key, raw in self.tables["models"].items():
            self._choice(raw, ("models", key))
        for key, raw in self.tables["meshes"].items():
            table(raw, ("meshes", key), _MESH_KEYS)
        for name in ("materials", "lights", "cameras"):
            for key in self.tables[name]:
                self._named(name, key, ())

    def model(self, raw: Any, place: Place) -> Model:
        if isinstance(raw, str) and (raw in self.tables["models"] or not Path(raw).suffix):
            return self._named("models", raw, place)
        return self._once(("written", repr(raw)), lambda: self._model_in_place(shorthand(raw, "file"), place))

    def shape(self, raw: Any, place: Place) -> Mesh:
        raw = table(shorthand(raw, "kind"), place)
        return self._once(("shape", repr(sorted(raw.items()))), lambda: self._shape(raw, place))

    def mesh(self, raw: Any, place: Place) -> Mesh | None:
        if isinstance(raw, str):
            return self._named("meshes", raw, place)
        if "model" not in table(raw, place):
            return self._mesh(raw, place, "")
        model, key = self._reference(raw, place, "part", "name")
        mesh = model.parts[model.part_index[key]].mesh if key in model.part_index else None
        if mesh is None:
            self.warn(place, f"{model.choice.file.name} has no part {key!r} with a mesh, so this node has none")
        elif "name" in raw:
            mesh.name = checked_at((*place, "name"), checks.text, raw["name"])
        return mesh

    def materials(self, raw: Any, place: Place) -> tuple[Material, ...]:
        if isinstance(raw, list):
            return tuple(self._one_material(item, (*place, k)) for k, item in enumerate(raw))
        return (self._one_material(raw, place),)

    def default_material(self, mesh: Mesh) -> Material:
        defaults, has_colors = self.source.default_materials, mesh.colors is not None
        if has_colors not in defaults:
            defaults[has_colors] = default_material(has_colors)
        return defaults[has_colors]

    def aimed(self, word: str, raw: Any, place: Place, old: Light | Camera | None) -> Any:
        """A light or a camera. A table changes `old`, which is the one that a model's part has."""
        if isinstance(raw, str):
            return self._named(f"{word}s", raw, place)
        return _aimed(AIMED[word], raw, place, values_of(old) if old else defaults_of(AIMED[word]))

    def _once(self, key: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def _named(self, name: str, key: str, place: Place) -> Any:
        if key not in self.tables[name]:
            cure = suggestion(key, self.tables[name]) if self.tables[name] else "add that table"
            raise Mistake(place, f"there is no [{name}.{key}]; {cure}")
        if (name, key) not in self._made:
            raw, here = self.tables[name][key], (name, key)
            item: Any
            if name == "models":
                item = self._model(raw, here)
            elif name == "meshes":
                item = self._mesh(raw, here, key)
            elif name == "materials":
                item = self._edit_material(Material(name=key), raw, here)
            else:
                kind = AIMED[name.removesuffix("s")]
                item = _aimed(kind, raw, here, defaults_of(kind) | {"name": key})
            self._made[name, key], self.source.keys[item] = item, key
        return self._made[name, key]

    def _file(self, raw: Table, place: Place) -> Path:
        if "file" not in raw:
            raise Mistake(place, 'the file is missing; add file = "its/path"')
        with at((*place, "file")):
            return locate(self.folder, raw["file"])

    def _choice(self, raw: Any, place: Place) -> Choice:
        file = self._file(table(raw, place, _MODEL_KEYS), place)
        wanted = {"up": checks.choice(*UP_AXES), "scene": _name_or_index, "variant": checks.text}
        wanted["models"] = lambda _, name: locate(self.folder, name)
        return Choice(file, **{key: checked_at((*place, key), wanted[key], raw[key]) for key in wanted if key in raw})

    def _model_in_place(self, raw: Any, place: Place) -> Model:
        if "materials" in table(raw, place):
            raise Mistake((*place, "materials"), "all placements share these edits; move the model to [models.NAME]")
        model: Model = self._once(("model", self._choice(raw, place).identity()), lambda: self._model(raw, place))
        self.source.in_place.add(model)
        return model

    def _model(self, raw: Table, place: Place) -> Model:
        choice = self._choice(raw, place)
        with at((*place, "file")):
            first = self._once(("file", choice.identity()), lambda: Model.read(choice))
        self._parts += len(first.parts)
        if self._parts > MOST_NODES:
            raise Mistake(place, f"the models have over {MOST_NODES:,} nodes; give each file one key under [models]")
        model = first.with_own_materials() if first in self.source.models else first
        model.choice = choice
        self.source.models.append(model)
        edited = table(raw.get("materials", {}), (*place, "materials"))
        for key, edits in edited.items():
            here = (*place, "materials", key)
            if key in model.material_index:
                self._edit_material(model.material_index[key], edits, here)
            else:
                table(edits, here, _MATERIAL_KEYS)
                hint = hint_among(len(edited), key, model.material_keys.values())
                self.warn(here, f"{choice.file.name} has no material {key!r}, so its edits are not applied{hint}")
        return model

    def _reference(self, raw: Table, place: Place, word: str, *others: str) -> tuple[Model, str]:
        if word not in table(raw, place, ("model", word, *others)):
            raise Mistake(place, f'say which {word} of the model is meant; add {word} = "its name"')
        return self.model(raw["model"], (*place, "model")), checked_at((*place, word), checks.text, raw[word])

    def _shape(self, raw: Table, place: Place) -> Mesh:
        kind = raw.get("kind")
        if not (isinstance(kind, str) and kind in SHAPES):
            wrong = "the shape has no kind" if kind is None else f"there is no shape {kind!r}"
            raise Mistake((*place, "kind"), f"{wrong}; {suggestion(str(kind or ''), SHAPES)}")
        table(raw, place, ("kind", "name", *inspect.signature(SHAPES[kind]).parameters))
        try:
            mesh = SHAPES[kind](**{key: value for key, value in raw.items() if key not in ("kind", "name")})
            mesh.name = raw.get("name", kind)
        except InputError as error:
            raise Mistake((*place, str(error).split()[0]), str(error)) from None  # a message starts with the key
        self._shape_triangles += len(mesh.faces)
        if self._shape_triangles > MOST_SHAPE_TRIANGLES:
            raise Mistake(place, f"the shapes have over {MOST_SHAPE_TRIANGLES:,} triangles; use one, and `scale` it")
        return mesh

    def _mesh(self, raw: Table, place: Place, name: str) -> Mesh:
        arrays = {key: value for key, value in table(raw, place, _MESH_KEYS).items() if key in ALL_ARRAYS}
        if "file" in raw and not arrays:
            path = self._file(raw, place)
            with at((*place, "file")):
                mesh = copy.copy(self._once(("arrays", os.path.realpath(path)), lambda: read_mesh(path)))
        elif "file" not in raw and "vertices" in raw and raw.keys() & {"faces", "segments", "radius"}:
            with at(place):
                mesh = mesh_of(arrays)
            assert mesh is not None
        else:
            raise Mistake(place, "a mesh needs either a file, or vertices and faces")
        mesh.name = checked_at((*place, "name"), checks.text, raw.get("name", name))
        self.source.meshes[mesh] = (place, copy.copy(mesh))
        return mesh

    def _one_material(self, raw: Any, place: Place) -> Material:
        if isinstance(raw, str) and raw not in self.tables["materials"]:
            if key_of(raw) not in LIBRARY:
                cure = suggestion(raw, [*self.tables["materials"], *LIBRARY])
                raise Mistake(place, f"there is no [materials.{raw}]; {cure}")
            material: Material = self._once(("library", raw), lambda: Material.named(raw))
            return material
        if isinstance(raw, str):
            return self._named("materials", raw, place)
        if "model" not in table(raw, place):
            return self._edit_material(Material(), raw, place)
        model, key = self._reference(raw, place, "material")
        if key in model.material_index:
            return model.material_index[key]
        self.warn(place, f"{model.choice.file.name} has no material {key!r}, so a plain one stands in for it")
        return Material()

    def _edit_material(self, material: Material, raw: Any, place: Place) -> Material:
        values = library_values(table(raw, place, _MATERIAL_KEYS), place)
        values |= read_fields(Material, raw, place, skip=TEXTURE_FIELDS)
        values |= {key: self._texture(raw[key], (*place, key)) for key in raw if key in TEXTURE_FIELDS}
        for name, value in values.items():
            setattr(material, name, value)
        self.material_ids[material] = written_id(raw, place)
        return material

    def _texture(self, raw: Any, place: Place) -> Texture | None:
        if raw is False:
            return None
        raw = table(shorthand(raw, "file"), place, _TEXTURE_KEYS)
        path = self._file(raw, place)
        with at((*place, "file")):
            image: Image = self._once(("image", os.path.realpath(path)), lambda: read_image(path))
        return Texture(image, **read_fields(Texture, raw, place))


def _aimed(kind: type, raw: Any, place: Place, base: Table) -> Any:
    table(raw, place, (*(name for name in checks_of(kind) if name != "transform"), *EXTRA_KEYS[kind]))
    with at(place):
        return kind(**read_aimed(kind, raw, base, place))


def _name_or_index(name: str, value: Any) -> Any:
    return value if isinstance(value, str) else checks.integer(0, 2**31)(name, value)
