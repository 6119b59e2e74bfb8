"""Rendering one model's views, by the tree or by the sweep."""

import contextlib
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ropetrace.capture.recipe import Recipe
from ropetrace.gpu import device as devices
from ropetrace.render import sweep
from ropetrace.render.camera import LINEAR, lens_kind
from ropetrace.render.frame import Frame
from ropetrace.scene import Camera, Scene

if TYPE_CHECKING:
    from ropetrace.render.renderer import Renderer

# The rule for the default method. docs/capture.md has the measurements that it is drawn from.
_MOST_TRIANGLES_A_PIXEL = 8


class Views:
    """`resources` closes what this opens. Nothing is built that the layers do not need."""

    def __init__(self, scene: Scene, cameras: list[Camera], recipe: Recipe, resources: contextlib.ExitStack) -> None:
        self.warnings: list[str] = []
        devices.get()  # without one, fail before an earlier capture is cleared away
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

    def start(self, view: int) -> Callable[[], tuple[dict[str, np.ndarray], Frame | None]]:
        """What it returns waits for this view's layers and their frame, and not for a view that was started later."""
        camera, size = self._cameras[view], self.size_of(view)
        layers = {}
        if self.method == "sweep":
            plan = self._sweep.plan(camera, size)
            layers = self._sweep.trace(plan, [name for name in self._layers if name in sweep.LAYERS])
        if not (rest := [name for name in self._layers if name not in layers]):
            return lambda: (layers, None)
        following = self._cameras[self._recipe.view_after(view)]
        take = self._renderer.render_later(camera=camera, next_camera=following, size=size, layers=rest)
        self.warnings += [warning for warning in self._renderer.warnings if warning not in self.warnings]
        return lambda: (layers | dict(frame := take()), frame)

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
        from ropetrace.render.renderer import Renderer

        return self._resources.enter_context(Renderer(self._scene, self._recipe.builder, self._recipe.predictor))
