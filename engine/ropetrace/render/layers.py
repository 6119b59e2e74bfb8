"""The layers that come from one ray through each pixel's centre."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ropetrace.gpu.passes import Defines, Inputs, Pass, reads, writes
from ropetrace.gpu.resources import Size, Texture
from ropetrace.gpu.store import table_size
from ropetrace.gpu_scene.inputs import SceneInputs
from ropetrace.render.camera import CameraInputs
from ropetrace.render.job import Job
from ropetrace.render.layer_names import MEASURED, OF_OBJECTS
from ropetrace.render.motion import MotionInputs
from ropetrace.render.stage import Stage

# What only a surface's looks depend on. Without them, many scenes share one compiled shader.
_LOOKS = ("MAPS", "BUMPS", "VERTICES", "EXTRAS", "TANGENTS", "UNLIT_MATERIALS", "GLASS", "FILTERED_FACES")
_MOST_BYTES = 2**30  # of one texture


@dataclass(frozen=True)
class Record:
    """The words of some layers, side by side in whole texels. A texture holds one record for each ray."""

    names: tuple[str, ...]

    @cached_property
    def starts(self) -> dict[str, int]:
        return dict(
            zip(
                self.names, itertools.accumulate((MEASURED[name].words for name in self.names), initial=0), strict=False
            )
        )

    @property
    def texels(self) -> int:
        return max(-(-sum(MEASURED[name].words for name in self.names) // 4), 1)

    @property
    def defines(self) -> dict[str, int]:
        return {f"AT_{name.upper()}": self.starts.get(name, -1) for name in MEASURED} | {"RECORD_TEXELS": self.texels}

    def column(self, words: np.ndarray, name: str) -> np.ndarray:
        """A view of one layer in `words`, whose last axis is a record."""
        layer, start = MEASURED[name], self.starts[name]
        typed = words.view(np.int32 if layer.integer else np.float32)
        return typed[..., start] if layer.words == 1 else typed[..., start : start + layer.words]


class Measuring(Inputs):
    """For layers/values.glsl."""

    found: Texture = writes("rgba32ui")
    scene: SceneInputs
    object_table: Texture | None = reads("rgba32ui")
    layout: Defines

    @classmethod
    def of(cls, stage: Stage, found: Texture, record: Record) -> "Measuring":
        copy, shaded = stage.copy, any(MEASURED[name].shaded for name in record.names)
        labelled = any(name in OF_OBJECTS for name in record.names)
        return cls(
            found=found,
            scene=copy.inputs,
            object_table=stage.store.table("objects", copy.objects.table(copy.anchor)) if labelled else None,
            layout=record.defines | ({} if shaded else shapes_only(stage)),
        )


def shapes_only(stage: Stage) -> dict[str, int]:
    """The defines for a pass that needs to know only where rays stop."""
    return dict.fromkeys(() if stage.copy.defines["CUTOUTS"] else _LOOKS, 0)


class Found(Inputs):
    """An image of records, for layers/found.glsl."""

    found: Texture = reads("rgba32ui")
    found_width: int
    found_texels: int


class Layers(Pass, shader="layers/layers.comp"):
    measuring: Measuring
    view: CameraInputs
    motion: MotionInputs | None
    HIDDEN_BACKS: bool


def trace_layers(job: Job, record: Record, corner: Size = (0, 0), size: Size | None = None) -> Found:
    """Of the image, or of a rectangle in it. The result is valid until the next call for a record of that length."""
    view, size = job.view, size or job.size
    if any(corner):
        view = dataclasses.replace(view, lens_centre=np.subtract(view.lens_centre, np.divide(corner, job.size)))
    room = table_size(job.size[0] * job.size[1] * record.texels)
    found = job.stage.store.texture(f"layers_{record.texels}", room, "rgba32ui")
    motion = job.motion if {"motion", "destination"} & {*record.names} else None
    job.run(
        Layers(
            measuring=Measuring.of(job.stage, found, record), view=view, motion=motion, HIDDEN_BACKS=job.hides_backs
        ),
        size,
    )
    job.stage.check_loops()
    return Found(found=found, found_width=size[0], found_texels=record.texels)


def words_of(texels: np.ndarray, size: Size, record: Record) -> np.ndarray:
    """[height, width, words], from the texels of a `Found`."""
    return texels.reshape(-1)[: size[0] * size[1] * 4 * record.texels].reshape(size[1], size[0], -1)


def read_layers(job: Job, names: Iterable[str]) -> dict[str, np.ndarray]:
    return read_layers_later(job, names)()


def read_layers_later(
    job: Job, names: Iterable[str], on_trace: Callable[[Record, Found], None] | None = None
) -> Callable[[], dict[str, np.ndarray]]:
    """What it returns waits for these layers, and for no work that was recorded after them.

    `on_trace` may use each image of records while it is on the GPU.
    """
    device, anchor, records = job.stage.device, job.stage.copy.anchor, _records(set(names), job.size)
    copies = []
    for record in records:
        found = trace_layers(job, record)
        copies.append((record, device.read_later(found.found)))
        if on_trace:
            on_trace(record, found)

    def take() -> dict[str, np.ndarray]:
        layers = job.flow() if job.flow else {}
        for record, copy in copies:
            words = words_of(copy.result(), job.size, record)
            layers |= {name: record.column(words, name).copy() for name in record.names}
        if (position := layers.get("position")) is not None:
            layers["position"] = (position[..., :3] + anchor * position[..., 3:]).astype(np.float32)
        return layers

    return take


def _records(names: set[str], size: Size) -> Iterator[Record]:
    """One, unless the image is vast."""
    left = tuple(name for name in MEASURED if name in names)
    while left:
        fitting = (Record(left[:count]) for count in range(len(left), 0, -1))
        record = next(record for record in fitting if 16 * record.texels * size[0] * size[1] <= _MOST_BYTES)
        yield record
        left = left[len(record.names) :]
