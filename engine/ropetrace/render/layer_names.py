"""The layers that exist. Checking their names needs neither GL nor a compiler."""

from collections.abc import Iterable
from typing import NamedTuple

from ropetrace.errors import InputError


class Layer(NamedTuple):
    """What a ray finds. layers/values.glsl puts it at `AT_NAME`, and it is zero where the ray meets nothing."""

    words: int
    integer: bool = False
    shaded: bool = False  # it depends on textures or on vertex attributes
    public: bool = True


MEASURED = {
    "depth": Layer(1),
    "distance": Layer(1),
    "position": Layer(4),  # in scene space, and 1
    "normal": Layer(3, shaded=True),
    "geometric_normal": Layer(3),
    "albedo": Layer(3, shaded=True),
    "node": Layer(1, integer=True),
    "material": Layer(1, integer=True),
    "triangle": Layer(1, integer=True),
    "motion": Layer(2),
    "heat": Layer(2, integer=True),
    "uv": Layer(2, shaded=True),
    "instance": Layer(1, integer=True),
    "category": Layer(1, integer=True),
    "object_position": Layer(3),
    "destination": Layer(4, public=False),  # this and the heading are where `flow` starts from
    "heading": Layer(3, public=False),
    "weights": Layer(2, public=False),  # of the face's second and third vertex, for `cast`
}
OF_OBJECTS = ("instance", "category", "object_position")
FLOW = ("flow", "flow_visible")  # a second pass makes these: render/flow.py
LAYERS = ("color", "alpha", *(name for name, layer in MEASURED.items() if layer.public), *FLOW)


def check_layers(layers: Iterable[str] | str) -> tuple[str, ...]:
    names = layers.split(",") if isinstance(layers, str) else list(layers) if isinstance(layers, Iterable) else [layers]
    for name in names:
        if not isinstance(name, str) or name.strip() not in LAYERS:
            raise InputError(f"there is no layer {name!r}; choose from {', '.join(LAYERS)}")
    if not names:
        raise InputError(f"no layer was asked for; choose from {', '.join(LAYERS)}")
    return tuple(dict.fromkeys(name.strip() for name in names))
