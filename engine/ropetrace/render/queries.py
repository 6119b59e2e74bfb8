"""A user's own rays."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ropetrace.errors import InputError
from ropetrace.render.layers import findings
from ropetrace.render.stage import Stage, list_size
from ropetrace.scene import checks

_WIDTH, _ROWS = 1024, 128  # of one batch, which bounds the memory that any number of rays needs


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

    count = rays.t_max.size
    room = _room_for(count)
    ids, normal, albedo = np.empty((room, 4), np.int32), *np.empty((2, room, 4), np.float32)
    weights = np.empty((count, 3), np.float32)
    for part, scales in _batches(stage, rays, {"ids": ids, "normal": normal, "albedo": albedo}, any_hit=False):
        finish_hits(ids[part].view(np.float32), normal[part], albedo[part], scales, weights[part])
    fields = (ids[:, 0].view(np.float32), ids[:, 1], ids[:, 2], ids[:, 3], normal[:, :3], albedo[:, :3], weights)
    return Hits(*(array[:count].reshape(rays.shape + array.shape[1:]) for array in fields))


def occluded(stage: Stage, rays: _Rays) -> np.ndarray:
    count = rays.t_max.size
    blocked, ids = np.empty(count, bool), np.empty((math.prod(_batch_size(count)), 4), np.int32)
    for part, _ in _batches(stage, rays, {"ids": ids}, any_hit=True):
        blocked[part] = ids[: part.stop - part.start, 0]
    return blocked.reshape(rays.shape)


def _batch_size(count: int) -> tuple[int, int]:
    return _WIDTH, 1 if count <= _WIDTH else 8 if count <= 8 * _WIDTH else _ROWS


def _room_for(count: int) -> int:
    batch = math.prod(_batch_size(count))
    return -(-count // batch) * batch


def _batches(
    stage: Stage, rays: _Rays, found: dict[str, np.ndarray], any_hit: bool
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield which rays were traced, and the factors that their directions were scaled by.

    Each group of findings is read into its array, which has room for all the batches or is used again by each.
    """
    from ropetrace.render.ray_packing import pack_rays

    total = rays.t_max.size
    size = _batch_size(total)
    inputs = {name: stage.texture(f"ray_{name}", size) for name in ("origins", "directions")}
    outputs, defines = findings(stage, "ray", size, set(found))
    batch = math.prod(size)
    packed = np.zeros((2, batch, 4), np.float32)
    for first in range(0, total, batch):
        count = min(batch, total - first)
        part = slice(first, first + count)
        arrays = (_rows(array, rays.shape, part) for array in (rays.origins, rays.directions, rays.t_max))
        pack_rays(*arrays, stage.copy.anchor, packed)
        for texture, texels in zip(inputs.values(), packed, strict=True):
            texture.write(texels)
        options = {"listed": count, "scattered": _are_scattered(packed[1, :count, :3])}
        stage.run("cast", list_size(count), defines | {"ANY_HIT": any_hit}, inputs, outputs, options)
        for name, array in found.items():
            outputs[f"found_{name}"].read_into(array[first % len(array) :][:batch])
        stage.take_status()
        yield part, packed[1, :count, 3]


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
