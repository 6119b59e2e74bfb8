"""`ropetrace doctor`"""

import argparse
import os
import platform
from importlib import metadata

import ropetrace
from ropetrace.errors import GLError

HELP = "name the driver and its limits, and check that this machine traces correctly"

_LIBRARIES = ("moderngl", "numpy", "numba", "glfw", "imgui-bundle")
_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "DRI_PRIME", "LIBGL_ALWAYS_SOFTWARE", "ROPETRACE_STRICT")
_LIMITS = {
    "largest texture": "GL_MAX_TEXTURE_SIZE",
    "compute samplers": "GL_MAX_COMPUTE_TEXTURE_IMAGE_UNITS",
    "storage buffers": "GL_MAX_COMPUTE_SHADER_STORAGE_BLOCKS",
    "buffer bytes": "GL_MAX_SHADER_STORAGE_BLOCK_SIZE",
    "work group size": "GL_MAX_COMPUTE_WORK_GROUP_INVOCATIONS",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(options: argparse.Namespace) -> int:
    """The report names no user, host or folder, so that it can be pasted anywhere."""
    from ropetrace.gpu import adapters, context
    from ropetrace.gpu import device as devices
    from ropetrace.render.known_answers import check_known_answers

    _row("ropetrace", ropetrace.__version__)
    _row("system", f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    _row("libraries", ", ".join(f"{name} {_version(name)}" for name in _LIBRARIES))
    _row("variables set", ", ".join([*context.overrides(), *filter(os.environ.get, _VARIABLES)]) or "none")
    if found := adapters.describe(context.driver_of):
        _row("devices", "; ".join(found) + f"; {adapters.VARIABLE} chooses one" * (len(found) > 1))
    device = devices.get()
    facts = device.info
    _row("driver", f"{device.name} by {facts['GL_VENDOR']}" + (", on the CPU" if device.software else ""))
    _row("OpenGL", facts["GL_VERSION"])
    for label, name in _LIMITS.items():
        _row(label, facts.get(name, "unknown"))

    failed, trusted = [], set[str]()
    for check in check_known_answers():
        result = check.failure or f"off by {check.error:.2g}, at most {check.limit:g}"
        _row(check.name, f"{'ok' if check.passed else 'WRONG'}: {result}")
        if check.passed:
            trusted.update(check.passes)
        else:
            failed.append(check)
    if failed:
        suspects = dict.fromkeys(name for check in failed for name in check.passes if name not in trusted)
        _row("suspect passes", ", ".join(suspects) or "none that a right answer did not run too")
        names = ", ".join(check.name for check in failed)
        raise GLError(f"{device.name} gives wrong results ({names}); update the driver, or report the lines above")
    print("This machine works.")
    return 0


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "missing"


def _row(label: str, value: object) -> None:
    print(f"{label:<18}{value}", flush=True)
