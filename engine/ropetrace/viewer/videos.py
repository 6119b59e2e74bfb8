"""The frames of a video: of the timeline, or of a turntable."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats.frames import write_picture
from ropetrace.scene import Camera, Node, Scene, checks, product_shot, turntable
from ropetrace.scene.transform import transform_points
from ropetrace.viewer import stills
from ropetrace.viewer.controls import Rig
from ropetrace.viewer.editor import Editor, ImageExport, Progress, VideoExport

if TYPE_CHECKING:
    from ropetrace.viewer.picture import Picture

_VERTICES_TRIED = 50_000
_LONGEST, _PATIENCE = 3600, 180  # seconds: of a video, and of the wait for a first one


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

    def draw(self, picture: "Picture", folder: Path, progress: Progress) -> list[Path]:
        """Write each frame into a folder, at the first one's exposure, so that it cannot flicker."""
        files, label, stops = [folder / f"{number:06}.png" for number in range(self.frames)], progress.label, None
        with stills.renderer_for(self.scene, picture.device, picture.link.options) as renderer:
            for number, file in enumerate(files):

                def note(share: float, number: int = number) -> None:
                    progress.report((number + share) / self.frames)

                progress.label = f"{label}, frame {number + 1} of {self.frames}"
                frame = renderer.render(camera=self.camera, at=number / self.scene.settings.fps, progress=note)
                stops = frame.stops() if stops is None else stops
                write_picture(file, pixels := frame.image(exposure=stops))
                picture.show_pixels(pixels)
                if progress.cancelled:
                    break
        return files


def count_frames(editor: Editor, request: VideoExport) -> int:
    if request.motion == "timeline" and editor.timeline.duration <= 0:
        raise InputError("nothing moves on the timeline; set keys with I, or choose a turntable")
    seconds = editor.timeline.duration if request.motion == "timeline" else request.seconds
    return max(math.ceil(checks.positive(_LONGEST)("the length in seconds", seconds) * request.fps - 1e-3), 1)


def estimate_seconds(editor: Editor, request: ImageExport) -> float:
    """From the speed of the view's own frames, and without compiling."""
    frames = count_frames(editor, request) if isinstance(request, VideoExport) else 1
    return editor.sample_seconds * request.size[0] * request.size[1] * request.spp * frames


def first_request(editor: Editor) -> VideoExport:
    """The scene's own settings, cut down until this machine makes the video in a few minutes."""
    settings, node = editor.scene.settings, editor.through
    plays = editor.timeline.duration > 0 and not (node and node.name == product_shot.NAME)
    motion, (width, height) = "timeline" if plays else "spin", settings.size
    request = VideoExport(settings.size, settings.spp, denoise=settings.denoise, motion=motion, fps=settings.fps)
    for name, less in (
        ("spp", 8),
        ("size", (-(-width // 2), -(-height // 2))),
        ("spp", 4),
        ("fps", 12.0),
        ("size", (-(-width // 3), -(-height // 3))),
    ):
        if editor.timeline.duration <= _LONGEST and estimate_seconds(editor, request) > _PATIENCE:
            setattr(request, name, min(getattr(request, name), less))
    return request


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
    wider = product_shot.closely_framing(scene, rig.axes, aspect, rig.camera.fov, turns)
    focus = camera.focus_distance + (wider.eye - camera.eye) @ rig.axes[:, 2]
    return dataclasses.replace(camera, transform=wider.transform, focus_distance=max(focus, camera.focus_distance))
