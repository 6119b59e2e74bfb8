"""The frames of a video: of the timeline, or of a turntable."""

import copy
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.gpu.device import Device
from ropetrace.render.renderer import Renderer
from ropetrace.scene import Camera, Key, Node, Scene, checks
from ropetrace.scene.transform import compose
from ropetrace.viewer import edits, extents
from ropetrace.viewer.editor import Editor, Progress, VideoExport

_CLIP = "turntable"


@dataclass(frozen=True)
class Video:
    """It has a scene of its own, so that editing can go on while it is made."""

    scene: Scene
    camera: Camera | Node
    frames: int

    @classmethod
    def of(cls, editor: Editor, request: VideoExport) -> "Video":
        scene, frames = _twin_of(editor.scene), count_frames(editor, request)
        scene.settings = scene.settings.override(clip=editor.timeline.clip, at=0, **request.overrides())
        node = editor.through if request.motion == "timeline" else None
        camera = (node and scene.find(node.id)) or editor.shot(request.size)
        if request.motion != "timeline":
            camera = _put_on_turntable(scene, camera, frames, request.motion == "spin")
        return cls(scene, camera, frames)

    def draw(self, device: Device, folder: Path, progress: Progress, options: dict) -> list[Path]:
        """Write each frame into a folder."""
        files, label = [folder / f"{frame:06}.png" for frame in range(self.frames)], progress.label
        with Renderer(self.scene, **options) as renderer:

            def upload() -> None:
                with renderer.job(self.camera):
                    pass

            device.aside(upload)
            for frame, file in enumerate(files):

                def note(share: float, frame: int = frame) -> None:
                    progress.share = (frame + share) / self.frames

                progress.label = f"{label}, frame {frame + 1} of {self.frames}"
                at = frame / self.scene.settings.fps
                renderer.render(camera=self.camera, at=at, progress=note, stop=lambda: progress.cancelled).save(file)
                if progress.cancelled:
                    break
        return files


def count_frames(editor: Editor, request: VideoExport) -> int:
    if request.motion == "timeline" and editor.timeline.duration <= 0:
        raise InputError("nothing moves on the timeline; set keys with I, or choose a turntable")
    seconds = editor.timeline.duration if request.motion == "timeline" else request.seconds
    return max(math.ceil(checks.positive(3600)("the length in seconds", seconds) * request.fps - 1e-3), 1)


def _twin_of(scene: Scene) -> Scene:
    """It shares the meshes and images, which the editor never changes, and what refers to the files."""
    shared = [scene._source, *(texture.image for each in scene.materials for texture in each.textures().values())]
    for node in scene.nodes:
        shared += [node.mesh, node._origin]
    return copy.deepcopy(scene, {id(item): item for item in shared})


def _put_on_turntable(scene: Scene, camera: Camera | Node, frames: int, spin: bool) -> Camera | Node:
    """Turn the models once about the vertical through their middle, or else carry the camera around that."""
    bounds, settings = extents.subject(scene), scene.settings
    middle = np.zeros(3) if bounds is None else bounds.mean(0)
    riders = [root for root in scene.roots if _is_model(root)] if spin else [camera := scene.add(camera)]
    pivot, seconds = scene.add(transform=compose(middle)), frames / settings.fps
    # The keys reach a whole turn beyond each end, for the shutter.
    pivot.keys = tuple(Key(turns * seconds, rotation=(0, 360 * turns, 0), clip=_CLIP) for turns in (-1, 2))
    settings.clip += (_CLIP,) if settings.clip else ()
    table = scene.add(transform=compose(-middle), parent=pivot)
    for rider in riders:
        scene.reparent(rider, table)
    return camera


def _is_model(root: Node) -> bool:
    return any(node.mesh and not (edits.is_backdrop(node) or edits.is_area_light(node)) for node in root.walk())
