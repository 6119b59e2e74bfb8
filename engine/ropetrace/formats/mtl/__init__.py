"""Wavefront MTL: the materials of an OBJ file."""

from collections.abc import Iterator
from pathlib import Path

from ropetrace.errors import FileError
from ropetrace.formats.companions import Companions
from ropetrace.formats.mtl.library import Entry, read_library
from ropetrace.formats.mtl.meaning import Translator
from ropetrace.scene import Material

_MOST_LIBRARIES = 1000


def materials_for(
    model: Path, libraries: list[str], names: list[str], has_colors: bool, warnings: list[str]
) -> list[Material]:
    """A material for each of `names`. An empty name stands for the faces that come before any `usemtl`."""
    companions = Companions(warnings)
    entries: dict[str, Entry] = {}
    wanted = [name for name in names if name not in ("", "(null)", "None")]  # Blender's names for no material
    paths = dict.fromkeys(_find_libraries(model, libraries, bool(wanted), companions))
    for path in paths:
        try:
            library = read_library(path, companions.warn)
        except FileError as error:
            companions.warn(str(error))
            continue
        for entry in library:
            entries.setdefault(entry.name, entry)
    loosely = {_loose(name): found for name, found in reversed(entries.items())}
    if names == [""] and len(entries) == 1:  # scanners name one material and forget to use it
        entries[""] = next(iter(entries.values()))

    translator, default_color = Translator(companions, model.parent), 1 if has_colors else Material().color[0]
    found = [entries.get(name) or loosely.get(_loose(name)) for name in names]
    missing = [name for name, entry in zip(names, found, strict=True) if entry is None]
    if (missing := sorted(set(missing) & set(wanted))) and (paths or not libraries):
        listed = ", ".join(map(repr, missing[:5])) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
        companions.warn(f"no MTL file defines {listed}, so grey is used")
    invisible = {entry.name for entry in found if entry and _is_invisible(entry)}
    # Many exporters write `Tr 1` for what is opaque, and a few `d 0`.
    opaque = {name for name in invisible if "d" not in entries[name].numbers}
    if all(entry and entry.name in invisible for entry in found):
        opaque = invisible
    for name in sorted(invisible):
        outcome = "which is taken to mean opaque" if name in opaque else "and is invisible"
        companions.warn(f"the material {name!r} has {'d 0' if 'd' in entries[name].numbers else 'Tr 1'}, {outcome}")
    return [
        translator.material(entry, 1 if entry.name in opaque else _opacity(entry), default_color)
        if entry
        else Material((default_color,) * 3, name=name)
        for name, entry in zip(names, found, strict=True)
    ]


def _loose(name: str) -> str:
    return name.strip("\"'").casefold()


def _find_libraries(model: Path, libraries: list[str], needed: bool, companions: Companions) -> Iterator[Path]:
    """`mtllib` takes several names, or one with spaces. A model that was renamed has its library under its own name."""
    missing = []
    for argument in list(dict.fromkeys(libraries))[:_MOST_LIBRARIES]:
        several = all(word.lower().endswith(".mtl") for word in argument.split())
        whole = companions.find(argument, model.parent)
        for name in argument.split()[:_MOST_LIBRARIES] if several and not whole else [argument]:
            if path := companions.find(name, model.parent):
                yield path
            else:
                missing.append(name)
    namesake = companions.find(model.stem + ".mtl", model.parent) if missing or (needed and not libraries) else None
    if namesake:
        yield namesake
    for name in missing:
        cure = f"{namesake.name!r} is used instead" if namesake else "put it beside the model"
        companions.warn(f"the material library {name!r} is missing; {cure}")


def _opacity(entry: Entry) -> float:
    """`d` is opacity and `Tr` its opposite. Beside map_d, the factor is often left at 0."""
    return entry.number("d", 1 - entry.number("tr", 0)) or float("map_d" in entry.maps)


def _is_invisible(entry: Entry) -> bool:
    is_glass = entry.number("illum", 2, 10) in (4, 6, 7) and not entry.from_blender
    return not (_opacity(entry) or is_glass)
