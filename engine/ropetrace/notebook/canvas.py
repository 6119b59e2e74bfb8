"""The image of a notebook's view: what to trace next, and when to rest. It knows nothing of Jupyter."""

import copy
import time
from collections import deque
from typing import Any

import numpy as np

from ropetrace.gpu import source
from ropetrace.render.post.display import Display
from ropetrace.render.renderer import Renderer
from ropetrace.scene import Camera, Node, Scene
from ropetrace.scene.posing import Poser
from ropetrace.scene.tracked import clock
from ropetrace.viewer import budget, overlays
from ropetrace.viewer.controls import Rig
from ropetrace.viewer.scene_link import Hit, probe

_FRAMES_A_SECOND = 20
_STILL_SECONDS = 0.3  # after the view last moved, until it sharpens
_FRAMES_AT_REST = 64  # and then the kernel is left in peace
_RENDERERS_KEPT = 4  # running a cell again leaves its last view behind, with its memory on the GPU

_holders: deque["Canvas"] = deque()  # of a renderer; the last drew last


class Canvas:
    def __init__(self, scene: Scene, camera: Camera | None, size: tuple[int, int], options: dict[str, Any]) -> None:
        self.scene, self.size, self.selected = scene, size, list[Node]()
        self._options, self._display, self._budget = options, Display(), budget.Budget()
        self._renderer: Renderer | None = None
        self._drawn: Any = None  # the state that the last frame was of
        self._traced_size, self._settled, self._moved_at = size, False, 0.0
        self.look_through(camera)

    def look_through(self, camera: Camera | None) -> None:
        """With None, through the scene's own, whose edits it follows until it is moved."""
        self._own = None if camera else self._scenes_camera()
        aspect, settings = self.size[0] / self.size[1], self.scene.settings
        pose = Poser(self.scene, deforms=False).pose(settings.at, settings.clip, settings.fps)
        self.rig = Rig(camera or self.scene.camera(aspect=aspect, pose=pose), aspect=aspect)
        self._start = self.rig.camera
        if hit := self.hit_at((0, 0)):
            self.rig.distance = hit.distance

    @property
    def busy(self) -> bool:
        """Whether another frame would show anything new."""
        return not self._settled or self._state() != self._drawn

    def hit_at(self, point: tuple[float, float]) -> Hit | None:
        with self._open().job(self.rig.camera) as (job, _):
            return probe(job, *self.rig.ray(point))

    def draw(self) -> np.ndarray:
        """The next frame, as sRGB bytes. It is smaller while the view moves. After a failure it waits for a change."""
        self._drawn, self._settled, before = self._state(), True, self._drawn
        if self._own and self.rig.camera is self._start and self._own != self._scenes_camera():
            self.look_through(None)
        elif before and before[0] is not self.rig.camera:
            self._moved_at = time.monotonic()
        moving = time.monotonic() - self._moved_at < _STILL_SECONDS
        size = (
            self._budget.moving_size(self.size, _FRAMES_A_SECOND)
            if moving
            else budget.sharper(self._traced_size, self.size)
        )
        start, camera = time.monotonic(), self.rig.camera
        live = self._open().step_on_gpu(camera=camera, size=size)
        with (device := live.job.stage.device).current():
            pixels = device.read(self._display.show(live.job, live.color, adapt=moving))[..., :3]
            if self.selected and (outlined := overlays.Outlined.of(self.selected, None)):
                line = device.read(overlays.draw_outline(live.job, outlined, 2 * size[1] / self.size[1]).texture)
                pixels = np.where(line[..., 3:] > 127, line[..., :3], pixels)
        self._budget.note_trace(size, max(time.monotonic() - start - live.stats["compile_seconds"], 1e-4))
        self._traced_size, self._drawn = size, (camera, *self._state()[1:])  # posing counts as an edit
        self._settled = size == self.size and (live.settled or live.still_frames >= _FRAMES_AT_REST)
        return np.ascontiguousarray(pixels)

    def close(self) -> None:
        """Free the GPU's memory. The next frame takes it again."""
        if self._renderer:
            _holders.remove(self)
            self._renderer.close()
            self._renderer = None

    def _open(self) -> Renderer:
        if self._renderer is None:
            self._renderer = Renderer(self.scene, **self._options)
        else:
            _holders.remove(self)
        _holders.append(self)
        if len(_holders) > _RENDERERS_KEPT:
            _holders[0].close()
        return self._renderer

    def _scenes_camera(self) -> tuple:
        settings = self.scene.settings
        node = next((node for node in self.scene.nodes if node.camera), None) and self.scene.camera_node()
        return (
            (node, node.camera.stamp, node.world_transform.tobytes(), settings.at) if node and node.camera else (None,)
        )

    def _state(self) -> tuple:
        source.forget_changed(ours=False)
        settings, lens = self.scene.settings, self._own and self._own[0] and self._own[0].camera
        edits = clock.last_drawn_edit, settings.stamp, repr(settings.uniforms), lens and lens.stamp, source.generation
        return self.rig.camera, self.size, copy.copy(self.selected), edits
