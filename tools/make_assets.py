"""Make the files in assets/ that the built-in scenes place. The same libraries give the same bytes."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from assets import flake, radio, spaceship, tavern
from assets.spaceship.space import write_nebula
from ropetrace.formats import gltf
from ropetrace.scene import Material, Mesh, Scene


def _write_model(build: Callable[[], Scene], path: Path) -> None:
    scene = build()
    _drop_unread_arrays(scene)
    gltf.write(scene, path)


def _drop_unread_arrays(scene: Scene) -> None:
    """The files ship in the wheel, so they leave out what no material reads."""
    uses: dict[Mesh, set[Material]] = {}
    for node in scene.nodes:
        if node.mesh is not None:
            uses.setdefault(node.mesh, set()).update(node.materials)
    for mesh, materials in uses.items():
        if not any(material.textures() for material in materials):
            mesh.uv = None
        if all(material.unlit for material in materials):
            mesh.normals = None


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
