"""Writing the things that nodes hold: in place where one node holds them, else under a key at the top."""

from collections import Counter
from typing import Any

from ropetrace.formats.readers import is_model
from ropetrace.formats.scene_file.document import Place, Table
from ropetrace.formats.scene_file.fields import defaults_of, same, values_of, write_fields
from ropetrace.formats.scene_file.models import Choice, Model
from ropetrace.formats.scene_file.paths import locate, same_file
from ropetrace.formats.scene_file.poses import write_aimed
from ropetrace.formats.scene_file.read_library import AIMED, TABLES, library_values, shorthand
from ropetrace.formats.scene_file.source import Source
from ropetrace.formats.scene_file.store import Store
from ropetrace.scene import Camera, Light, Material, Mesh, Scene, Texture, primitives
from ropetrace.scene.capsules import ALL_ARRAYS
from ropetrace.scene.material import TEXTURE_FIELDS
from ropetrace.scene.material_library import LIBRARY


class Library:
    """Edits the top tables of `data`, and gives the values with which nodes refer to things."""

    def __init__(self, data: Table, scene: Scene, source: Source, store: Store) -> None:
        self.scene, self.source, self.store = scene, source, store
        self.tables: dict[str, Table] = {name: data.setdefault(name, {}) for name in TABLES}
        self.keys = dict(source.keys)
        nodes = scene.nodes
        self.users = Counter(item for node in nodes for item in (node.mesh, node.light, node.camera, *node.materials))
        self.numbered: dict[Material, int] = {}  # the material ids that must be written
        placed = (node._origin.model for node in nodes if node._origin is not None)
        # What came from a file that is gone is stored like data made in Python.
        self.models = [
            model
            for model in dict.fromkeys((*source.models, *placed, *source.at_hand))
            if not model.overwritten and is_model(model.choice.file)
        ]
        self._owners = {item: model for model in reversed(self.models) for item in model.pristine}
        self._edited: dict[Model, list[Material]] = {}
        self._spellings: dict[tuple[str, Model], bool] = {}
        self._first_parts: dict[Model, dict[Mesh | None, int]] = {}
        self._unchanged: dict[tuple[Mesh, Mesh], bool] = {}
        self._shapes: dict[Mesh, Table | None] = {}
        self._stored: set[Mesh] = set()
        self._by_name: dict[str, Material] = {}  # those of the material library that need no table
        self._counts = Counter[tuple[str, str]]()

    def finish(self) -> None:
        """Bring up to date what has a key, whether a node uses it or not."""
        for item, key in list(self.keys.items()):
            if isinstance(item, Material):
                self._write_material(self.tables["materials"][key], item, defaults_of(Material) | {"name": key})
            elif isinstance(item, Light | Camera):
                word = "light" if isinstance(item, Light) else "camera"
                if self.users[item]:
                    write_aimed(self.tables[f"{word}s"][key], item, defaults_of(AIMED[word]) | {"name": key})
                else:
                    del self.tables[f"{word}s"][key]  # or it would get a node of its own
            elif isinstance(item, Mesh) and item not in self._stored:
                del self.tables["meshes"][key]
            elif item in self.models:
                self._write_model(self.tables["models"][key], item)

    # Models

    def model(self, model: Model, old: Any) -> Any:
        if model not in self.keys and model in self.source.in_place and not self._edited_materials(model):
            if self._names_in_place(old, model):
                return old
            raw = self._write_model({}, model)
            return raw["file"] if len(raw) == 1 and raw["file"] not in self.tables["models"] else raw
        if model not in self.keys:
            self._add("models", model, model.choice.name.replace(".", "_"), {})
        return self.keys[model]

    def is_unchanged(self, mesh: Mesh) -> bool:
        """Whether a model's mesh is as the file has it."""
        return mesh in self._owners and self._matches(mesh, self._owners[mesh].pristine[mesh])

    def is_renamed(self, mesh: Mesh) -> bool:
        return bool(mesh.name != self._owners[mesh].pristine[mesh].name)

    def _names_in_place(self, raw: Any, model: Model) -> bool:
        if raw is None or (isinstance(raw, str) and raw in self.tables["models"]):
            return False
        if (repr(raw), model) not in self._spellings:
            choice = Choice(**shorthand(raw, "file"))
            choice = choice._replace(file=locate(self.store.folder, choice.file))
            choice = choice._replace(models=choice.models and locate(self.store.folder, choice.models))
            self._spellings[repr(raw), model] = choice.identity() == model.choice.identity()
        return self._spellings[repr(raw), model]

    def _write_model(self, raw: Table, model: Model) -> Table:
        raw.setdefault("file", self.store.relative(model.choice.file))
        for key, default in Choice._field_defaults.items():
            if (value := getattr(model.choice, key)) != default:
                raw[key] = raw.get(key, self.store.relative(value)) if key == "models" else value
        known = {model.material_index[key]: key for key in raw.get("materials", {}) if key in model.material_index}
        for material in dict.fromkeys((*known, *self._edited_materials(model))):
            edits = raw.setdefault("materials", {}).setdefault(known.get(material) or model.material_keys[material], {})
            self._write_material(edits, material, values_of(model.pristine[material]))
        return raw

    def _edited_materials(self, model: Model) -> list[Material]:
        if model not in self._edited:
            self._edited[model] = [
                item
                for item, old in model.pristine.items()
                if isinstance(item, Material) and (item in self.numbered or values_of(item) != values_of(old))
            ]
        return self._edited[model]

    # Meshes

    def mesh(self, mesh: Mesh, raw: Table, place: Place) -> tuple[str, Any]:
        """The key, `shape` or `mesh`, and its value, for the node whose table is `raw`."""
        if self.is_unchanged(mesh):
            return "mesh", self._part_reference(mesh, raw.get("mesh"))
        if shape := self._shape(mesh):
            old = raw.get("shape")
            if isinstance(old, dict) and old | {"name": old.get("name", old["kind"])} == shape | {"name": mesh.name}:
                return "shape", old
            return "shape", shape["kind"] if len(shape) == 1 else shape
        origin, old_mesh = self.source.meshes.get(mesh, ((), None))
        as_read = old_mesh is not None and self._matches(mesh, old_mesh)
        if origin == (*place, "mesh") and self.users[mesh] == 1:
            return "mesh", self._write_mesh(raw["mesh"], mesh, "", as_read)
        if mesh not in self._stored:
            self._stored.add(mesh)
            key = self.keys[mesh] if mesh in self.keys else self._add("meshes", mesh, mesh.name or "mesh", {})
            self._write_mesh(self.tables["meshes"][key], mesh, key, as_read and origin == ("meshes", key))
        return "mesh", self.keys[mesh]

    def _matches(self, mesh: Mesh, old: Mesh) -> bool:
        if (mesh, old) not in self._unchanged:
            self._unchanged[mesh, old] = all(same(rows, getattr(old, name)) for name, rows in mesh.arrays().items())
        return self._unchanged[mesh, old]

    def _part_reference(self, mesh: Mesh, old: Any) -> Table:
        model = self._owners[mesh]
        if model not in self._first_parts:
            self._first_parts[model] = {part.mesh: k for k, part in reversed(list(enumerate(model.parts)))}
        old = old if isinstance(old, dict) else {}
        key = old.get("part")
        if key not in model.part_index or model.parts[model.part_index[key]].mesh is not mesh:
            key = model.part_keys[self._first_parts[model][mesh]]
        reference = {"model": self.model(model, old.get("model")), "part": key}
        return reference | {"name": mesh.name} if self.is_renamed(mesh) else reference

    def _shape(self, mesh: Mesh) -> Table | None:
        if mesh not in self._shapes:
            self._shapes[mesh] = None
            if recipe := primitives.recipe(mesh):
                made = primitives.SHAPES[recipe["kind"]](**{k: v for k, v in recipe.items() if k != "kind"})
                if self._matches(mesh, made):
                    self._shapes[mesh] = recipe if mesh.name == made.name else recipe | {"name": mesh.name}
        return self._shapes[mesh]

    def _write_mesh(self, raw: Table, mesh: Mesh, default_name: str, as_read: bool) -> Table:
        if not as_read or ("file" in raw and not self.store.may_name(locate(self.store.folder, raw["file"]))):
            for name in ALL_ARRAYS:
                raw.pop(name, None)
            raw["file"] = self.store.mesh(mesh)
        if raw.get("name", default_name) != mesh.name:
            raw["name"] = mesh.name
        return raw

    # Materials, lights and cameras

    def materials(self, materials: tuple[Material, ...], old: Any) -> Any:
        olds = old if isinstance(old, list) else [old]
        values = [self._material(item, olds[k] if k < len(olds) else None) for k, item in enumerate(materials)]
        return values[0] if len(values) == 1 and not isinstance(old, list) else values

    def aimed(self, word: str, item: Light | Camera, old: Any, base: Light | Camera | None) -> Any:
        """A table here holds what differs from `base`, which is the light or camera that a model's part has."""
        if item not in self.keys:
            raw = old if isinstance(old, dict) else {}
            if self.users[item] == 1:
                write_aimed(raw, item, values_of(base) if base else defaults_of(AIMED[word]))
                return raw
            self._add(f"{word}s", item, item.name or word, {} if base else raw)
        return self.keys[item]

    def _material(self, material: Material, old: Any) -> Any:
        if material in self._owners:
            model = self._owners[material]
            spelt = old.get("model") if isinstance(old, dict) else None
            return {"model": self.model(model, spelt), "material": model.material_keys[material]}
        if material not in self.keys:
            in_place = isinstance(old, dict) and "model" not in old
            if in_place and self.users[material] == 1:
                return self._write_material(old, material, defaults_of(Material))
            if not in_place and self._needs_only_its_name(material):
                return material.name
            fresh = {"library": material.name} if _comes_from_library(material) else {}
            self._add("materials", material, material.name or "material", old if in_place else fresh)
        return self.keys[material]

    def _needs_only_its_name(self, material: Material) -> bool:
        name = material.name
        if name not in LIBRARY or name in self.tables["materials"] or material in self.numbered:
            return False
        unchanged = values_of(material) == values_of(Material.named(name))
        return unchanged and self._by_name.setdefault(name, material) is material

    def _write_material(self, raw: Table, material: Material, base: Table) -> Table:
        base = base | library_values(raw)
        write_fields(raw, material, base, skip=TEXTURE_FIELDS)
        for name in TEXTURE_FIELDS:
            texture = getattr(material, name)
            if texture is None and base[name] is None and raw.get(name) is not False:
                raw.pop(name, None)
            elif name in raw or texture != base[name]:
                raw[name] = False if texture is None else self._texture(texture, raw.get(name))
        if material in self.numbered or ("id" in raw and self.users[material]):
            raw["id"] = self.scene.material_id(material)
        return raw

    def _texture(self, texture: Texture, old: Any) -> Any:
        raw, file, folder = shorthand(old, "file") or {}, self.store.image(texture.image), self.store.folder
        if "file" not in raw or not same_file(locate(folder, raw["file"]), locate(folder, file)):
            raw["file"] = file
        write_fields(raw, texture, defaults_of(Texture), skip=("image",))
        return raw["file"] if len(raw) == 1 and not isinstance(old, dict) else raw

    def _add(self, name: str, item: Any, wish: str, raw: Table) -> str:
        key = wish
        while key in self.tables[name] or (name == "materials" and key in self._by_name):
            self._counts[name, wish] += 1
            key = f"{wish}-{self._counts[name, wish] + 1}"
        self.tables[name][key], self.keys[item] = raw, key
        return key


def _comes_from_library(material: Material) -> bool:
    """Whether it is more like the library's material of its name than like a plain one."""
    if material.name not in LIBRARY:
        return False
    bases = values_of(Material.named(material.name)), values_of(Material(name=material.name))
    like_named, like_plain = (sum(base[key] == value for key, value in values_of(material).items()) for base in bases)
    return like_named > like_plain
