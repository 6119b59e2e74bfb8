"""Tests repeat exactly, and leave the user's own folders alone."""

import os
import tempfile
from pathlib import Path

import hypothesis
import hypothesis.configuration

hypothesis.settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("repeatable")


def pytest_configure(config):
    home = tempfile.TemporaryDirectory(prefix="ropetrace-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    hypothesis.configuration.set_hypothesis_home_dir(Path(home.name, "hypothesis"))
    # Compiled shaders and kernels stay where they are: filling new caches would take most of the run.
    for name in ("MESA_SHADER_CACHE_DIR", "NUMBA_CACHE_DIR"):
        os.environ.setdefault(name, os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"))
    for kind in ("CACHE", "CONFIG", "DATA", "STATE"):
        os.environ[f"XDG_{kind}_HOME"] = str(Path(home.name, kind.lower()))
