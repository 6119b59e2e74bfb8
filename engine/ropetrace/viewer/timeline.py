"""The playhead, and the keying of transforms. It knows nothing of imgui or GL."""

import contextlib
import time
from collections.abc import Iterable
from typing import Any

import numpy as np

from ropetrace.errors import Error
from ropetrace.scene import Key, Node, clips
from ropetrace.scene.keys import DEFAULT_CLIP, with_transform
from ropetrace.scene.posing import AT_REST, Pose, Poser
from ropetrace.viewer.undo import History

_LEAST_SECONDS = 4  # of the ruler, so that there is room to set the first keys


class Timeline:
    """Moving the playhead is not an edit. While `at` is None, the view shows the scene at rest."""

    def __init__(self, history: History) -> None:
        self.at = history.scene.settings.at
        self.looping, self.follows_camera = True, False
        self._history, self._poser = history, Poser(history.scene, deforms=False)
        self._clip: str | None = None
        self._started: tuple[float, float] | None = None  # the clock and the playhead when playing began
        self._posed: tuple[Any, Pose] = (None, AT_REST)
        self._surveyed: tuple[Any, list[str], float] = (None, [], 0.0)

    # What plays

    @property
    def clip(self) -> str | None:
        """None for the scene's own choice."""
        return self._clip if self._clip in self.clip_names else None

    def choose(self, clip: str | None) -> None:
        playing, self._clip = self.playing, clip
        self.seek(0)
        if playing:
            self.toggle()

    @property
    def clip_names(self) -> list[str]:
        return self._survey()[1]

    @property
    def duration(self) -> float:
        return self._survey()[2]

    @property
    def span(self) -> float:
        """The seconds that the ruler shows."""
        return max(1.25 * self.duration, _LEAST_SECONDS)

    def overrides(self) -> dict[str, Any]:
        """For the renderer."""
        return {"at": self.at, "clip": self.clip}

    def _survey(self) -> tuple[Any, list[str], float]:
        scene = self._history.scene
        if self._surveyed[0] != (key := (self._history.tree_revision, self._clip, self._fps, scene.settings.clip)):
            names = list(scene.animations)
            choice = (self._clip,) if self._clip in names else scene.settings.clip
            try:
                self._surveyed = key, names, clips.duration(scene, choice, self._fps)
            except Error:  # the settings name a clip that is gone, which the view reports
                self._surveyed = key, names, 0.0
        return self._surveyed

    @property
    def _fps(self) -> float:
        return self._history.scene.settings.fps

    # The playhead

    @property
    def playing(self) -> bool:
        return self._started is not None

    def toggle(self) -> None:
        if self.playing:
            self.seek(self.at or 0)
        elif self.duration > 0:
            self.at = self.at if self.at is not None and self.at < self.duration else 0.0
            self._started = time.monotonic(), self.at

    def seek(self, seconds: float) -> None:
        """Pause at the nearest frame."""
        self.at, self._started = max(round(seconds * self._fps), 0) / self._fps, None

    def step(self, frames: int) -> None:
        self.seek((self.at or 0) + frames / self._fps)

    def stop(self) -> None:
        self.at, self._started = self._history.scene.settings.at, None

    def advance(self) -> None:
        """Keep up with the clock, however slow the frames are."""
        if self._started is None:
            return
        self.at = self._started[1] + time.monotonic() - self._started[0]
        if self.at >= self.duration and self.looping and self.duration > 0:
            self.at %= self.duration
            self._started = time.monotonic(), self.at
        elif self.at >= self.duration:
            self.at, self._started = self.duration, None

    # Where things are

    @property
    def pose(self) -> Pose:
        """Of the nodes, lights and cameras. It is the same object until something changes."""
        if self._posed[0] != (key := (self._history.revision, self.at, self.clip)):
            choice = self._history.scene.settings.clip if self.clip is None else (self.clip,)
            try:
                self._posed = key, self._poser.pose(self.at, choice, self._fps)
            except Error:
                self._posed = key, AT_REST
        return self._posed[1]

    def transform_of(self, node: Node) -> np.ndarray:
        """What `move` changes: the node's transform as its keys have it, before any tracks of its model."""
        return self.pose.keyed.get(node, node.transform)

    def world_of(self, node: Node) -> np.ndarray:
        own = self.transform_of(node)
        return own if node.parent is None else self.pose.world(node.parent) @ own

    # Edits

    def move(self, label: str, node: Node, transform: np.ndarray) -> None:
        """Set a node's transform; or, if keys drive it now, its key at the playhead."""
        if node.keys and node in self.pose.keyed:
            self._key(label, node, transform)
        else:
            self._history.assign(label, node, "transform", transform)

    def key(self, nodes: Iterable[Node]) -> None:
        with self._history.whole_step():
            for node in nodes:
                self._key("Add key", node, self.transform_of(node))

    def keys_of(self, node: Node) -> list[Key]:
        clip = self._clip_for(node)
        return [key for key in node.keys if key.clip == clip]

    def keys_here(self, node: Node) -> list[Key]:
        """Those at the playhead's frame."""
        return [key for key in self.keys_of(node) if self.at is not None and abs(key.time - self.at) < 0.5 / self._fps]

    def remove_keys(self, nodes: Iterable[Node]) -> None:
        with self._history.whole_step():
            for node in nodes:
                gone = self.keys_here(node)
                self._history.assign("Remove key", node, "keys", [key for key in node.keys if key not in gone])

    def _key(self, label: str, node: Node, transform: np.ndarray) -> None:
        self.seek(self.at or 0)
        at = next((key.time for key in self.keys_here(node)), round(self.at or 0, 6))
        self._history.assign(label, node, "keys", with_transform(node.keys, at, transform, self._clip_for(node)))

    def _clip_for(self, node: Node) -> str:
        """The clip that new keys join, which must be one that plays."""
        if self.clip is not None:
            return self.clip
        if chosen := self._history.scene.settings.clip:
            with contextlib.suppress(Error):
                return clips.named(self.clip_names, chosen[-1])
        own = {key.clip for key in node.keys}
        return next((name for name in self.clip_names if name in own), DEFAULT_CLIP)
