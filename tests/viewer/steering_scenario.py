"""What test_steering.py runs in the real window."""

import numpy as np
from driver import drive
from scenarios import cornell


def counts():
    return user.picture._renderer._live["reference"]._plain.stats["sample_counts"]


def gain_at(point):
    """The samples that the next frames give to the pixel of a point, against the mean."""
    user.next_frame()
    before = counts()
    user.next_frame()
    added, (x, y) = counts() - before, editor.rig.project(point)[0]
    assert added.min() >= 0  # the image did not start again
    return added[round((0.5 - y) * len(added)), round(added.shape[1] / 2 + x * len(added))] / added.mean()


with drive(cornell(), size=(640, 400)) as user:
    editor, settings = user.editor, user.editor.scene.settings
    short, tall = (editor.scene.find(f"{name} block") for name in ("short", "tall"))
    low, high = short.transform[:3, 3], tall.transform[:3, 3] * (1, 1.7, 1)

    settings.mode, settings.priority, settings.bounces = "reference", "region", 0
    user.move(low)
    user.refine(4)
    assert gain_at(low) > 3
    user.move(high)
    assert gain_at(high) > 3

    settings.priority = "object"
    editor.select([short])
    user.next_frame()
    editor.select([tall])
    assert gain_at(high) > 2

    settings.mode, settings.ambient = "whitted", 0.5
    user.tab("Render")
    user.refine(2)
    assert user.picture._live[0].job.settings.mode == "whitted" and np.min(user.traced_color_at(low)) > 40
    assert not user.picture.shown.problem and not [message for message in editor.messages if message.problem]
    editor.closed = True
