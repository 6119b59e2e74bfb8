"""What the view shows, at any size, as a file."""

import contextlib
import copy
import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ropetrace.formats.frames import write_picture
from ropetrace.gpu.device import Device
from ropetrace.render.job import Job
from ropetrace.render.renderer import Renderer
from ropetrace.scene import Camera, Node, Scene
from ropetrace.viewer.editor import Editor, ImageExport
from ropetrace.viewer.layer_views import VIEWS, false_color


def twin_of(scene: Scene) -> Scene:
    """A copy for an export to change. It shares the meshes and images, which the editor never changes."""
    shared = [scene._source, scene.background]
    shared += [texture.image for material in scene.materials for texture in material.textures().values()]
    shared += [item for node in scene.nodes for item in (node.mesh, node._origin)]
    return copy.deepcopy(scene, {id(item): item for item in shared})


def solid_backdrops(scene: Scene) -> list[Node]:
    """Those that would fill a transparent background."""
    return [node for node, _ in scene.placed() if node.backdrop and node.camera_visible and not node.shadow_catcher]


def restaged(scene: Scene, request: ImageExport) -> Scene | None:
    """A twin with the background that is asked for, if that is not the scene's own."""
    catches = request.transparent and request.shadows_only and solid_backdrops(scene)
    if request.transparent in (None, scene.background == "transparent") and not catches:
        return None
    twin = twin_of(scene)
    twin.background = "transparent" if request.transparent else "white"
    for node in solid_backdrops(twin) if catches else ():
        node.shadow_catcher = True
    return twin


@contextlib.contextmanager
def renderer_for(scene: Scene, device: Device, options: dict[str, Any]) -> Iterator[Renderer]:
    """The panels go on while its trees are built."""
    with Renderer(scene, **options) as renderer:

        def upload() -> None:
            with renderer.job(Camera()):
                pass

        device.aside(upload)
        yield renderer


def render(editor: Editor, renderer: Renderer, job: Job, request: ImageExport, raw: bool) -> Callable[[Path], None]:
    """Return what writes the image: its `raw` layers, or else the picture as it is shown."""
    view = VIEWS[editor.view]
    if view.kind and view.layer != "alpha" and not raw:
        return functools.partial(write_picture, pixels=job.stage.device.read(false_color(job, view)[0])[..., :3])
    frame = renderer.render(
        camera=job.camera,
        layers=("color", view.layer),
        progress=editor.progress.report if editor.progress else None,
        **request.overrides() | view.overrides() | editor.timeline.overrides(),
    )
    if raw:
        return frame.save
    pixels = np.rint(255 * frame["alpha"][..., None].repeat(3, 2)).astype("u1") if view.kind else frame.image()
    return functools.partial(write_picture, pixels=pixels)
