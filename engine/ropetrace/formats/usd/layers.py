"""Opening a stage, once all the files that it names are known to be ones that a model may read."""

import re
from collections.abc import Callable
from pathlib import Path

from pxr import Ar, Sdf, Tf, Usd

from ropetrace.errors import InputError
from ropetrace.formats import limits, text
from ropetrace.formats.confinement import is_allowed
from ropetrace.formats.files import is_file, is_remote, read_bytes
from ropetrace.formats.text import AGAIN
from ropetrace.formats.watching import note


def open_stage(path: Path, on_size: Callable[[int], None]) -> tuple[Usd.Stage, int]:
    """The stage, and the size of its files. `on_size` gets their size so far, before each is opened."""
    layers: dict[str, Sdf.Layer | None] = {}  # a layer closes when nothing holds it
    pending, sizes, total = [str(path.absolute())], set(), 0
    while pending:
        if (name := pending.pop()) in layers:
            continue
        file = outermost(name)
        if not is_file(file):
            continue  # the stage reports it, if it needs it
        if file not in sizes:
            sizes.add(file)
            total += file.stat().st_size
        if total > limits.LARGEST_FILE:
            raise InputError(f"its layers are larger than {limits.LARGEST_FILE >> 20:,} MiB; split or simplify it")
        on_size(total)
        try:
            layer = layers[name] = _open_layer(name)
        except Tf.ErrorException:
            if not layers:
                raise
            layer = layers[name] = None
        for named in layer.GetCompositionAssetDependencies() if layer else ():
            if is_remote(named):
                raise InputError(f"it refers to {named[:200]!r}, which is on a network; flatten the stage")
            if named and layer:
                pending.append(_checked(layer.ComputeAbsolutePath(named)))
    root = next(iter(layers.values()), None)
    if root is None:
        raise InputError(f"this is not a USD file; {AGAIN}")
    stage = Usd.Stage.Open(root)
    for layer in stage.GetUsedLayers():  # clips and expressions name further files
        if layer.realPath:
            _checked(layer.realPath)
    return stage, total


def _open_layer(name: str) -> Sdf.Layer | None:
    try:
        return Sdf.Layer.FindOrOpen(name)
    except Tf.ErrorException:  # the library takes no byte-order mark, and only UTF-8
        data = read_bytes(Path(name)) if is_file(Path(name)) else b""
        if b"#usda" not in data[:32].replace(b"\0", b"") or (source := text.whole(data)).encode() == data:
            raise
    layer = Sdf.Layer.Find(name) or Sdf.Layer.New(Sdf.FileFormat.FindByExtension("usda"), name)
    layer.ImportFromString(source)
    return layer


def complaint(error: Exception) -> str:
    """The library's own words, without the place in its source."""
    try:
        said = str(error)
    except UnicodeError:  # it quotes the file
        return "its text is not UTF-8"
    found = re.search(r" : '(.*)", said)
    return " ".join((found[1] if found else said).split()).rstrip("'")[:300]


def outermost(name: str) -> Path:
    """The file on disk, for a path that may lead into a package, as in a.usdz[b.png]."""
    return Path(Ar.SplitPackageRelativePathOuter(name)[0])


def _checked(name: str) -> str:
    note(file := outermost(name))
    if is_file(file) and not is_allowed(file):
        raise InputError(f"it refers to {file.name!r}, which is outside its archive; unpack the archive first")
    if not is_file(file) and file.exists():
        raise InputError(f"it refers to {name[-200:]!r}, which is a folder, a device or a pipe; flatten the stage")
    return name
