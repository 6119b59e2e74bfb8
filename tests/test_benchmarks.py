"""The arithmetic behind the benchmarks' verdicts. The benchmarks themselves take too long to run here."""

import importlib
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent.parent / "tools")
    return importlib.import_module


def test_every_table_imports_without_the_peers_and_can_be_run(tool):
    tables = tool("bench").TABLES
    assert "race" in tables and all(callable(tool(f"benchmarks.{name}").run) for name in tables)


def test_the_time_to_an_error_follows_a_power_law_and_is_never_extrapolated(tool):
    race = tool("benchmarks.race")
    runs = [race.Run(seconds, seconds**-0.5) for seconds in (1, 4, 16)]
    assert [race.time_to(flip, runs) for flip in (2, 1 / 3, 0.2)] == [1, pytest.approx(9), np.inf]


def test_the_all_pairs_builder_joins_the_closest_level_by_level(tool):
    places = np.random.default_rng(0).permutation([0, 1, 10, 11, 100, 101, 110, 111])
    tree = tool("benchmarks.pairing").AllPairs().build(np.outer(places, np.ones(6)).astype(np.float32))
    assert (tree.boxes[8:, 3] - tree.boxes[8:, 0]).tolist() == [1, 1, 1, 1, 11, 11, 111]


def test_a_scene_argument_may_end_in_an_environment(tool):
    split = tool("benchmarks.support.scenes").split
    assert split("a@2x.glb@1,2,3.5") == ("a@2x.glb", (1, 2, 3.5)) and split("a@2x.glb") == ("a@2x.glb", None)
