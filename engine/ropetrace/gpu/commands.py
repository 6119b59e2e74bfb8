"""Recording a pass for the GPU: its parameters, its barriers and its dispatches. Nothing here waits for a result."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ropetrace.gpu import strict
from ropetrace.gpu.passes import Pass, WrongBinding
from ropetrace.gpu.program import PARAMETERS, QUEUE_HEADER, Program
from ropetrace.gpu.queues import ARGUMENT_BYTES, Queue
from ropetrace.gpu.resources import Buffer, Resource, Size

if TYPE_CHECKING:
    from ropetrace.gpu.device import Device

TILE = 8  # a work group is 8×8 pixels, as in lib/invocation.glsl
_RING_BYTES, _BLOCK_ALIGNMENT = 1 << 18, 256  # no driver may ask for a greater alignment
MOST_IN_FLIGHT = 4  # submissions of one dispatch's worth of work: enough that the GPU never runs dry


class Tiles(NamedTuple):
    """Some work groups, for a pass that finds its own places in an image of `extent`."""

    extent: Size
    groups: int


Domain = Size | int | Tiles | Queue  # each pixel of an image, or each entry of a list or of a queue


class Commands:
    def __init__(self, device: "Device") -> None:
        self._device = device
        self._ring, self._ring_end = device.gl.buffer(reserve=_RING_BYTES, dynamic=True), 0
        self._empty = device.gl.buffer(bytes(ARGUMENT_BYTES))  # a queue's header, or a dispatch, of nothing
        self._header: Buffer | None = None  # as bound
        self._unsent_work = 0.0

    def run(self, program: Program, inputs: Pass, over: Domain, label: str) -> None:
        device, cost = self._device, inputs.cost()
        at_once = device.pace.tiles_at_once(cost)
        if isinstance(over, Queue):
            over.seal(at_once)
            self._bind(program, inputs, over.arguments)
            for number in range(over.dispatches):
                program.place((-1, 1), number * over.tiles_at_once)
                arguments = (over.arguments, (1 + number) * ARGUMENT_BYTES)
                self._dispatch(program, label, over.most_tiles(number) * cost, program.shader.run_indirect, arguments)
            return
        extent, tiles = _tiles_of(over)
        self._bind(program, inputs, self._empty)
        # The dispatches are of even size, so that none is too small to fill a GPU.
        count = min(max(-(-tiles // at_once), strict.FEWEST_DISPATCHES if device.strict else 1), tiles)
        for number in reversed(range(count)) if device.strict else range(count):
            first, end = tiles * number // count, tiles * (number + 1) // count
            program.place(extent, first)
            self._dispatch(program, label, (end - first) * cost, program.shader.run, (end - first,))

    def _dispatch(self, program: Program, label: str, work: float, call: Callable[..., None], arguments: tuple) -> None:
        device = self._device
        (device.timers.by_clock if device.software else device.timers.by_query)(label, work, call, arguments)
        device.dispatches[program.name] += 1
        if device.debug:
            device.check()
        # The watchdog times a whole submission, and Ctrl-C should not find minutes of work queued.
        self._unsent_work += work
        if self._unsent_work >= device.pace.work:
            device.fences.submit()
            if waited := device.fences.limit(MOST_IN_FLIGHT):
                device.pace.note(self._unsent_work, waited)
            self._unsent_work = 0.0
        device.breathe()

    def _bind(self, program: Program, inputs: Pass, header: Buffer) -> None:
        device, (block, resources, variant) = self._device, inputs.prepared
        read: set[Resource] = {header}
        written: set[Resource] = set()
        for position, name, _, unit, is_written, bind in program.slots:
            resource = resources[position]
            try:
                bind(resource, unit)
            except AttributeError:
                raise WrongBinding(f"{type(inputs).__name__}.{name} has been released") from None
            (written if is_written else read).add(resource)
        if not written.isdisjoint(read):
            raise WrongBinding(f"{type(inputs).__name__} would write what it reads under another name")
        if header is not self._header:
            header.bind_to_uniform_block(QUEUE_HEADER, size=ARGUMENT_BYTES)
            self._header = header
        self._bind_parameters(block)
        device.barriers.before_pass(read, written)
        if device.strict:
            uses = [(resources[slot.position], slot.kind, slot.written) for slot in program.slots]
            device.strict.note_pass(program.name, [*uses, (header, "uniforms", False), (header, "command", False)])
        # Drivers compile late. llvmpipe does so at the first dispatch, and anew for other kinds of texture.
        if variant not in program.variants:
            with device.timers.compiling():
                device.aside(functools.partial(self._dispatch_nothing, program))
            program.variants.add(variant)

    def _bind_parameters(self, block: bytes) -> None:
        """Each pass gets a fresh range of a ring, so that no write has to wait for a dispatch that still reads."""
        if not block:
            return
        if self._ring_end + len(block) > _RING_BYTES:
            self._ring.orphan()
            self._ring_end = 0
        self._ring.write(block, self._ring_end)
        self._ring.bind_to_uniform_block(PARAMETERS, self._ring_end, len(block))
        self._ring_end += len(block) + -len(block) % _BLOCK_ALIGNMENT

    def _dispatch_nothing(self, program: Program) -> None:
        program.shader.run_indirect(self._empty)
        if self._device.software:
            self._device.gl.finish()


def _tiles_of(over: Size | int | Tiles) -> Tiles:
    if isinstance(over, Tiles):
        return over
    if isinstance(over, tuple):
        return Tiles(over, -(-over[0] // TILE) * -(-over[1] // TILE))
    return Tiles((over, 1), -(-over // TILE**2))
