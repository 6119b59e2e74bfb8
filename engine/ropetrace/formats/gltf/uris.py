"""The bytes behind a URI: embedded in it, or in a regular file on this machine."""

import base64
import re
from pathlib import Path
from urllib.parse import unquote, unquote_to_bytes

from ropetrace.errors import FileError
from ropetrace.formats.companions import Companions
from ropetrace.formats.files import read_bytes


def read_uri(uri: str, folder: Path, companions: Companions) -> tuple[bytes, Path | None]:
    """The content, and its file if it has one."""
    if uri[:5].lower() == "data:":
        return _embedded(uri), None
    path = _locate(uri, folder, companions)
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


def _locate(uri: str, folder: Path, companions: Companions) -> Path:
    name = unquote(uri)
    # Exporters forget to percent-encode, so a name that holds a % may mean itself.
    for spelling in (name, uri, re.split(r"[/\\]", name)[-1].partition("?")[0]):
        path = companions.find(spelling, folder)
        # The kernel's endless files, such as /proc/kmsg, claim to be regular and empty.
        if path is not None and path.stat().st_size:
            return path
    if re.match(r"(?i)//|(?!file:)[a-z][a-z0-9+.-]+://", name):
        raise FileError(f"{uri[:200]} is on the network, which is never used; save it beside the model")
    raise FileError(f"{name[:200]!r} is missing, empty or not a regular file; put it beside the model")
