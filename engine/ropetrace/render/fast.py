"""Fast mode: the frame of Park and Baek (2021), repeated with jitter, and then filtered.

Each round upsamples against its own G-buffer before it joins the mean: averaging G-buffers first would make halos.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render import noise_filter, planes
from ropetrace.render.job import Job, run_bits
from ropetrace.render.stage import list_size

_PHASES = ((0, 0), (1, 1), (1, 0), (0, 1))
# Edges and direct light settle sooner than indirect light. Past this many samples, two share each G-buffer.
_MOST_SINGLE_ROUNDS = 32


@dataclass(frozen=True)
class Round:
    number: int
    planned: int  # rounds in all
    blend: float  # its weight in the means
    texture_footprint: float  # in pixels
    samples: int = 1  # of indirect light
    planned_samples: int = 1

    @property
    def place(self) -> int:
        """In the sample sequences. Each phase takes a quarter of a run, which is stratified by itself."""
        bits = run_bits(self.planned)
        run, offset = divmod(self.number, 1 << bits)
        return self.number if bits < 2 else run << bits | (offset & 3) << bits - 2 | offset >> 2

    @property
    def jitter(self) -> np.ndarray:
        """A point of the pixel, the same for all pixels. The planned rounds centre on its middle.

        Rounds go to the four phases in turn, and each phase must meet all parts of the pixel: hence Halton's odd bases.
        """
        centre = _halton(np.arange(min(self.planned, 64))).mean(0)
        return (_halton(np.array([self.number]))[0] + 0.5 - centre) % 1


def trace_round(job: Job, round: Round) -> dict[str, Texture]:
    """One whole frame of the paper, added to the means in the returned textures."""
    textures = _textures(job)
    shared = textures | {"blend": round.blend, "phase": _PHASES[round.number % 4]}
    _trace_gbuffer_and_direct_light(job, round, shared)
    _trace_listed(job, round, shared, "TASK_BRANCHES")
    _trace_half_resolution_light(job, round, shared)
    _upsample(job, shared)
    _trace_listed(job, round, shared, "TASK_ORPHANS")
    return textures


def resolve(job: Job, surfaces: Texture, lights: Texture, round_counts: Texture) -> Texture:
    """Filter the means and compose the image."""
    filtered = job.settings.preset != "paper"
    if filtered:
        lights = noise_filter.apply(job, surfaces, lights, round_counts)
    color = job.texture("color", job.size)
    job.run("compose", job.size, surfaces=surfaces, lights=lights, color=color, filtered=filtered)
    return color


class Fast:
    """A still."""

    def __init__(self, job: Job) -> None:
        self.samples = self._rounds = 0
        self.job = job
        self._textures: dict[str, Texture] = {}

    def add_round(self) -> None:
        spp = self.job.settings.spp
        each = 1 if spp <= _MOST_SINGLE_ROUNDS else 2
        planned, samples = -(-spp // each), min(each, spp - self.samples)
        footprint = min(planned, 64) ** -0.5
        self._textures = trace_round(
            self.job, Round(self._rounds, planned, 1 / (self._rounds + 1), footprint, samples, each)
        )
        self._rounds += 1
        self.samples += samples

    def resolve(self) -> Texture:
        counts = self.job.texture("round_counts", (1, 1))
        counts.write(np.full(4, self._rounds, np.float32))
        return resolve(self.job, self._textures["surfaces"], self._textures["lights"], counts)


def _textures(job: Job) -> dict[str, Texture]:
    counts, (width, height) = planes.counts(job.stage.copy.defines), job.size
    half_width, half_height = -(-width // 2), -(-height // 2)
    return {
        "gbuffer": job.texture("gbuffer", (width, height, counts["gbuffer"]), "u4"),
        "surfaces": job.texture("surfaces", (width, height, counts["surfaces"])),
        "lights": job.texture("lights", (width, height, counts["lights"])),
        "half_light": job.texture("half_light", (half_width, half_height, counts["half_light"])),
        "row_light": job.texture("row_light", (width, half_height, counts["half_light"])),
        "list": job.texture("list", job.size, "u4", 1),
    }


def _trace_gbuffer_and_direct_light(job: Job, round: Round, shared: dict[str, Any]) -> None:
    sequence = job.sequence("direct", round.place, round.planned)
    job.run_in_cells(
        "gbuffer", job.size, 0, shared, sequence, jitter=round.jitter, texture_footprint=round.texture_footprint
    )


def _trace_half_resolution_light(job: Job, round: Round, shared: dict[str, Any]) -> None:
    target, each = shared["half_light"], round.planned_samples
    for sample in range(round.samples):
        sequence = job.sequence("tiles", round.place * each + sample, round.planned * each)
        options = {"task": planes.CONSTANTS["TASK_TILES"], "listed": 0, "sample_blend": 1 / (sample + 1)}
        job.run_in_cells(
            "indirect", target.size[:2], 2, shared, sequence, options, target=target, defines={"HIDDEN_BACKS": 0}
        )


def _upsample(job: Job, shared: dict[str, Any]) -> None:
    paper, rows = job.settings.preset == "paper", shared["row_light"]
    defines = {"REACH": 3 if paper else 1, "ORPHANS": not paper}
    job.run_in_cells(
        "upsample", rows.size[:2], 1, shared, defines=defines | {"AXIS": 0}, source=shared["half_light"], target=rows
    )
    job.run_in_cells(
        "upsample", job.size, 0, shared, defines=defines | {"AXIS": 1}, source=rows, target=shared["lights"]
    )


def _trace_listed(job: Job, round: Round, shared: dict[str, Any], task: str) -> None:
    """A path of its own for each pixel that the last pass listed."""
    if count := job.stage.take_status():
        sequence = job.sequence(task, round.place, round.planned)
        options = {"task": planes.CONSTANTS[task], "listed": count, "sample_blend": 1.0, "target": shared["lights"]}
        job.run("indirect", list_size(count), shared, sequence, options, defines={"HIDDEN_BACKS": 0})
        job.stage.take_status()


def _halton(numbers: np.ndarray) -> np.ndarray:
    bases = np.array([3, 5])
    places = bases ** np.arange(16)[:, None]
    return (numbers[:, None, None] // places % bases / (places * bases)).sum(1)
