"""The two containers: JSON text, and GLB, which is a header, a JSON chunk and a binary chunk."""

import json
import struct
from typing import Any

from ropetrace.errors import InputError
from ropetrace.formats import json_text
from ropetrace.formats.text import AGAIN

_MAGIC, _JSON, _BINARY = b"glTF", b"JSON", b"BIN\0"
_HEADER = struct.Struct("<4sII")  # magic, version, length of the file
_CHUNK = struct.Struct("<I4s")  # length, kind


def unpack(data: bytes) -> tuple[dict[str, Any], memoryview | None]:
    """The JSON of a glTF 2 file in either container, and its binary chunk."""
    text, binary = _chunks(memoryview(data)) if data.startswith(_MAGIC) else (data, None)
    root = _parse(text)
    asset = root.get("asset") if isinstance(root, dict) else None
    if not isinstance(asset, dict):
        if isinstance(root, dict) and isinstance(root.get("meshes"), dict):
            _check_version("1.0")  # where `asset` was optional
        raise InputError("this JSON has no `asset`, so it is not glTF; export the model as glTF 2.0")
    _check_version(str(asset.get("version", "1.0" if isinstance(root.get("meshes"), dict) else "2.0")))
    return root, binary


def pack(root: dict[str, Any], binary: bytes) -> bytes:
    """A GLB file."""
    text = json.dumps(root, separators=(",", ":"), allow_nan=False).encode()
    parts = []
    for kind, content, filler in ((_JSON, text, b" "), (_BINARY, binary, b"\0")):
        if content:
            padding = filler * (-len(content) % 4)
            parts += [_CHUNK.pack((len(content) + len(padding)) % 2**32, kind), content, padding]
    length = _HEADER.size + sum(map(len, parts))
    if length >= 2**32:
        raise InputError("the scene needs more than the 4 GiB that a GLB file can hold; export it in parts")
    return b"".join([_HEADER.pack(_MAGIC, 2, length), *parts])


def _check_version(version: str) -> None:
    major = version.partition(".")[0]
    if major in ("0", "1"):
        raise InputError(f"this is glTF {version[:10]}, a different format from 2.0; convert it with gltf-pipeline")
    if major != "2":
        raise InputError(f"this is glTF version {version[:10]!r}, and only 2 is read; export the model as glTF 2.0")


def _chunks(data: memoryview) -> tuple[bytes, memoryview | None]:
    if len(data) < _HEADER.size + _CHUNK.size:
        raise InputError(f"the file is truncated inside its header; {AGAIN}")
    _, version, length = _HEADER.unpack_from(data)
    _check_version(f"{version}.0")
    chunks: dict[bytes, memoryview] = {}
    start = _HEADER.size
    # The chunks' own lengths decide what is missing: some exporters miscount the total.
    while start + _CHUNK.size <= min(length, len(data)) and _BINARY not in chunks:
        size, kind = _CHUNK.unpack_from(data, start)
        start += _CHUNK.size
        if not chunks and kind != _JSON:
            raise InputError(f"the first chunk, at byte {_HEADER.size}, is not JSON; {AGAIN}")
        if start + size > len(data):
            name = {_JSON: "the JSON chunk", _BINARY: "the binary chunk"}.get(kind, "a chunk")
            raise InputError(f"the file is truncated: {name} ends at byte {start + size} of {len(data)}; {AGAIN}")
        chunks.setdefault(kind, data[start : start + size])
        start += size
    if not chunks:
        raise InputError(f"the header gives the file a length of {length} bytes; {AGAIN}")
    if _BINARY not in chunks and length > len(data) + _HEADER.size:
        raise InputError(f"the file is truncated: it has {len(data)} of {length} bytes; {AGAIN}")
    return bytes(chunks[_JSON]), chunks.get(_BINARY)


def _parse(data: bytes) -> Any:
    source = json_text.decoded(data)
    if not source.lstrip().startswith(("{", "/", "#")):
        raise InputError(f"this is neither glTF's JSON nor GLB: it starts with {data[:16]!r}; {AGAIN}")
    return json_text.parse(source, AGAIN)
