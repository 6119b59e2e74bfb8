"""The environment of the steps: this copy of ropetrace, and whatever was carried that the machine lacks."""

import ctypes
import json
import os
import re
import sys
import zipfile
from pathlib import Path

from checking import ROOT, Refusal, running
from checking.plan import Step

_STAND_IN = Path(__file__).with_name("stand_in")
_VENDOR_FOLDERS = ("/etc/glvnd/egl_vendor.d", "/usr/share/glvnd/egl_vendor.d")
_NVIDIA = "libEGL_nvidia.so.0"

Environment = dict[str, str]


def plain() -> Environment:
    headless = {name: value for name, value in os.environ.items() if not name.endswith("DISPLAY")}
    return _prepended(headless, "PYTHONPATH", ROOT / "engine", ROOT / "tools")


def prepared(carried: Path, work: Path) -> tuple[Environment, list[str]]:
    """With a sentence on each thing that had to be supplied. Nothing is changed outside `work`."""
    environment, notes = plain(), []
    if wheels := sorted(carried.glob("wheels/*.whl")):
        _unpack(wheels, carried / "python", work / "site")
        environment = _prepended(environment, "PYTHONPATH", work / "site")
        notes.append(f"Carried wheels: {', '.join(' '.join(wheel.name.split('-')[:2]) for wheel in wheels)}.")
    if lacking := [file for file in sorted(carried.glob("loaders/*")) if not _loads(file.name)]:
        (work / "loaders").mkdir()
        for file in lacking:
            (work / "loaders" / file.name).symlink_to(file)
        environment = _prepended(environment, "LD_LIBRARY_PATH", work / "loaders")
        notes.append(f"Carried loaders, which the system lacks: {', '.join(file.name for file in lacking)}.")
    if _nvidia_is_unlisted():
        (work / "vendors").mkdir()
        listing = {"file_format_version": "1.0.0", "ICD": {"library_path": _NVIDIA}}
        (work / "vendors/10_nvidia.json").write_text(json.dumps(listing))
        environment["__EGL_VENDOR_LIBRARY_DIRS"] = os.pathsep.join([str(work / "vendors"), *_VENDOR_FOLDERS])
        notes.append(f"The system has {_NVIDIA} but does not list it for EGL, so the check did.")
    return environment, notes


def with_stand_in(environment: Environment) -> Environment:
    return _prepended(environment, "PYTHONPATH", _STAND_IN)


def on_llvmpipe(environment: Environment, work: Path, seconds: float) -> Environment | None:
    """None if the machine has no such device."""
    listed = running.run(Step("devices", ("-m", "ropetrace", "capture", "--devices")), seconds, work, environment)
    found = re.search(r"^(\d+): llvmpipe", listed.output, re.MULTILINE)
    return environment | {"ROPETRACE_DEVICE": found[1]} if found else None


def _unpack(wheels: list[Path], version_file: Path, site: Path) -> None:
    """These wheels need nothing more of an installer, and the machine may have none."""
    wanted, running_version = version_file.read_text().strip(), "{}.{}".format(*sys.version_info)
    if wanted != running_version:
        cure = f"run it with that one, or pack again with --python {running_version}"
        raise Refusal(f"{wheels[0].parent}: the wheels are for Python {wanted}; {cure}")
    for wheel in wheels:
        try:
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(site)
        except zipfile.BadZipFile:
            raise Refusal(f"{wheel}: the wheel is damaged; copy the pack again") from None


def _nvidia_is_unlisted() -> bool:
    """A container often gets the driver's libraries without the file that tells the loader of them."""
    if any(name.startswith("__EGL_VENDOR_LIBRARY_") for name in os.environ):
        return False
    return not any(any(Path(folder).glob("*nvidia*.json")) for folder in _VENDOR_FOLDERS) and _loads(_NVIDIA)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _prepended(environment: Environment, variable: str, *folders: Path) -> Environment:
    """The steps run in another folder, so what was there is made absolute."""
    earlier = [Path(entry).absolute() for entry in environment.get(variable, "").split(os.pathsep) if entry]
    return environment | {variable: os.pathsep.join(map(str, [*folders, *earlier]))}
