"""This checkout's times as shares of those of another git revision, which runs turn about in a process of its own."""

import contextlib
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.support import scenes as known
from benchmarks.support.table import Row

ROOT = Path(__file__).resolve().parents[2]
SIZE, SMALL = (320, 180), (160, 90)
STILLS: dict[str, dict[str, Any]] = {
    "fast": {"spp": 16},
    "paper": {"spp": 4, "preset": "paper"},
    "reference": {"spp": 4},
    "whitted": {"spp": 1},
}

Engine = Callable[..., float]


def run(scenes: Sequence[str] = ("tavern", "cornell"), against: str = "HEAD") -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", against], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        trees = (ROOT, Path(folder))
        return [
            (f"{known.name_of(scene)}, {label}", figure) for scene in scenes for label, figure in _rows(trees, scene)
        ]


def _rows(trees: tuple[Path, Path], scene: str) -> Iterator[Row]:
    with _engine(trees[0]) as ours, _engine(trees[1]) as theirs:
        yield "a moving frame", _turn_about(ours, theirs, 20, 20, scene=scene, moving=True, size=SIZE)
        for name, settings in STILLS.items():
            still = settings | {"mode": name.replace("paper", "fast"), "size": SIZE}
            yield f"a still, {name}", _turn_about(ours, theirs, 1, 5, scene=scene, moving=False, **still)
    with _engine(trees[0], "--host") as ours, _engine(trees[1], "--host") as theirs:
        yield (
            "the host's part of a moving frame",
            _turn_about(ours, theirs, 6, 30, scene=scene, moving=True, size=SMALL),
        )
    for moving, name in ((True, "live frame"), (False, "still")):
        times = []
        for tree in trees:
            with _engine(tree, MESA_SHADER_CACHE_DISABLE="true") as engine:
                times.append(engine(scene=scene, number=0, moving=moving, size=SMALL))
        yield f"the first {name}, with no shader cache", _share(times[0], times[1], times[0] / times[1])


def _turn_about(ours: Engine, theirs: Engine, warm_up: int, count: int, **request: Any) -> str:
    pairs = [(ours(number=n, **request), theirs(number=n, **request)) for n in range(warm_up + count)][warm_up:]
    first, second = map(statistics.median, zip(*pairs, strict=True))
    return _share(first, second, statistics.median(a / b for a, b in pairs))


def _share(ours: float, theirs: float, ratio: float) -> str:
    return f"{1e3 * ours:,.1f} ms against {1e3 * theirs:,.1f}: {ratio:.2f}×"


@contextlib.contextmanager
def _engine(tree: Path, *flags: str, **variables: str) -> Iterator[Engine]:
    command = [sys.executable, "-m", "benchmarks.support.timed_engine", *flags]
    variables["PYTHONPATH"] = os.pathsep.join(map(str, (tree / "engine", ROOT / "tools")))
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | variables, **pipes) as process:
        assert process.stdin and process.stdout

        def engine(requests: Any = process.stdin, answers: Any = process.stdout, **request: Any) -> float:
            print(json.dumps(request), file=requests, flush=True)
            return float(answers.readline())

        yield engine
