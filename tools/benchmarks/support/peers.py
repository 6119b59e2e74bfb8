"""Running the scripts of benchmarks/peers, each under a Python that has its library."""

import os
import subprocess
import sys
import tempfile
import venv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

SCRIPTS = Path(__file__).resolve().parent.parent / "peers"
FOLDER = SCRIPTS.parents[2] / ".peers"


@dataclass(frozen=True)
class Environment:
    """Peers live apart from us and from each other, since they pin other versions of the same libraries."""

    name: str
    packages: tuple[str, ...]

    @property
    def variable(self) -> str:
        """Names a Python to use in the place of the one that `install` makes."""
        return f"ROPETRACE_{self.name.upper()}"

    @property
    def _own(self) -> Path:
        return FOLDER / self.name / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")

    @property
    def python(self) -> str | None:
        return os.environ.get(self.variable) or (str(self._own) if self._own.exists() else None)

    def install(self) -> bool:
        venv.create(FOLDER / self.name, with_pip=True)
        if not (done := pip_install(self._own, *self.packages)):
            self._own.unlink()  # so that it counts as missing
        return done

    def run(self, script: str, *words: object) -> None:
        if self.python is None:
            raise RuntimeError(f"{script} needs {', '.join(self.packages)}; run again with --install-peers")
        done = subprocess.run([self.python, SCRIPTS / f"{script}.py", *map(str, words)], capture_output=True)
        if done.returncode:
            raise RuntimeError(f"{script} failed under {self.python}: {done.stderr.decode(errors='replace')[-600:]}")

    def call(self, script: str, **arrays: Any) -> dict[str, np.ndarray]:
        """For a script that reads one file of arrays and writes another."""
        with tempfile.TemporaryDirectory() as folder:
            given, taken = Path(folder, "given.npz"), Path(folder, "taken.npz")
            np.savez(given, **arrays)
            self.run(script, given, taken)
            with np.load(taken) as results:
                return dict(results)


PEERS = Environment("peers", ("open3d-cpu" if sys.platform == "linux" else "open3d", "pyrender", "mitsuba>=3.7,<4"))
CYCLES = Environment("cycles", ("bpy>=5,<6",))


def pip_install(python: str | Path, *requirements: str) -> bool:
    return not subprocess.call([python, "-m", "pip", "install", "--quiet", *requirements], stdout=sys.stderr)
