"""One step in a process of its own, so that neither a crash nor a hang in the driver ends the check."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from checking import NOT_COMPARED
from checking.plan import Step

PASSED = "passed"
GRACE_SECONDS = 1  # for each of two signals


@dataclass(frozen=True)
class Outcome:
    name: str
    verdict: str
    seconds: float = 0
    output: str = ""

    def __str__(self) -> str:
        return f"{self.name:<26}{self.seconds:6.1f} s  {self.verdict}"


def run(step: Step, seconds: float, folder: Path, environment: Mapping[str, str]) -> Outcome:
    if seconds <= 0:
        return Outcome(step.name, "NOT RUN: no time was left")
    start = time.monotonic()
    with tempfile.TemporaryFile() as log:  # a pipe would stay open for as long as any worker lived
        process = subprocess.Popen(
            [sys.executable, *step.words],
            cwd=folder,
            env={**environment, "PYTHONUNBUFFERED": "1", "PYTHONFAULTHANDLER": "1"},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            verdict = _verdict(process.wait(seconds))
        except subprocess.TimeoutExpired:
            verdict = f"TIMED OUT after {seconds:.0f} s"
            _signal_group(process, signal.SIGABRT)  # on which Python says where it was
        finally:
            _signal_group(process, signal.SIGKILL)
        log.seek(0)
        return Outcome(step.name, verdict, time.monotonic() - start, log.read().decode(errors="replace").rstrip())


def _verdict(status: int) -> str:
    if status < 0:
        return f"CRASHED: {signal.strsignal(-status)}"
    return {0: PASSED, NOT_COMPARED: "NOT COMPARED: there is no result of llvmpipe's"}.get(status, "FAILED")


def _signal_group(process: subprocess.Popen, number: int) -> None:
    """A process that is stuck inside the kernel's driver heeds no signal, and is left behind."""
    with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
        os.killpg(process.pid, number)
        process.wait(GRACE_SECONDS)
