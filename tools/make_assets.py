"""Make the files in assets/ that the built-in scenes place. The same libraries give the same bytes."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from assets import flake, radio, spaceship, tavern
from assets.spaceship.space import write_nebula
from ropetrace.formats import gltf
from ropetrace.scene import Scene


def _write_model(build: Callable[[], Scene], path: Path) -> None:
    gltf.write(build(), path)


WRITERS: dict[str, Callable[[Path], None]] = {
    f"{folder}/{name}.glb": partial(_write_model, build)
    for folder, models in (
        ("tavern", tavern.MODELS),
        ("radio", radio.MODELS),
        ("spaceship", spaceship.MODELS),
        ("flake", flake.MODELS),
    )
    for name, build in models.items()
} | {"spaceship/nebula.exr": write_nebula}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prefixes", nargs="*", metavar="PREFIX", help="such as tavern or tavern/barrel; by default all")
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).resolve().parent.parent / "assets")
    arguments = parser.parse_args()
    for prefix in arguments.prefixes:
        if not any(name.startswith(prefix) for name in WRITERS):
            parser.error(f"no asset starts with {prefix}; there are {', '.join(WRITERS)}")
    for name, write in WRITERS.items():
        if name.startswith(tuple(arguments.prefixes) or ""):
            path = arguments.output / name
            path.parent.mkdir(parents=True, exist_ok=True)
            write(path)
            print(f"{name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
