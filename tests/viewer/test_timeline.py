import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene.transform import compose
from ropetrace.viewer import timeline as timelines
from ropetrace.viewer.undo import History


@pytest.fixture
def history():
    scene = rt.Scene()
    slide = [rt.Key(0, position=(0, 0, 0), clip="slide"), rt.Key(2, position=(4, 0, 0), clip="slide")]
    scene.add().keys = [*slide, rt.Key(1, position=(0, 9, 0), clip="rise")]
    return History(scene)


def test_playing_keeps_to_the_clock_and_loops_or_stops(history, monkeypatch):
    now = [100.0]
    monkeypatch.setattr(timelines.time, "monotonic", lambda: now[0])
    timeline = timelines.Timeline(history)
    timeline.choose("slide")
    timeline.toggle()

    def after(seconds):
        now[0] += seconds
        timeline.advance()
        return timeline.at, timeline.playing

    assert [after(0.5), after(2)] == [(0.5, True), (0.5, True)]
    timeline.looping = False
    assert after(9) == (2, False) and history.state is None


def test_a_move_sets_the_key_of_the_chosen_clip_and_is_undone(history):
    timeline, [node] = timelines.Timeline(history), history.scene.roots
    before = node.keys
    timeline.choose("slide")
    timeline.seek(0.51)
    assert timeline.transform_of(node)[0, 3] == 1
    for height in (1, 2):
        timeline.move("Move", node, compose((1, height, 0)))
    assert [(key.time, key.position) for key in timeline.keys_here(node)] == [(0.5, (1, 2, 0))]
    assert np.array_equal(node.transform, np.eye(4))
    timeline.remove_keys([node])
    assert node.keys == before
    history.undo()
    assert len(node.keys) == 4
    history.undo()
    assert node.keys == before

    timeline.stop()
    timeline.move("Move", node, compose((5, 0, 0)))
    assert node.keys == before and node.transform[0, 3] == 5


def test_a_clip_that_is_deleted_is_no_longer_chosen(history):
    timeline = timelines.Timeline(history)
    timeline.choose("rise")
    history.assign("Clear", history.scene.roots[0], "keys", ())
    assert timeline.overrides() == {"at": 0, "clip": None} and timeline.duration == 0
