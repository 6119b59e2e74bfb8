"""Files, questions and recovery, which need no window."""

import subprocess
import sys
import textwrap
import threading
import time

import pytest

import ropetrace as rt
from ropetrace.viewer import placing, preferences, recovery, session
from ropetrace.viewer.editor import Document, Editor
from ropetrace.viewer.recovery import Recovery
from scene_files import describe, write_scene

SCENE = '# Mine.\n[[nodes]]\nmodel = "car.gltf"\n'
PROLOGUE = """
import os, signal, sys, threading
from pathlib import Path
import ropetrace as rt
from ropetrace.viewer import preferences, session
from ropetrace.viewer.editor import Document, Editor
from ropetrace.viewer.recovery import Recovery

path = Path(sys.argv[1])
editor = Editor(Document(rt.load(path), "", path), None, preferences.Preferences())
editor.assign(editor.scene.find("Road"), "name", "Street")
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    for kind in ("STATE", "CONFIG"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(tmp_path / kind))
    return write_scene(tmp_path, SCENE)


def opened(path):
    return Editor(Document(rt.load(path), "", path), None, preferences.Preferences())


def finish(editor):
    while editor.tasks.running:
        editor.finish_tasks()
        time.sleep(0.001)


def answer(editor, label):
    question, editor.dialog = editor.dialog, None
    question.answers[label]()
    finish(editor)


def rename(editor, name="Street"):
    editor.assign(editor.scene.nodes[-1], "name", name)
    editor.history.seal()


def run(script, path):
    return subprocess.run(
        [sys.executable, "-c", PROLOGUE + textwrap.dedent(script), path], capture_output=True, text=True
    )


def test_closing_asks_only_while_there_are_unsaved_edits(path):
    editor = opened(path)
    rename(editor)
    session.close(editor)
    answer(editor, "Cancel")
    assert not editor.closed
    editor.history.undo()
    assert not editor.document.unsaved
    editor.history.redo()
    session.close(editor)
    answer(editor, "Save")
    assert editor.closed and rt.load(path).find("Street") and "# Mine." in path.read_text()


def test_a_save_that_fails_keeps_the_window_open(path):
    editor = opened(path)
    editor.document.path = path.parent / "gone" / "scene.toml"
    rename(editor)
    session.close(editor)
    answer(editor, "Save")
    assert not editor.closed and editor.document.unsaved and "does not exist" in editor.messages[-1].text


def test_another_programs_changes_are_not_overwritten_unasked(path):
    editor = opened(path)
    rename(editor)
    path.write_text(theirs := path.read_text() + "# Theirs.\n")
    session.save(editor)
    assert path.read_text() == theirs
    answer(editor, "Overwrite")
    assert rt.load(path).find("Street")


def test_reopening_a_file_shows_what_was_just_saved_to_it(path):
    editor = opened(path)
    old = editor.scene
    rename(editor)
    session.open_file(editor, path)
    finish(editor)
    answer(editor, "Save")
    assert editor.scene is not old and editor.scene.find("Street")


@pytest.mark.parametrize("name", ["a.glb", "a.toml", "a.HDR", "a.exr", "a.png", "a.obj", "a.txt", "missing.ply", "."])
def test_a_bad_file_gives_a_message_and_changes_nothing(path, name):
    editor = opened(path)
    editor.select([editor.scene.find("Road")])
    bad, before = path.parent / name, describe(editor.scene)
    if name.startswith("a."):
        bad.write_bytes(b"f 1 2 3\n\xff")
    editor.gpu_work.clear()
    placing.drop(editor, bad)
    finish(editor)
    (message,) = editor.messages
    assert message.problem and bad.name in message.text and "fault" not in message.text
    assert describe(editor.scene) == before and not (editor.document.unsaved or editor.dialog or editor.gpu_work)


def test_a_kill_at_any_line_of_a_save_leaves_the_old_file_or_the_new(path):
    done = run(
        """
        old, outcomes = path.read_bytes(), []
        editor.scene.save_copy(path.with_name("new.toml"))
        new, status = path.with_name("new.toml").read_bytes(), 1
        while status:
            path.write_bytes(old)
            if not os.fork():
                left = len(outcomes)
                def trace(frame, event, argument):
                    global left
                    if frame.f_code.co_filename.endswith(("formats/files.py", "scene_file/write.py")):
                        if (left := left - 1) < 0:
                            os.kill(os.getpid(), signal.SIGKILL)
                        return trace if frame.f_code.co_filename.endswith("files.py") else None
                threading.settrace(trace)
                session.save_to(editor, path)
                editor.tasks.running[0].future.result()
                os._exit(0)
            status = os.wait()[1]
            outcomes.append({old: "old", new: "new"}.get(path.read_bytes(), "broken"))
        print(*outcomes[:-1])
        """,
        path,
    )
    assert set(done.stdout.split()) == {"old", "new"}, done.stderr


def test_edits_are_offered_back_after_a_kill(path):
    text = path.read_text()
    done = run(
        """
        editor.history.seal()
        editor.rig.pan(1, 0)
        recovery = Recovery(editor)
        while not list(Path(os.environ["XDG_STATE_HOME"]).rglob("scene.toml")):
            recovery.keep_up()
            editor.finish_tasks()
        print(editor.rig.camera.eye[0], flush=True)
        os.kill(os.getpid(), signal.SIGKILL)
        """,
        path,
    )
    assert done.returncode == -9 and path.read_text() == text, done.stderr

    for label in ("Later", "Restore"):
        editor = opened(path)
        (keeper := Recovery(editor)).offer()
        answer(editor, label)
    assert editor.scene.find("Street") and editor.document.unsaved and editor.rig.camera.eye[0] == float(done.stdout)
    other = opened(path)
    Recovery(other).offer()
    assert other.dialog is None  # the copy is a living window's now

    session.close(editor)
    answer(editor, "Save")
    assert keeper.close() is None and not list((path.parent / "STATE").rglob("*.toml"))
    assert path.read_text().startswith(text) and rt.load(path).find("Street")


def test_a_copy_of_a_scene_that_changed_while_it_was_written_does_not_count(path, monkeypatch):
    editor, go, write = opened(path), threading.Event(), recovery.write
    monkeypatch.setattr(recovery, "_PAUSE", -1)
    monkeypatch.setattr(recovery, "write", lambda *arguments: go.wait() and write(*arguments))
    keeper = Recovery(editor)
    rename(editor)
    keeper.keep_up()
    assert not editor.locked
    rename(editor, "Lane")
    go.set()
    finish(editor)
    assert not list((path.parent / "STATE").rglob("scene.toml"))
    assert rt.load(keeper.close()).find("Lane")  # as after an exception or a signal


def test_damaged_preferences_cost_only_what_is_damaged(path):
    preferences.save(preferences.Preferences(zoom=2, frames_a_second=60))
    (file,) = (path.parent / "CONFIG").rglob("*.json")
    file.write_text(file.read_text().replace("60", '"fast"'))
    assert (preferences.load().zoom, preferences.load().frames_a_second) == (2, 30)
    file.write_bytes(b"\xff[")
    assert preferences.load() == preferences.Preferences()
