"""What the set-up scripts decide to run. The installers themselves are stood in for."""

import importlib.util
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture
def bootstrap(tmp_path, monkeypatch):
    """The module in a fresh checkout. `ran` lists its commands, and `pip` is what happens to pip."""
    for name in ("tools/bootstrap.py", "engine/ropetrace/gpu/cures.py", "pyproject.toml"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    spec = importlib.util.spec_from_file_location("bootstrap", tmp_path / "tools/bootstrap.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ran, module.pip = [], lambda: 0

    def call(command, **options):
        module.ran.append(command if isinstance(command, str) else " ".join(command[2:]))
        module.PYTHON.parent.mkdir(parents=True, exist_ok=True)
        module.PYTHON.touch()
        return module.pip() if "pip" in command else 0

    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr(subprocess, "run", lambda command, **options: subprocess.CompletedProcess(command, 0))
    return module


def commands(bootstrap, needs=(), extra=""):
    bootstrap.ran.clear()
    bootstrap.prepare(needs, extra)
    return list(bootstrap.ran)


def test_it_installs_once_and_again_only_for_an_extra_or_a_new_pyproject(bootstrap):
    create, install = commands(bootstrap)
    assert create.startswith("venv") and install.endswith("--editable .") and not commands(bootstrap)
    (install,) = commands(bootstrap, extra="dev")
    assert install.endswith(".[dev]") and not commands(bootstrap, extra="dev") and not commands(bootstrap)
    (bootstrap.ROOT / "pyproject.toml").write_text("# changed")
    (install,) = commands(bootstrap)
    assert install.startswith("pip install") and "--force-reinstall" not in install


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("fate", [interrupt, lambda: 1], ids=["interrupted", "failed"])
def test_an_install_that_did_not_finish_is_repaired(fate, bootstrap):
    bootstrap.pip = fate
    with pytest.raises(SystemExit) as caught:
        commands(bootstrap)
    bootstrap.pip = lambda: 0
    (install,) = commands(bootstrap)
    assert caught.value.code and "--force-reinstall" in install and not commands(bootstrap)


@pytest.mark.parametrize("user", [0, 1000])
def test_missing_packages_are_installed_by_root_and_named_to_others(user, bootstrap, monkeypatch, capsys):
    commands(bootstrap)
    monkeypatch.setitem(bootstrap._LIBRARIES, "tracing", ("libNoSuchThing.so.1",))
    monkeypatch.setattr(shutil, "which", lambda name: name == "apt-get")
    monkeypatch.setattr(bootstrap.os, "geteuid", lambda: user)
    ran, said = commands(bootstrap, ["tracing", "tests"]), capsys.readouterr()
    assert "libegl1" in said.err and "xdotool" in said.err and "libx11" not in said.err and not said.out
    assert ("sudo apt-get install" in said.err) == bool(user)
    assert ran == ([] if user else [said.err.splitlines()[-1].rpartition(": ")[2]])
