"""The ZIP archive that holds a 3MF model's parts."""

import io
import urllib.parse
import zipfile
from collections.abc import Iterator

from ropetrace.errors import InputError
from ropetrace.formats import markup
from ropetrace.formats.assembly import LARGEST_FILE
from ropetrace.formats.text import AGAIN

# Real meshes in XML shrink about tenfold.
_LARGEST_GROWTH, _ALWAYS_ALLOWED = 100, 16 << 20


def part_name(path: str) -> str:
    """Names of parts are absolute, percent-encoded and the same in any letter case."""
    return urllib.parse.unquote(path).replace("\\", "/").lstrip("/").lower()


class Package:
    def __init__(self, data: bytes) -> None:
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        except Exception:
            raise InputError(f"not a 3MF file, or one that is cut short: it is no ZIP archive; {AGAIN}") from None
        self._entries = {part_name(entry.filename): entry for entry in self._archive.infolist()}
        self._allowance = min(_ALWAYS_ALLOWED + _LARGEST_GROWTH * len(data), LARGEST_FILE)

    def root_model(self) -> str:
        targets = []

        def start(tag: str, attributes: dict[str, str], line: int) -> None:
            if tag == "Relationship" and attributes.get("Type", "").endswith("/3dmodel"):
                targets.append(attributes.get("Target", ""))

        if "_rels/.rels" in self._entries:
            markup.scan(self.chunks("_rels/.rels"), start)
        return part_name(targets[0] if targets else "3D/3dmodel.model")

    def chunks(self, name: str) -> Iterator[bytes]:
        entry = self._entries.get(name)
        if entry is None:
            raise InputError(f"the archive has no part {name!r}; {AGAIN}")
        self._allowance -= entry.file_size
        if self._allowance < 0:
            raise InputError(f"the archive unpacks to over {_LARGEST_GROWTH} times its size, or over 4 GiB; {AGAIN}")
        try:
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # 3MF allows no other, and zipfile unpacks them without a bound
            with self._archive.open(entry) as file:
                yield from iter(lambda: file.read(1 << 20), b"")
        except Exception:
            raise InputError(f"the part {name!r} is damaged or encrypted; {AGAIN}") from None
