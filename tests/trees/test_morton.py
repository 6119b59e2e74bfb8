import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ropetrace.trees import morton


def random_boxes(seed, count):
    rng = np.random.default_rng(seed)
    low = rng.uniform(-1, 1, (count, 3))
    return np.hstack([low, low + rng.exponential(0.02, (count, 3))]).astype(np.float32)


def depth_of(tree):
    depths = np.zeros(len(tree.boxes), int)
    for index, pair in enumerate(tree.children, len(tree.items)):
        depths[index] = depths[pair].max() + 1
    return depths[-1]


@given(st.integers(0, 1000), st.integers(1, 400))
@settings(max_examples=40)
def test_every_box_is_in_one_leaf_and_parents_are_tight(seed, count):
    boxes = random_boxes(seed, count)
    tree = morton.build(boxes)
    assert sorted(tree.items) == list(range(count))
    assert (tree.boxes[:count] == boxes[tree.items]).all()
    assert sorted(tree.children.ravel()) == list(range(2 * count - 2))
    pairs = tree.boxes[tree.children]
    assert (tree.boxes[count:] == np.hstack([pairs[..., :3].min(1), pairs[..., 3:].max(1)])).all()


def test_the_order_follows_the_z_curve():
    corners = np.indices((2, 2, 2)).reshape(3, 8).T.astype(np.float32)
    shuffled = np.random.default_rng(0).permutation(corners)
    assert (shuffled[morton.morton_order(np.hstack([shuffled, shuffled]))] == corners).all()


def test_binning_costs_little_against_searching_all_pairs():
    boxes = random_boxes(1, 30000)[:3000]
    assert morton.build(boxes).sah_cost() < 1.08 * morton.build(boxes, radius=len(boxes)).sah_cost()


@pytest.mark.parametrize("kind", ["equal", "nested"])
def test_boxes_that_stall_the_pairing_still_give_a_shallow_tree(kind):
    halves = np.ones(20000) if kind == "equal" else np.linspace(1, 2, 20000)
    tree = morton.build(np.outer(halves, [-1, -1, -1, 1, 1, 1]).astype(np.float32))
    assert depth_of(tree) < 34 * np.log2(len(halves))  # at least every 34th level halves the clusters
