"""A copy that is on its way from the GPU to the host."""

from typing import TYPE_CHECKING

import numpy as np

from ropetrace.gpu.resources import Buffer

if TYPE_CHECKING:
    from ropetrace.gpu.device import Device


class Readback:
    """Only `staging` is ever mapped: a driver may move a mapped buffer to host memory, where atomics are slow."""

    def __init__(self, device: "Device", staging: Buffer, array: np.ndarray) -> None:
        self.ready = False  # whether `result` would return at once
        self._device, self._staging, self._array = device, staging, array
        device.fences.when_done(self._take)
        device.fences.submit()

    def result(self) -> np.ndarray:
        """This waits for the copy, but not for any work after it."""
        with self._device.current():
            while not self.ready:
                self._device.fences.collect_oldest()
            self._device.check()
        return self._array

    def _take(self) -> None:
        self._staging.read_into(self._array)
        self._device.release(self._staging)
        self.ready = True
