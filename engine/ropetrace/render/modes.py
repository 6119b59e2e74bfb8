"""The ways to make an image."""

from collections.abc import Callable
from typing import Protocol

from ropetrace.gpu.resources import Texture
from ropetrace.render.adaptive.schedule import Adaptive, is_steered
from ropetrace.render.fast.still import Fast
from ropetrace.render.job import Job
from ropetrace.render.reference import Reference
from ropetrace.render.whitted import Whitted


class Progress(Protocol):
    """An image that gets better with each round."""

    samples: int
    job: Job  # may be replaced between rounds, by one of another instant

    def add_round(self) -> None: ...

    def resolve(self) -> Texture:
        """Radiance and coverage."""


MODES: dict[str, Callable[[Job], Progress]] = {"fast": Fast, "reference": Reference, "whitted": Whitted}


def start(job: Job) -> Progress:
    """Without a priority, the path tracers run none of the code that serves one."""
    return Adaptive(job) if is_steered(job.settings) else MODES[job.settings.mode](job)
