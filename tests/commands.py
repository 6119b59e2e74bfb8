"""Running the command line as a user does."""

import os
import subprocess
import sys
from typing import NamedTuple

from ropetrace import cli

QUICK = ("--size", "32x24", "--spp", "2")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def is_refusal(self, status, *words):
        one_line = self.err.startswith("ropetrace: ") and self.err.count("\n") == 1
        return self.status == status and one_line and all(word in self.err for word in words)


def run(capfd, *words):
    """In this process. `capfd` also hears what a driver or a library prints."""
    capfd.readouterr()
    return Outcome(cli.main([str(word) for word in words]), *capfd.readouterr())


def spawn(*words, cwd=None, **variables):
    """`python WORDS` with no display."""
    environment = {name: value for name, value in os.environ.items() if not name.endswith("DISPLAY")} | variables
    done = subprocess.run(
        [sys.executable, *map(str, words)], cwd=cwd, env=environment, capture_output=True, text=True, timeout=600
    )
    return Outcome(done.returncode, done.stdout, done.stderr)
