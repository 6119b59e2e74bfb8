"""The bytes behind a URI: embedded in it, or in a regular file on this machine."""

import base64
import re
from pathlib import Path
from urllib.parse import unquote, unquote_to_bytes

from ropetrace.errors import FileError
from ropetrace.formats.files import read_bytes


def read_uri(uri: str, folder: Path, confine: Path | None) -> tuple[bytes, Path | None]:
    """The content, and its file if it has one. No file outside `confine` is opened."""
    if uri[:5].lower() == "data:":
        return _embedded(uri), None
    path = _locate(uri, folder, confine)
    return read_bytes(path), path


def _embedded(uri: str) -> bytes:
    header, _, payload = uri.partition(",")
    data = unquote_to_bytes(payload)
    if not header.lower().endswith(";base64"):
        return data
    try:
        digits = data.translate(bytes.maketrans(b"-_", b"+/"), b" \t\r\n").rstrip(b"=")
        return base64.b64decode(digits + b"=" * (-len(digits) % 4), validate=True)
    except ValueError:
        raise FileError("the embedded data is not valid base64; export the model again") from None


def _locate(uri: str, folder: Path, confine: Path | None) -> Path:
    # Exporters forget to percent-encode, so a name that holds a % may mean itself.
    local = re.sub(r"(?i)^file:(//(localhost)?(?=/))?", "", uri)
    names = [name.replace("\\", "/") for name in dict.fromkeys((unquote(local), local))]
    if remote := re.match(r"(?i)//|[a-z][a-z0-9+.-]+://", names[0]):
        names = [names[0].partition("?")[0].rpartition("/")[2]]
    # Where a model was moved away from its author's folders, its files are usually beside it.
    names += [f"{near}{name.rpartition('/')[2]}" for name in names for near in ("", "textures/", "../textures/")]
    for name in names:
        if (path := _regular_file(folder, name, confine)) is not None:
            return path
    if remote:
        raise FileError(f"{uri[:200]} is on the network, which is never used; save it beside the model")
    raise FileError(f"{names[0][:200]} is missing, empty or not a regular file; put it beside the model")


def _regular_file(folder: Path, name: str, confine: Path | None) -> Path | None:
    """The file of that name, in any letter case."""
    try:
        path = folder / name
        if not path.exists():
            path = folder
            for part in Path(name).parts:
                if not (path / part).exists():
                    part = min((p.name for p in path.iterdir() if p.name.casefold() == part.casefold()), default=part)
                path /= part
        inside = confine is None or path.resolve().is_relative_to(confine.resolve())
        # The kernel's endless files, such as /proc/kmsg, claim to be regular and empty.
        return path if inside and path.is_file() and path.stat().st_size else None
    except (OSError, ValueError, RuntimeError):
        return None
