"""The hidden file that a save writes before it takes its name, and clearing away those of saves that were killed.

A writer holds a lock on its draft, which dies with it. Locks need not reach other machines, so the draft's name starts
with a mark of its machine, and any other draft has to grow old first.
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

NAME = re.compile(r"\.[0-9a-f]{12}\.part(\.[^.]*)?")
_MACHINE = f".{zlib.crc32(os.fsencode(platform.node())) & 0xFFFF:04x}"
_OLD_SECONDS = 3600
_REST = 50  # times as long as a search took, before that folder's next: a folder may hold a million files
_MOST_REMEMBERED = 256

_next_searches: dict[Path, float] = {}


@contextlib.contextmanager
def beside(target: Path) -> Iterator[Path]:
    """An empty file, which is gone after the block."""
    _clear_away(target.parent)
    with contextlib.ExitStack() as cleanup:
        while True:
            draft = target.with_name(f"{_MACHINE}{secrets.token_hex(4)}.part{target.suffix}")
            draft.touch(exist_ok=False)
            cleanup.callback(draft.unlink, missing_ok=True)
            # Another process may have taken it for abandoned before it was locked.
            if _lock(draft, cleanup) is not False and draft.exists():
                break
        yield draft


def _lock(draft: Path, cleanup: contextlib.ExitStack) -> bool | None:
    """Whether it is now ours, until `cleanup` ends. None where there are no locks."""
    if sys.platform == "win32":  # where an open file cannot be renamed
        return None
    import fcntl

    try:
        fcntl.flock(cleanup.enter_context(draft.open("rb+")), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, FileNotFoundError):
        return False
    except OSError:
        return None
    return True


def _clear_away(folder: Path) -> None:
    if (start := time.monotonic()) < _next_searches.get(folder, 0):
        return
    with contextlib.suppress(OSError):
        for draft in [folder / name for name in os.listdir(folder) if NAME.fullmatch(name)]:  # noqa: PTH208
            with contextlib.suppress(OSError), contextlib.ExitStack() as cleanup:
                free = draft.is_file() and _lock(draft, cleanup)
                old = time.time() - draft.stat().st_mtime > _OLD_SECONDS
                if (free and draft.name.startswith(_MACHINE)) or (free is not False and old):
                    draft.unlink()
    if len(_next_searches) > _MOST_REMEMBERED:
        _next_searches.clear()
    _next_searches[folder] = start + _REST * (time.monotonic() - start)
