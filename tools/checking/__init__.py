"""The parts of gpu_check.py.

The process that the user starts needs only the standard library, since the others may lie in wheels that it has yet to
unpack. `work` and what it imports run in the steps' own processes.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
CARRIED = ROOT / "carried"  # in a pack
NOT_COMPARED = 77  # the exit status of a step that had no reference


class Refusal(Exception):
    """One line: the file, the cause and the cure."""
