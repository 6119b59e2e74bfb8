"""The hidden file that a save writes before it takes its name, and clearing away those of saves that were killed.

A draft's name tells its machine and its process. Where that process cannot be asked after, the draft has to grow old.
A lock would not serve: on an SMB share it keeps out the writer's own library too.
"""

import contextlib
import os
import platform
import re
import secrets
import sys
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

NAME = re.compile(r"\.(?:([0-9a-f]{8})-([0-9]{1,9})-)?[0-9a-f]{12}\.part(?:\.[^.]*)?")  # release 0.1.0 told neither
_OLD_SECONDS = 3600
_REST = 50  # times as long as a search took, before that folder's next: a folder may hold a million files
_MOST_REMEMBERED = 256

# Containers may share a host's name, and each has process numbers of its own.
_NAMESPACE = os.path.realpath("/proc/self/ns/pid").rpartition("/")[2]
_MACHINE = f"{zlib.crc32(os.fsencode(platform.node() + _NAMESPACE)):08x}"
_next_searches: dict[Path, float] = {}


@contextlib.contextmanager
def beside(target: Path) -> Iterator[Path]:
    """An empty file, which is gone after the block."""
    _clear_away(target.parent)
    draft = target.with_name(f".{_MACHINE}-{os.getpid()}-{secrets.token_hex(6)}.part{target.suffix}")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _clear_away(folder: Path) -> None:
    if (start := time.monotonic()) < _next_searches.get(folder, 0):
        return
    with contextlib.suppress(OSError):
        for found in filter(None, map(NAME.fullmatch, os.listdir(folder))):  # noqa: PTH208
            with contextlib.suppress(OSError):
                if _is_abandoned(folder / found[0], found[1], found[2]):
                    (folder / found[0]).unlink()
    if len(_next_searches) > _MOST_REMEMBERED:
        _next_searches.clear()
    _next_searches[folder] = start + _REST * (time.monotonic() - start)


def _is_abandoned(draft: Path, machine: str | None, process: str) -> bool:
    if machine != _MACHINE or sys.platform == "win32":  # where signal 0 is Ctrl-C
        return time.time() - draft.stat().st_mtime > _OLD_SECONDS
    try:
        os.kill(int(process), 0)
    except ProcessLookupError:
        return True
    return False
