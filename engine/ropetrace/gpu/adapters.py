"""Which of the machine's EGL devices a process opens."""

import ctypes
import os
from dataclasses import dataclass

from ropetrace.errors import InputError

VARIABLE = "ROPETRACE_DEVICE"  # a device's number, or several with commas for workers to share
_MOST = 64
_EGL_EXTENSIONS, _EGL_DRM_DEVICE_FILE = 0x3055, 0x3233

_turn = 0


@dataclass(frozen=True)
class Adapter:
    number: int
    software: bool
    file: str  # such as /dev/dri/card0, or empty

    def __str__(self) -> str:
        return f"{self.number}: {'software' if self.software else self.file or 'a GPU'}"


def list_adapters() -> list[Adapter]:
    """As EGL_EXT_device_enumeration gives them. It opens no context, and is empty where there is no EGL."""
    try:
        address_of = ctypes.CDLL("libEGL.so.1").eglGetProcAddress
    except OSError:
        return []
    address_of.argtypes, address_of.restype = [ctypes.c_char_p], ctypes.c_void_p
    addresses = address_of(b"eglQueryDevicesEXT"), address_of(b"eglQueryDeviceStringEXT")
    if not all(addresses):
        return []
    query = ctypes.CFUNCTYPE(ctypes.c_uint, ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)(addresses[0])
    text = ctypes.CFUNCTYPE(ctypes.c_char_p, ctypes.c_void_p, ctypes.c_int)(addresses[1])
    devices, count = (ctypes.c_void_p * _MOST)(), ctypes.c_int()
    query(_MOST, devices, ctypes.byref(count))
    adapters = []
    for number, device in enumerate(devices[: count.value]):
        extensions = (text(device, _EGL_EXTENSIONS) or b"").split()
        file = text(device, _EGL_DRM_DEVICE_FILE) if b"EGL_EXT_device_drm" in extensions else None
        adapters.append(Adapter(number, b"EGL_MESA_device_software" in extensions, os.fsdecode(file or b"")))
    return adapters


def take_turn(worker: int) -> None:
    """Make this process open the GPU that falls to worker number `worker`."""
    global _turn
    _turn = worker


def chosen() -> list[int]:
    """The devices that the user has named, if any."""
    words = [word.strip() for word in os.environ.get(VARIABLE, "").split(",") if word.strip()]
    if not all(word.isascii() and word.isdigit() and len(word) < 4 for word in words):
        raise InputError(f"{VARIABLE} must be device numbers such as 0 or 0,2; `ropetrace capture --devices` has them")
    return [int(word) for word in words]


def candidates() -> list[int]:
    """The devices to try, in order. One that the user named has no fallback."""
    if named := chosen():
        return [named[_turn % len(named)]]
    adapters = list_adapters()
    gpus = [adapter.number for adapter in adapters if not adapter.software]
    start = _turn % max(len(gpus), 1)
    return gpus[start:] + gpus[:start] + [adapter.number for adapter in adapters if adapter.software]
