import functools

import pytest

import commands


@pytest.fixture
def capture(capfd, tmp_path, monkeypatch):
    """The command, run in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return functools.partial(commands.run, capfd, "capture")
