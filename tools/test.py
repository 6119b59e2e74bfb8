"""Set up whatever is missing, then lint, check the types and run the tests. Arguments go to pytest."""

import subprocess
import sys

from bootstrap import PYTHON, ROOT, prepare, say

# Compiling shaders takes most of the time, and uses one core. A file's tests share shaders, so they stay together.
_IN_PARALLEL = ("-n", "2", "--dist", "loadfile")


def main(arguments: list[str]) -> int:
    prepare(["tracing", "window", "tests"], extra="dev")
    steps = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["pytest", *_IN_PARALLEL, *arguments])
    failed = []
    for step in steps:
        say(" ".join(step))
        if subprocess.call([str(PYTHON), "-m", *step], cwd=ROOT):
            failed.append(" ".join(step))
    if failed:
        say(f"failed: {'; '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
