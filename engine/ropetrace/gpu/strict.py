"""A device that is as unforgiving as OpenGL 4.3 allows, to find on one driver what would fail on another.

It offers only the least limits, refuses a binding whose result is undefined, fills new textures and buffers with
poison, returns poison from a fetch outside a texture, and runs the tiles of a dispatch in another order.
"""

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import moderngl
import numpy as np

from ropetrace.errors import GLError
from ropetrace.gpu import source
from ropetrace.gpu.program import LARGEST_BUFFER, Program

if TYPE_CHECKING:
    from ropetrace.gpu.device import Device

VARIABLE = "ROPETRACE_STRICT"
POISON = 0x7FC07FC0  # NaN as one float or two halves, and far out of range as an index
# From ARB_compute_shader, ARB_shader_image_load_store and ARB_shader_storage_buffer_object. llvmpipe itself has only
# the least shared memory and work group size, and `Device` and `Program` keep to the least texture and dispatch.
LEAST_LIMITS = {"samplers": 16, "images": 8, "uniform components": 512}
_MOST_OUTPUTS = 8  # images and buffers together, of those that are used
_PIECES = 3  # of a dispatch

_UNIFORM = re.compile(
    r"(?:layout\((\w+)\) )?(?:layout\(binding = \d+\) )?\buniform\s+(?:\w+\s+)*?(\w+)\s+(\w+(?:\[\w+\])?(?:,[^;]*)?);"
)
_FORMAT = re.compile(r"(r|rg|rgba)(8|16|32)(f|ui|i|)")


def needs(text: str) -> dict[str, int]:
    """What a pass declares of each of `LEAST_LIMITS`. A driver may pad any uniform to four components."""
    kinds = [kind for _, kind, names in _UNIFORM.findall(text) for _ in _elements(names)]
    samplers, images = (sum(word in kind for kind in kinds) for word in ("sampler", "image"))
    vectors = sum(int(kind[3]) if kind.startswith("mat") else 1 for kind in kinds)
    return dict(zip(LEAST_LIMITS, (samplers, images, 4 * vectors), strict=True))


def poison(target: Any) -> None:
    """Fill a texture or a buffer."""
    texel = 1 if isinstance(target, moderngl.Buffer) else target.components * int(target.dtype[1])
    size = int(np.prod(target.size)) * texel
    target.write(np.full(-(-size // 4), POISON, np.uint32).view(np.uint8)[:size])


class StrictProgram(Program):
    def __init__(self, device: "Device", name: str, text: source.Source, preamble: str) -> None:
        fetches = "\n".join([f"#define POISON {POISON}u", *source.expand("lib/strict.glsl").lines, ""])
        super().__init__(device, name, text, preamble + fetches)
        for limit, needed in needs(self.text).items():
            if needed > LEAST_LIMITS[limit]:
                raise GLError(f"{name} needs {needed} {limit}, and OpenGL 4.3 promises {LEAST_LIMITS[limit]}")
        buffers = sum(isinstance(member, moderngl.StorageBlock) for member in self._members.values())
        outputs = buffers + sum(kind == "image" and key in self._members for key, (kind, _) in self._resources.items())
        if outputs > _MOST_OUTPUTS:
            raise GLError(f"{name} uses {outputs} images and buffers, and OpenGL 4.3 promises {_MOST_OUTPUTS}")
        self._declared = {names: (layout, kind) for layout, kind, names in _UNIFORM.findall(self.text)}
        self._first_tile = 0

    def _bind(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if isinstance(value, moderngl.Buffer) and value.size > LARGEST_BUFFER:
                raise GLError(f"{self.name}: the buffer {name} is larger than the 16 MiB that OpenGL 4.3 promises")
            if name in self._resources and (fault := _mismatch(*self._declared[name], value)):
                raise GLError(f"{self.name}: the texture given as {name} {fault}, which is undefined")
        super()._bind(values)
        self._first_tile = values["first_tile"]

    def _dispatch(self, tiles: int) -> float:
        """A tile that reads what an earlier one of the same dispatch writes no longer finds it."""
        seconds, step = 0.0, -(-tiles // _PIECES)
        for start in reversed(range(0, tiles, step)):
            self._members["first_tile"].value = self._uniforms["first_tile"] = self._first_tile + start
            seconds += super()._dispatch(min(step, tiles - start))
        return seconds


def _elements(names: str) -> Iterator[None]:
    for name in names.split(","):
        length = re.search(r"\[(\d+)\]", name)
        yield from [None] * (int(length[1]) if length else 1)


def _mismatch(layout: str, kind: str, texture: Any) -> str | None:
    if kind.endswith("Array") != (len(texture.size) == 3):
        return f"has the wrong dimensions for a {kind}"
    if texture.dtype[0] != ("u" if kind[0] == "u" else "i" if kind.startswith(("isampler", "iimage")) else "f"):
        return f"holds {texture.dtype}, which is not for a {kind}"
    if texture.dtype[0] != "f" and texture.filter != (moderngl.NEAREST, moderngl.NEAREST):
        return "holds integers and is filtered"
    if (found := _FORMAT.fullmatch(layout)) and (len(found[1]), int(found[2]) // 8) != (
        texture.components,
        int(texture.dtype[1]),
    ):
        return f"is not {layout}"
    return None
