"""Capturing one instant of a model that moves."""

from pathlib import Path

import numpy as np

from captures import ball, distance_to, index_of, points_of
from ropetrace import trees

DEPTH = ("-o", "out", "--layers", "depth,triangle", "--size", "24x24", "--views", "1")
TWO_CLIPS = """
[[nodes]]
shape = "box"
keys = [{ time = 0, position = [10, 0, 0], clip = "right" }, { time = 0, position = [0, 20, 0], clip = "up" }]
"""


def test_a_clip_is_chosen(capture):
    Path("box.toml").write_text(TWO_CLIPS)
    for flags, centre in (((), (0, 0, 0)), (("--at", 0), (10, 0, 0)), (("--clip", "up"), (0, 20, 0))):
        assert capture("box.toml", *DEPTH, "--normalize", *flags).status == 0
        np.testing.assert_allclose(index_of(Path("out/box"))["normalization"]["center"], centre, atol=1e-6)
    assert "there is no clip 'left'" in capture("box.toml", *DEPTH, "--clip", "left").err


def test_a_sequence_is_redone_when_one_of_its_files_changes(capture):
    words = ("ball_%02d.ply", *DEPTH, "--at", 1, "--fps", 1)
    for number in range(3):
        ball(number).export(f"ball_{number:02d}.ply")
    assert "1 views rendered" in capture(*words).out
    assert "0 views rendered" in capture(*words).out
    ball(7).export("ball_01.ply")
    assert "1 views rendered" in capture(*words).out
    points, hit = points_of(Path("out/ball_%02d"), 0)
    assert distance_to(ball(7), np.load("out/ball_%02d/triangle/0000.npy")[hit], points).max() < 1e-5


def test_the_predictor_is_checked_and_reaches_the_builder(capture, monkeypatch):
    ball().export("ball.ply")
    assert capture("ball.ply", *DEPTH, "--predictor", "oracle").is_refusal(2, "--predictor", "wiener")
    asked, make = [], trees.BUILDERS["sah-kd"]
    monkeypatch.setitem(trees.BUILDERS, "sah-kd", lambda predictor: asked.append(predictor) or make(predictor))
    assert capture("ball.ply", *DEPTH, "--method", "bvh", "--builder", "sah-kd", "--predictor", "wiener").status == 0
    assert set(asked) == {"wiener"}
