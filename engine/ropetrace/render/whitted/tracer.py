"""A Whitted image, one batch of rays at a time."""

import dataclasses
from typing import Any

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job
from ropetrace.render.stage import list_size
from ropetrace.render.whitted import order, tables
from ropetrace.render.whitted.buckets import MOST_BUCKETS, WEAKEST_RAY, Buckets
from ropetrace.render.whitted.lights import light_bindings
from ropetrace.render.whitted.queues import PAGE, Queues
from ropetrace.scene import Settings

_LIGHTS_AT_ONCE = 24  # shadow rays in one invocation; with more lights, shadows always wait
_MOST_VEILS = 31  # blended faces that one path may pass
_CONSTANTS = {"WEAKEST_RAY": WEAKEST_RAY, "LIGHTS_AT_ONCE": _LIGHTS_AT_ONCE, "MOST_VEILS": _MOST_VEILS}
_ROOM_PER_PIXEL = 8  # a small image takes no more queue than this
_BATCHES = {True: (1024, 16384), False: (65536, 262144)}  # the least and the most rays, on llvmpipe and on a GPU
_PLASTIC = 1.324717957244746  # its inverse powers step through Roberts's R2 sequence


class Whitted:
    """The first sample follows the priorities. Later ones show only when they are whole, so they go depth-first."""

    def __init__(self, job: Job) -> None:
        self.job, self.samples = job, 0
        self.checkpoint = 0  # rises whenever the image has reached a stage worth showing
        self.share_of_sample = 0.0  # a guess at how much of the one under way is done
        self._tiles = order.tile_order(job.size, job.settings.pixel_order)
        self._tile_bits = order.TILE_BITS[job.settings.pixel_order]
        self._pixels = job.size[0] * job.size[1]
        least, most = _BATCHES[job.stage.device.software]
        self._batch = -(-min(max(self._pixels // 8, least), most, 4 * self._pixels) // PAGE) * PAGE
        self._tiles_done = self._entries_done = self._best_stage = self._rays = self._peak = 0

    @property
    def stats(self) -> dict[str, Any]:
        return {"rays": self._rays, "peak_queue": self._peak}

    def add_round(self) -> None:
        """Camera rays go before all that is queued, so that the whole image shows early."""
        if self._tiles_done == 0:
            self._begin_sample()
        queues, stage = self._queues, self._stage()
        if queues.overflowing or self._tiles_done == len(self._tiles):
            self._trace(*queues.take(), from_camera=False)
        else:
            tiles = self._tiles[self._tiles_done :][: self._batch >> 2 * self._tile_bits]
            self._trace(tiles, len(tiles) << 2 * self._tile_bits, from_camera=True)
            self._tiles_done += len(tiles)
        self._peak = max(self._peak, queues.peak)
        done = self._entries_done / (self._entries_done + 2 * queues.waiting) * self._tiles_done / len(self._tiles)
        self.share_of_sample = max(self.share_of_sample, done)

        if self._tiles_done == len(self._tiles) and not queues.waiting:
            self._add_to_mean()
            self.samples, self.share_of_sample, self._tiles_done, self._entries_done = self.samples + 1, 0.0, 0, 0
        elif self.samples == 0 and not queues.overflowing:
            self._best_stage = max(self._best_stage, stage)
            self.checkpoint += self._stage() > self._best_stage

    def resolve(self) -> Texture:
        mean = self._textures["mean"]
        if self.samples == 0:
            self._add_to_mean()
            if self._tiles_done < len(self._tiles):
                traced = order.traced_pixels(self.job.size, self.job.settings.pixel_order, self._tiles_done)
                mean.write(np.ascontiguousarray(order.filled(self.job.stage.device.read(mean), traced), np.float32))
        return mean

    def _stage(self) -> int:
        """Quarters of the camera rays, and then the digits of the first scheme."""
        quarters = 4 * self._tiles_done // len(self._tiles)
        return quarters if quarters < 4 else 4 + (self._queues.next_bucket or 0) // self._buckets.per_stage

    def _begin_sample(self) -> None:
        job, parts = self.job, self.job.stage.copy.defines
        if self.samples:
            job = dataclasses.replace(job, settings=job.settings.override(priority=(), defer_shadows=False))
        settings, self._lights = job.settings, light_bindings(job)
        light_count = self._lights["hard_light_count"]
        self._buckets = Buckets.of(job, light_count)
        room = min(settings.queue_size, _ROOM_PER_PIXEL * self._pixels + PAGE * self._buckets.count)
        fan_out = 1 + sum(bool(parts[part]) for part in ("SHARP", "GLASS", "COAT", "CUTOUTS"))
        depth = settings.specular_bounces + _MOST_VEILS * bool(parts["CUTOUTS"])
        self._queues = Queues(room if settings.priority else 0, self._batch, fan_out, depth)
        # The plan holds a batch's tiles, or for each bucket a start, two partial pages and its whole ones.
        self._textures = {
            "sums": job.texture("whitted_sums", (*job.size, 8), "u4", 1),
            "pool": job.texture("whitted_pool", (*tables.size_for(PAGE * self._queues.page_count), 4), "u4"),
            "outbox": job.texture("whitted_outbox", (*tables.size_for(self._batch * fan_out), 5), "u4"),
            "plan": job.texture("whitted_plan", tables.size_for(self._batch + 3 * MOST_BUCKETS), "u4", 1),
            "tallies": job.texture("whitted_tallies", (max(self._buckets.count, 64), 2), "u4", 1),
            "mean": job.texture("color", job.size),
        }

        # The first sample is at the centre of the pixel and of the lens.
        radius, angle = np.sqrt(self.samples * (np.sqrt(2) - 1) % 1), self.samples * np.pi * (3 - np.sqrt(5))
        self._sample = {
            "jitter": (0.5 + self.samples * _PLASTIC ** -np.arange(1.0, 3.0)) % 1,
            "on_lens": radius * np.array([np.cos(angle), np.sin(angle)]),
            "texture_footprint": min(settings.spp, 64) ** -0.5,
            "defer_shadows": _defers_shadows(settings, light_count),
            "tile_bits": self._tile_bits,
        }

    def _trace(self, plan: Any, count: int, from_camera: bool) -> None:
        job, textures = self.job, self._textures
        tables.write(textures["plan"], np.asarray(plan))
        textures["tallies"].write(bytes(8 * textures["tallies"].width))
        bindings = (textures, self._lights, self._buckets.bindings, self._sample)
        job.run("whitted_trace", list_size(count), *bindings, defines=_CONSTANTS, listed=count, from_camera=from_camera)
        posted = job.stage.take_status()
        tickets, rays = job.stage.device.read(textures["tallies"])[..., 0]
        self._rays += int(rays.sum())
        self._entries_done += count
        if posted:
            tables.write(textures["plan"], self._queues.put(tickets))
            job.run("whitted_file", list_size(posted), textures, listed=posted, bucket_count=len(tickets))

    def _add_to_mean(self) -> None:
        self.job.run("whitted_resolve", self.job.size, self._textures, earlier_samples=self.samples)


def _defers_shadows(settings: Settings, light_count: int) -> bool:
    """A shadow that waits costs a second shading, so by default it waits only for the schemes that rank shadows."""
    asked = settings.defer_shadows
    ranked = "ray-type" in settings.priority or "light" in settings.priority
    return light_count > _LIGHTS_AT_ONCE or (ranked if asked == "auto" else bool(asked))
