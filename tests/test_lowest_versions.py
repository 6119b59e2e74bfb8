"""What tools/lowest_versions.py would install and run. Running it needs the network."""

import importlib
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    return importlib.import_module("lowest_versions")


def test_each_lower_bound_of_a_users_libraries_becomes_a_pin(tool):
    project = {"dependencies": ["a-b>=5.10,<6"], "optional-dependencies": {"video": ["c>=2"], "dev": ["d>=1"]}}
    assert tool.lowest_pins(project) == ["a-b==5.10", "c==2"]
    with pytest.raises(SystemExit, match="'e' has no plain lower bound"):
        tool.lowest_pins(project | {"dependencies": ["e"]})


def test_the_project_can_be_pinned_and_its_smoke_tests_exist(tool):
    assert tool.lowest_pins(tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"])
    for test in tool.SMOKE_TESTS:
        file, _, function = test.partition("::")
        assert f"def {function}" in (ROOT / file).read_text("utf-8"), test
