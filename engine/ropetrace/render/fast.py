"""Fast mode: the frame of Park and Baek (2021), repeated with jitter, and then filtered.

Each round upsamples against its own G-buffer before it joins the mean: averaging G-buffers first would make halos.
"""

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render import noise_filter
from ropetrace.render.job import Job, run_bits
from ropetrace.render.stage import list_size

_PHASES = ((0, 0), (1, 1), (1, 0), (0, 1))
_MEANS = ("mean_sharp", "mean_direct", "mean_indirect", "mean_albedo", "mean_shape")
# Edges and direct light settle sooner than indirect light. Past this many samples, two share each G-buffer.
_MOST_SINGLE_ROUNDS = 32


class Fast:
    def __init__(self, job: Job) -> None:
        self.samples = self.rounds = self.orphans = 0
        self._job, self._paper = job, job.settings.preset == "paper"
        self._per_round = 1 if job.settings.spp <= _MOST_SINGLE_ROUNDS else 2
        self._planned_rounds = -(-job.settings.spp // self._per_round)
        (width, height), texture = job.size, job.texture
        self._half_size = (-(-width // 2), -(-height // 2))
        self.textures = {
            **{name: texture(name, job.size, "u4") for name in ("hits", "guides", "receivers")},
            **{name: texture(name, job.size) for name in _MEANS},
            "orphans": texture("orphans", job.size, "u4", 1),
            "half_light": texture("half_light", self._half_size),
            "row_light": texture("row_light", (width, self._half_size[1])),
        }

    def add_round(self) -> None:
        samples = max(min(self._per_round, self._job.settings.spp - self.samples), 1)
        shared = self.textures | {"blend": 1 / (self.rounds + 1), "phase": _PHASES[self.rounds % 4]}
        self._trace_gbuffer_and_direct_light(shared)
        self._trace_half_resolution_light(shared, samples)
        self._upsample(shared)
        self._trace_orphans(shared)
        self.rounds += 1
        self.samples += samples

    def resolve(self) -> Texture:
        job, textures = self._job, self.textures
        lights = {"direct": textures["mean_direct"], "indirect": textures["mean_indirect"]}
        filtered = {} if self._paper else noise_filter.apply(job, textures, self.rounds)
        color = job.texture("color", job.size)
        job.run("compose", job.size, textures, lights | filtered, color=color, filtered=[n in filtered for n in lights])
        return color

    def _number(self) -> int:
        """This round's place in the sequences. Each phase takes a quarter of a run, which is stratified by itself."""
        bits = run_bits(self._planned_rounds)
        run, place = divmod(self.rounds, 1 << bits)
        return self.rounds if bits < 2 else run << bits | (place & 3) << bits - 2 | place >> 2

    def _trace_gbuffer_and_direct_light(self, shared: dict) -> None:
        job, rounds = self._job, self._planned_rounds
        job.run(
            "gbuffer",
            job.size,
            shared,
            job.sequence("direct", self._number(), rounds),
            jitter=_jitter(self.rounds, rounds),
            texture_footprint=rounds**-0.5,
        )

    def _trace_half_resolution_light(self, shared: dict, samples: int) -> None:
        job = self._job
        for sample in range(samples):
            number = self._number() * self._per_round + sample
            sequence = job.sequence("indirect", number, self._planned_rounds * self._per_round)
            options = {"for_orphans": False, "listed": 0, "sample_blend": 1 / (sample + 1)}
            job.run("indirect", self._half_size, shared, sequence, options, target=shared["half_light"])

    def _upsample(self, shared: dict) -> None:
        job, rows = self._job, shared["row_light"]
        defines = {"REACH": 3 if self._paper else 1, "ORPHANS": not self._paper}
        job.run("upsample", rows.size, shared, defines=defines | {"AXIS": 0}, source=shared["half_light"], target=rows)
        job.run(
            "upsample", job.size, shared, defines=defines | {"AXIS": 1}, source=rows, target=shared["mean_indirect"]
        )

    def _trace_orphans(self, shared: dict) -> None:
        job = self._job
        if count := job.stage.take_status():
            sequence = job.sequence("orphans", self._number(), self._planned_rounds)
            options = {"for_orphans": True, "listed": count, "sample_blend": 1.0}
            job.run("indirect", list_size(count), shared, sequence, options, target=shared["mean_indirect"])
            job.stage.take_status()
        self.orphans += count


def _jitter(number: int, count: int) -> np.ndarray:
    """A point of the pixel, the same for all pixels. Every first few are even, and all `count` centre on its middle.

    Rounds go to the four phases in turn, so each phase must meet all parts of the pixel: hence Halton's odd bases.
    """
    points = _halton(np.arange(min(count, 256)))
    return (_halton(np.array([number]))[0] + 0.5 - points.mean(0)) % 1


def _halton(numbers: np.ndarray) -> np.ndarray:
    bases = np.array([3, 5])
    places = bases ** np.arange(16)[:, None]
    return (numbers[:, None, None] // places % bases / (places * bases)).sum(1)
