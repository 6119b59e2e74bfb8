"""Fast mode from frame to frame: each round joins the light of those before it, wherever that has moved."""

import dataclasses

import moderngl

from ropetrace.gpu.device import Texture
from ropetrace.render import fast
from ropetrace.render.job import Job
from ropetrace.render.learning import Learning
from ropetrace.render.past_samples import PastSamples
from ropetrace.render.rounds import Round, texture_footprint

ROUNDS = 256  # after which a still view has settled
_LONGEST_IN_MOTION = (3, 40, 24, 3)  # rounds, for each plane of light; resampling blurs what is kept longer
_PATHS, _MEMORY = 1 << 19, 0.85  # for the learning
_FOOTPRINT = 0.3  # of textures, in pixels, once the jitter of earlier frames filters them too
_PROBE_SPACING = 4  # pixels
# The share of change at which history weighs as much as one new round. A light that was edited must go at once;
# moving things change a little light everywhere, all the time.
_PATIENCE_WITH_LIGHTS, _PATIENCE_WITH_MOVES = 0.01, 0.08


class History:
    def __init__(self) -> None:
        self._frames = 0
        self._last: Job | None = None
        self._old: dict[str, Texture] = {}
        self._probe: Texture | None = None  # the last frame's light as it was before an edit
        self._lighting = self._version = 0
        self._past = PastSamples()
        self._learning = Learning(_PATHS, _MEMORY)

    def before_edit(self) -> None:
        """Call while the GPU still holds the scene of the last frame."""
        if self._last is not None and self._probe is None:
            self._probe = self._take_probe(self._last, "before")

    def forget(self) -> None:
        self._last, self._old, self._probe = None, {}, None
        self._learning = Learning(_PATHS, _MEMORY)

    def add_frame(self, job: Job, still_frames: int, thrifty: bool) -> Texture:
        """`still_frames` counts those since anything changed."""
        copy = job.stage.copy
        edited = copy.version != self._version
        if edited or (still_frames == 0 and self._frames % ROUNDS == 0):
            self._learning.forget_light()  # the second lest a camera on its travels fill the cache
        self._version = copy.version
        thrifty = thrifty and still_frames == 0 and bool(self._old)
        footprint = min(texture_footprint(still_frames + 1), _FOOTPRINT if self._old else 1)
        round = Round.single(self._frames, ROUNDS, footprint, thrifty)
        if not (same_size := bool(self._old) and self._old["output"].size == job.size):
            self._past.release(job)
        now = fast.trace_round(job, round, self._learning)
        new = self._targets(job, now)
        # A scene that has gained or lost a kind of light starts again.
        remembers = bool(self._old) and self._old["lights"].size[2] == now["lights"].size[2]
        old = self._old if remembers else new  # bound, but not read
        still = remembers and still_frames > 0
        shared = now | (job.motion or {}) | {"jitter": round.jitter, "still": still}

        patience, change = self._measure_change(job) if remembers else (0.0, None)
        job.run(
            "accumulate",
            job.size,
            shared,
            {f"old_{name}": old[name] for name in ("surfaces", "lights", "counts", "ages")},
            {f"new_{name}": texture for name, texture in new.items()},
            change=change or new["output"],
            patience=patience,
            has_history=remembers,
            longest=(1e6,) * 4 if still else _LONGEST_IN_MOTION,
            blend=1 / (still_frames + 1) if still else 1.0,
        )
        camera_alone_moved = same_size and not still and not edited
        means = self._past.add_round(job, round, now, new) if camera_alone_moved and not thrifty else None
        color = fast.resolve(job, *((means or new)[name] for name in ("surfaces", "lights", "counts")))
        relit = copy.lighting_version != self._lighting
        freshness = 1.0 if not remembers else 0.7 if relit else max(0.12 if still else 0.25, 1 / (self._frames + 1))
        job.run(
            "antialias",
            job.size,
            shared,
            color=color,
            recalled=means["recalled"] if means else old["ages"],
            recalls=bool(means),
            old_quarters=old["quarters"],
            new_quarters=new["quarters"],
            new_ages=new["ages"],
            new_output=new["output"],
            freshness=freshness,
            slack=0.0 if still or edited else 0.5,
        )

        self._frames += 1
        self._last, self._old, self._probe, self._lighting = job, new, None, copy.lighting_version
        return new["output"]

    def _targets(self, job: Job, now: dict[str, Texture]) -> dict[str, Texture]:
        """Frames take turns with two sets of textures, which may differ in size."""
        sizes = {"surfaces": now["surfaces"].size, "lights": now["lights"].size, "counts": job.size, "output": job.size}
        sizes["quarters"] = (*job.size, 4)
        turn = self._frames % 2
        targets = {name: job.texture(f"history_{name}_{turn}", size) for name, size in sizes.items()}
        return targets | {"ages": job.texture(f"history_ages_{turn}", job.size, "f4", 1)}

    def _measure_change(self, job: Job) -> tuple[float, Texture | None]:
        if self._last is None:
            return 0.0, None
        if self._probe is None:
            # Compile these passes now, so that the first edit does not have to.
            for name in ("probe", "change"):
                job.program(name)
            return 0.0, None
        after = self._take_probe(self._last, "after")
        change = job.texture("change", after.size)
        change.filter, change.repeat_x, change.repeat_y = (moderngl.LINEAR, moderngl.LINEAR), False, False
        job.run("change", after.size, before=self._probe, after=after, change=change)
        relit = job.stage.copy.lighting_version != self._lighting
        return _PATIENCE_WITH_LIGHTS if relit else _PATIENCE_WITH_MOVES, change

    def _take_probe(self, last: Job, name: str) -> Texture:
        """One small round from the last frame's camera. Both probes of an edit draw the same numbers."""
        settings = last.settings.override(size=last.blocks(_PROBE_SPACING))
        job = dataclasses.replace(last, settings=settings, prefix="probe_")
        textures = fast.trace_round(job, Round.single(self._frames, ROUNDS, 1.0), Learning(0))
        probe = job.texture(name, job.size)
        job.run("probe", job.size, textures, probe=probe)
        return probe
