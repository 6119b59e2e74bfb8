"""Optical flow: where each pixel's point is for another camera at another time, and whether it is seen there."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ropetrace.gpu.passes import Defines, Pass, reads, writes
from ropetrace.gpu.resources import Texture
from ropetrace.gpu_scene.inputs import SceneInputs
from ropetrace.render.camera import CameraInputs
from ropetrace.render.job import Job
from ropetrace.render.layers import Record, shapes_only, trace_layers

_DESTINATIONS = Record(("destination", "heading"))


class Flow(Pass, shader="layers/flow.comp"):
    destinations: Texture = reads("rgba32ui")
    flow: Texture = writes("rgba32f")
    scene: SceneInputs
    view: CameraInputs
    unchanged: bool  # then the flow is exactly zero
    looks: Defines
    HIDDEN_BACKS: bool


def trace_flow(now: Callable[[], Job], following: Callable[[], Job]) -> Callable[[], dict[str, np.ndarray]]:
    """Each argument brings the scene's copy to its instant, and gives the job there. What comes back gives the layers.

    The points are found in the present scene, and tested in the next.
    """
    goal = following().moment
    job = dataclasses.replace(now(), previous=goal)
    start, size, destinations = job.moment, job.size, trace_layers(job, _DESTINATIONS).found
    then, stage = following(), job.stage
    flow = stage.store.texture("flow", size)
    inputs = Flow(
        destinations=destinations,
        flow=flow,
        scene=stage.copy.inputs,
        view=then.view,
        unchanged=start.placements is goal.placements and start.view.prepared == goal.view.prepared,
        looks=shapes_only(stage),
        HIDDEN_BACKS=then.hides_backs,
    )
    stage.run(inputs, size)
    copy = stage.device.read_later(flow)
    return lambda: {"flow": copy.result()[..., :2].copy(), "flow_visible": copy.result()[..., 2] > 0}
