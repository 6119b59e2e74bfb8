"""The ZIP archive that holds a 3MF model's parts."""

import io
import urllib.parse
import zipfile
from collections.abc import Iterator

from ropetrace.errors import InputError
from ropetrace.formats import limits, markup
from ropetrace.formats.text import AGAIN
from ropetrace.formats.zips import check_member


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
        self._budget = limits.Budget(limits.PACKED_MODEL_GROWTH, len(data), AGAIN)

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
        if entry.file_size > limits.LARGEST_FILE:
            raise InputError(f"the part {name!r} is larger than {limits.LARGEST_FILE >> 20:,} MiB; simplify the model")
        self._budget.spend(entry.file_size)
        try:
            check_member(entry, AGAIN)
            with self._archive.open(entry) as file:
                yield from iter(lambda: file.read(1 << 20), b"")
        except Exception:
            raise InputError(f"the part {name!r} is damaged or encrypted; {AGAIN}") from None
