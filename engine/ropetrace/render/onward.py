"""The paths that go on from fast mode's G-buffer."""

import dataclasses
from typing import Any

from ropetrace.render.job import Job
from ropetrace.render.learning import Learning
from ropetrace.render.planes import CONSTANTS
from ropetrace.render.rounds import Round
from ropetrace.render.stage import list_size

_EARLY_LESSONS = 3  # the first paths each end in a lesson, and after them each round does
_LONG_STILL = 64  # rounds
_FEW_LISTED = 0.2  # of all pixels


def trace_tiles(job: Job, round: Round, learning: Learning, shared: dict[str, Any]) -> None:
    """The half-resolution light."""
    light = shared["half_light"]
    for done, path in enumerate(round.paths, 1):
        _trace(job, round, learning, path, "TASK_TILES", 0, shared | {"gathered": light})
        if path < _EARLY_LESSONS or done == len(round.paths):
            learning.take_lesson(job, light, len(round.paths) / done)


def trace_orphans(job: Job, round: Round, learning: Learning, shared: dict[str, Any]) -> None:
    """Light of their own for the pixels that upsampling has listed."""
    if count := job.stage.take_status():
        shared = shared | {"gathered": job.texture("own_light", (*job.size, shared["half_light"].size[2]))}
        round = _for_listed(job, round, count)
        for path in round.paths:
            _trace(job, round, learning, path, "TASK_ORPHANS", count, shared)
        job.run("adopt", list_size(count), shared, listed=count)


def trace_branches(job: Job, round: Round, learning: Learning, shared: dict[str, Any]) -> None:
    """The sharp rays that the G-buffer has listed."""
    if count := job.stage.take_status():
        round = _for_listed(job, round, count)
        for path in round.paths:
            _trace(job, round, learning, path, "TASK_BRANCHES", count, shared | {"gathered": shared["lights"]})


def _for_listed(job: Job, round: Round, count: int) -> Round:
    """Listed pixels are the hardest to filter. Where they are few, a long still can afford them two paths a round.

    But each has its paths to itself, where a tile's serve four pixels. So of a round of many, it takes a third.
    """
    share, first = count / (job.size[0] * job.size[1]), round.paths[0]
    if len(round.paths) == 1 and share < _FEW_LISTED and not round.shares_jitter and round.planned >= _LONG_STILL:
        return dataclasses.replace(round, paths=range(2 * first, 2 * first + 2), planned_paths=2 * round.planned_paths)
    return dataclasses.replace(round, paths=round.paths[: -(-len(round.paths) // 3)])


def _trace(
    job: Job, round: Round, learning: Learning, path: int, task: str, listed: int, shared: dict[str, Any]
) -> None:
    """One path for each tile, or for each of the `listed` pixels."""
    bindings = shared | learning.bindings(job) | job.sequence(task, path, round.planned_paths)
    bindings |= {"task": CONSTANTS[task], "listed": listed, "queue_length": 0}
    bindings |= {"share": 1 / len(round.paths), "first_of_round": path == round.paths[0]}
    defines = {"HIDDEN_BACKS": 0}
    name = "gather" if learning.caches(job) and task != "TASK_BRANCHES" else "indirect"
    if listed:
        job.run(name, list_size(listed), bindings, defines=defines)
    else:
        job.run_in_cells(name, shared["half_light"].size[:2], 2, bindings, defines=defines)
    if queued := job.stage.take_status():
        job.run("indirect", list_size(queued), bindings, defines=defines, queue_length=queued, first_of_round=False)
