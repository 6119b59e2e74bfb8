"""From traced frames to the textures that the panels draw: the picture or its false colours, and the overlays."""

import dataclasses
from collections import Counter
from dataclasses import dataclass
from typing import Any

from ropetrace.gpu.resources import Texture, filter_linearly
from ropetrace.render.job import Job
from ropetrace.render.live import LiveFrame
from ropetrace.render.post.display import Display
from ropetrace.scene import Camera
from ropetrace.viewer import floor, overlays
from ropetrace.viewer.controls import Rig
from ropetrace.viewer.editor import Editor
from ropetrace.viewer.layer_views import Legend, false_color
from ropetrace.viewer.overlays import Outlined, Overlay
from ropetrace.viewer.wish import Wish


@dataclass(frozen=True)
class Shown:
    """Textures that stay whole while the next frame is traced."""

    images: tuple[Texture, ...] = ()  # two for the split view
    overlays: tuple[Overlay, ...] = ()
    legend: Legend | None = None
    camera: Camera | None = None
    problem: str = ""


class Compositor:
    """Two sets of textures take turns, since the panels draw the last frame while the next is under way."""

    def __init__(self, editor: Editor) -> None:
        self.display, self._editor = Display(), editor
        self._outlined: tuple[Any, Outlined | None] = (None, None)
        self._floor: tuple[Any, floor.Plan | None] = (None, None)  # it holds still while things are moved
        self._turns = Counter[str]()

    def developed(self, shown: Shown, job: Job, wish: Wish, lives: list[LiveFrame]) -> Shown:
        job = self._with_spare_textures(job, "images")
        if wish.view.kind:
            job = dataclasses.replace(job, previous=lives[0].job.previous if lives else None)
            image, legend = false_color(job, wish.view, lives[0].color if wish.view.layer == "alpha" else None)
            return dataclasses.replace(shown, images=(image,), legend=legend)
        images = [self.display.show(job, lives[0].color, adapt=True)]
        for live in lives[1:]:  # the other half of the split view, at the same exposure
            settings = job.settings.override(exposure=self.display.stops)
            images.append(Display().show(Job(job.stage, settings, job.camera, job.prefix + "right_"), live.color))
        return dataclasses.replace(shown, images=tuple(images), legend=None)

    def overlaid(self, shown: Shown, job: Job, wish: Wish, line_width: float) -> Shown:
        """`line_width` is in the window's pixels."""
        job = self._with_spare_textures(job, "overlays")
        if self._outlined[0] != (key := (wish.selection, wish.edits, wish.instant)):
            self._outlined = key, Outlined.of(wish.selection[0], self._editor.timeline.pose)
        drawn = [] if wish.tree_level is None else [overlays.draw_boxes(job, wish.tree_level)]
        editor, line_width = self._editor, line_width * job.size[1] / self._editor.view_size[1]
        if wish.grid:
            rig = Rig(wish.camera, editor.rig.distance)
            if self._floor[0] != (tree := (editor.history, editor.history.tree_revision)):
                self._floor = tree, floor.Plan.of(editor.scene, editor.timeline.pose, rig.camera.eye)
            drawn.append(overlays.draw_grid(job, rig, self._floor[1].level if self._floor[1] else 0, line_width))
        if outlined := self._outlined[1]:
            drawn.append(overlays.draw_outline(job, outlined, line_width))
        return dataclasses.replace(shown, overlays=tuple(drawn))

    def hand_over(self, shown: Shown, images: bool, overlays: bool) -> None:
        """Say which of its textures are new. Those are then left alone for a turn."""
        self._turns.update(images=images, overlays=overlays)
        for texture in (*shown.images, *(overlay.texture for overlay in shown.overlays)):
            filter_linearly(texture)

    def _with_spare_textures(self, job: Job, purpose: str) -> Job:
        return dataclasses.replace(job, prefix=f"view_{purpose}_{self._turns[purpose] % 2}_")
