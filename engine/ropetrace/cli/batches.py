"""What `capture` and `generate` share: their layers, their workers, and telling of the jobs that failed."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from ropetrace.errors import InputError, one_line
from ropetrace.formats import files
from ropetrace.render.layer_names import FLOW, check_layers

FAILURES = "failures.txt"
_MOST_NAMED = 10


def check_batch_layers(names: Iterable[str] | str, views: int) -> tuple[str, ...]:
    layers = check_layers(names)
    if "motion" in layers:
        raise InputError("the layer motion needs a frame before, which a view has not; ask for flow, to the next view")
    if views < 2 and set(FLOW) & set(layers):
        raise InputError("flow leads to the next view, and there is only one; ask for two or more")
    return layers


def workers_for(jobs: int, fewest_each: int) -> int:
    """One job runs in this process. More get a worker, so that a crash on one does not end the run."""
    if jobs == 1:
        return 0
    from ropetrace.gpu.context import devices_for_workers

    gpus = len(devices_for_workers())
    # Two to a device: one reads and writes while the other traces.
    return max(min(2 * max(gpus, 1), os.cpu_count() or 1, jobs // fewest_each), 1)


def list_failures(path: Path, failures: dict[str, str], total: int, what: str) -> int:
    """Returns the exit status."""
    if not failures:
        path.unlink(missing_ok=True)
        return 0
    names = sorted(failures)
    files.write_bytes(path, "".join(f"{one_line(name)}\t{failures[name]}\n" for name in names).encode())
    if total > 1:
        listed = ", ".join(names[:_MOST_NAMED]) + (", ..." if len(names) > _MOST_NAMED else "")
        say(f"{len(names)} of {total} {what} failed: {listed}; see {path}")
    return 2


def about(file: Path, message: str) -> str:
    return one_line(message if message.startswith(str(file)) else f"{file}: {message}")


def say(message: str) -> None:
    erase = "\r\x1b[K" if sys.stderr.isatty() else ""  # the progress bar, which draws itself again
    print(f"{erase}ropetrace: {one_line(message)}", file=sys.stderr, flush=True)
