"""A Whitted image, one batch of rays at a time."""

import dataclasses
from typing import Any

import numpy as np

from ropetrace.gpu.passes import Inputs, Pass, Vec2, reads, samples, updates, writes
from ropetrace.gpu.resources import Buffer, Texture, TextureArray
from ropetrace.render.camera import CameraInputs
from ropetrace.render.job import Job, PathInputs
from ropetrace.render.whitted import order, tables
from ropetrace.render.whitted.buckets import MOST_BUCKETS, WEAKEST_RAY, Buckets, Digits
from ropetrace.render.whitted.lights import HardLights, hard_lights
from ropetrace.render.whitted.queues import PAGE, Queues
from ropetrace.scene import Settings

_LIGHTS_AT_ONCE = 24  # shadow rays in one invocation; with more lights, shadows always wait
_MOST_VEILS = 31  # blended faces that one path may pass
_ROOM_PER_PIXEL = 8  # a small image takes no more queue than this
_BATCHES = {True: (1024, 16384), False: (65536, 262144)}  # the least and the most rays, on llvmpipe and on a GPU
_PLASTIC = 1.324717957244746  # its inverse powers step through Roberts's R2 sequence
_RAY_COUNTS = 64  # counters that share the adding up of the rays, so that they are no bottleneck


class Sample(Inputs):
    """What all the batches of one sample share."""

    paths: PathInputs
    view: CameraInputs
    lights: HardLights
    digits: Digits
    sums: TextureArray = updates("r32ui")  # the fractions of radiance and coverage, then their whole parts
    pool: TextureArray = samples("rgba32ui")
    outbox: TextureArray = writes("rgba32ui")  # an entry's four planes, then its bucket and its ticket
    plan: Texture = reads("r32ui")  # the batch's pages of the pool, or for camera rays its tiles of the image
    tallies: Buffer = updates("uint")  # the outbox's length, the counts of rays, and the tickets drawn from each bucket
    jitter: Vec2
    on_lens: Vec2
    texture_footprint: float  # in pixels
    defer_shadows: bool
    tile_bits: int  # a tile's side is 2 to this power
    WEAKEST_RAY: int = WEAKEST_RAY
    LIGHTS_AT_ONCE: int = _LIGHTS_AT_ONCE
    MOST_VEILS: int = _MOST_VEILS
    RAY_COUNTS: int = _RAY_COUNTS


class Trace(Pass, shader="whitted/whitted_trace.comp"):
    sample: Sample
    from_camera: bool

    def cost(self) -> float:
        return 1 + min(self.sample.lights.hard_light_count, _LIGHTS_AT_ONCE) / 2


class File(Pass, shader="whitted/whitted_file.comp"):
    outbox: TextureArray = reads("rgba32ui")
    plan: Texture = reads("r32ui")  # for each bucket, where its ticket 0 falls in the list of pages; then that list
    pool: TextureArray = writes("rgba32ui")
    bucket_count: int

    def cost(self) -> float:
        return 0.2


class Resolve(Pass, shader="whitted/whitted_resolve.comp"):
    sums: TextureArray = reads("r32ui")
    mean: Texture = updates("rgba32f")
    earlier_samples: int

    def cost(self) -> float:
        return 0.1


class Whitted:
    """The first sample follows the priorities. Later ones show only when they are whole, so they go depth-first."""

    def __init__(self, job: Job) -> None:
        self.job, self.samples, self._mean = job, 0, job.store.texture("color", job.size)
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
        mean = self._mean
        if self.samples == 0:
            self._add_to_mean()
            if self._tiles_done < len(self._tiles):
                traced = order.traced_pixels(self.job.size, self.job.settings.pixel_order, self._tiles_done)
                device = self.job.stage.device
                device.write(mean, order.filled(device.read(mean), traced).astype(np.float32))
        return mean

    def _stage(self) -> int:
        """Quarters of the camera rays, and then the digits of the first scheme."""
        quarters = 4 * self._tiles_done // len(self._tiles)
        return quarters if quarters < 4 else 4 + (self._queues.next_bucket or 0) // self._buckets.per_stage

    def _begin_sample(self) -> None:
        job, parts = self.job, self.job.stage.copy.defines
        if self.samples:
            job = dataclasses.replace(job, settings=job.settings.override(priority=(), defer_shadows=False))
        settings, lights, store = job.settings, hard_lights(job), job.store.under("whitted_")
        self._buckets = Buckets.of(job, lights.hard_light_count)
        room = min(settings.queue_size, _ROOM_PER_PIXEL * self._pixels + PAGE * self._buckets.count)
        fan_out = 1 + sum(bool(parts[part]) for part in ("DELTA_LOBES", "GLASS", "COAT", "CUTOUTS"))
        fan_out += 2 * bool(parts["DISPERSION"])  # a refracted ray for each colour
        depth = settings.specular_bounces + _MOST_VEILS * bool(parts["CUTOUTS"])
        self._queues = Queues(room if settings.priority else 0, self._batch, fan_out, depth)

        # The first sample is at the centre of the pixel and of the lens.
        radius, angle = np.sqrt(self.samples * (np.sqrt(2) - 1) % 1), self.samples * np.pi * (3 - np.sqrt(5))
        self._sample = Sample(
            paths=job.paths,
            view=job.view,
            lights=lights,
            digits=self._buckets.digits,
            sums=store.planes("sums", job.size, 8, "r32ui"),
            pool=store.planes("pool", tables.size_for(PAGE * self._queues.page_count), 4, "rgba32ui"),
            outbox=store.planes("outbox", tables.size_for(self._batch * fan_out), 5, "rgba32ui"),
            # It holds a batch's tiles, or for each bucket a start, two partial pages and its whole ones.
            plan=store.texture("plan", tables.size_for(self._batch + 3 * MOST_BUCKETS), "r32ui"),
            tallies=store.buffer("tallies", 4 * (1 + _RAY_COUNTS + self._buckets.count)),
            jitter=(0.5 + self.samples * _PLASTIC ** -np.arange(1.0, 3.0)) % 1,
            on_lens=radius * np.array([np.cos(angle), np.sin(angle)]),
            texture_footprint=min(settings.spp, 64) ** -0.5,
            defer_shadows=_defers_shadows(settings, lights.hard_light_count),
            tile_bits=self._tile_bits,
        )

    def _trace(self, plan: Any, count: int, from_camera: bool) -> None:
        """The host orders the buckets, so it waits for each batch."""
        job, sample, device = self.job, self._sample, self.job.stage.device
        tables.write(job, sample.plan, np.asarray(plan))
        device.clear(sample.tallies)
        job.run(Trace(sample=sample, from_camera=from_camera), count)
        _, rays, tickets = np.split(device.read_buffer(sample.tallies).result(), [1, 1 + _RAY_COUNTS])
        self._rays += int(rays.sum())
        self._entries_done += count
        if posted := int(tickets.sum()):
            tables.write(job, sample.plan, self._queues.put(tickets))
            job.run(File(outbox=sample.outbox, plan=sample.plan, pool=sample.pool, bucket_count=len(tickets)), posted)

    def _add_to_mean(self) -> None:
        self.job.run(Resolve(sums=self._sample.sums, mean=self._mean, earlier_samples=self.samples))


def _defers_shadows(settings: Settings, light_count: int) -> bool:
    """A shadow that waits costs a second shading, so by default it waits only for the schemes that rank shadows."""
    asked = settings.defer_shadows
    ranked = "ray-type" in settings.priority or "light" in settings.priority
    return light_count > _LIGHTS_AT_ONCE or (ranked if asked == "auto" else bool(asked))
