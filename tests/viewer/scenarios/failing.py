"""A full GPU, a full disk and a signal cost no edit."""

import os
import signal
import tempfile
from pathlib import Path

import pytest
from driver import cornell, drive

import ropetrace as rt
from faults import files_limited_to, gpu_refusing
from ropetrace.gpu_scene.arena import WIDTH
from ropetrace.interrupts import Stopped
from ropetrace.viewer import session
from ropetrace.viewer.editor import ImageExport


def faults():
    path, tempfile.tempdir = cornell(), str(Path.cwd())
    with pytest.raises(Stopped), drive(path, (480, 320)) as user:
        editor, picture = user.editor, user.picture
        with gpu_refusing(lambda *_: True):
            editor.split = True
            user.until(lambda: "out of memory" in picture.shown.problem)
        editor.split = False
        user.next_frame()
        assert not picture.shown.problem

        editor.messages.clear()
        room = editor.view_size[0] * editor.view_size[1] * 0.9
        user.until(lambda: picture.size == editor.view_size)
        with gpu_refusing(lambda _, size: size[0] * size[1] > room and size != (WIDTH, 3)):  # an empty heap fits
            editor.split = True
            user.until(lambda: any("no room" in message.text for message in editor.messages[-1:]))
            said = editor.messages[-1].text
            user.until(lambda: len(picture.shown.images) == 2 and picture.still_frames > 4 and not picture.moving)
        assert picture.size[0] * picture.size[1] < room and not picture.shown.problem
        assert "{}×{}".format(*picture.size) in said
        editor.split = False

        before = path.read_bytes()
        with files_limited_to(100):
            editor.assign(editor.scene.find("floor"), "name", "ground")
            user.until(lambda: any("No copy" in message.text for message in editor.messages))
            session.save(editor)
            user.finish_tasks()
        assert "free some space" in editor.messages[-1].text and path.read_bytes() == before and editor.document.unsaved

        Path("gone").mkdir()
        session.export_image(editor, ImageExport((32, 24), 1), Path("gone/view.png"))
        Path("gone").rmdir()
        user.finish_tasks()
        assert Path(editor.messages[-1].text.partition("kept as ")[2]).is_file()

        signal.raise_signal(signal.SIGTERM)
    (copy,) = Path(os.environ["XDG_STATE_HOME"]).glob("**/scene.toml")
    assert rt.load(copy).find("ground")
