"""Ready-made materials. Scene files name them, so one that has been released must never change.

The metals' colours are their reflectances at normal incidence in linear sRGB. No material has a texture or a
length, so each suits a mesh of any size.
"""

from typing import Any


def _metal(color: tuple[float, float, float], roughness: float, **more: Any) -> dict[str, Any]:
    return {"color": color, "metallic": 1, "roughness": roughness, **more}


def _glass(color: tuple[float, float, float] = (1, 1, 1), roughness: float = 0, **more: Any) -> dict[str, Any]:
    return {"color": color, "roughness": roughness, "transmission": 1, "thickness": 1, **more}


def _cloth(color: tuple[float, float, float], sheen: tuple[float, float, float], blur: float) -> dict[str, Any]:
    return {"color": color, "roughness": 1, "specular": 0, "sheen_color": sheen, "sheen_roughness": blur}


FAMILIES: dict[str, dict[str, dict[str, Any]]] = {
    "metals": {
        "gold": _metal((1.0, 0.766, 0.336), 0.18),
        "silver": _metal((0.972, 0.960, 0.915), 0.12),
        "copper": _metal((0.955, 0.638, 0.538), 0.25),
        "chrome": _metal((0.549, 0.556, 0.554), 0),
        "aluminium": _metal((0.913, 0.922, 0.924), 0.42),
        "brushed_steel": _metal((0.562, 0.565, 0.578), 0.25, anisotropy=0.7),
    },
    "glass": {
        "glass": _glass(),
        "frosted_glass": _glass(roughness=0.3),
        "green_glass": _glass((0.45, 0.8, 0.5)),
        "window_glass": _glass(thickness=0),
    },
    "plastics": {
        "white_plastic": {"color": (0.8, 0.8, 0.78), "roughness": 0.35},
        "black_plastic": {"color": (0.02, 0.02, 0.022), "roughness": 0.3},
        "red_plastic": {"color": (0.65, 0.03, 0.02), "roughness": 0.2},
        "rubber": {"color": (0.03, 0.03, 0.03), "roughness": 0.75, "specular": 0.6},
    },
    "paint and clay": {
        "car_paint": {"color": (0.02, 0.1, 0.5), "metallic": 0.7, "roughness": 0.4, "clearcoat": 1},
        "gloss_paint": {"color": (0.85, 0.5, 0.02), "roughness": 0.5, "clearcoat": 1, "clearcoat_roughness": 0.08},
        "matte_paint": {"color": (0.25, 0.38, 0.33), "roughness": 0.8, "specular": 0.4},
        "porcelain": {"color": (0.85, 0.85, 0.82), "roughness": 0.06},
        "clay": {"color": (0.55, 0.25, 0.14), "roughness": 1, "specular": 0},
    },
    "cloth": {
        "velvet": _cloth((0.14, 0.005, 0.025), (0.8, 0.2, 0.28), 0.4),
        "linen": _cloth((0.6, 0.53, 0.42), (0.4, 0.38, 0.34), 0.7),
        "denim": _cloth((0.035, 0.075, 0.17), (0.25, 0.32, 0.45), 0.6),
        "satin": _cloth((0.04, 0.3, 0.24), (0.2, 0.4, 0.35), 0.3) | {"metallic": 0.5, "roughness": 0.45},
        "leather": {"color": (0.13, 0.045, 0.018), "roughness": 0.48},
    },
}
LIBRARY = {name: fields for family in FAMILIES.values() for name, fields in family.items()}


def key_of(name: str) -> str:
    """A name as the library spells it."""
    return name.strip().lower().replace(" ", "_").replace("-", "_").replace("aluminum", "aluminium")
