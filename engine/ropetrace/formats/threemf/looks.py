"""3MF's properties: base materials, colours and textures, given for each corner of a triangle."""

import functools
import re
from typing import NamedTuple

import numpy as np

from ropetrace.errors import Error, InputError
from ropetrace.formats import assembly, repacking, text
from ropetrace.formats.assembly import Indexed
from ropetrace.formats.pictures import image_from_bytes
from ropetrace.formats.threemf.model import Model, Object
from ropetrace.formats.threemf.package import Package, part_name
from ropetrace.scene import Material, Texture

_TILE_STYLES = {"wrap": "repeat", "mirror": "mirror", "clamp": "clamp", "none": "clamp"}


class _Table(NamedTuple):
    """A group, with a row for each of its entries."""

    materials: list[Material]
    colors: np.ndarray | None = None
    uv: np.ndarray | None = None


class Looks:
    """The properties of one model part."""

    def __init__(self, package: Package, model: Model) -> None:
        self._package, self._model = package, model
        self._plain, self._white = Material(), Material(color=(1, 1, 1))
        self._table = functools.cache(self._read_group)
        self._textured = functools.cache(self._read_texture)

    def of(self, item: Object) -> tuple[dict[str, Indexed], list[Material], np.ndarray | None]:
        """An object's attributes, its materials, and each triangle's slot among them."""
        count = len(item.triangles) // 3
        group, rows = np.full(count, item.default_property[0]), np.full((count, 3), item.default_property[1])
        given = np.frombuffer(item.properties, np.int64).reshape(-1, 5)
        group[given[:, 0]], rows[given[:, 0]] = given[:, 1], given[:, 2:]

        slot_of: dict[Material, int] = {}
        slots = np.zeros(count, int)
        values = {"colors": [np.ones((1, 4))], "uv": [np.zeros((1, 2))]}  # row 0 is for corners that have none
        indices = {key: np.zeros((count, 3), int) for key in values}
        lengths = dict.fromkeys(values, 1)
        order = group.argsort(kind="stable")
        for faces in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            table = self._table(int(group[faces[0]]))
            if table is None:
                slots[faces] = slot_of.setdefault(self._plain, len(slot_of))
                continue
            if not 0 <= rows[faces].min() <= rows[faces].max() < len(table.materials):
                raise InputError(f"a property index is out of range for the group {group[faces[0]]}; {text.AGAIN}")
            used, entry = np.unique(rows[faces], return_inverse=True)
            entry = entry.reshape(-1, 3)
            firsts, first = np.unique(rows[faces, 0], return_inverse=True)
            slots[faces] = np.array([slot_of.setdefault(table.materials[row], len(slot_of)) for row in firsts])[first]
            for key, array in (("colors", table.colors), ("uv", table.uv)):
                if array is not None:
                    indices[key][faces] = entry + lengths[key]
                    lengths[key] += len(used)
                    values[key].append(array[used])
        attributes = {key: Indexed(np.concatenate(values[key]), indices[key]) for key in values if len(values[key]) > 1}
        return attributes, list(slot_of), slots if len(slot_of) > 1 else None

    def _read_group(self, number: int, layered: bool = True) -> _Table | None:
        group = self._model.groups.get(number)
        if group is None:
            if number != -1:
                self._model.warnings["some triangles name a material that is not in the file, so grey is used"] = None
            return None
        entries = group.entries
        if group.tag == "basematerials":
            pairs = zip(entries, _colors(entries, "displaycolor").tolist(), strict=True)
            return _Table([_base_material(entry.get("name", ""), rgba) for (entry, _), rgba in pairs])
        if group.tag == "colorgroup":
            return _Table([self._white] * len(entries), colors=_colors(entries, "color"))
        if group.tag == "texture2dgroup":
            uv = [[text.number(entry.get(key, "").encode(), line) for key in "uv"] for entry, line in entries]
            material = self._textured(group.attributes.get("texid", "").strip())
            return _Table([material] * len(entries), uv=assembly.top_left_uv(np.reshape(uv, (-1, 2))))
        if group.tag == "multiproperties" and layered:
            return self._top_layer(group.attributes.get("pids", ""), entries)
        self._model.warnings["composite materials are not read, so grey is used"] = None
        return None

    def _top_layer(self, pids: str, entries: list[tuple[dict[str, str], int]]) -> _Table | None:
        self._model.warnings["of layered materials, only the top layer is shown"] = None
        layers = _integers(pids)
        table = self._table(layers[-1], False) if layers else None
        if table is None or not table.materials:
            return None
        picks = [(_integers(entry.get("pindices", "")) + [0] * len(layers))[len(layers) - 1] for entry, _ in entries]
        if max(picks, default=0) >= len(table.materials):
            raise InputError(f"a property index is out of range for the group {layers[-1]}; {text.AGAIN}")
        colors, uv = (None if array is None else array[picks] for array in table[1:])
        return _Table([table.materials[pick] for pick in picks], colors, uv)

    def _read_texture(self, texid: str) -> Material:
        group = self._model.groups.get(next(iter(_integers(texid)), -1))
        given = group.attributes if group else {}
        name = part_name(given.get("path", ""))
        try:
            image = image_from_bytes(b"".join(self._package.chunks(name)), name)
        except Error as error:
            self._model.warnings[f"a texture is not shown: {error}"] = None
            return self._plain
        u, v = (_TILE_STYLES.get(given.get(key, ""), "repeat") for key in ("tilestyleu", "tilestylev"))
        texture = Texture(image, wrap=(u, v), filter="nearest" if given.get("filter") == "nearest" else "linear")
        mode = repacking.alpha_mode(repacking.Channel(image, "a"))
        return Material((1, 1, 1), color_texture=texture, alpha_mode=mode, name=name)


def _integers(written: str) -> list[int]:
    return [int(word) for word in re.findall(r"[0-9]{1,18}", written)[:64]]


def _base_material(name: str, rgba: list[float]) -> Material:
    red, green, blue, alpha = rgba
    alpha = alpha or 1  # some exporters leave it at 0
    return Material((red, green, blue), alpha=alpha, alpha_mode="blend" if alpha < 1 else "opaque", name=name)


def _colors(entries: list[tuple[dict[str, str], int]], key: str) -> np.ndarray:
    rgba = bytearray()
    for entry, line in entries:
        written = entry.get(key, "").strip()
        if not re.fullmatch(r"#[0-9a-fA-F]{6}(?:[0-9a-fA-F]{2})?", written):
            text.refuse(line, f"{text.quoted(written)} is not a colour such as #FF8000")
        rgba += bytes.fromhex(written[1:].ljust(8, "f"))
    return assembly.linear_colors(np.frombuffer(rgba, np.uint8).reshape(-1, 4))
