"""A user's own rays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.gpu.passes import Pass, reads
from ropetrace.gpu.resources import Texture
from ropetrace.gpu.store import table_size
from ropetrace.render.layers import Measuring, Record
from ropetrace.render.stage import Stage
from ropetrace.scene import checks

_BATCHES = (1024, 16384, 131072)  # rays, which fill whole rows. The last bounds the memory that any number needs
_HIT = Record(("distance", "node", "triangle", "material", "normal", "albedo", "weights"))


class Cast(Pass, shader="layers/cast.comp"):
    origins: Texture = reads("rgba32f")  # and t_max
    directions: Texture = reads("rgba32f")
    measuring: Measuring
    scattered: bool  # neighbours in the list head different ways
    ANY_HIT: bool


@dataclass(frozen=True)
class Hits:
    """Arrays in the shape of the rays. On a miss `t` is infinite, ids are −1 and the rest is 0."""

    t: np.ndarray  # the hit is at origin + t * direction
    node: np.ndarray
    triangle: np.ndarray
    material: np.ndarray
    normal: np.ndarray  # the shading normal, on the side that the ray came from
    albedo: np.ndarray
    barycentrics: np.ndarray  # the weights of the face's three vertices

    @property
    def hit(self) -> np.ndarray:
        return self.node >= 0


@dataclass(frozen=True)
class _Rays:
    origins: np.ndarray  # broadcast views [..., 3]
    directions: np.ndarray
    t_max: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.t_max.shape


def check_rays(origins: ArrayLike, directions: ArrayLike, t_max: ArrayLike) -> _Rays:
    arrays = [checks.numeric_array("origins", origins), checks.numeric_array("directions", directions)]
    for name, array in zip(("origins", "directions"), arrays, strict=True):
        if array.shape[-1:] != (3,):
            raise InputError(f"{name} must have the shape [..., 3], not {list(array.shape)}")
        if array.size and not -checks.LARGEST <= float(array.min()) <= float(array.max()) <= checks.LARGEST:
            raise InputError(f"{name} hold NaN, infinity or a value beyond {checks.LARGEST:g}; leave those rays out")
    limits = checks.numeric_array("t_max", t_max)
    if np.isnan(limits).any():
        raise InputError("t_max holds NaN; use infinity for no limit")
    try:
        shape = np.broadcast_shapes(arrays[0].shape[:-1], arrays[1].shape[:-1], limits.shape)
    except ValueError:
        shapes = ", ".join(str(list(array.shape)) for array in (*arrays, limits))
        raise InputError(f"origins, directions and t_max have the shapes {shapes}, which do not broadcast") from None
    starts, ways = (np.broadcast_to(array, (*shape, 3)) for array in arrays)
    return _Rays(starts, ways, np.broadcast_to(limits, shape))


def cast(stage: Stage, rays: _Rays) -> Hits:
    from ropetrace.render.ray_packing import finish_hits

    count, batch = rays.t_max.size, _batch_for(rays)
    words, weights = np.empty((count + -count % batch, 4 * _HIT.texels), np.uint32), np.empty((count, 3), np.float32)
    columns = [_HIT.column(words[:count], name) for name in _HIT.names[:-1]]
    for part, found, scales in _batches(stage, rays, _HIT):
        stage.device.read(found, words[part.start :][:batch])
        finish_hits(words[part], _HIT.starts["weights"], scales, weights[part])
    return Hits(*(array.reshape(rays.shape + array.shape[1:]) for array in (*columns, weights)))


def occluded(stage: Stage, rays: _Rays) -> np.ndarray:
    blocked, words = np.empty(rays.t_max.size, bool), np.empty((_batch_for(rays), 4), np.uint32)
    for part, found, _ in _batches(stage, rays, Record(())):
        blocked[part] = stage.device.read(found, words)[: part.stop - part.start, 0]
    return blocked.reshape(rays.shape)


def _batch_for(rays: _Rays) -> int:
    return next((batch for batch in _BATCHES if rays.t_max.size <= batch), _BATCHES[-1])


def _batches(stage: Stage, rays: _Rays, record: Record) -> Iterator[tuple[slice, Texture, np.ndarray]]:
    """Yield which rays were traced, their records, and the factors that their directions were scaled by.

    For an empty record, the first word says whether the ray is blocked.
    """
    from ropetrace.render.ray_packing import pack_rays

    total, batch, store = rays.t_max.size, _batch_for(rays), stage.store.under("rays_")
    found = store.texture(f"found_{record.texels}", table_size(batch * record.texels), "rgba32ui")
    measuring, packed = Measuring.of(stage, found, record), np.zeros((2, batch, 4), np.float32)
    for first in range(0, total, batch):
        count = min(batch, total - first)
        part = slice(first, first + count)
        arrays = (_rows(array, rays.shape, part) for array in (rays.origins, rays.directions, rays.t_max))
        pack_rays(*arrays, stage.copy.anchor, packed)
        starts, ways = packed.reshape(2, *table_size(batch)[::-1], 4)
        inputs = Cast(
            origins=store.upload("origins", starts, "rgba32f"),
            directions=store.upload("directions", ways, "rgba32f"),
            measuring=measuring,
            scattered=_are_scattered(packed[1, :count, :3]),
            ANY_HIT=not record.names,
        )
        stage.run(inputs, count)
        yield part, found, packed[1, :count, 3]


def _are_scattered(directions: np.ndarray) -> bool:
    """Whether neighbours in the list often head for different octants."""
    falling = directions[:-1:97] < 0, directions[1::97] < 0
    return bool(np.not_equal(*falling).any(1).sum() > len(falling[0]) / 4)


def _rows(array: np.ndarray, shape: tuple[int, ...], part: slice) -> np.ndarray:
    """Some rays' values in float64, without making a broadcast array whole."""
    if len(shape) <= 1 or array.flags.c_contiguous or not any(array.strides[: len(shape)]):
        rows = array.reshape(-1, *array.shape[len(shape) :])[part]
    else:
        rows = array[np.unravel_index(np.arange(part.start, part.stop), shape)]
    return np.array(rows, np.float64, order="C")
