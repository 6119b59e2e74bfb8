"""The material: glTF's metallic-roughness model with its extensions."""

import difflib
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from ropetrace.errors import InputError
from ropetrace.scene import checks, controls, material_library
from ropetrace.scene.checks import Vec3
from ropetrace.scene.keywords import hinted
from ropetrace.scene.texture import Texture
from ropetrace.scene.tracked import Tracked, checked

_UNIT = checks.number(0, 1)


def _texture(name: str, value: Any) -> Texture | None:
    return value if value is None or isinstance(value, Texture) else Texture(value)


def _ior(name: str, value: Any) -> float:
    ior = checks.number(0, 1e6)(name, value)
    if 0 < ior < 1:
        checks.refuse(name, "at least 1", value)
    return float(ior)


@hinted
@dataclass(eq=False)
class Material(Tracked):
    """Colours are linear, and each texture multiplies its factor. `specular=0, metallic=0` is exactly Lambert."""

    color: Vec3 = checked(checks.color(1), (0.8, 0.8, 0.8))
    metallic: float = checked(_UNIT, 0.0)
    roughness: float = checked(_UNIT, 0.5)
    specular: float = checked(_UNIT, 1.0)
    emission: Vec3 = checked(checks.color(), (0.0, 0.0, 0.0))  # radiance
    _: KW_ONLY
    name: str = checked(checks.text, "")

    double_sided: bool = checked(checks.flag, False)  # the back emits too
    hide_back: bool = checked(checks.flag, False)  # unless double-sided, camera rays pass through the back, as in glTF
    unlit: bool = checked(checks.flag, False)  # shows its colour whatever the light
    alpha_mode: str = checked(checks.choice("opaque", "mask", "blend"), "opaque")
    alpha: float = checked(_UNIT, 1.0)
    alpha_cutoff: float = checked(checks.number(0), 0.5)

    specular_color: Vec3 = controls.color((1.0, 1.0, 1.0), checks.LARGEST, "coat", "Specular tint")
    ior: float = checked(_ior, 1.5)  # 0 stands for infinity: `specular_color` is then the reflectance itself
    transmission: float = checked(_UNIT, 0.0)
    thickness: float = checked(checks.number(0), 0.0)  # 0 is a thin sheet; above 0 the mesh bounds a solid
    attenuation_color: Vec3 = checked(checks.color(1), (1.0, 1.0, 1.0))  # what is left of white light after
    attenuation_distance: float | None = checked(checks.optional(checks.positive()), None)  # this far, in world units
    clearcoat: float = controls.number(0.0, 0, 1, "coat", "Coat")
    clearcoat_roughness: float = controls.number(0.0, 0, 1, "coat", "Coat blur")
    sheen_color: Vec3 = controls.color((0.0, 0.0, 0.0), 1, "coat", "Sheen")
    sheen_roughness: float = controls.number(0.0, 0, 1, "coat", "Sheen blur")
    anisotropy: float = controls.number(0.0, 0, 1, "effects")  # stretches highlights along the tangent
    anisotropy_rotation: float = checked(checks.number(), 0.0)  # in degrees, counter-clockwise from the tangent
    iridescence: float = controls.number(0.0, 0, 1, "effects")
    iridescence_ior: float = checked(checks.number(1, 1e6), 1.3)
    iridescence_thickness: float = checked(checks.number(0, 1e6), 400.0)  # in nanometres
    iridescence_thickness_min: float = checked(checks.number(0, 1e6), 100.0)  # where the thickness texture is 0
    dispersion: float = checked(checks.number(0, 1e6), 0.0)  # 20 over the Abbe number, of solid glass
    diffuse_transmission: float = controls.number(0.0, 0, 1, "effects", "Translucency")
    diffuse_transmission_color: Vec3 = controls.color((1.0, 1.0, 1.0), 1, "effects", "Translucent tint")
    normal_scale: float = checked(checks.number(), 1.0)
    clearcoat_normal_scale: float = checked(checks.number(), 1.0)

    # Channels are as in glTF.
    color_texture: Texture | None = checked(_texture, None)  # sRGB, and alpha
    emission_texture: Texture | None = checked(_texture, None)  # sRGB
    metallic_roughness_texture: Texture | None = checked(_texture, None)  # roughness in G, metallic in B
    normal_texture: Texture | None = checked(_texture, None)
    specular_texture: Texture | None = checked(_texture, None)  # A
    specular_color_texture: Texture | None = checked(_texture, None)  # sRGB
    transmission_texture: Texture | None = checked(_texture, None)  # R
    clearcoat_texture: Texture | None = checked(_texture, None)  # R
    clearcoat_roughness_texture: Texture | None = checked(_texture, None)  # G
    clearcoat_normal_texture: Texture | None = checked(_texture, None)
    sheen_color_texture: Texture | None = checked(_texture, None)  # sRGB
    sheen_roughness_texture: Texture | None = checked(_texture, None)  # A
    anisotropy_texture: Texture | None = checked(_texture, None)  # a direction in R and G, and strength in B
    iridescence_texture: Texture | None = checked(_texture, None)  # R
    iridescence_thickness_texture: Texture | None = checked(_texture, None)  # G
    diffuse_transmission_texture: Texture | None = checked(_texture, None)  # A
    diffuse_transmission_color_texture: Texture | None = checked(_texture, None)  # sRGB

    @classmethod
    def named(cls, name: str, /, **changes: Any) -> "Material":
        """A new material from the library, such as "gold", with any of its fields changed."""
        key, library = material_library.key_of(checks.text("a material's name", name)), material_library.LIBRARY
        if key not in library:
            near = difflib.get_close_matches(key, library, 1)
            cure = f"did you mean {near[0]!r}?" if near else f"it has {', '.join(library)}"
            raise InputError(f"the library has no material {name!r}; {cure}")
        values: dict[str, Any] = {"name": key, **library[key], **changes}
        return cls(**values)

    def __repr__(self) -> str:
        changed = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        return f"Material({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"

    def textures(self) -> dict[str, Texture]:
        """The textures that are set, by the name of their field."""
        return {name: getattr(self, name) for name in TEXTURE_FIELDS if getattr(self, name) is not None}


def default_material(has_colors: bool) -> Material:
    """For a mesh that was given none. Its own colours, if it has any, show as they are."""
    return Material(color=(1, 1, 1)) if has_colors else Material()


TEXTURE_FIELDS = tuple(f.name for f in fields(Material) if f.name.endswith("_texture"))
SRGB_TEXTURES = tuple(name for name in TEXTURE_FIELDS if name.endswith(("color_texture", "emission_texture")))
