"""Automatic exposure, from histograms of the surfaces and of the background that are counted on the GPU.

Brightness is in stops throughout. An image that is plausibly lit is left as its author made it.
"""

from functools import cached_property

import numpy as np

from ropetrace.gpu.passes import Pass, reads, updates
from ropetrace.gpu.resources import Buffer, Texture
from ropetrace.gpu.store import Store

_LOWEST_STOP, _STOPS, _BINS_PER_STOP = -48, 112, 8
_BINS = _STOPS * _BINS_PER_STOP
_EDGES = _LOWEST_STOP + np.arange(_BINS + 1) / _BINS_PER_STOP
_MOST_PIXELS_METERED = 1 << 18
_VOTES = 64  # of a whole pixel

_DARKEST, _BRIGHTEST = np.log2(0.1), np.log2(1.3)  # left alone; the latter is white in the default sky's sun
_DARK_AIM, _BRIGHT_AIM = np.log2(0.2), np.log2(0.45)  # for an image far outside those
_WHITEST = np.log2(0.8)  # to which a small subject may be raised
_LAMPS = (np.log2(2), np.log2(8))  # between these, what is burnt out already stops counting as a subject
_UNSEEN = 11  # what is this far below the highlights is as good as black


class Meter(Pass, shader="post/meter.comp"):
    color: Texture = reads("rgba32f")
    counts: Buffer = updates("uint")
    stride: int
    ambient: float
    LOWEST_STOP: int = _LOWEST_STOP
    BINS_PER_STOP: int = _BINS_PER_STOP
    BINS: int = _BINS
    VOTES: int = _VOTES


class Metering:
    """One image's histograms, on their way from the GPU. `color` holds radiance and coverage.

    `ambient` is the radiance of an environment that a plate hides. It is metered in the place of the background.
    """

    def __init__(self, store: Store, color: Texture, ambient: float = 0.0) -> None:
        device, counts = store.device, store.buffer("histograms", 8 * _BINS)
        stride = max(1, int((color.width * color.height / _MOST_PIXELS_METERED) ** 0.5 + 0.5))
        size = (-(-color.width // stride), -(-color.height // stride))
        device.clear(counts)
        device.run(Meter(color=color, counts=counts, stride=stride, ambient=ambient), size)
        self._counts, self._whole = device.read_buffer(counts), _VOTES * size[0] * size[1]

    @property
    def ready(self) -> bool:
        return self._counts.ready

    @cached_property
    def stops(self) -> float:
        """To add to the exposure. Unless it is `ready`, this waits."""
        background, surfaces = self._counts.result().reshape(2, -1).astype(float)
        stops = _choose(background, surfaces, background.sum() / self._whole)
        # On a model that stands alone, the brightest spot is a glint. In a room, it may be all that matters.
        sparing = min(stops, _headroom(surfaces))
        stops = float(np.interp(surfaces.sum() / self._whole, (0.3, 0.5), (stops, sparing)))
        return _for_lone_subject(surfaces, stops) if surfaces.any() else stops


def _choose(background: np.ndarray, surfaces: np.ndarray, background_share: float) -> float:
    if not (surfaces.any() and background.any()):
        both = surfaces + background
        return _correction(_level(both)) if both.any() else 0.0
    subject, backdrop = _level(surfaces), _level(background)
    # A background tells how strong the light is. Against it, a dark model is black and a bright one glows,
    # rather than being badly exposed. A patch of sky in a window tells nothing about the room.
    glowing = float(np.clip(backdrop + 5, _BRIGHTEST, 3))
    outdoors = min(_correction(backdrop), _correction(subject, glowing))
    return float(np.interp(background_share, (0.05, 0.2), (_correction(subject), outdoors)))


def _level(counts: np.ndarray) -> float:
    """The mean of the brighter half, without the highlights, which may be lamps."""
    highlights = _quantiles(counts, np.array([0.995]))[0]
    seen = counts * np.clip(_EDGES[1:] - (highlights - _UNSEEN), 0, 1)
    return float(_quantiles(seen, np.linspace(0.5, 0.97, 48)).mean())


def _headroom(surfaces: np.ndarray) -> float:
    """The stops that can be added before the brightest few thousandths burn out. Lamps are left out."""
    lit = surfaces * np.interp(_EDGES[1:], _LAMPS, (1, 0))
    return max(_WHITEST - float(_quantiles(lit, np.linspace(0.997, 0.999, 8)).mean()), 0.0) if lit.any() else np.inf


def _for_lone_subject(surfaces: np.ndarray, stops: float) -> float:
    """Fewer `stops`, if they would burn out something that stands out of dark surroundings, however small it is.

    Such a subject is shaded, where a lamp is even; and mostly near its brightest, where a glint or a glow is not.
    """
    surroundings, top = _quantiles(surfaces, np.array([0.7, max(1 - 2 * _VOTES / surfaces.sum(), 0.7)]))
    subject, with_fringe = (surfaces * np.clip((_EDGES[1:] - top + span) * 2, 0, 1) for span in (2, 4))
    low, high = _quantiles(subject, np.array([0.2, 0.9]))
    likeness = (
        np.interp(surroundings, (_DARKEST - 1, _DARKEST), (1, 0))
        * np.interp(top - surroundings, (3, 4), (0, 1))
        * np.interp(high - low, (0.2, 0.5), (0, 1))
        * np.interp(subject.sum() / with_fringe.sum(), (0.55, 0.7), (0, 1))
    )
    return float(stops + likeness * min(_BRIGHTEST - high - stops, 0))


def _quantiles(counts: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return np.interp(shares * counts.sum(), np.concatenate([[0], counts.cumsum()]), _EDGES)


def _correction(level: float, brightest: float = _BRIGHTEST) -> float:
    """Continuous in `level`, so that a window's exposure never jumps."""
    levels, aims = (_DARKEST - 2, _DARKEST, brightest, brightest + 2), (_DARK_AIM, _DARKEST, brightest, _BRIGHT_AIM)
    return 0.0 if _DARKEST <= level <= brightest else float(np.interp(level, levels, aims)) - level
