"""A ray's result does not depend on the rays in its batch, whose order varies from run to run."""

import numpy as np
import pytest

import ropetrace as rt
from tracing import run_glsl, unit

WIDEST_BATCH = 16


@pytest.mark.parametrize("builder", ["morton", "mass-kd"])
def test_rays_through_glass_do_not_depend_on_their_neighbours(builder):
    scene, rng = rt.load("radio"), np.random.default_rng(0)
    glass = [matrix[:3, 3] for node, matrix in scene.placed() if node.mesh and any(m.thickness for m in node.materials)]
    origins = glass[0] + rng.normal(0, 0.08, (4000, 3))
    directions = unit(glass[0] + rng.normal(0, 0.03, origins.shape) - origins)
    with rt.Renderer(scene, builder=builder) as renderer:
        with renderer.job(None) as (job, _):
            rays = np.c_[origins - job.stage.copy.anchor, np.full(len(origins), 0.3), directions]
        alone = run_glsl(renderer, "shadow", rays.repeat(WIDEST_BATCH, 0))[::WIDEST_BATCH]
        together = run_glsl(renderer, "shadow", rays)
    assert ((alone[:, 0] > 0) & (alone[:, 0] < 1)).mean() > 0.05
    np.testing.assert_array_equal(together, alone)
