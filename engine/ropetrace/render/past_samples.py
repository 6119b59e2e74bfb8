"""The samples of a moving camera's last frames, seen again from where it is now."""

import dataclasses

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job
from ropetrace.render.rounds import Round

_MOST_LAYERS, _FEWEST_LAYERS = 16, 8  # fewer do no better than antialiasing over time
_MOST_SAMPLES = 1 << 23  # of up to 52 bytes each
_INDEX_BITS = (_MOST_SAMPLES // _FEWEST_LAYERS - 1).bit_length()  # of a bid; the rest hold its distance
_DEFINES = {"INDEX_BITS": _INDEX_BITS}
_PREFIX = "past_"


class PastSamples:
    """They hold for one state of the scene and one size of the image, and start again at any other."""

    def __init__(self) -> None:
        self._state: tuple = ()
        self._taken = 0
        self._cameras = np.zeros((_MOST_LAYERS, 4, 4), np.float32)

    def release(self, job: Job) -> None:
        self._state = ()
        job.stage.release_textures(job.prefix + _PREFIX)

    def add_round(
        self, job: Job, round: Round, now: dict[str, Texture], history: dict[str, Texture]
    ) -> dict[str, Texture] | None:
        """Returns the means of the round `now` and the past ones, or None if there are none."""
        if not (layers := _count_layers(job)):
            return None
        job, copy = dataclasses.replace(job, prefix=job.prefix + _PREFIX), job.stage.copy
        state = (copy.version, job.size)
        taken = self._taken if state == self._state else 0
        self._state = ()  # until all passes are through
        shared = now | {
            "past_samples": job.texture("samples", (*job.size, layers * (2 + copy.defines["GLOSSY"])), "u4"),
            "bids": job.texture("bids", (*job.size, layers), "u4", 1),
            "jitter": round.jitter,
        }
        means = self._recall(job, shared | {"layer_count": min(taken, layers)}, history) if taken else None
        job.run("remember", job.size, shared, defines=_DEFINES, layer=taken % layers)
        self._cameras[taken % layers] = _camera_row(job, round)
        self._state, self._taken = state, taken + 1
        return means

    def _recall(self, job: Job, shared: dict, history: dict[str, Texture]) -> dict[str, Texture]:
        cameras = job.texture("cameras", (4, _MOST_LAYERS))
        cameras.write(self._cameras)
        shared = shared | {"past_cameras": cameras} | _scale_of_bids(job)
        job.run("bid", job.size, shared, defines=_DEFINES)

        means = {name: job.texture(f"mean_{name}", history[name].size) for name in ("surfaces", "lights", "counts")}
        shared |= {f"mean_{name}": texture for name, texture in means.items()}
        shared |= {f"history_{name}": history[name] for name in ("lights", "counts")}
        means["recalled"] = job.texture("recalled", job.size, "f4", 1)
        job.run("recall", job.size, shared, defines=_DEFINES, recalled=means["recalled"])
        return means


def _count_layers(job: Job) -> int:
    """Zero where a sample is not the light of one point: through an aperture, or by a user's shader of the view."""
    layers = min(_MOST_LAYERS, _MOST_SAMPLES // (job.size[0] * job.size[1]))
    return layers if layers >= _FEWEST_LAYERS and not job.camera.aperture and not job.settings.surface_shader else 0


def _scale_of_bids(job: Job) -> dict[str, float]:
    """A step of distance is 1 %. A narrow view needs finer ones, and gets them as far as the scene's depth allows."""
    bounds = job.stage.copy.placements.bounds
    low, high = np.ones((2, 3)) if bounds is None else bounds - job.uniforms["camera_eye"]
    angle, width = job.uniforms["pixel_size"]
    farthest = max(float(np.linalg.norm(np.maximum(-low, high))), 1e-30)
    nearest = max(float(np.linalg.norm(np.clip(0, low, high))) - width * sum(job.size), 1e-6 * farthest)
    wanted = 56 / ((angle + width / farthest) * job.size[1])  # 80 steps for the view's height
    fitting = ((1 << 32 - _INDEX_BITS) - 2) / max(np.log2(farthest / nearest), 1e-3)
    return {"farthest": farthest, "steps_per_octave": max(min(wanted, fitting), 64.0)}


def _camera_row(job: Job, round: Round) -> np.ndarray:
    """The eye and the three axes. Beside them are the pixel's angle, the jitter, and the pixel's width."""
    angle, width = job.uniforms["pixel_size"]
    vectors = np.reshape((*job.uniforms["camera_eye"], *job.uniforms["camera_axes"]), (4, 3))
    return np.column_stack([vectors, (angle, *round.jitter, width)])
