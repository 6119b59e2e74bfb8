"""What a killed save leaves is cleared away, and a save that is under way is left alone."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from ropetrace.formats import drafts, files
from ropetrace.formats.numbering import Pattern

WRITER = """import sys, pathlib, ropetrace.formats.files as files
with files.replacing(pathlib.Path(sys.argv[1])):
    print(flush=True), input()"""


def test_the_next_save_removes_the_draft_of_a_killed_one_and_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr(drafts, "_REST", 0)
    elsewhere, old = tmp_path / ".00000000-99999999-0123456789ab.part.png", tmp_path / ".0123456789ab.part.png"
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path / "a.png"], stdin=-1, stdout=-1) as writer:
        writer.stdout.readline()
        [live] = tmp_path.iterdir()
        for file in (elsewhere, old, own := tmp_path / "notes.part"):
            file.touch()
        for file in (old, own, live):
            os.utime(file, (0, 0))
        files.write_bytes(tmp_path / "b.png", b"b")
        assert live.exists() and not old.exists()
        live.touch()
        writer.kill()
    files.write_bytes(tmp_path / "b.png", b"b")
    assert set(tmp_path.iterdir()) == {tmp_path / "b.png", elsewhere, own}


@pytest.mark.parametrize(
    ("name", "plain", "expected"),
    [
        ("50%done.png", None, None),
        ("50%done_%03d.png", "50%done_007.png", "50%done_007.png"),
        ("eye%dL.png", "eye7L.png", "eye7L.png"),
        ("%04dleft.png", "0007left.png", "0007left.png"),
        ("eye%dleft.png", None, "eye7left.png"),
    ],
)
def test_a_percent_sign_before_a_word_is_no_place_for_a_number(name, plain, expected):
    patterns = Pattern.of(Path(name)), Pattern.of(Path(name), expected=True)
    assert [pattern and pattern.path(7).name for pattern in patterns] == [plain, expected]
