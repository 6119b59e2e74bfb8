"""The Standard shader and URP's Lit, and other shaders as far as they use the same names."""

import dataclasses
import functools
from dataclasses import dataclass, field
from typing import Any

from ropetrace.errors import InputError
from ropetrace.formats.repacking import Channel, packed
from ropetrace.formats.unity import fields as read
from ropetrace.formats.unity.fields import BUILT_IN, Fields, Reference, items, number, reference, string, table
from ropetrace.formats.unity.models import Models
from ropetrace.formats.unity.project import Project
from ropetrace.scene import Material, Texture

_URP_SHADERS = {
    "933532a4fcc9baf4fa0491de14d08ed7": "lit",
    "ee7e4c9a5f6364b688a332c67fc32cca": "lit",  # Complex Lit
    "8d2bb70cbf9db8d4da26e15b26e74248": "simple",
    "650dd9526735d5b46b79224bc6e94025": "unlit",
}
_URP_DEFAULT_MATERIAL = "31321ba15b8f8eb4c954353edc038b1d"
_STANDARD, _STANDARD_SPECULAR = 46, 45
_UNLIT_SHADERS = {10750: "blend", 10751: "mask", 10752: "opaque", 10753: "blend", 10755: "opaque"}
_READ = {
    "_AlphaClip", "_BaseColor", "_BaseColorMap", "_BaseMap", "_BumpMap", "_BumpScale", "_Color", "_Cull", "_Cutoff",
    "_EmissionColor", "_EmissionMap", "_GlossMapScale", "_Glossiness", "_MainTex", "_Metallic", "_MetallicGlossMap",
    "_Mode", "_Smoothness", "_SmoothnessTextureChannel", "_SpecColor", "_SpecGlossMap", "_Surface", "_WorkflowMode",
}  # fmt: skip
_WRAPS = {1: "clamp", 2: "mirror", 3: "mirror"}


@dataclass
class Materials:
    project: Project
    models: Models
    uses_urp: bool = False
    _made: dict[Reference | None, Material | None] = field(default_factory=dict)
    _own: dict[int, tuple[Fields, Fields]] = field(default_factory=dict)
    _textures: dict[str, Texture | None] = field(default_factory=dict)

    @functools.cached_property
    def default(self) -> Material:
        return Material(color=(0.6, 0.6, 0.6), roughness=0.75, hide_back=True, name="Default-Material")

    def get(self, value: Any) -> Material | None:
        """The material that a renderer refers to, or None if it is missing."""
        if isinstance(value, Material):
            return value
        source = reference(value)
        if source is None or source.guid in (*BUILT_IN, _URP_DEFAULT_MATERIAL):
            return self.default
        if source not in self._made:
            self._made[source] = None
            if self.models.is_model(source.guid):
                own = getattr(self.models.get(source.guid), "materials", {}).get(source.file_id)
                self._made[source] = own and self.get(own)
            elif fields := self.stored(source):
                try:
                    self._made[source] = self._material(fields)
                except InputError as error:
                    self.project.companions.warn(f"the material {string(fields, 'm_Name')!r}: {error}")
        return self._made[source]

    def stored(self, source: Reference) -> Fields:
        found = self.project.objects(source.guid).get(source.file_id)
        return found.fields if found and found.kind == "Material" else {}

    def _properties(self, fields: Fields) -> Fields:
        """Those that are read. A variant has those of its ancestors too."""
        properties: Fields = {}
        for _ in range(32):
            if id(fields) not in self._own:  # any number of variants may have one parent
                own = {key: value for key, value in _own_properties(fields).items() if key in _READ}
                self._own[id(fields)] = fields, own
            properties = self._own[id(fields)][1] | properties
            if not (parent := reference(fields.get("m_Parent"))):
                break
            fields = self.stored(parent)
        return properties

    def _material(self, fields: Fields) -> Material:
        name, values = string(fields, "m_Name"), self._properties(fields)
        shader = reference(fields.get("m_Shader")) or Reference("", 0)
        keywords = {*string(fields, "m_ShaderKeywords").split(), *map(str, items(fields, "m_ValidKeywords"))}
        built_in, urp = shader.file_id if shader.guid in BUILT_IN else 0, _URP_SHADERS.get(shader.guid)
        self.uses_urp |= urp is not None
        if not urp and built_in not in (_STANDARD, _STANDARD_SPECULAR, *_UNLIT_SHADERS):
            self.project.companions.warn(f"the material {name!r} has another shader, and is read as if it had Standard")
        # A material keeps the values of every shader that it has had, so the names must be chosen by the shader.
        new_names = not built_in and (bool(urp) or "_BaseColor" in values)
        color_key, map_key = ("_BaseColor", "_BaseMap") if new_names else ("_Color", "_MainTex")
        map_key = "_BaseColorMap" if not urp and new_names and "_BaseColorMap" in values else map_key

        def texture(key: str) -> Texture | None:
            return self._texture(table(values, key), table(values, map_key), name)

        material = Material(
            color=tuple(read.color(values, color_key).clip(0, 1)),
            color_texture=texture(map_key),
            normal_texture=texture("_BumpMap"),
            normal_scale=number(values, "_BumpScale", 1),
            unlit=urp == "unlit" or built_in in _UNLIT_SHADERS,
            alpha_mode=_UNLIT_SHADERS.get(built_in) or _alpha_mode(values, new_names),
            alpha_cutoff=_unit(values, "_Cutoff", 0.5),
            double_sided=not built_in and number(values, "_Cull", 2) == 0,
            hide_back=True,
            name=name,
        )
        if material.alpha_mode != "opaque":
            material.alpha = _unit(table(values, color_key), "a", 1)
        if "_EMISSION" in keywords and not material.unlit:
            stated = read.vector(values, "_EmissionColor", "rgb", (0, 0, 0)).clip(0)
            material.emission = tuple(stated if new_names else read.color(values, "_EmissionColor", 0))
            material.emission_texture = texture("_EmissionMap")
        is_specular = built_in == _STANDARD_SPECULAR or urp == "simple"
        is_specular |= new_names and number(values, "_WorkflowMode", 1) == 0
        _set_gloss(
            material, values, new_names, is_specular, texture("_SpecGlossMap" if is_specular else "_MetallicGlossMap")
        )
        return material

    def _texture(self, slot: Fields, tiling: Fields, material: str) -> Texture | None:
        source = reference(slot.get("m_Texture"))
        if source is None:
            return None
        if source.guid not in self._textures:
            self._textures[source.guid] = self._imported_texture(source.guid, material)
        (su, sv), (u, v) = read.vector(tiling, "m_Scale", "xy", (1, 1)), read.vector(tiling, "m_Offset", "xy", (0, 0))
        texture = self._textures[source.guid]
        return texture and dataclasses.replace(texture, scale=(su, sv), offset=(u, 1 - sv - v))  # our v runs down

    def _imported_texture(self, guid: str, material: str) -> Texture | None:
        path = self.project.path(guid)
        if path is None:
            self.project.companions.warn(f"the material {material!r} lacks its texture {guid}; add it with its .meta")
            return None
        if (image := self.project.companions.image_at(path)) is None:
            return None
        options = table(self.project.settings(path), "textureSettings")
        modes = [int(number(options, key, number(options, "wrapMode"))) for key in ("wrapU", "wrapV")]
        wrap = (_WRAPS.get(modes[0], "repeat"), _WRAPS.get(modes[1], "repeat"))
        return Texture(image, wrap=wrap, filter="linear" if number(options, "filterMode", 1) else "nearest")


