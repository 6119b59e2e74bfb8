"""One path for each pixel and round, in one kernel: the plain estimator that the other modes are checked against."""

from ropetrace.gpu.passes import Pass, updates
from ropetrace.gpu.resources import Texture
from ropetrace.render.camera import CameraInputs
from ropetrace.render.cells import Places
from ropetrace.render.job import Job, PathInputs, Sequence, path_cost


class AddPaths(Pass, shader="reference/reference.comp"):
    mean: Texture = updates("rgba32f")
    paths: PathInputs
    view: CameraInputs
    places: Places  # their earlier rounds number the samples
    sequence: Sequence
    COVERAGE_ONLY: bool

    def cost(self) -> float:
        return path_cost(self.paths)


def add_paths(job: Job, mean: Texture, sequence: Sequence, coverage_only: bool = False) -> None:
    places, over = job.places(sequence.sample_number)
    job.run(
        AddPaths(
            mean=mean, paths=job.paths, view=job.view, places=places, sequence=sequence, COVERAGE_ONLY=coverage_only
        ),
        over,
    )


class Reference:
    def __init__(self, job: Job, coverage_only: bool = False) -> None:
        self.job, self.samples, self._coverage_only = job, 0, coverage_only
        self._mean = job.store.texture("color", job.size)

    def add_round(self) -> None:
        job = self.job
        add_paths(job, self._mean, job.sequence("paths", self.samples, job.settings.spp), self._coverage_only)
        self.samples += 1

    def resolve(self) -> Texture:
        return self._mean
