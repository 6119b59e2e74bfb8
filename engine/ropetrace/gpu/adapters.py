"""Which of the machine's EGL devices a process opens."""

import ctypes
import os
from collections.abc import Callable
from dataclasses import dataclass

from ropetrace.errors import InputError

VARIABLE = "ROPETRACE_DEVICE"  # a device's number, or several with commas for workers to share
_MOST = 64
_EGL_EXTENSIONS, _EGL_DRM_DEVICE_FILE = 0x3055, 0x3233

DriverOf = Callable[[int], str | None]  # the name of a device's driver, or None if it does not open


@dataclass(frozen=True)
class Adapter:
    number: int
    software: bool
    file: str  # such as /dev/dri/card0, or empty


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


def chosen() -> list[int]:
    """The devices that the user has named, if any."""
    words = [word.strip() for word in os.environ.get(VARIABLE, "").split(",") if word.strip()]
    if not all(word.isascii() and word.isdigit() and len(word) < 4 for word in words):
        raise InputError(f"{VARIABLE} must be device numbers such as 0 or 0,2; `ropetrace capture --devices` has them")
    return [int(word) for word in words]


def is_software(driver: str) -> bool:
    return any(name in driver for name in ("llvmpipe", "softpipe"))


def working_gpus(driver_of: DriverOf) -> list[int]:
    """Each card that opens, once.

    Mesa lists every card, even one that another maker's driver lists too. Where it cannot drive a card, it either fails
    or falls back on its software driver.
    """
    cards: dict[str | int, int] = {}
    for adapter in list_adapters():
        card = adapter.file or adapter.number
        if adapter.software or card in cards:
            continue
        if (driver := driver_of(adapter.number)) and not is_software(driver):
            cards[card] = adapter.number
    return list(cards.values())


def like_the_first(gpus: list[int], driver_of: DriverOf) -> list[int]:
    """Unlike GPUs round differently, and one data set should not depend on which worker took which model."""
    return [number for number in gpus if driver_of(number) == driver_of(gpus[0])]


def candidates(driver_of: DriverOf) -> list[int]:
    """The devices to try, in order. One that the user named has no fallback."""
    if named := chosen():
        return named[:1]
    gpus = working_gpus(driver_of)
    rest = sorted((each for each in list_adapters() if each.number not in gpus), key=lambda each: not each.software)
    return gpus + [adapter.number for adapter in rest]


def describe(driver_of: DriverOf) -> list[str]:
    """One line for each device."""
    return [
        f"{adapter.number}: {driver_of(adapter.number) or 'does not open'}" + f" at {adapter.file}" * bool(adapter.file)
        for adapter in list_adapters()
    ]
