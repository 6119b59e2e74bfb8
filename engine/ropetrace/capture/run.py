"""A whole run as jobs: one for each model or scene, or when there are more workers than those, several."""

import contextlib
import dataclasses
import functools
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from typing import Any

from ropetrace.capture.jobs import run_jobs
from ropetrace.capture.model import Captured
from ropetrace.capture.outcome import Outcome

_CLUSTER_JOBS = 64  # a cluster's size may change, so this many are aimed at whatever it is
_LEAST_VIEWS_A_JOB = 16  # each job loads its models anew


def run_shared(
    job: Callable[..., Captured],
    subjects: Sequence[Any],
    views: int,
    *,
    overwrite: bool,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[float], None] | None,
) -> Generator[Outcome, None, None]:
    """Yield one outcome for each subject, which is a dataclass with a `name` and a `share` of its views.

    `job` takes whether to overwrite, a subject, and perhaps `progress`.
    """
    report, rendered = progress or (lambda share: None), Counter[str]()
    pieces = min((_CLUSTER_JOBS if scheduler else workers or 1) // len(subjects), views // _LEAST_VIEWS_A_JOB)
    # The first view clears the folder and fixes the exposure, and a last job with every view gathers the pieces.
    rounds: list[list[slice | None]] = [[None]]
    if pieces > 1:
        rounds = [[slice(1)], [slice(1 + piece, None, pieces) for piece in range(pieces)], [None]]
    done, total, failed = 0, len(subjects) * sum(map(len, rounds)), set()
    for number, shares in enumerate(rounds):
        work = functools.partial(job, overwrite and number == 0)
        if not (workers or scheduler):
            work = functools.partial(work, progress=lambda share: report((done + share) / total))  # noqa: B023
        items = (
            dataclasses.replace(each, share=share) for each in subjects if each.name not in failed for share in shares
        )
        with contextlib.closing(run_jobs(work, items, workers=workers, scheduler=scheduler)) as outcomes:
            for outcome in outcomes:
                name, done = outcome.item.name, done + 1
                report(done / total)
                if outcome.error and name not in failed:
                    failed.add(name)
                    yield outcome
                elif not outcome.error:
                    rendered[name] += outcome.result.rendered
                    if outcome.item.share is None:
                        yield Outcome(outcome.item, dataclasses.replace(outcome.result, rendered=rendered.pop(name)))
