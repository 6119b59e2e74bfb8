"""What the view shows, at any size, as a file."""

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ropetrace.formats.frames import write_picture
from ropetrace.render.job import Job
from ropetrace.render.renderer import Renderer
from ropetrace.viewer.editor import Editor, ImageExport
from ropetrace.viewer.layer_views import VIEWS, false_color


def render(editor: Editor, renderer: Renderer, job: Job, request: ImageExport, raw: bool) -> Callable[[Path], None]:
    """Return what writes the image: its `raw` layers, or else the picture as it is shown."""
    view = VIEWS[editor.view]
    if view.kind and view.layer != "alpha" and not raw:
        return functools.partial(write_picture, pixels=job.stage.device.read(false_color(job, view)[0])[..., :3])
    frame = renderer.render(
        camera=job.camera,
        layers=("color", view.layer),
        progress=functools.partial(setattr, editor.progress, "share"),
        **request.overrides() | view.overrides() | editor.timeline.overrides(),
    )
    if raw:
        return frame.save
    pixels = np.rint(255 * frame["alpha"][..., None].repeat(3, 2)).astype("u1") if view.kind else frame.image()
    return functools.partial(write_picture, pixels=pixels)
