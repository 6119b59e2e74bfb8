"""Rendering one model's views, by the tree or by the sweep."""

import contextlib
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ropetrace.capture.recipe import Recipe
from ropetrace.gpu import device as devices
from ropetrace.gpu.store import Store
from ropetrace.render import sweep
from ropetrace.render.camera import LINEAR, lens_kind
from ropetrace.render.frame import Frame
from ropetrace.render.post.exposure import Metering
from ropetrace.scene import Camera, Scene

if TYPE_CHECKING:
    from ropetrace.render.renderer import Renderer

# The rule for the default method. docs/capture.md has the measurements that it is drawn from.
_MOST_TRIANGLES_A_PIXEL = 8


class Views:
    """`resources` closes what this opens. Nothing is built that the layers do not need."""

    def __init__(self, scene: Scene, cameras: list[Camera], recipe: Recipe, resources: contextlib.ExitStack) -> None:
        self.warnings: list[str] = []
        self._device = devices.get()  # without one, fail before an earlier capture is cleared away
        self._scene, self._cameras, self._recipe, self._resources = scene, cameras, recipe, resources
        # Distance tells which pixels are covered: it is above 0 at every hit. So is depth, unless the lens sees behind.
        bent = any(lens_kind(camera) != LINEAR for camera in cameras)
        self.cover = "depth" if "depth" in recipe.layers and not bent else "distance"
        extra = ["position", "geometric_normal"] * recipe.point_cloud + ["alpha"] * ("color" in recipe.layers)
        extra += ["position"] * recipe.colmap
        self._layers = tuple(dict.fromkeys([*recipe.layers, self.cover, *extra]))
        self.method = self._choose_method()

    def size_of(self, view: int) -> tuple[int, int]:
        return self._cameras[view].size or self._recipe.size

    def start(self, view: int) -> Callable[[], dict[str, np.ndarray]]:
        """What it returns waits for this view's layers, and not for a view that was started later."""
        camera, size = self._cameras[view], self.size_of(view)
        layers = {}
        if self.method == "sweep":
            plan = self._sweep.plan(camera, size)
            layers = self._sweep.trace(plan, [name for name in self._layers if name in sweep.LAYERS])
        if not (rest := [name for name in self._layers if name not in layers]):
            return lambda: layers
        following = self._cameras[self._recipe.view_after(view)]
        frame = self._renderer.render_later(camera=camera, next_camera=following, size=size, layers=rest)
        self.warnings += [warning for warning in self._renderer.warnings if warning not in self.warnings]
        return lambda: layers | dict(frame())

    def stops_for(self, layers: dict[str, np.ndarray]) -> float:
        """The exposure that suits this view. All views share the first one's, or their colours would not agree."""
        if not isinstance(stops := self._scene.settings.exposure, str):
            return stops
        device, pixels = self._device, np.dstack([layers["color"], layers["alpha"]])
        with device.current(), Store(device) as store:
            return Metering(store, store.upload("color", pixels, "rgba32f")).stops

    def foreground(self, view: int, layers: dict[str, np.ndarray]) -> np.ndarray:
        """The colour less the background's share of it, so that no edge keeps a fringe of sky: premultiplied."""
        camera, alpha = self._cameras[view], layers["alpha"][..., None]
        behind = self._backdrop.render(camera=camera, size=self.size_of(view), mode="reference", spp=2, bounces=0)
        return np.where(alpha > 0, np.maximum(layers["color"] - (1 - alpha) * behind.color, 0), np.float32(0))

    def develop(self, view: int, color: np.ndarray, stops: float) -> np.ndarray:
        return Frame({"color": color}, self._cameras[view], self._scene.settings, {}).image(exposure=stops)

    def _choose_method(self) -> str:
        asked = self._recipe.method
        if asked == "bvh" or (asked is None and not set(self._layers) <= set(sweep.LAYERS) - {"heat"}):
            return "bvh"
        if cause := sweep.obstacle(self._scene, self._cameras):
            self.warnings += [f"the sweep cannot handle {cause}, so the tree was used"] * (asked == "sweep")
            return "bvh"
        most = _MOST_TRIANGLES_A_PIXEL * self.size_of(0)[0] * self.size_of(0)[1]
        return "sweep" if asked == "sweep" or sweep.triangle_count(self._scene) <= most else "bvh"

    @cached_property
    def _sweep(self) -> sweep.Sweep:
        return self._resources.enter_context(sweep.Sweep(self._scene))

    @cached_property
    def _renderer(self) -> "Renderer":
        return self._open(self._scene)

    @cached_property
    def _backdrop(self) -> "Renderer":
        scene = self._scene
        dark = scene.environment == "auto" and any(node.light for node, _ in scene.placed())
        empty = Scene(environment=None if dark else scene.environment)
        empty.environment_intensity, empty.environment_rotation = (
            scene.environment_intensity,
            scene.environment_rotation,
        )
        return self._open(empty)

    def _open(self, scene: Scene) -> "Renderer":
        from ropetrace.render.renderer import Renderer

        return self._resources.enter_context(Renderer(scene, self._recipe.builder, self._recipe.predictor))
