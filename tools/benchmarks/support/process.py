"""Running ropetrace in a new process, as a user does."""

import os
import subprocess
import sys

_WITH_PEAK = """import sys, ropetrace.cli
assert not ropetrace.cli.main(sys.argv[1:])
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))"""


def python(*words: object, **variables: str) -> str:
    return subprocess.check_output([sys.executable, *map(str, words)], env=os.environ | variables, text=True)


def peak_gigabytes(*words: object) -> float:
    """The most memory that the command held, on Linux. With a software driver, that includes the "GPU's"."""
    return int(python("-c", _WITH_PEAK, *words).split()[-1]) * 1024 / 1e9
