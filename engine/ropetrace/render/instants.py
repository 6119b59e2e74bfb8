"""Bringing the scene's copy to an instant of its animation."""

import dataclasses
from collections.abc import Collection

import numpy as np

from ropetrace.render.flow import trace_flow
from ropetrace.render.job import Job
from ropetrace.render.layer_names import FLOW
from ropetrace.render.stage import Stage
from ropetrace.scene import Camera, Node, Scene, Settings, checks
from ropetrace.scene.posing import Pose, Poser

Viewpoint = Camera | Node | str | None

_GOLDEN = (5**0.5 - 1) / 2


class Instants:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._poser = stage, Poser(stage.copy.scene)

    def pose(self, settings: Settings, offset: float = 0) -> Pose:
        """`offset` is in frames."""
        at = None if settings.at is None else settings.at + offset / settings.fps
        return self._poser.pose(at, settings.clip, settings.fps)

    def sync(self, pose: Pose) -> None:
        if self._stage.copy.is_stale(pose):
            self._stage.copy.sync(pose)

    def for_still(self, job: Job, camera: Viewpoint, layers: Collection[str]) -> Job:
        """The job with its motion since one frame earlier, on trees that give the image that new ones would."""
        if "motion" not in layers or job.settings.at is None:
            self._settle("heat" in layers)
            return job
        earlier = self._shifted(job, camera, -1, False).moment
        job = self._shifted(job, camera, 0, "heat" in layers)
        return dataclasses.replace(job, previous=earlier)

    def with_flow(
        self, job: Job, camera: Viewpoint, layers: Collection[str], next_camera: Viewpoint, next_at: float | None
    ) -> Job:
        """The job with its flow traced, if `layers` ask for that. The scene's copy ends at the job's own instant."""
        later = job.settings.override(at=checks.optional(checks.number(-1e9, 1e9))("next_at", next_at))
        if not set(FLOW) & set(layers):
            return job

        def following() -> Job:
            viewpoint = camera if next_camera is None else next_camera
            then = self._shifted(dataclasses.replace(job, settings=later), viewpoint, 0, False)
            return dataclasses.replace(then, settings=later.override(size=then.camera.size))

        flow = trace_flow(lambda: self._shifted(job, camera, 0, False), following)
        return dataclasses.replace(self._shifted(job, camera, 0, False), flow=flow)

    def for_round(self, job: Job, camera: Viewpoint, samples: int, may_stop: bool) -> Job:
        """The job for the round that follows `samples`, at its own instant while the shutter is open.

        The instants are evenly spaced. If the rounds may stop at any point, every start of them is evenly spread.
        """
        settings = job.settings
        if settings.at is None or not settings.shutter:
            return job
        share = (0.5 + samples * _GOLDEN) % 1 if may_stop else (samples + 0.5) / settings.spp
        return self._shifted(job, camera, (share - 0.5) * settings.shutter, False)

    def _shifted(self, job: Job, camera: Viewpoint, offset: float, count_tests: bool) -> Job:
        self.sync(pose := self.pose(job.settings, offset))
        self._settle(count_tests)
        if camera is None and self._stage.copy.scene.camera_node(job.settings.camera) is None:
            camera = job.camera  # which frames the scene, and is slow to find
        return dataclasses.replace(job, camera=place_camera(self._stage.copy.scene, camera, job.settings, pose))

    def _settle(self, count_tests: bool) -> None:
        if self._stage.copy.is_refitted():
            self._stage.copy.settle(count_tests)


def place_camera(scene: Scene, camera: Viewpoint, settings: Settings, pose: Pose) -> Camera:
    if isinstance(camera, Camera):
        return camera.placed(np.eye(4))  # a copy, so that the frame keeps what it was made with
    if isinstance(camera, Node) and camera.camera is not None:
        return pose.camera(camera)
    if camera is None or isinstance(camera, str):
        return scene.camera(settings.camera if camera is None else camera, settings.size[0] / settings.size[1], pose)
    checks.refuse("camera", "a Camera, a node that holds one, or the name of one", camera)
