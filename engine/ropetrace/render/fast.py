"""Fast mode: the frame of Park and Baek (2021), repeated with jitter, and then filtered.

Each round upsamples against its own G-buffer before it joins the mean: averaging G-buffers first would make halos.
"""

from typing import Any

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render import noise_filter, onward, planes
from ropetrace.render.job import Job, run_bits
from ropetrace.render.learning import Learning
from ropetrace.render.rounds import Round, count_rounds, texture_footprint
from ropetrace.render.stage import list_size

_FEWEST_SAMPLES_FOR_EDGES = 16
_EDGE_BUDGET = 0.03  # camera rays for each pixel and sample, and four times that for each round
_MOST_EDGE_ROUNDS = 48
_LAMP_CANDIDATES = 4


def trace_round(job: Job, round: Round, learning: Learning) -> dict[str, Texture]:
    """One whole frame of the paper, added to the means in the returned textures."""
    textures = _textures(job)
    shared = textures | {"blend": round.blend, "phase": round.phase}
    shared["thrift_seed"] = round.thrifty * (1 + round.number % 2**31)
    _trace_gbuffer_and_direct_light(job, round, shared)
    onward.trace_branches(job, round, learning, shared)
    onward.trace_tiles(job, round, learning, shared)
    _upsample(job, shared)
    onward.trace_orphans(job, round, learning, shared)
    return textures


def resolve(job: Job, surfaces: Texture, lights: Texture, round_counts: Texture, refine_after: int = 0) -> Texture:
    """Filter the means and compose the image.

    Given the number of rounds to `refine_after`, it refines the edges too, which leaves the means unfit for more.
    """
    if filtered := job.uses("filter"):
        lights = noise_filter.apply(job, surfaces, lights, round_counts)
    color = job.texture("color", job.size)
    composition = {"surfaces": surfaces, "lights": lights, "color": color, "filtered": filtered}
    job.run("compose", job.size, composition)
    if refine_after:
        _refine_edges(job, color, refine_after)
        job.run("compose", job.size, composition)
    return color


class Fast:
    """A still."""

    def __init__(self, job: Job) -> None:
        self.samples = 0
        self.job = job
        self._rounds, self._planned = 0, count_rounds(job)
        self._learning = Learning.for_still(job)
        self._textures: dict[str, Texture] = {}
        self._final: Texture | None = None

    def add_round(self) -> None:
        round = Round.of_still(self._rounds, self._planned, self.job.settings.spp)
        self._textures = trace_round(self.job, round, self._learning)
        self._rounds, self.samples = self._rounds + 1, round.paths.stop

    def resolve(self) -> Texture:
        if self._final is not None:
            return self._final
        job, counts = self.job, self.job.texture("round_counts", (1, 1))
        counts.write(np.full(4, self._rounds, np.float32))
        # With few rounds an edge may have missed a surface, whose light is then unknown.
        final = self.samples == job.settings.spp >= _FEWEST_SAMPLES_FOR_EDGES and not job.settings.shutter
        refine_after = self._rounds * (final and job.uses("edges") and job.uses("filter"))
        color = resolve(job, self._textures["surfaces"], self._textures["lights"], counts, refine_after)
        self._final = color if refine_after else None
        return color


def _textures(job: Job) -> dict[str, Texture]:
    counts, (width, height) = planes.counts(job.stage.copy.defines), job.size
    half_width, half_height = job.blocks(2)
    return {
        "gbuffer": job.texture("gbuffer", (width, height, counts["gbuffer"]), "u4"),
        "surfaces": job.texture("surfaces", (width, height, counts["surfaces"])),
        "lights": job.texture("lights", (width, height, counts["lights"])),
        "half_light": job.texture("half_light", (half_width, half_height, counts["half_light"])),
        "row_light": job.texture("row_light", (width, half_height, counts["half_light"])),
        "list": job.texture("list", job.size, "u4", 1),
        "queue": job.texture("queue", (width, height, 2), "u4"),
    }


def _trace_gbuffer_and_direct_light(job: Job, round: Round, shared: dict[str, Any]) -> None:
    # Direct light has four times the pixels of indirect light, and so needs fewer samples in each.
    samples = int((round.planned_paths / round.planned) ** 0.5 + 0.25) if _has_noisy_lights(job) else 1
    options = {"jitter": round.jitter, "shares_jitter": round.shares_jitter, "edges": shared["list"], "edge_count": 0}
    options |= _sequences(job, "direct", round.number, round.planned, samples)
    options["lamp_candidates"] = 1 if round.thrifty else _lamp_candidates(job)
    job.run_in_cells("gbuffer", job.size, 0, shared, options, texture_footprint=round.texture_footprint)


def _has_noisy_lights(job: Job) -> bool:
    """A lone lamp is noisy only in its penumbra, and does not count."""
    scene, bindings = job.stage.copy.defines, job.stage.copy.bindings
    suns = scene["SUNS"] and not bindings["suns_are_sharp"]
    return bool(scene["LAMP_TREE"] or suns or scene["SAMPLED_ENVIRONMENT"])


def _has_sharp_lights(job: Job) -> bool:
    bindings = job.stage.copy.bindings
    return bool(bindings["lamps_are_sharp"] or bindings["suns_are_sharp"] or job.stage.copy.defines["SHARP"])


def _lamp_candidates(job: Job) -> int:
    """The light tree knows nothing of highlights, so glossy scenes resample its picks."""
    return _LAMP_CANDIDATES if job.uses("resampling") and job.stage.copy.bindings["lamp_count"] > 2 else 1


def _sequences(job: Job, purpose: str, number: int, rounds: int, light_samples: int) -> dict[str, int]:
    """Of the camera rays, and of the lights."""
    lights = {"first_light_sample": light_samples * number, "light_run_bits": run_bits(light_samples * rounds)}
    return job.sequence(purpose, number, rounds) | lights | {"light_samples": light_samples}


def _upsample(job: Job, shared: dict[str, Any]) -> None:
    paper, rows = job.settings.preset == "paper", shared["row_light"]
    defines = {"REACH": 3 if paper else 1, "ORPHANS": not paper}
    job.run_in_cells(
        "upsample", rows.size[:2], 1, shared, defines=defines | {"AXIS": 0}, source=shared["half_light"], target=rows
    )
    job.run_in_cells(
        "upsample", job.size, 0, shared, defines=defines | {"AXIS": 1}, source=rows, target=shared["lights"]
    )


def _refine_edges(job: Job, color: Texture, earlier_rounds: int) -> None:
    """More camera rays for the pixels of high contrast, with no indirect light."""
    edges, spp = job.texture("edges", job.size, "u4", 1), job.settings.spp
    job.run("edges", job.size, color=color, list=edges)
    if not (count := job.stage.take_status()):
        return
    budget = _EDGE_BUDGET * (spp + 4 * earlier_rounds) * job.size[0] * job.size[1]
    rounds = min(max(_MOST_EDGE_ROUNDS, 3 * earlier_rounds), int(budget / count))
    shared = _textures(job) | {"edges": edges, "edge_count": count, "jitter": (0, 0), "shares_jitter": False}
    shared |= {"texture_footprint": texture_footprint(earlier_rounds), "lamp_candidates": 1}
    light_samples = int(_has_sharp_lights(job))  # the other light is filtered already
    for number in range(rounds):
        options = _sequences(job, "edges", number, rounds, light_samples) | {"blend": 1 / (earlier_rounds + number + 1)}
        job.run("gbuffer", list_size(count), shared, options)
    job.stage.take_status()
