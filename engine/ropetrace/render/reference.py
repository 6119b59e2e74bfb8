"""Reference mode: the mean of unbiased paths, with no filter and no clamp."""

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job


class Reference:
    def __init__(self, job: Job, coverage_only: bool = False) -> None:
        self.samples = 0
        self.job, self._defines = job, {"COVERAGE_ONLY": coverage_only}
        self._mean = job.texture("color", job.size)

    def add_round(self) -> None:
        job = self.job
        sequence = job.sequence("paths", self.samples, job.settings.spp)
        job.run("reference", job.size, sequence, mean=self._mean, defines=self._defines)
        job.stage.take_status()
        self.samples += 1

    def resolve(self) -> Texture:
        return self._mean
