import numpy as np
import pytest

from ropetrace.scene import primitives
from ropetrace.trees import BUILDERS, quads
from ropetrace.trees.kd import baselines, filters, growth, mass
from ropetrace.trees.kd.sah import SahKd


def joined(vertices, faces):
    found, boxes = quads.join(np.float32(vertices), np.int32(faces), np.zeros(len(faces), np.int32))
    return boxes, found["corners"]


def loose(triangles):
    return joined(triangles.reshape(-1, 3), np.arange(3 * len(triangles)).reshape(-1, 3))


def waving_ring(phase, axes=(0, 1, 2)):
    ring = primitives.torus(segments=96)
    return joined((ring.vertices + 0.06 * np.sin(5 * ring.vertices[:, [2, 0, 1]] + phase))[:, axes], ring.faces)


def awkward(kind):
    rng = np.random.default_rng(5)
    soup = rng.uniform(-1, 1, (600, 1, 3)) + rng.normal(0, 0.05, (600, 3, 3))
    if kind == "ring":
        return waving_ring(0)
    return loose(
        {
            "one": soup[:1],
            "soup": soup,
            "flat": soup * (1, 0, 1),
            "on a line": soup * (1, 0, 0),
            "all the same": soup[[0] * 100],
            "slivers": rng.uniform(-1, 1, (600, 2, 3))[:, [0, 1, 1]] + rng.normal(0, 1e-3, (600, 3, 3)),
            "every scale": soup * 0.9 ** np.arange(600)[:, None, None],
        }[kind]
    )


@pytest.mark.parametrize("builder", ["sah-kd", "mass-kd"])
@pytest.mark.parametrize("kind", ["one", "ring", "soup", "flat", "on a line", "all the same", "slivers", "every scale"])
def test_the_leaves_of_a_quad_cover_it_and_parents_are_tight(builder, kind):
    boxes, corners = awkward(kind)
    tree = BUILDERS[builder]("kalman").build(boxes, corners)
    leaves = len(tree.items)
    assert leaves == len(boxes) if builder == "mass-kd" else leaves <= growth.MOST_REFERENCES * len(boxes) + 64
    assert sorted(tree.children.ravel()) == list(range(2 * leaves - 2))
    assert (np.arange(leaves, 2 * leaves - 1) > tree.children.T).all()
    below = tree.boxes[tree.children]
    assert (tree.boxes[leaves:] == np.hstack([below[..., :3].min(1), below[..., 3:].max(1)])).all()

    weights = np.vstack([np.eye(3), np.random.default_rng(0).dirichlet([0.3] * 3, 30)])
    points = np.concatenate([weights @ corners[:, :3], weights @ corners[:, 1:]], 1)
    slack = 1e-14 * np.abs(points[tree.items])  # of this test's own arithmetic
    low, high = tree.boxes[:leaves, None, :3] - slack, tree.boxes[:leaves, None, 3:] + slack
    covered = np.zeros(points.shape[:2], bool)
    np.logical_or.at(covered, tree.items, ((low <= points[tree.items]) & (points[tree.items] <= high)).all(2))
    assert covered.all()


def test_pieces_of_a_slanted_quad_get_boxes_of_their_own():
    boxes, corners = awkward("slivers")
    tree = SahKd().build(boxes, corners)
    volumes = [np.prod(b[:, 3:] - b[:, :3], 1).sum() for b in (tree.boxes[: len(tree.items)], boxes)]
    assert volumes[0] < 0.5 * volumes[1]  # cutting the boxes alone would keep the sum


def plane_costs(level, node, axis, planes):
    pieces = level.pieces[level.members[level.starts[node] : level.starts[node + 1]]]
    low, high = level.bounds[node].astype(float).reshape(2, 3)
    total = 0
    for counts, lengths in (
        ((pieces[:, axis, None] < planes).sum(0), planes - low[axis]),
        ((pieces[:, axis + 3, None] > planes).sum(0), high[axis] - planes),
    ):
        u, v = np.delete(high - low, axis)
        total = total + counts * (lengths * (u + v) + u * v)
    return total


def test_the_sweep_finds_the_best_of_all_planes():
    sweep, checked = baselines.Sweep(), []

    def choose(level):
        planes = sweep(level)
        for node in np.flatnonzero(planes.axes >= 0):
            pieces = level.pieces[level.members[level.starts[node] : level.starts[node + 1]]]
            inner = [np.unique(pieces[:, axis::3])[1:-1] for axis in range(3)]
            best = min(plane_costs(level, node, axis, inner[axis]).min() for axis in range(3))
            checked.append(plane_costs(level, node, planes.axes[node], planes.positions[node, None])[0] / best)
        return planes

    growth.grow(*awkward("soup"), choose)
    assert len(checked) > 30
    np.testing.assert_allclose(checked, 1, rtol=1e-6)


