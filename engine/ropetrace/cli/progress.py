"""What the user is told of long work: how far it is, and that it can be taken up again."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from ropetrace.errors import DiskFull, OutOfMemory
from ropetrace.interrupts import Stopped


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """Yield a function that takes the share that is done, or None if stderr is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
    with tqdm(desc=label, total=1.0, bar_format=layout, delay=0.5, leave=False) as bar:
        yield lambda share: bar.update(share - bar.n) and None


@contextlib.contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except (DiskFull, OutOfMemory, MemoryError, KeyboardInterrupt, Stopped) as error:
        error.add_note("what is done is kept, and the same command goes on from there")
        raise
