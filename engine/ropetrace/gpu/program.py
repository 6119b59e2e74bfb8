"""One variant of a pass, compiled: its generated declarations, and the units that its resources are bound to."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import moderngl

from ropetrace.gpu.passes import Bound, Pass
from ropetrace.gpu.resources import Buffer, Resource, TextureArray
from ropetrace.gpu.source import Source

if TYPE_CHECKING:
    from ropetrace.gpu.device import Device

PARAMETERS, QUEUE_HEADER = 0, 1  # the bindings of the uniform blocks; the second is in lib/invocation.glsl
_QUALIFIERS = {"reads": "readonly ", "writes": "writeonly ", "updates": ""}
_BY_HAND = re.compile(r"\b(?:uniform|buffer)\s")


class Slot(NamedTuple):
    """A resource that a program uses."""

    position: int  # among the prepared ones
    name: str
    kind: str  # of its unit: "sampler", "image" or "buffer"
    unit: int
    written: bool
    bind: Callable[[Any, int], None]


class Program:
    def __init__(self, device: "Device", inputs: Pass, source: Source, preamble: str) -> None:
        self.name, self.source = inputs.name, source
        self.variants: set[int] = set()  # of inputs, with which it has been dispatched
        users = {uniform.line.file for uniform in source.uniforms.values()}
        for line in source.listing:
            if _BY_HAND.search(line.text) and line.file.name != "invocation.glsl" and line.file not in users:
                raise line.error("nothing would set this; declare it in the pass's class, and restart")
        self.text = preamble + "\n".join(source.lines) + "\n"
        try:
            self.shader: moderngl.ComputeShader = device.aside(lambda: device.gl.compute_shader(self.text))
        except moderngl.Error as error:
            raise source.error(str(error), preamble) from None
        self.active = set(self.shader)
        # A driver drops what only dead code reads, or it may not: all that is declared has been given.
        self.slots = [
            Slot(index, bound.name, kind, unit, bound.access in ("writes", "updates"), _binder(bound.resource, kind))
            for index, (bound, kind, unit) in enumerate(_units(inputs, device.loads_images))
            if bound.name + "_block" * (kind == "buffer") in self.active
        ]
        self._uniforms = [self.shader.get(name, None) for name in ("extent", "first_tile")]
        self._place: list[object] = [None, None]
        # Those of the user's uniforms that the program reads, with the bytes that they start with.
        self.defaults = {name: self._member(name).read() for name in source.uniforms if name in self.active}
        self._given: Mapping[str, Any] = {}

    def set_uniforms(self, values: Mapping[str, Any]) -> None:
        """Of the user's shader. One that is not in `values` has its initialiser's value, or zero."""
        if self.defaults and values != self._given:
            packed = dict(self.defaults)
            for name, default in self.defaults.items():
                if (uniform := self.source.uniforms[name]).name in values:
                    packed[name] = uniform.packed(values[uniform.name], len(default))
            for name, data in packed.items():
                self._member(name).write(data)
            self._given = dict(values)

    def _member(self, name: str) -> Any:
        return self.shader[name]

    def place(self, extent: tuple[int, int], first_tile: int) -> None:
        for index, value in enumerate((extent, first_tile)):
            if value != self._place[index] and (uniform := self._uniforms[index]):
                uniform.value = self._place[index] = value

    def release(self) -> None:
        self.shader.release()


def declarations(inputs: Pass, loads_images: bool) -> str:
    lines = []
    if members := inputs.block_members():
        lines.append(f"layout(std140, binding = {PARAMETERS}) uniform pass_parameters {{ {' '.join(members)} }};")
    for (name, access, form, resource), kind, unit in _units(inputs, loads_images):
        glsl = f"{'u' * form.endswith('ui')}{kind}2D{'Array' * isinstance(resource, TextureArray)}"
        if kind == "sampler":
            lines.append(f"layout(binding = {unit}) uniform {glsl} {name};")
        elif kind == "image":
            lines.append(f"layout({form}, binding = {unit}) uniform {_QUALIFIERS[access]}{glsl} {name};")
        else:
            block = f"{name}_block {{ {form} {name}[]; }}"
            lines.append(f"layout(std430, binding = {unit}) {_QUALIFIERS[access]}buffer {block};")
    return "".join(f"{line}\n" for line in lines)


def _binder(resource: Resource, kind: str) -> Callable[[Any, int], None]:
    method = {"sampler": "use", "image": "bind_to_image", "buffer": "bind_to_storage_buffer"}[kind]
    binder: Callable[[Any, int], None] = getattr(type(resource), method)
    return binder


def _units(inputs: Pass, loads_images: bool) -> Iterator[tuple[Bound, str, int]]:
    """With `loads_images`, what is only fetched is an image too: see lib/fetch.glsl."""
    counters = {kind: itertools.count() for kind in ("sampler", "image", "buffer")}
    for bound in inputs.bound():
        sampled = bound.access == "samples" or (bound.access == "reads" and not loads_images)
        kind = "buffer" if isinstance(bound.resource, Buffer) else "sampler" if sampled else "image"
        yield bound, kind, next(counters[kind])
