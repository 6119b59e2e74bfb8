"""The frames of a video: of the timeline, or of a turntable."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.gpu.device import Device
from ropetrace.scene import Camera, Node, Scene, checks, turntable
from ropetrace.scene.product_shot import closely_framing
from ropetrace.scene.transform import transform_points
from ropetrace.viewer import stills
from ropetrace.viewer.controls import Rig
from ropetrace.viewer.editor import Editor, Progress, VideoExport

_VERTICES_TRIED = 50_000


@dataclass(frozen=True)
class Video:
    """It has a scene of its own, so that editing can go on while it is made."""

    scene: Scene
    camera: Camera | Node
    frames: int

    @classmethod
    def of(cls, editor: Editor, request: VideoExport) -> "Video":
        scene, frames = stills.twin_of(editor.scene), count_frames(editor, request)
        scene.settings = scene.settings.override(clip=editor.timeline.clip, at=0, **request.overrides())
        scene.background = "white" if scene.background == "transparent" else scene.background
        if request.motion == "timeline":
            return cls(scene, (editor.through and scene.find(editor.through.id)) or editor.shot(request.size), frames)
        camera = _holding_the_turn(scene, editor.shot(request.size))
        if request.motion == "orbit":
            return cls(scene, turntable.orbit(scene, camera, frames / request.fps), frames)
        turntable.spin(scene, frames / request.fps)
        return cls(scene, camera, frames)

    def draw(self, device: Device, folder: Path, progress: Progress, options: dict) -> list[Path]:
        """Write each frame into a folder, at the first one's exposure, so that it cannot flicker."""
        files, label, stops = [folder / f"{number:06}.png" for number in range(self.frames)], progress.label, None
        with stills.renderer_for(self.scene, device, options) as renderer:
            for number, file in enumerate(files):

                def note(share: float, number: int = number) -> None:
                    progress.share = (number + share) / self.frames

                progress.label = f"{label}, frame {number + 1} of {self.frames}"
                frame = renderer.render(camera=self.camera, at=number / self.scene.settings.fps, progress=note)
                stops = frame.stops() if stops is None else stops
                frame.save(file, exposure=stops)
                if progress.cancelled:
                    break
        return files


def count_frames(editor: Editor, request: VideoExport) -> int:
    if request.motion == "timeline" and editor.timeline.duration <= 0:
        raise InputError("nothing moves on the timeline; set keys with I, or choose a turntable")
    seconds = editor.timeline.duration if request.motion == "timeline" else request.seconds
    return max(math.ceil(checks.positive(3600)("the length in seconds", seconds) * request.fps - 1e-3), 1)


def _holding_the_turn(scene: Scene, camera: Camera) -> Camera:
    """A camera that sees all of the subject backs away, if the subject would leave its frame as it turns."""
    meshes = [(node.mesh.drawn_vertices(), matrix) for node, matrix in scene.subject() if node.mesh]
    if not meshes or camera.projection != "perspective" or camera.size:
        return camera
    step = 1 + sum(len(vertices) for vertices, _ in meshes) // _VERTICES_TRIED
    points = np.concatenate([transform_points(matrix, vertices[::step]) for vertices, matrix in meshes])
    aspect, turns = scene.settings.size[0] / scene.settings.size[1], turntable.turns(scene)
    rig = Rig(camera, aspect=aspect)
    seen = [(np.abs(rig.project(transform_points(turn, points))[0]) < (aspect / 2, 0.5)).all() for turn in turns]
    if all(seen) or not seen[0]:
        return camera
    wider = closely_framing(scene, rig.axes, aspect, rig.camera.fov, turns)
    focus = camera.focus_distance + (wider.eye - camera.eye) @ rig.axes[:, 2]
    return dataclasses.replace(camera, transform=wider.transform, focus_distance=max(focus, camera.focus_distance))
