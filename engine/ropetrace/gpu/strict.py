"""A device that is as unforgiving as OpenGL 4.3 allows, to find on one driver what would fail on another.

It offers only the least limits, refuses a read that has no barrier, fills new textures and buffers with poison,
returns poison from a fetch outside a texture, and runs the tiles of a pass in another order.
"""

import re
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from ropetrace.errors import GLError
from ropetrace.gpu import source
from ropetrace.gpu.barriers import BITS
from ropetrace.gpu.program import Program
from ropetrace.gpu.resources import LARGEST_BUFFER, Buffer, Resource, bytes_of

VARIABLE = "ROPETRACE_STRICT"
POISON = 0x7FC07FC0  # NaN as one float or two halves, and far out of range as an index
FEWEST_DISPATCHES = 3  # of a pass, which run from the last to the first
# From ARB_compute_shader, ARB_shader_image_load_store and ARB_shader_storage_buffer_object. llvmpipe itself has only
# the least shared memory and work group size, and `Device` and `Pace` keep to the least texture and dispatch.
LEAST_LIMITS = {"samplers": 16, "images": 8, "buffers": 8, "images and buffers": 8}

_DECLARED = re.compile(r"^layout\(.*(sampler|image|buffer)\w* (\w+)(?:;| \{)", re.MULTILINE)


class Strict:
    """It learns of barriers from the calls that the driver gets, and so checks barriers.py without trusting it."""

    def __init__(self) -> None:
        # For all that a shader has written: that pass's name, and the barrier bits since.
        self._written = weakref.WeakKeyDictionary[Any, tuple[str, int]]()

    def adopt(self, resource: Resource, has_data: bool) -> None:
        if not has_data:
            self.poison(resource)
        for method in ("read", "read_into", "write"):
            setattr(resource, method, self._checked(resource, getattr(resource, method)))

    def poison(self, resource: Resource) -> None:
        size = bytes_of(resource)
        resource.write(np.full(-(-size // 4), POISON, np.uint32).view(np.uint8)[:size])

    def note_barrier(self, bits: int) -> None:
        for resource, (writer, since) in list(self._written.items()):
            self._written[resource] = writer, since | bits

    def note_pass(self, name: str, uses: list[tuple[Resource, str, bool]]) -> None:
        """Each use has its way, which is one of `BITS`, and whether it writes."""
        for resource, way, _ in uses:
            self.require_barrier(name, resource, way)
            if way == "buffer" and isinstance(resource, Buffer) and resource.size > LARGEST_BUFFER:
                raise GLError(f"{name} has a buffer that is larger than the 16 MiB that OpenGL 4.3 promises")
        self._written.update({resource: (name, 0) for resource, _, writes in uses if writes})

    def require_barrier(self, user: str, resource: Resource, way: str) -> None:
        writer, since = self._written.get(resource, ("", BITS[way]))
        if since & BITS[way] != BITS[way]:
            raise GLError(f"{user} uses what {writer} wrote with no {way} barrier between them, which is undefined")

    def _checked(self, resource: Resource, transfer: Callable[..., Any]) -> Callable[..., Any]:
        def checked(*arguments: Any, **options: Any) -> Any:
            self.require_barrier("the host", resource, "transfer")
            return transfer(*arguments, **options)

        return checked


def checked_fetches() -> str:
    return "\n".join([f"#define POISON {POISON}u", *source.expand("lib/strict.glsl").lines, ""])


def needs(text: str, active: set[str] | None = None) -> dict[str, int]:
    """What a pass declares of each of `LEAST_LIMITS`. The joint limit counts only the `active` ones, if known."""
    declared = _DECLARED.findall(text)
    counts = {f"{kind}s": sum(found == kind for found, _ in declared) for kind in ("sampler", "image", "buffer")}
    outputs = sum(kind != "sampler" and (active is None or name in active) for kind, name in declared)
    return counts | {"images and buffers": outputs}


def check_limits(program: Program) -> None:
    for limit, needed in needs(program.text, program.active).items():
        if needed > LEAST_LIMITS[limit]:
            raise GLError(f"{program.name} needs {needed} {limit}, and OpenGL 4.3 promises {LEAST_LIMITS[limit]}")
