"""From the command's inputs to models and the names of their folders."""

import glob
import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ropetrace.errors import FileError, InputError
from ropetrace.formats import text
from ropetrace.formats.files import is_file, read_bytes
from ropetrace.formats.readers import MODEL_READERS
from ropetrace.resources import built_in_scenes


@dataclass(frozen=True)
class Model:
    file: Path  # absolute
    name: str  # its folder under the output, with forward slashes
    share: slice | None = None  # of its views, for a job that leaves the rest to others


def find_models(inputs: Sequence[str], root: Path | None, output: Path) -> list[Model]:
    """Files, folders, globs and @lists, in the order given. A file that is missing fails later, alone."""
    found: dict[str, Model] = {}
    for file, base in expand(inputs, root, absolute(output)):
        model = Model(file, name_of(file, base))
        other = found.setdefault(os.path.normcase(model.name), model)
        if other.file != file:
            same_place = other.file.parent == file.parent
            cure = "capture each format into its own folder" if same_place else "give --root, a folder above both"
            raise InputError(f"{other.file} and {file} would both be written to {output / model.name}; {cure}")
    return list(found.values())


def expand(inputs: Sequence[str], root: Path | None, output: Path) -> Iterator[tuple[Path, Path]]:
    """Each file, and the folder that its name is relative to. A search leaves out `output`, which is absolute."""
    return (found for word in inputs for found in _expand(word, root, output))


def check_nesting(models: list[Model], reserved: set[str], top: str) -> None:
    """One model's folder may lie in another's, but not in the place of something that is written there."""
    names = {model.name: model for model in models}
    for model in models:
        parts = model.name.split("/")
        for depth, part in enumerate(parts):
            if (part in reserved and "/".join(parts[:depth]) in names) or (depth == 0 and part == top):
                place = "/".join(parts[: depth + 1])
                raise InputError(f"{model.file} would be written to {place}, which the capture needs; rename it")


def _expand(word: str, root: Path | None, output: Path) -> Iterator[tuple[Path, Path]]:
    if not word or "\0" in word:
        raise InputError(f"{word!r} is not a path; name a model, a folder, a glob or @list.txt")
    if word.startswith("@") and not os.path.lexists(word):
        listed = Path(word[1:])
        lines = [line.strip() for line in text.normalised(read_bytes(listed)).split(b"\n")]
        entries = [_entry(line, listed, root) for line in lines if line and not line.startswith(b"#")]
        if not entries:
            raise FileError(f"{listed}: the list names no model; write one path on each line")
        for entry in entries:
            yield from _expand(entry, root, output)
        return
    path = absolute(word)
    if word in built_in_scenes() and not os.path.lexists(word):
        yield built_in_scenes()[word], built_in_scenes()[word].parent
        return
    if os.path.isdir(path):  # noqa: PTH112
        files, base = list(_walk(path, output)), path
    elif glob.has_magic(word) and not os.path.lexists(path):
        files, base = _match(word, output)
    else:
        files, base = [path], path.parent
    if not files:
        raise FileError(f"{word}: no model is there; check the path (models end in {' '.join(MODEL_READERS)})")
    yield from ((file, base if root is None else absolute(root)) for file in files)


def _entry(line: bytes, listed: Path, root: Path | None) -> str:
    """A relative path starts at --root, the list's folder or the current one: the first where it exists."""
    if b"\0" in line:
        raise FileError(f"{listed}: this is not a text file; write one path on each line")
    words = dict.fromkeys(spelling.strip('"') for spelling in (os.fsdecode(line), text.decoded(line)))
    places = [absolute(base / word) for base in (root or listed.parent, listed.parent, Path()) for word in words]
    return str(next(filter(os.path.lexists, places), places[0]))


def _match(pattern: str, output: Path) -> tuple[list[Path], Path]:
    fixed = itertools.takewhile(lambda part: not glob.has_magic(part), Path(pattern).parts)
    base, files = absolute(Path(*fixed)), list[Path]()
    for path in sorted(map(absolute, glob.glob(os.path.expanduser(pattern), recursive=True))):  # noqa: PTH111, PTH207
        if output in (path, *path.parents) and output not in (base, *base.parents):
            continue
        if path.is_dir():
            files += _walk(path, output)
        elif _is_model(path, output) or (path.suffix.lower() == ".toml" and pattern.lower().endswith(".toml")):
            files.append(path)
    return list(dict.fromkeys(files)), base


def _walk(folder: Path, output: Path) -> Iterator[Path]:
    """Links to folders are followed, each once."""

    def refuse(error: OSError) -> None:
        raise FileError(f"{error.filename}: cannot be listed ({error.strerror}); check its permissions")

    seen = {os.path.realpath(output)} - {os.path.realpath(folder)}
    for here, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(here)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        yield from (Path(here, name) for name in sorted(names) if _is_model(Path(here, name), output))


def _is_model(path: Path, output: Path) -> bool:
    ours = path.name == "points.ply" and output in path.parents and is_file(path.with_name("transforms.json"))
    return path.suffix.lower() in MODEL_READERS and not path.name.startswith(".") and not ours


def name_of(file: Path, base: Path) -> str:
    if base not in file.parents:
        raise InputError(f"{file} is not under --root {base}; give a folder that holds every model")
    if not file.stem.strip("."):
        raise InputError(f"{file} has no name before its extension; rename it")
    return str(PurePosixPath(*file.relative_to(base).parts[:-1], file.stem))


def absolute(path: str | Path) -> Path:
    """Without following links, whose names are the ones that the user knows."""
    return Path(os.path.abspath(os.path.expanduser(path)))  # noqa: PTH100, PTH111
