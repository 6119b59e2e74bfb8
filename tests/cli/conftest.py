import functools

import pytest

import commands


@pytest.fixture
def ropetrace(capfd, tmp_path, monkeypatch):
    """The command, run in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROPETRACE_DEBUG", "")  # so that what --debug sets is undone
    return functools.partial(commands.run, capfd)
