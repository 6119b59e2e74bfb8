"""Make the models in assets/ that the built-in scenes place. The same libraries give the same bytes."""

import argparse
from pathlib import Path

from assets import tavern
from ropetrace.formats import gltf

SETS = {"tavern": tavern.MODELS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="such as tavern or tavern/barrel; by default all")
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).resolve().parent.parent / "assets")
    arguments = parser.parse_args()
    models = {f"{folder}/{name}": build for folder, builders in SETS.items() for name, build in builders.items()}
    if unknown := set(arguments.names) - set(SETS) - set(models):
        parser.error(f"there is no {min(unknown)}; choose from {', '.join([*SETS, *models])}")
    for name, build in models.items():
        if not arguments.names or {name, name.partition("/")[0]} & set(arguments.names):
            path = arguments.output / f"{name}.glb"
            path.parent.mkdir(parents=True, exist_ok=True)
            gltf.write(build(), path)
            print(f"{name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
