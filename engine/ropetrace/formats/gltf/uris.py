"""The bytes behind a URI: embedded in it, or in a regular file on this machine."""

import base64
import re
from pathlib import Path
from urllib.parse import unquote, unquote_to_bytes

from ropetrace.errors import FileError
from ropetrace.formats.companions import Companions


def embedded(uri: str) -> bytes:
    header, _, payload = uri.partition(",")
    data = unquote_to_bytes(payload)
    if not header.lower().endswith(";base64"):
        return data
    try:
        digits = data.translate(bytes.maketrans(b"-_", b"+/"), b" \t\r\n").rstrip(b"=")
        return base64.b64decode(digits + b"=" * (-len(digits) % 4), validate=True)
    except ValueError:
        raise FileError("the embedded data is not valid base64; export the model again") from None


def locate(uri: str, folder: Path, companions: Companions) -> Path:
    name = unquote(uri)
    # Exporters forget to percent-encode, so a name that holds a % may mean itself.
    for spelling in (name, uri, re.split(r"[/\\]", name)[-1].partition("?")[0]):
        path = companions.find(spelling, folder)
        if path is not None and path.stat().st_size:
            return path
    if re.match(r"(?i)//|(?!file:)[a-z][a-z0-9+.-]+://", name):
        raise FileError(f"{uri[:200]} is on the network, which is never used; save it beside the model")
    raise FileError(f"{name[:200]!r} is missing, empty or not a regular file; put it beside the model")
