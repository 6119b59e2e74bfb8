"""The flags that say what is traced first, and what becomes of the images on the way."""

import argparse
from pathlib import Path

from ropetrace.errors import FileError
from ropetrace.formats import files, frames
from ropetrace.formats.numbering import Pattern
from ropetrace.scene import Settings
from ropetrace.scene.priorities import PATH_SCHEMES, PIXEL_ORDERS, RAY_TYPES, SCHEMES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("priority").add_argument
    add("--priority", metavar="A,B", help=f"what is traced first: {', '.join(SCHEMES)} or none; the first counts most")
    about = "pixels that go first; repeat it to rank several"
    add("--region", dest="regions", action="append", type=_rectangle, metavar="X,Y,W,H", help=about)
    add("--object", dest="objects", action="append", metavar="NAME", help="a node that goes first; may be repeated")
    add = parser.add_argument_group("whitted mode").add_argument
    add("--ambient", type=_color, metavar="R,G,B", help="or one grey; by default the environment's light")
    add("--ray-types", metavar="A,B", help=f"the order of {', '.join(RAY_TYPES)}")
    add("--defer-shadows", action=argparse.BooleanOptionalAction, help="assume light, and take it back later")
    add("--queue-size", type=int, metavar="RAYS", help="more than this are finished depth-first; 64 bytes each")
    add("--pixel-order", choices=PIXEL_ORDERS, help="of camera rays: 4x4 tiles or pixels by a prime stride, or rows")


def _rectangle(text: str) -> tuple[int, int, int, int]:
    try:
        left, top, width, height = map(int, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not left, top, width and height, such as 0,0,200,100") from None
    return left, top, width, height


def _color(text: str) -> float | list[float]:
    try:
        return [float(part) for part in text.split(",")] if "," in text else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a colour such as 0.1,0.1,0.2") from None


def without_effect(options: argparse.Namespace, settings: Settings) -> list[str]:
    """Warnings about flags that mean nothing in this mode."""
    if settings.mode == "whitted":
        return ["--noise has no effect in whitted mode, which has no noise"] if options.noise else []
    idle = [name for name in settings.priority if name not in PATH_SCHEMES] if options.priority else []
    return [f"--priority {','.join(idle)} has an effect only with --mode whitted"] if idle else []


def checkpoint_files(place: str, output: Path) -> Pattern:
    """`place` is a name with %04d in it, a folder, or empty for beside the output."""
    pattern = Pattern.of(Path(place)) if place else None
    pattern = pattern or Pattern(Path(place) if place else output.parent, f"{output.stem}.", 4, output.suffix)
    if pattern.folder.is_file():
        raise FileError(f"{pattern.folder}: --checkpoints takes a folder or a name such as steps/%04d.png, not a file")
    frames.holds_layers(pattern.path(1))  # refuses an unknown kind of file
    files.make_folder(pattern.folder)
    files.check_writable(pattern.path(1))
    return pattern
