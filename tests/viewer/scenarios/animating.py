"""Setting, playing, saving and undoing keys."""

import numpy as np
from driver import cornell, drive, handle

import ropetrace as rt


def button(user, name):
    return next(label for label in user.widgets if label.endswith(f"###{name}"))


def keys():
    with drive(path := cornell()) as user:
        editor, timeline, block = user.editor, user.editor.timeline, user.editor.scene.find("short block")
        rest = block.transform
        editor.select([block])
        user.move((1, 1))
        user.click(button(user, "key"))
        user.click("##ruler")
        assert timeline.at == 2 and [key.time for key in block.keys] == [0]

        user.drag(handle(user, block, (0, 1, 0), 35), handle(user, block, (0, 1, 0), 95))
        lift = block.keys[1].position[1] - rest[1, 3]
        assert [key.time for key in block.keys] == [0, 2] and lift > 0.3 and block.transform is rest

        above = rest[:3, 3] + (0, lift + 0.1, 0)
        ray = editor.rig.camera.eye, above - editor.rig.camera.eye
        assert user.picture.link.probe(*ray).node is block
        user.next_frame()
        user.key("shift+space")
        assert timeline.at is None and user.picture.link.probe(*ray).node is not block

        user.key("space")
        user.until(lambda: timeline.at > 0.1)
        user.next_frame()
        user.click(button(user, "play"))
        assert not timeline.playing

        user.key("ctrl+s")
        user.finish_tasks()
        assert rt.load(path).find("short block").keys == block.keys
        user.key("ctrl+z")
        assert len(block.keys) == 1
        user.key("ctrl+z")
        assert block.keys == () and np.array_equal(block.transform, rest)
        assert not [message for message in editor.messages if message.problem]
        editor.closed = True
