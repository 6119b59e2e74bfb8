"""`ropetrace doctor`"""

import argparse
import platform
from importlib import metadata

import ropetrace
from ropetrace.errors import GLError

HELP = "name the driver and its limits, and check that this machine traces correctly"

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
    from ropetrace.gpu import device as devices
    from ropetrace.render.known_answers import check_known_answers

    _row("ropetrace", ropetrace.__version__)
    _row("system", f"{platform.platform()}, Python {platform.python_version()}")
    _row("libraries", ", ".join(f"{name} {metadata.version(name)}" for name in ("moderngl", "numpy", "numba")))
    device = devices.get()
    with device.current():
        facts = device.gl.info
    _row("driver", f"{device.name} by {facts['GL_VENDOR']}" + (", on the CPU" if device.software else ""))
    _row("OpenGL", facts["GL_VERSION"])
    for label, name in _LIMITS.items():
        _row(label, facts.get(name, "unknown"))

    failed = []
    for check in check_known_answers():
        _row(check.name, f"{'ok' if check.passed else 'WRONG'}: off by {check.error:.2g}, at most {check.limit:g}")
        failed += [] if check.passed else [check.name]
    if failed:
        raise GLError(f"{device.name} gives wrong results ({', '.join(failed)}); update the driver, or report this")
    print("This machine works.")
    return 0


def _row(label: str, value: object) -> None:
    print(f"{label:<18}{value}", flush=True)
