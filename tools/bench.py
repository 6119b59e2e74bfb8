#!/usr/bin/env python3
"""Measure ropetrace beside its peers, and print each table. Run it with the project's Python, on a quiet machine.

A benchmark that gets a wrong result fails, whatever its speed.
"""

import argparse
import importlib
import inspect
import os
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
PEERS = HERE.parent / ".peers"
PEER_PACKAGES = ("open3d-cpu" if sys.platform == "linux" else "open3d", "pyrender")


def main() -> int:
    names = sorted(
        path.stem for path in (HERE / "benchmarks").glob("[a-z]*.py") if "\ndef run(" in path.read_text("utf-8")
    )
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help="for the benchmarks that take any scene")
    parser.add_argument("--only", metavar="A,B", help=f"some of {', '.join(names)}")
    parser.add_argument("--peers", metavar="PYTHON", help="a Python that has Open3D and pyrender")
    parser.add_argument("--install-peers", action="store_true", help=f"install those into {PEERS.name}")
    options = parser.parse_args()
    chosen = options.only.split(",") if options.only else names
    if unknown := set(chosen) - set(names):
        parser.error(f"there is no benchmark {unknown.pop()!r}; choose from {', '.join(names)}")
    os.environ["ROPETRACE_PEERS"] = _peer_python(options.peers, options.install_peers)

    failed = []
    for name in chosen:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n## {name}: {(module.__doc__ or '').splitlines()[0]}\n", flush=True)
        takes_scenes = options.scenes and "scenes" in inspect.signature(module.run).parameters
        try:
            rows = module.run(scenes=options.scenes) if takes_scenes else module.run()
        except Exception as error:  # the other tables are still worth having
            print(f"FAILED: {type(error).__name__}: {error}")
            failed.append(name)
            continue
        width = max(len(label) for label, _ in rows)
        print("\n".join(f"{label:<{width}}  {figure}" for label, figure in rows), flush=True)
    if failed:
        print(f"\nFailed: {', '.join(failed)}. If a peer is missing, run again with --install-peers.", file=sys.stderr)
    return len(failed) > 0


def _peer_python(given: str | None, install: bool) -> str:
    """The peers live in an environment of their own, since they pin other versions of our libraries."""
    own = PEERS / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if install:
        venv.create(PEERS, with_pip=True)
        subprocess.run([own, "-m", "pip", "install", "--quiet", *PEER_PACKAGES], check=True)
    return given or os.environ.get("ROPETRACE_PEERS") or (str(own) if own.exists() else sys.executable)


if __name__ == "__main__":
    sys.exit(main())
