"""What `render` draws at each frame of a sequence, in a form that any process can set up again."""

import argparse
import copy
import dataclasses
import functools
import math
import os
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

import ropetrace
from ropetrace.cli import scene_options
from ropetrace.errors import InputError
from ropetrace.formats import video
from ropetrace.resources import built_in_scenes
from ropetrace.scene import Camera, Image, Node, Scene, Settings, checks, turntable
from ropetrace.scene.digest import digest

if TYPE_CHECKING:
    from ropetrace.render.renderer import Renderer

MOST_FRAMES = 1_000_000
TURNTABLE_SECONDS = 4
_ARGUMENTS = ("layers", "spp", "time_limit", "noise")  # the flags that `render` takes beside the scene's settings
_METERED_FRAMES, _METERED_SIDE, _METERED_SAMPLES = 7, 192, 4


@dataclass(eq=False)
class Shot:
    options: argparse.Namespace
    scene: Scene
    camera: Camera | Node
    frames: int

    @classmethod
    def load(cls, options: argparse.Namespace) -> "Shot":
        checks.optional(checks.integer(1, MOST_FRAMES))("--frames", options.frames)
        scene = scene_options.load_scene(options)
        settings = scene.settings
        settings.at = settings.at or 0.0
        seconds = scene.duration - settings.at
        if options.frames is None and seconds <= 0 and not (options.turntable or options.spin):
            cure = "give --frames or --turntable, or --spin"
            raise InputError(f"{options.source}: nothing moves after {settings.at:g} s; {cure}")
        seconds = seconds if seconds > 0 else TURNTABLE_SECONDS
        frames = options.frames or max(math.ceil(seconds * settings.fps - 1e-3), 1)
        if frames > MOST_FRAMES:
            raise InputError(f"{options.source}: the animation lasts {seconds:g} s; choose a part with --frames")
        camera = viewpoint(scene, options)
        if options.turntable:
            camera = turntable.orbit(scene, scene_options.choose_camera(scene, options), frames / settings.fps)
        elif options.spin:
            turntable.spin(scene, frames / settings.fps)
        if scene.background == "transparent" and video.is_video(options.output):
            scene.background = "white"
        return cls(options, scene, camera, frames)

    def time_of(self, frame: float) -> float:
        return (self.scene.settings.at or 0.0) + frame / self.scene.settings.fps

    def digest(self) -> str:
        """Of all that a frame depends on, but its number."""
        choices = [getattr(self.options, name) for name in (*_ARGUMENTS, "builder", "predictor")]
        return digest(self.scene, self.camera, choices, ropetrace.__version__)

    @functools.cached_property
    def renderer(self) -> "Renderer":
        return ropetrace.Renderer(self.scene, self.options.builder, self.options.predictor)

    def close(self) -> None:
        if "renderer" in self.__dict__:
            self.__dict__.pop("renderer").close()

    def meter(self) -> float:
        """One exposure for all frames, so that it cannot flicker: the median of a few small ones."""
        from ropetrace.render.modes import MODES
        from ropetrace.render.post.exposure import Metering
        from ropetrace.render.post.plate import Plate

        stops = []
        for frame in np.unique(np.linspace(0, self.frames - 1, _METERED_FRAMES).round()):
            with self.renderer.job(self.camera, at=self.time_of(frame), spp=_METERED_SAMPLES) as (job, _):
                size = tuple(math.ceil(side * min(_METERED_SIDE / max(job.size), 1)) for side in job.size)
                job = dataclasses.replace(job, settings=job.settings.override(size=size))
                image = MODES[job.settings.mode](job)
                while image.samples < _METERED_SAMPLES:
                    image.add_round()
                stops.append(Metering(job.store, image.resolve(), Plate.of(job).ambient).stops)
        return round(statistics.median(stops), 2)

    def draw(self, frame: int, path: Path, stops: float | None) -> list[str]:
        """Returns the renderer's warnings."""
        given = {name: getattr(self.options, name) for name in _ARGUMENTS}
        given |= {"at": self.time_of(frame), "next_at": self.time_of(frame + 1)}
        self.renderer.render(camera=self.camera, **given).save(path, exposure=stops)
        return self.renderer.warnings

    def portable_options(self) -> argparse.Namespace:
        """With no path that depends on the current folder."""
        options, settings = copy.copy(self.options), self.scene.settings
        if options.source not in built_in_scenes() or Path(options.source).is_file():
            options.source = os.fspath(Path(options.source).absolute())
        options.models = options.models and os.fspath(Path(options.models).absolute())
        if options.env is not None and isinstance(self.scene.environment, Path):
            options.env = self.scene.environment.absolute()
        if options.background is not None and isinstance(self.scene.background, Image):
            options.background = self.scene.background.path
        for field in dataclasses.fields(Settings):
            if getattr(options, field.name, None) is not None:
                setattr(options, field.name, getattr(settings, field.name))
        options.clip = self.options.clip
        return options


class Order(NamedTuple):
    """One frame, for a worker."""

    options: argparse.Namespace
    digest: str
    frame: int
    path: Path
    stops: float | None


_at_hand: dict[tuple[str, str], Shot] = {}  # a worker keeps its scene and its trees from one frame to the next


def meter_elsewhere(order: Order) -> float:
    return _shot_for(order).meter()


def draw_elsewhere(order: Order) -> list[str]:
    return _shot_for(order).draw(order.frame, order.path, order.stops)


def _shot_for(order: Order) -> Shot:
    key = order.digest, repr(order.options)
    if key not in _at_hand:
        while _at_hand:
            _at_hand.popitem()[1].close()
        shot = Shot.load(order.options)
        if shot.digest() != order.digest:
            cure = "leave its files alone while it renders, and give all machines the same files and version"
            raise InputError(f"{order.options.source}: a worker reads another scene than this one; {cure}")
        _at_hand[key] = shot
    return _at_hand[key]


def viewpoint(scene: Scene, options: argparse.Namespace) -> Camera | Node:
    """The camera that the flags ask for. If it is one of the scene's, its node, so that it moves."""
    camera, node = scene_options.choose_camera(scene, options), scene.camera_node()
    if node is None or node.camera is None or options.eye is not None or options.target is not None:
        return camera
    node.camera = dataclasses.replace(camera, transform=node.camera.transform)
    return node
