"""The picture and the labels of each view of a pile."""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ropetrace.generate.piles import Pile
from ropetrace.parallel import one_ahead
from ropetrace.render.layer_names import check_layers
from ropetrace.scene import Camera

if TYPE_CHECKING:
    from ropetrace.render.renderer import Renderer
    from ropetrace.render.things import Thing

_LIT = ("color", "alpha")
_MEAN, _HIGHLIGHTS, _BRIGHTEST = 0.28, 0.97, 1.05  # what the meter aims at, unless that quantile would pass the last
_METERED_SIDE = 80


@dataclass(frozen=True, eq=False)
class Photo:
    camera: Camera
    image: np.ndarray | None = field(repr=False)  # sRGB bytes [height, width, 3]; None without the layer color
    stops: float | None  # its exposure
    layers: dict[str, np.ndarray] = field(repr=False)
    things: list["Thing"]  # the objects that reach into the image


def photograph(
    pile: Pile,
    cameras: Iterable[Camera],
    *,
    layers: Iterable[str] | str = ("color", "depth"),
    bias: float = 0.0,
    **settings: Any,
) -> Iterator[Photo]:
    """A photo for each camera. `bias` is added to the metered exposure, in stops; `settings` are `render_views`'s."""
    from ropetrace.render.renderer import Renderer, views_of

    names, seed = check_layers(layers), settings.pop("seed", pile.scene.settings.seed)
    with Renderer(pile.scene) as renderer:
        views = enumerate(views_of(cameras, names, settings))
        started = (start_photo(renderer, pile, layers=names, seed=seed + number, **view) for number, view in views)
        yield from one_ahead(functools.partial(take, bias, None) for take in started)


def start_photo(
    renderer: "Renderer", pile: Pile, camera: Camera, layers: tuple[str, ...], beyond: bool = False, **settings: Any
) -> Callable[[float, float | None], Photo]:
    """It returns while the GPU works. Call the result with the meter's bias, and with any exposure to use instead."""
    measured = [name for name in layers if name not in _LIT] or ["instance"]
    labels = renderer.objects_later(camera=camera, nodes=pile.objects, beyond=beyond, layers=measured, **settings)
    lit = [name for name in layers if name in _LIT]
    light = renderer.render_later(camera=camera, layers=lit, **settings) if lit else None

    def take(bias: float, stops: float | None) -> Photo:
        (things, frame), shaded = labels(), light() if light else None
        arrays = {name: (shaded if shaded and name in _LIT else frame)[name] for name in layers}
        if shaded is None or "color" not in layers:
            return Photo(camera, None, None, arrays, things)
        if stops is None:
            given = shaded.settings.exposure
            stops = metered(shaded.color) + bias if isinstance(given, str) else given
        return Photo(camera, shaded.image(exposure=stops), stops, arrays, things)

    return take


def metered(color: np.ndarray) -> float:
    """As a camera does it: a scene is taken to be grey on the whole, but objects on a dark cloth must not burn out."""
    step = max(max(color.shape) // _METERED_SIDE, 1)
    levels = (color[::step, ::step].max(2) + color[::step, ::step].mean(2)).astype(float) / 2
    highlights = np.quantile(levels, _HIGHLIGHTS)
    gain = min(_MEAN / max(np.minimum(levels, highlights).mean(), 1e-20), _BRIGHTEST / max(highlights, 1e-20))
    return round(float(np.log2(gain)), 2)
