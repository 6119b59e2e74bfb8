"""A folder with all that the check needs on an x86-64 machine that has only Python and a GPU's driver."""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from checking import CARRIED, ROOT, Refusal, machine, running
from checking.plan import Step

# The window, deep pictures, saving a scene file, progress bars on a terminal, and objects that a user hands in.
NOT_NEEDED = ("glfw", "imagecodecs", "imgui-bundle", "tifffile", "tomlkit", "tqdm", "trimesh")
_PROJECT = ("engine", "shaders", "scenes", "assets", "tools/checking")
_PROJECT_FILES = ("tools/gpu_check.py", "pyproject.toml", "LICENSE")
_PLATFORMS = (*(f"manylinux_2_{minor}" for minor in range(28, 4, -1)), "manylinux2014", "manylinux2010", "manylinux1")
# libglvnd, and what its libGL links to.
_LOADERS = ("libegl1", "libgl1", "libglx0", "libglvnd0")
_LOADERS_NEED = ("libx11-6", "libxext6", "libxcb1", "libxau6", "libxdmcp6", "libbsd0", "libmd0")
_REFERENCE_SECONDS = 600


def make(output: Path, python: str, without: list[str], steps: list[Step]) -> None:
    if output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise Refusal(f"{output}: it exists and is not an empty folder; remove it, or name another")
    if any(output.resolve().is_relative_to(ROOT / folder) for folder in _PROJECT):
        raise Refusal(f"{output}: it is inside what is to be packed; name a folder elsewhere")
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".part.", dir=output.parent) as temporary:
        work = Path(temporary).absolute()
        draft, carried = work / "pack", work / "pack" / CARRIED.name
        for folder in _PROJECT:
            shutil.copytree(ROOT / folder, draft / folder, ignore=shutil.ignore_patterns("__pycache__"))
        for file in _PROJECT_FILES:
            shutil.copy(ROOT / file, draft / file)
        _fetch_wheels(carried / "wheels", python, without)
        (carried / "python").write_text(f"{python}\n")
        _fetch_loaders(carried / "loaders", work)
        _render_references(carried / "references", work, steps)
        draft.replace(output)
    parts = [*sorted(output.glob(f"{CARRIED.name}/wheels/*")), *sorted(output.glob(f"{CARRIED.name}/[lr]*")), output]
    print(*(f"{_mebibytes(part):7.1f} MiB  {part.name}" for part in parts), sep="\n")
    print(f"Copy {output} to the other machine, and there run: python{python} {output.name}/tools/gpu_check.py -o DIR")


def requirements(without: list[str]) -> list[str]:
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    left_out = {_normalised(name) for name in (*NOT_NEEDED, *without)}
    return [each for each in listed if _normalised(re.split(r"[^\w.-]", each)[0]) not in left_out]


def _fetch_wheels(folder: Path, python: str, without: list[str]) -> None:
    folder.mkdir(parents=True)
    if wanted := requirements(without):
        target = ["--python-version", python, *(f"--platform={name}_x86_64" for name in _PLATFORMS)]
        pip = [sys.executable, "-m", "pip", "download", "--only-binary=:all:", "--disable-pip-version-check"]
        _call([*pip, *target, *wanted], folder, f"pip found no wheels for Python {python}", "check it and the network")
    for wheel in folder.iterdir():  # one that is left out may have come as another's dependency
        if _normalised(wheel.name.partition("-")[0]) in map(_normalised, without):
            wheel.unlink()


def _fetch_loaders(folder: Path, work: Path) -> None:
    """From this machine's Debian or Ubuntu archive, whatever its own processor. It needs no root."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        cause = "there is no apt-get to fetch EGL's loaders, so the other machine needs its own libEGL and libGL"
        print(f"ropetrace: warning: {cause}", file=sys.stderr)
        return
    (work / "lists/partial").mkdir(parents=True)
    apt = ["apt-get", "-oAPT::Architecture=amd64", "-oAPT::Architectures=amd64", f"-oDir::State::Lists={work}/lists"]
    apt += [f"-oDir::Cache={work}", "-oDir::State::Status=/dev/null"]
    for words in (["update"], ["download", *_LOADERS, *_LOADERS_NEED]):
        _call([*apt, *words], work, "apt-get could not fetch EGL's loaders", "check the network and apt's sources")
    for package in work.glob("*.deb"):
        _call(["dpkg-deb", "-x", package.name, "unpacked"], work, f"{package.name} is damaged", "pack again")
    folder.mkdir()
    for library in (work / "unpacked").rglob("lib*.so.*"):
        if re.fullmatch(r".*\.so\.\d+", library.name):
            shutil.copyfile(library, folder / library.name)  # not the link, which may not survive the journey


def _render_references(folder: Path, work: Path, steps: list[Step]) -> None:
    environment = machine.on_llvmpipe(machine.plain(), work, _REFERENCE_SECONDS)
    if environment is None:
        cure = "pack with the project's Python, on a machine where `ropetrace capture --devices` lists llvmpipe"
        raise Refusal(f"{sys.executable}: it cannot open llvmpipe, whose images are to be carried; {cure}")
    (work / "references").mkdir()
    for step in steps:
        if step.compared:
            outcome = running.run(step.reference(), _REFERENCE_SECONDS, work, environment)
            print(outcome, flush=True)
            if outcome.verdict != running.PASSED:
                cause = _last_line(outcome.output).removeprefix("ropetrace: ")
                raise Refusal(f"{outcome.name}: {cause}; mend that, or leave the step out with --only")
    (work / "references").replace(folder)


def _call(command: list[str], folder: Path, cause: str, cure: str) -> None:
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        raise Refusal(f"{cause} ({_last_line(done.stderr)}); {cure}")


def _last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2] or "it gave no reason"


def _normalised(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def _mebibytes(path: Path) -> float:
    return sum(file.stat().st_size for file in (path, *path.rglob("*")) if file.is_file()) / 2**20
