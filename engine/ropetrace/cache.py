"""What is slow to make and the same each time, kept on disk between processes.

An entry is one file, named by the digest of all that it was made from, so it is never stale. It holds a checksum and
then its data. Entries appear by renaming and never change, so processes need no lock, and one that is damaged is just
missing. No failure here is an error: the caller makes the thing again.
"""

import contextlib
import errno
import functools
import logging
import os
import re
import secrets
import shutil
import time
from pathlib import Path
from typing import Any

import xxhash

from ropetrace.errors import InputError

FOLDER_VARIABLE, LIMIT_VARIABLE = "ROPETRACE_CACHE_DIR", "ROPETRACE_CACHE_MB"
_DEFAULT_MEGABYTES = 2000
_SPARE_BYTES = 50_000_000  # of a disk that is nearly full, which the user's own files need more
_ABANDONED_SECONDS = 3600  # a draft of this age was left by a kill
_CHECKSUM_BYTES = 16
_OURS = re.compile(r"[0-9a-f]{32}\.(entry|draft)")  # the folder may hold a user's files too


def key_of(*sources: Any) -> str:
    """A digest of strings, bytes and contiguous arrays."""
    digest = xxhash.xxh3_128()
    for source in sources:
        data = memoryview(source.encode() if isinstance(source, str) else source)
        digest.update(repr((data.format, data.shape)).encode())
        digest.update(data)
    return digest.hexdigest()


def folder() -> Path:
    """The user's, or the package's own for an account with no home."""
    if given := os.environ.get(FOLDER_VARIABLE):
        return Path(given).expanduser()
    import platformdirs

    try:
        return platformdirs.user_cache_path("ropetrace", appauthor=False, ensure_exists=True)
    except (OSError, RuntimeError):
        return Path(__file__).with_name("__pycache__")


def load(place: Path, key: str) -> memoryview | None:
    if not _limit():
        return None
    file = place / f"{key}.entry"
    try:
        content = memoryview(file.read_bytes())
    except OSError:
        return None
    data = content[_CHECKSUM_BYTES:]
    if content[:_CHECKSUM_BYTES] != _checksum(key, data):
        return None
    with contextlib.suppress(OSError):
        os.utime(file)  # the longest unused go first
    return data


def save(place: Path, key: str, *parts: Any) -> None:
    """`load` gives the bytes of all the `parts` in a row."""
    size, limit = _CHECKSUM_BYTES + sum(memoryview(part).nbytes for part in parts), _limit()
    if size > limit:
        return
    draft = place / f"{secrets.token_hex(16)}.draft"
    try:
        place.mkdir(parents=True, exist_ok=True)
        _shrink(place, limit - size)
        if shutil.disk_usage(place).free < size + _SPARE_BYTES:
            raise OSError(errno.ENOSPC, "the disk is nearly full")
        with draft.open("xb") as file:
            file.writelines([_checksum(key, *parts), *parts])
        with contextlib.suppress(PermissionError):  # on Windows, while another process reads its own copy
            draft.replace(place / f"{key}.entry")
    except OSError as error:
        _warn_once(place, (error.strerror or str(error)).lower())
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _limit() -> int:
    text = os.environ.get(LIMIT_VARIABLE, "").strip() or str(_DEFAULT_MEGABYTES)
    if not text.isdecimal():
        raise InputError(f"{LIMIT_VARIABLE} is {text!r}; set it to a whole number of megabytes, or to 0 for no cache")
    return int(text) * 1_000_000


def _checksum(key: str, *parts: Any) -> bytes:
    digest = xxhash.xxh3_128(key.encode())
    for part in parts:
        digest.update(part)
    return digest.digest()


def _shrink(place: Path, most_bytes: int) -> None:
    files = []
    for file in place.iterdir():
        if _OURS.fullmatch(file.name):
            with contextlib.suppress(FileNotFoundError):  # another process was quicker
                files.append((file.stat(), file))
    total = sum(status.st_size for status, _ in files)
    for status, file in sorted(files, key=lambda pair: pair[0].st_mtime_ns):
        abandoned = status.st_mtime < time.time() - _ABANDONED_SECONDS
        if abandoned if file.suffix == ".draft" else total > most_bytes:
            with contextlib.suppress(OSError):
                file.unlink()
            total -= status.st_size


@functools.cache
def _warn_once(place: Path, reason: str) -> None:
    cure = f"free some space, or set {FOLDER_VARIABLE} to another folder"
    message = f"ropetrace: warning: {place}: the cache cannot be written ({reason}), so each start is slow; {cure}"
    logging.getLogger("ropetrace").warning(message)
