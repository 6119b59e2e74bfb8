"""Reference mode: the mean of unbiased paths, with no filter and no clamp."""

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job


class Reference:
    def __init__(self, job: Job, kernel: str = "reference") -> None:
        self.samples = 0
        self._job, self._kernel = job, kernel
        self._mean = job.texture("color", job.size)

    def add_round(self) -> None:
        job = self._job
        job.run(self._kernel, job.size, job.sequence("paths", self.samples, job.settings.spp), mean=self._mean)
        job.stage.take_status()
        self.samples += 1

    def resolve(self) -> Texture:
        return self._mean