def test_searched_and_binned_trees_cost_about_as_much_as_swept_ones():
    pose = waving_ring(0)
    swept = growth.grow(*pose, baselines.Sweep()).sah_cost()
    assert SahKd().build(*pose).sah_cost() < 1.05 * swept
    assert growth.grow(*pose, baselines.Binned()).sah_cost() < 1.05 * swept


@pytest.mark.parametrize("predictor", ["kalman", "wiener"])
def test_prediction_saves_evaluations_and_survives_a_cut(predictor):
    builder, plain = SahKd(predictor), SahKd("none")
    for frame in range(40):
        pose = waving_ring(0.1 * frame)
        tree = builder.build(*pose)
    plain.build(*pose)
    assert builder.effort.evaluations / builder.effort.nodes < plain.effort.evaluations / plain.effort.nodes
    assert tree.sah_cost() < 1.05 * growth.grow(*pose, baselines.Sweep()).sah_cost()
    for pose in (waving_ring(1), waving_ring(2, (1, 2, 0)), awkward("soup"), awkward("one"), waving_ring(0)):
        assert builder.build(*pose).sah_cost() < 1.05 * growth.grow(*pose, baselines.Sweep()).sah_cost()


def test_a_prediction_is_not_used_on_another_axis():
    rod = np.random.default_rng(1).uniform(-1, 1, (300, 1, 3)) * (1, 0.3, 0.2) + np.eye(3) * 0.01
    builder, fresh = SahKd(), SahKd()
    builder.build(*loose(rod))
    turned = loose(rod[..., ::-1])
    assert np.array_equal(builder.build(*turned).boxes, fresh.build(*turned).boxes)
    assert builder.effort == fresh.effort


def follow(predict, places):
    states, predictions = np.empty((0, 0), np.float32), []
    for frame, place in enumerate(places):
        states = predict(states, np.int32([0 if frame else -1]), np.float32([place]))
        predictions.append(states[0, 0])
    return np.array(predictions)


@pytest.mark.parametrize("predict", [filters.kalman, filters.wiener])
def test_a_filter_learns_steady_motion_and_stays_bounded_in_noise(predict):
    places = 0.1 + 0.01 * np.arange(60)
    np.testing.assert_allclose(follow(predict, places)[40:], places[40:] + 0.01, atol=1e-4)
    assert (follow(predict, [0.25] * 10) == 0.25).all()
    assert np.abs(follow(predict, np.random.default_rng(0).uniform(0.4, 0.6, 2000)) - 0.5).max() < 0.5


def test_mass_planes_pass_through_the_mean_centroid_and_keep_what_they_cross():
    triangles = np.random.default_rng(2).normal(0, 0.2, (400, 3, 3)) + np.random.default_rng(3).random((400, 1, 3)) ** 2
    boxes, corners = loose(triangles)
    outline = mass.outline(boxes, corners)

    def held(node):
        first, count = outline.firsts[node], outline.counts[node]
        return set(outline.references[first : first + count]) if count else held(first) | held(first + 1)

    node, members = 0, np.arange(400)
    for axis in range(3):
        plane = corners[members, :3, axis].mean(dtype=float)
        left, right = members[boxes[members, axis + 3] <= plane], members[boxes[members, axis] >= plane]
        kept, halves = outline.firsts[node], outline.firsts[outline.firsts[node] + 1]
        assert outline.counts[kept] and held(kept) == set(members) - set(left) - set(right)
        assert (held(halves), held(halves + 1)) == (set(left), set(right))
        node, members = halves, left


def test_a_tree_owes_nothing_to_the_memory_that_other_builds_used():
    builder, kinds = SahKd("none"), ["one", "soup", "ring", "slivers", "soup", "flat"]
    trees = [builder.build(*awkward(kind)) for kind in kinds]
    for kind, tree in zip(kinds, trees, strict=True):
        fresh = SahKd("none").build(*awkward(kind))
        assert all(np.array_equal(getattr(tree, part), getattr(fresh, part)) for part in ("boxes", "children", "items"))


def test_a_level_has_the_bounds_of_its_references():
    sweep, seen = baselines.Sweep(), []

    def choose(level):
        for node, bounds in enumerate(level.bounds):
            pieces = level.pieces[level.members[level.starts[node] : level.starts[node + 1]]]
            seen.append(bounds.tolist() == [*pieces[:, :3].min(0), *pieces[:, 3:].max(0)])
        return sweep(level)

    growth.grow(*awkward("soup"), choose)
    assert len(seen) > 30 and all(seen)
