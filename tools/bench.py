#!/usr/bin/env python3
"""Measure ropetrace beside its peers, and print each table. Run it with the project's Python, on a quiet machine.

A benchmark that gets a wrong result fails, whatever its speed.
"""

import argparse
import importlib
import inspect
import os
import sys
import time
import tomllib
from pathlib import Path
from typing import Any

from benchmarks.support import peers

ROOT = Path(__file__).resolve().parent.parent
# A table is a module with a function `run`, which returns its rows and may take `scenes`, `pictures` and `against`.
TABLES = sorted(path.stem for path in (ROOT / "tools" / "benchmarks").glob("*.py"))


def main() -> int:
    options = _options()
    for environment in (peers.PEERS, peers.CYCLES):
        if python := getattr(options, environment.name):
            os.environ[environment.variable] = python
    if options.install_peers:
        _install_peers()
    if options.pictures:
        options.pictures.mkdir(parents=True, exist_ok=True)
    given = {"scenes": options.scenes, "pictures": options.pictures, "against": options.against}
    failed = [name for name in options.only if not _print_table(name, given)]
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return len(failed) > 0


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("scenes", nargs="*", metavar="SCENE", help="for those that take any; SCENE@R,G,B adds an environment")
    add("--only", type=lambda names: names.split(","), default=TABLES, metavar="A,B", help=f"of {', '.join(TABLES)}")
    add("--pictures", type=Path, metavar="FOLDER", help="draw the plots and heat maps there, as in docs/images")
    add("--against", metavar="REVISION", help="the git revision that `against` compares with; HEAD by default")
    add("--install-peers", action="store_true", help=f"install the peers into {peers.FOLDER.name}, and our extras")
    add("--peers", metavar="PYTHON", help="or use this Python, which has Open3D, pyrender and Mitsuba")
    add("--cycles", metavar="PYTHON", help="and this one, which has bpy")
    options = parser.parse_args()
    if unknown := set(options.only) - set(TABLES):
        parser.error(f"there is no benchmark {unknown.pop()!r}; choose from {', '.join(TABLES)}")
    return options


def _install_peers() -> None:
    """Not every peer is built for every system and Python, and the others are still worth having."""
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    peers.pip_install(sys.executable, *extras["bench"], *extras["denoise"])
    importlib.invalidate_caches()
    for environment in (peers.PEERS, peers.CYCLES):
        if not os.environ.get(environment.variable) and not environment.install():
            print(f"Going on without {', '.join(environment.packages)}, for the reason above", file=sys.stderr)


def _print_table(name: str, given: dict[str, Any]) -> bool:
    print(f"\n## {name}", flush=True)
    start = time.perf_counter()
    try:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"{(module.__doc__ or '').splitlines()[0]}\n", flush=True)
        taken = inspect.signature(module.run).parameters
        rows = module.run(**{key: value for key, value in given.items() if value and key in taken})
    except Exception as error:  # the other tables are still worth having
        print(f"FAILED: {type(error).__name__}: {error}", flush=True)
        return False
    width = max(len(label) for label, _ in rows)
    print(*(f"{label:<{width}}  {figure}" for label, figure in rows), sep="\n")
    print(f"({time.perf_counter() - start:.0f} s)", flush=True)
    return True


if __name__ == "__main__":
    sys.exit(main())