def _own_properties(fields: Fields) -> Fields:
    properties: Fields = {}
    for group in ("m_TexEnvs", "m_Ints", "m_Floats", "m_Colors"):
        for entry in map(table, items(table(fields, "m_SavedProperties"), group)):
            if "first" in entry:  # before 2017, and in binary files
                entry = {string(entry["first"], "name") or string(entry, "first"): entry.get("second")}
            properties |= entry
    return properties


def _unit(values: Fields, key: str, default: float) -> float:
    return min(max(number(values, key, default), 0), 1)


def _alpha_mode(values: Fields, new_names: bool) -> str:
    if new_names:
        return "blend" if number(values, "_Surface") else "mask" if number(values, "_AlphaClip") else "opaque"
    return {1: "mask", 2: "blend", 3: "blend"}.get(int(number(values, "_Mode")), "opaque")


def _set_gloss(material: Material, values: Fields, new_names: bool, is_specular: bool, gloss: Texture | None) -> None:
    """A map's red takes the place of the metallic value, and its alpha is the smoothness."""
    in_albedo = number(values, "_SmoothnessTextureChannel") and material.color_texture
    smooth_map = in_albedo or gloss
    key, default = ("_Smoothness", 0.5) if new_names else ("_GlossMapScale", 1) if smooth_map else ("_Glossiness", 0.5)
    smoothness, metal_map = _unit(values, key, default), None if is_specular else gloss
    material.roughness = 1 if smooth_map else 1 - smoothness
    material.metallic = 0 if is_specular else 1 if metal_map else _unit(values, "_Metallic", 0)
    if is_specular:  # with an infinite index, the specular colour is the reflectance itself
        material.ior, material.specular_color_texture = 0, gloss
        material.specular_color = (1, 1, 1) if gloss else tuple(read.color(values, "_SpecColor", 0.2).clip(0, 1))
    if smooth_map:
        rough = Channel(smooth_map.image, "a", inverted=True, scale=smoothness)
        image = packed(None, rough, Channel(metal_map.image, "r") if metal_map else None, None)
        material.metallic_roughness_texture = dataclasses.replace(smooth_map, image=image)
