"""A compiled compute pass, and running it in dispatches that stay far from the driver's watchdog."""

import functools
import itertools
import re
import time
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import moderngl
import numpy as np

from ropetrace.gpu.source import Source

if TYPE_CHECKING:
    from ropetrace.gpu.device import Device

TILE = 8  # a work group is 8×8 pixels, as in frame/invocation.glsl
LARGEST_BUFFER = 2**24  # the bytes that GL promises a storage buffer
_FIRST_TILES = 512
_MOST_TILES = 65535  # the least limit on a dispatch's width that GL promises
_RESOURCE = re.compile(r"uniform\s[\w\s]*?\b[iu]?(sampler|image)2D(?:Array)?\s+(\w+)")
_WITH_FORMAT = re.compile(r"(layout\(\w+\) )uniform ([iu]?)sampler")  # see lib/fetch.glsl


class Program:
    def __init__(self, device: "Device", name: str, source: Source, preamble: str) -> None:
        self.name, self.source, self._device = name, source, device
        self._tiles_at_once = _FIRST_TILES
        # Texture and image units are numbered here, in the order of their declarations.
        units = {"sampler": itertools.count(), "image": itertools.count()}
        self._resources: dict[str, tuple[str, int]] = {}

        def bind(found: re.Match[str]) -> str:
            kind, resource = found.groups()
            self._resources[resource] = (kind, next(units[kind]))
            return f"layout(binding = {self._resources[resource][1]}) {found[0]}"

        preamble += f"#define LOADS_IMAGES {int(device.loads_images)}\n"
        declaration = r"\1uniform readonly \2image" if device.loads_images else r"uniform \2sampler"
        self.text = preamble + _RESOURCE.sub(bind, _WITH_FORMAT.sub(declaration, "\n".join(source.lines))) + "\n"
        try:
            self._shader = device.aside(lambda: device.gl.compute_shader(self.text))
        except moderngl.Error as error:
            raise source.error(str(error), preamble) from None
        self._members = {member: self._shader[member] for member in self._shader}
        self._uniforms: dict[str, Any] = {}  # as the program holds them
        self._variants: set[tuple] = set()  # that have been dispatched

    def run(self, size: tuple[int, int], *bindings: Mapping[str, Any], **more: Any) -> None:
        """Run once for each pixel of `size`. Every uniform, texture, image and buffer is given by its name.

        A function may stand for a value that is costly to make: it is called only if the pass reads that name.
        """
        device = self._device
        values: dict[str, Any] = {"extent": size, "first_tile": 0}
        for mapping in (*bindings, more):
            values.update(mapping)
        # Making a value may run another pass, so it must come before anything is bound.
        values |= {name: values[name]() for name in self._members if callable(values.get(name))}
        # A driver may keep a name that only dead code reads. llvmpipe keeps none, so there a missing one is our fault.
        values = {name: values[name] for name in self._members if device.software or name in values} | {"first_tile": 0}
        tiles = -(-size[0] // TILE) * -(-size[1] // TILE)
        variant = tuple(_kind_of(values[name]) for name in values if name in self._resources)
        while (left := tiles - values["first_tile"]) > 0:
            count = min(left, self._tiles_at_once)
            self._bind(values)
            dispatch = functools.partial(self._dispatch, count)
            seconds = dispatch() if variant in self._variants else device.aside(dispatch)
            self._variants.add(variant)
            if device.debug:
                device.check()
            device.seconds[self.name] = device.seconds.get(self.name, 0) + seconds
            # Grow slowly: the next tiles may see the model where these saw only sky.
            fitting = count * device.dispatch_seconds / max(seconds, 1e-6)
            self._tiles_at_once = int(min(max(fitting, 16), max(2 * count, self._tiles_at_once), _MOST_TILES))
            device.dispatches[self.name] += 1
            values["first_tile"] += count
            device.breathe()

    def _dispatch(self, tiles: int) -> float:
        """Returns its seconds. With every barrier after every dispatch, no pass has to say what reads its results."""
        gl, start = self._device.gl, time.perf_counter()
        self._shader.run(tiles)
        gl.memory_barrier()
        gl.finish()
        return time.perf_counter() - start

    def _bind(self, values: Mapping[str, Any]) -> None:
        for name, member in self._members.items():
            if (value := values.get(name)) is None:
                continue
            if name in self._resources:
                kind, unit = self._resources[name]
                if kind == "sampler":
                    value.use(unit)
                else:
                    value.bind_to_image(unit)
            elif isinstance(member, moderngl.StorageBlock):
                value.bind_to_storage_buffer(member.binding)
            else:
                value = as_uniform(value)
                if value != self._uniforms.get(name):
                    member.value = self._uniforms[name] = value

    def release(self) -> None:
        self._shader.release()


def as_uniform(value: Any) -> Any:
    return tuple(np.ravel(value, "F").tolist()) if isinstance(value, (np.ndarray, list)) else value


def _kind_of(texture: Any) -> tuple:
    """llvmpipe does most of its compiling at a dispatch, and anew for each set of these that a pass is given."""
    return texture.dtype, texture.components, texture.filter, *[side.bit_count() == 1 for side in texture.size]
