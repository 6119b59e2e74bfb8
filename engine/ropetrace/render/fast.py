"""Fast mode: the frame of Park and Baek (2021), repeated with jitter, and then filtered.

Each round upsamples against its own G-buffer before it joins the mean: averaging G-buffers first would make halos.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render import noise_filter, planes
from ropetrace.render.job import Job
from ropetrace.render.stage import list_size

_PHASES = ((0, 0), (1, 1), (1, 0), (0, 1))
_MOST_SHARED_JITTERS = 16
_FEWEST_FOR_EDGES = 16  # rounds
_LONG_STILL = 64  # rounds
_FEW_LISTED = 0.2  # of all pixels
_EDGE_BUDGET = 0.15  # camera rays for edges, as a share of all the others


@dataclass(frozen=True)
class Round:
    number: int
    planned: int  # rounds in all
    blend: float  # its weight in the means
    texture_footprint: float  # in pixels
    shares_jitter: bool = True  # or each pixel has its own, which is better after many rounds and worse after few
    thrifty: bool = False  # trade noise in the later bounces for time, as a moving view should

    @property
    def jitter(self) -> np.ndarray:
        """A point of the pixel, the same for all pixels. The planned rounds centre on its middle.

        Rounds go to the four phases in turn, and each phase must meet all parts of the pixel: hence Halton's odd bases.
        """
        centre = _halton(np.arange(min(self.planned, 64))).mean(0)
        return (_halton(np.array([self.number]))[0] + 0.5 - centre) % 1


def texture_footprint(rounds: int) -> float:
    """In pixels. Jitter filters textures too, and without bias, so mip levels give way to it."""
    return float(min(rounds, 256) ** -0.75)


def trace_round(job: Job, round: Round) -> dict[str, Texture]:
    """One whole frame of the paper, added to the means in the returned textures."""
    textures = _textures(job)
    shared = textures | {"blend": round.blend, "phase": _PHASES[round.number % 4]}
    shared["thrift_seed"] = round.thrifty * (1 + round.number % 2**31)
    _trace_gbuffer_and_direct_light(job, round, shared)
    _trace_listed(job, round, shared, "TASK_BRANCHES")
    _trace_half_resolution_light(job, round, shared)
    _upsample(job, shared)
    _trace_listed(job, round, shared, "TASK_ORPHANS")
    return textures


def resolve(job: Job, surfaces: Texture, lights: Texture, round_counts: Texture, refine: bool = False) -> Texture:
    """Filter the means and compose the image. To `refine` its edges too leaves the means unfit for more rounds."""
    filtered = job.settings.preset != "paper"
    if filtered:
        lights = noise_filter.apply(job, surfaces, lights, round_counts)
    color = job.texture("color", job.size)
    composition = {"surfaces": surfaces, "lights": lights, "color": color, "filtered": filtered}
    job.run("compose", job.size, composition)
    if refine and filtered:
        _refine_edges(job, color)
        job.run("compose", job.size, composition)
    return color


class Fast:
    """A still."""

    def __init__(self, job: Job) -> None:
        self.samples = 0
        self.job = job
        self._textures: dict[str, Texture] = {}
        self._final: Texture | None = None

    def add_round(self) -> None:
        spp, number = self.job.settings.spp, self.samples
        round = Round(number, spp, 1 / (number + 1), texture_footprint(spp), spp <= _MOST_SHARED_JITTERS)
        self._textures = trace_round(self.job, round)
        self.samples += 1

    def resolve(self) -> Texture:
        if self._final is not None:
            return self._final
        settings, counts = self.job.settings, self.job.texture("round_counts", (1, 1))
        counts.write(np.full(4, self.samples, np.float32))
        # With few rounds an edge may have missed a surface, whose light is then unknown.
        final = self.samples == settings.spp >= _FEWEST_FOR_EDGES and not settings.shutter
        color = resolve(self.job, self._textures["surfaces"], self._textures["lights"], counts, refine=final)
        self._final = color if final and settings.preset != "paper" else None
        return color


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
    sequence = job.sequence("direct", round.number, round.planned)
    options = {"jitter": round.jitter, "shares_jitter": round.shares_jitter, "edges": shared["list"], "edge_count": 0}
    job.run_in_cells("gbuffer", job.size, 0, shared, sequence, options, texture_footprint=round.texture_footprint)


def _trace_half_resolution_light(job: Job, round: Round, shared: dict[str, Any]) -> None:
    target, sequence = shared["half_light"], job.sequence("tiles", round.number, round.planned)
    options = {"task": planes.CONSTANTS["TASK_TILES"], "listed": 0, "target": target}
    job.run_in_cells("indirect", target.size[:2], 2, shared, sequence, options, defines={"HIDDEN_BACKS": 0})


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
        # These pixels are the hardest to filter. Where they are few, a long still can afford them two paths.
        long_still = not round.shares_jitter and round.planned >= _LONG_STILL
        few = count < _FEW_LISTED * job.size[0] * job.size[1]
        paths = 2 if long_still and few else 1
        options = {
            "task": planes.CONSTANTS[task],
            "listed": count,
            "target": shared["lights"],
            "blend": round.blend / paths,
        }
        for path in range(paths):
            sequence = job.sequence(task + "'" * path, round.number, round.planned)
            job.run("indirect", list_size(count), shared, sequence, options, defines={"HIDDEN_BACKS": 0})
        job.stage.take_status()


def _refine_edges(job: Job, color: Texture) -> None:
    """Up to three times as many camera rays again for the pixels of high contrast, with no indirect light."""
    edges, spp = job.texture("edges", job.size, "u4", 1), job.settings.spp
    job.run("edges", job.size, color=color, list=edges)
    if not (count := job.stage.take_status()):
        return
    rounds = min(3 * spp, int(_EDGE_BUDGET * spp * job.size[0] * job.size[1] / count))
    shared = _textures(job) | {"edges": edges, "edge_count": count, "texture_footprint": texture_footprint(spp)}
    for number in range(rounds):
        options = {"jitter": (0, 0), "shares_jitter": False, "blend": 1 / (spp + number + 1)}
        job.run("gbuffer", list_size(count), shared, options, job.sequence("edges", number, rounds))
    job.stage.take_status()


def _halton(numbers: np.ndarray) -> np.ndarray:
    bases = np.array([3, 5])
    places = bases ** np.arange(16)[:, None]
    return (numbers[:, None, None] // places % bases / (places * bases)).sum(1)
