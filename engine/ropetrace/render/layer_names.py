"""The layers that exist. Checking their names needs neither GL nor a compiler."""

from collections.abc import Iterable

from ropetrace.errors import InputError

# The texel of passes/layers.comp that each one is read from.
GROUPS = {
    "depth": "range",
    "distance": "range",
    "position": "position",
    "normal": "normal",
    "geometric_normal": "plane",
    "albedo": "albedo",
    "node": "ids",
    "material": "ids",
    "triangle": "ids",
    "motion": "motion",
    "heat": "heat",
}
LAYERS = ("color", "alpha", *GROUPS)


def check_layers(layers: Iterable[str] | str) -> tuple[str, ...]:
    names = layers.split(",") if isinstance(layers, str) else list(layers) if isinstance(layers, Iterable) else [layers]
    for name in names:
        if not isinstance(name, str) or name.strip() not in LAYERS:
            raise InputError(f"there is no layer {name!r}; choose from {', '.join(LAYERS)}")
    if not names:
        raise InputError(f"no layer was asked for; choose from {', '.join(LAYERS)}")
    return tuple(dict.fromkeys(name.strip() for name in names))
