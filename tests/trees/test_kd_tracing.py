import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.trees.kd.sah import SahKd
from ropetrace.trees.model import build_model
from tracing import assert_matches_brute_force, floor_scene, from_above, lambert, random_transform, soup, unit


def edit(scene, rng, keep):
    node = scene.nodes[rng.integers(len(scene.nodes))]
    kind = rng.choice(["move", "bend", "bend", "scramble", "add", "remove"])
    if kind == "move":
        node.transform = random_transform(rng)
    elif kind == "bend":
        node.mesh.vertices = node.mesh.vertices + 0.05 * np.sin(3 * node.mesh.vertices[:, ::-1] + rng.random())
    elif kind == "scramble":
        node.mesh.vertices = soup(rng, len(node.mesh.faces), 0.15).vertices
    elif kind == "add":
        scene.add(rng.choice([node.mesh, soup(rng, 150)]), lambert(), random_transform(rng))
    elif node not in keep:
        scene.remove(node)


@pytest.mark.parametrize(
    ("builder", "predictor"), [("sah-kd", "kalman"), ("sah-kd", "wiener"), ("sah-kd", "none"), ("mass-kd", "none")]
)
def test_after_any_edits_the_hits_are_those_of_a_fresh_build_and_of_brute_force(builder, predictor):
    rng, scene = np.random.default_rng(len(builder + predictor)), rt.Scene()
    keep = [scene.add(soup(rng, 300, 0.15), lambert(), random_transform(rng)) for _ in range(2)]
    with rt.Renderer(scene, builder, predictor) as renderer:
        for _ in range(14):
            edit(scene, rng, keep)
            rays = rng.uniform(-1.5, 1.5, (300, 3)), unit(rng.normal(size=(300, 3)))
            assert_matches_brute_force(renderer, *rays)
            hits = renderer.cast(*rays)
            with rt.Renderer(scene, builder, predictor) as other:
                fresh = other.cast(*rays)
            assert (hits.node == fresh.node).all() and (hits.triangle == fresh.triangle).all()
            np.testing.assert_allclose(hits.t, fresh.t, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("builder", ["sah-kd", "mass-kd"])
def test_no_ray_leaks_out_of_a_closed_mesh(builder):
    scene, rng = rt.Scene(), np.random.default_rng(0)
    ball = primitives.sphere(segments=48)
    for x in (0, 3):
        scene.add(rt.Mesh(ball.vertices + np.array([x, 0, 0]), ball.faces), lambert())
    leaves = build_model(ball, SahKd()).ropes.tree
    corners_of_cuts = leaves.boxes[: len(leaves.items)].reshape(-1, 3)
    with rt.Renderer(scene, builder) as renderer:
        hits = renderer.cast((0, 0, 0), np.vstack([ball.vertices, corners_of_cuts, rng.normal(size=(50_000, 3))]))
    assert (hits.node == 0).all()


def awnings(sheets):
    """Wide sheets overhead, and beside them enough grit for the tree to cut the sheets up."""
    rng = np.random.default_rng(0)
    wide = np.array([[-14, 0, -5], [0, 0, 13], [14, 0, -5]]) + np.linspace(2, 2.3, sheets)[:, None, None] * [0, 1, 0]
    grit = rng.uniform((-4, 2, 2.5), (4, 2.3, 5), (500, 1, 3)) + rng.normal(0, 0.02, (500, 3, 3))
    corners = np.concatenate([wide, grit]).reshape(-1, 3)
    return rt.Mesh(corners, np.arange(len(corners)).reshape(-1, 3))


@pytest.mark.parametrize("kind", ["blend", "glass"])
def test_a_face_in_several_leaves_dims_a_shadow_once(kind):
    scene, tint, cosine = floor_scene(), np.array([0.95, 0.9, 0.85]), 1 / np.sqrt(5)
    # The sun is low, so that its rays pass many boxes within each sheet's.
    scene.add(rt.Light.sun((2, -1, 0), intensity=1))
    if kind == "blend":
        material, passed = lambert(alpha_mode="blend", alpha=0.1), np.full(3, 0.9)
    else:
        material, passed = rt.Material(color=tint, roughness=0, specular=0, transmission=1), tint
    awning = scene.add(awnings(1), material)
    with rt.Renderer(scene, "sah-kd") as renderer:
        for sheets in (1, 6, 7, 20):
            mesh = awnings(sheets)
            # Slanted, so that the boxes of a sheet's pieces are deep, and one ray enters several.
            awning.mesh = rt.Mesh(mesh.vertices + mesh.vertices[:, 2:] * (0, 0.3, 0), mesh.faces)
            built = build_model(awning.mesh, SahKd())
            assert np.count_nonzero(built.quads["faces"][built.ropes.tree.items, 0] == 0) > 1
            camera = from_above(2.0, 0.5)
            frame = renderer.render(size=(48, 48), camera=camera, mode="reference", spp=1, bounces=0)
            expected = 0.5 / np.pi * cosine * passed**sheets
            np.testing.assert_allclose(frame.color, np.broadcast_to(expected, frame.color.shape), rtol=2e-3)
