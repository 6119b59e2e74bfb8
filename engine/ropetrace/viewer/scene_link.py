"""The window's renderer: keeping its copy of the scene current, and asking it single questions."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ropetrace.formats import frames
from ropetrace.gpu.device import Device
from ropetrace.gpu.store import Store
from ropetrace.render.job import Job
from ropetrace.render.layers import read_layers
from ropetrace.render.renderer import Renderer
from ropetrace.scene import Camera, Node
from ropetrace.scene.tracked import clock
from ropetrace.scene.transform import compose, look_at
from ropetrace.viewer import stills
from ropetrace.viewer.budget import Size
from ropetrace.viewer.editor import Editor, ImageExport


class Hit(NamedTuple):
    node: Node
    distance: float
    normal: np.ndarray


class SceneLink:
    def __init__(self, editor: Editor, device: Device, options: dict[str, Any], on_restart: Callable[[], None]) -> None:
        """`on_restart` is called when the renderer is replaced, and all its textures are gone."""
        self.renderer, self.must_restart = Renderer(editor.scene, **options), False
        self._editor, self._device, self.options, self._on_restart = editor, device, options, on_restart
        self._uploaded: Any = None  # what the GPU's copy of the scene was made from

    @property
    def store(self) -> Store:
        """Textures that last as long as the renderer."""
        return self.renderer._stage.store

    def start(self) -> Job:
        """A job for the editor's scene and camera as they are now."""
        if self.must_restart or self.renderer.scene is not self._editor.scene:
            self._restart()
        self.upload()
        return self._job()

    def upload(self) -> None:
        """Bring the GPU's copy up to date, with edits locked out. The passes that follow do not read the scene."""
        ready = self._editor.preferences.ready_for_edits
        state = self.renderer, clock.last_drawn_edit, self._editor.timeline.overrides(), ready
        if state == self._uploaded:
            return
        self.renderer.be_ready_for_edits(ready)
        self._editor.uploading, self._uploaded = True, None
        try:
            self._device.aside(self._job)  # it may have trees to build and images to decode
        finally:
            self._editor.uploading = False
        # Posing counts as an edit.
        self._uploaded = self.renderer, clock.last_drawn_edit, *state[2:]

    def probe(self, origin: np.ndarray, direction: np.ndarray) -> Hit | None:
        return probe(self.start(), origin, direction)

    def export(self, request: ImageExport, path: Path) -> Callable[[Path], None]:
        """Render the view as a still, and return what writes it. That needs no GL."""
        size = request.size
        job = sized(dataclasses.replace(self.start(), camera=self._editor.shot(size)), size)
        if scene := stills.restaged(self._editor.scene, request):
            with stills.renderer_for(scene, self._device, self.options) as renderer:
                return stills.render(self._editor, renderer, job, request, frames.holds_layers(path))
        try:
            self.renderer.be_ready_for_edits(False)  # a still is then as quick as `render`'s, and the same
            return stills.render(self._editor, self.renderer, job, request, frames.holds_layers(path))
        finally:
            self._uploaded = None
            if size[0] * size[1] > 2048 * 2048:  # a renderer keeps its textures, and these may be gigabytes
                self._restart()

    def _job(self) -> Job:
        with self.renderer.job(self._editor.rig.camera, **self._editor.timeline.overrides()) as (job, _):
            return job

    def _restart(self) -> None:
        self._on_restart()
        self.renderer.close()
        self.renderer, self.must_restart = Renderer(self._editor.scene, **self.options), False


def probe(job: Job, origin: np.ndarray, direction: np.ndarray) -> Hit | None:
    """What the layers hold along one ray. Unlike `cast`, it passes through all that the view does not show."""
    camera = Camera(transform=compose(origin) @ look_at((0, 0, 0), direction), fov=0.01)
    found = read_layers(
        sized(dataclasses.replace(job, camera=camera), (1, 1)), ("node", "distance", "geometric_normal")
    )
    node, normal = job.stage.copy.scene.find(int(found["node"][0, 0])), found["geometric_normal"][0, 0].astype(float)
    return Hit(node, float(found["distance"][0, 0]), normal) if node else None


def sized(job: Job, size: Size) -> Job:
    return dataclasses.replace(job, settings=job.settings.override(size=size))
