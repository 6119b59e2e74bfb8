"""Which pages of the pool each bucket owns. The rays themselves never leave the GPU.

Rays that find the queues full go on a stack, which is served first, and so are finished depth-first. With no priority
the queues have no room at all. The stack cannot overflow: see `Queues.take`.
"""

from dataclasses import dataclass, field

import numpy as np

PAGE = 64  # entries; one work group


@dataclass
class Pile:
    """Only its last page may be partly filled."""

    pages: list[int] = field(default_factory=list)
    count: int = 0


class Queues:
    def __init__(self, room: int, batch: int, fan_out: int, depth: int) -> None:
        """`room` and `batch` count entries. One leads to at most `fan_out` more, for at most `depth` generations."""
        self.waiting = self.peak = 0
        self._room, self._batch, self._fan_out = room // PAGE, -(-batch // PAGE), fan_out
        self._reserve = (fan_out + 1) * (depth + 2)
        self.page_count = self._room + self._reserve + 3 * fan_out * self._batch
        self._free = list(reversed(range(self.page_count)))
        self._stack = Pile()
        self._buckets: dict[int, Pile] = {}
        self._queued_pages = 0

    @property
    def overflowing(self) -> bool:
        return self._stack.count > 0

    @property
    def next_bucket(self) -> int | None:
        return min(self._buckets, default=None)

    def take(self) -> tuple[list[int], int]:
        """The pages of the next batch, and its count. They are free again, but keep their content until `put`.

        A batch is so small that its children leave the reserve alone, or else it is one page. Page by page, each
        generation adds at most `fan_out` pages to the stack before the next is served, and the reserve holds those.
        """
        spare = len(self._free) - (self._room - self._queued_pages) - self._reserve
        most = min(max(spare // self._fan_out - 1, 1), self._batch)
        bucket = None if self.overflowing else self.next_bucket
        pile = self._stack if bucket is None else self._buckets[bucket]
        pages = pile.pages[-most:]
        del pile.pages[-most:]
        count, pile.count = pile.count - PAGE * len(pile.pages), PAGE * len(pile.pages)
        if bucket is not None:
            self._queued_pages -= len(pages)
            if not pile.count:
                del self._buckets[bucket]
        self._free += reversed(pages)
        self.waiting -= count
        return pages, count

    def put(self, counts: np.ndarray) -> np.ndarray:
        """Make room for `counts[bucket]` more in each bucket. Returns the plan that whitted/whitted_file.comp follows.

        The least urgent get the queues' room first, since what overflows is traced at once.
        """
        starts, pages = np.zeros(len(counts), np.uint32), list[int]()
        for bucket in np.flatnonzero(counts)[::-1].tolist():
            count, pile = int(counts[bucket]), self._buckets.get(bucket, Pile())
            if self._queued_pages + (more := _pages_needed(pile, count)) <= self._room:
                self._buckets[bucket] = pile
                self._queued_pages += more
            else:
                pile, more = self._stack, _pages_needed(self._stack, count)
            pile.pages += [self._free.pop() for _ in range(more)]
            starts[bucket] = PAGE * len(pages) + pile.count % PAGE
            pages += pile.pages[pile.count // PAGE :]
            pile.count += count
            self.waiting += count
        self.peak = max(self.peak, self.waiting)
        return np.concatenate([starts, np.array(pages, np.uint32)])


def _pages_needed(pile: Pile, count: int) -> int:
    return -(-(pile.count + count) // PAGE) - len(pile.pages)
