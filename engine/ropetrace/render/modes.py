"""The ways to make an image."""

from collections.abc import Callable
from typing import Protocol

from ropetrace.gpu.device import Texture
from ropetrace.render.fast import Fast
from ropetrace.render.job import Job
from ropetrace.render.reference import Reference


class Progress(Protocol):
    """An image that gets better with each round."""

    samples: int
    job: Job  # may be replaced between rounds, by one of another instant

    def add_round(self) -> None: ...

    def resolve(self) -> Texture:
        """Radiance and coverage."""


MODES: dict[str, Callable[[Job], Progress]] = {"fast": Fast, "reference": Reference}
