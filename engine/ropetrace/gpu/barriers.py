"""The barriers that passes need, worked out from what they read and write.

OpenGL orders everything by itself except what a shader writes to an image or a storage buffer. Each later kind of use
needs its own bit in a `glMemoryBarrier` in between.
"""

from collections.abc import Callable

import moderngl

from ropetrace.gpu.resources import Resource

BITS = {
    "sampler": moderngl.TEXTURE_FETCH_BARRIER_BIT,
    "image": moderngl.SHADER_IMAGE_ACCESS_BARRIER_BIT,
    "buffer": moderngl.SHADER_STORAGE_BARRIER_BIT,
    "uniforms": moderngl.UNIFORM_BARRIER_BIT,
    "command": moderngl.COMMAND_BARRIER_BIT,
    "transfer": moderngl.TEXTURE_UPDATE_BARRIER_BIT | moderngl.BUFFER_UPDATE_BARRIER_BIT,
}
_BETWEEN_PASSES = sum(BITS.values()) - BITS["transfer"]


class Barriers:
    """Passes that share nothing get none between them, and may overlap on a GPU."""

    def __init__(self, issue: Callable[[int], None]) -> None:
        self._issue = issue
        self._written: set[Resource] = set()  # by shaders, since the last barrier
        self._read: set[Resource] = set()
        self._owes_transfers = False

    def before_pass(self, read: set[Resource], written: set[Resource]) -> None:
        if not (
            self._written.isdisjoint(read) and self._written.isdisjoint(written) and self._read.isdisjoint(written)
        ):
            self._order(_BETWEEN_PASSES)
        self._read |= read
        self._written |= written
        self._owes_transfers = True

    def before_transfer(self) -> None:
        """Before the host reads or writes anything that a shader may have written, or hands it to other code."""
        if self._owes_transfers:
            self._order(moderngl.ALL_BARRIER_BITS)
            self._owes_transfers = False

    def _order(self, bits: int) -> None:
        self._issue(bits)
        self._written.clear()
        self._read.clear()
