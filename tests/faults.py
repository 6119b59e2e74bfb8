"""Making the system refuse, with the errors that it really gives."""

import collections
import contextlib
import itertools
import resource

import pytest

from ropetrace.gpu import device as devices
from ropetrace.gpu.programs import Programs
from ropetrace.gpu.strict import Strict


@contextlib.contextmanager
def files_limited_to(size):
    """A write past `size` fails part of the way, as on a full disk, whoever the user is."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextlib.contextmanager
def gpu_refusing(refuses):
    """Where `refuses(number, size)` holds for a new texture, the driver is also asked for one of eight terabytes."""
    gl, numbers = devices.get().gl, itertools.count()
    array = gl.texture_array

    def watched(make):
        def made(size, *more, **options):
            texture = make(size, *more, **options)
            if refuses(next(numbers), size):
                array((16384, 16384, 2048), 4, dtype="f4").release()
            return texture

        return made

    with pytest.MonkeyPatch.context() as patch:
        for name in ("texture", "texture_array"):
            patch.setattr(gl, name, watched(getattr(gl, name)))
        yield


@contextlib.contextmanager
def strict_device():
    """The process's device as ROPETRACE_STRICT would have made it."""
    device = devices.get()
    fresh = {"programs": Programs(device), "constant_textures": {}, "dispatches": collections.Counter()}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (fresh | {"strict": Strict(), "debug": True}).items():
            patch.setattr(device, name, value)
        yield device
