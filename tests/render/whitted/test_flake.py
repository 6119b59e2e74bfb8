"""The built-in sphere flake."""

import numpy as np

import ropetrace as rt


def test_each_ball_touches_its_parent_and_no_other():
    scene = rt.load("flake")
    matrices = np.array([node.world_transform for node in scene.find("flake").walk() if node.mesh is not None])
    centres, radii = matrices[:, :3, 3], np.linalg.norm(matrices[:, :3, 0], axis=1)
    gaps = (np.linalg.norm(centres - centres[:, None], axis=2) - radii - radii[:, None])[np.triu_indices(820, 1)]
    assert len(radii) == 1 + 9 + 81 + 729 and not scene.warnings
    assert (np.abs(gaps) < 1e-5).sum() == 819 and gaps.min() > -1e-5


def test_contribution_is_within_one_percent_after_half_the_rays():
    with rt.Renderer(rt.load("flake")) as renderer:
        frames = list(renderer.progressive(size=(80, 60), spp=1, priority="contribution", layers=("color", "alpha")))
    halfway = [frame for frame in frames if frame.stats["rays"] <= frames[-1].stats["rays"] / 2][-1]
    shown, final = (frame.image(exposure=0, tonemap="none") / 255 for frame in (halfway, frames[-1]))
    assert np.abs(shown - final).mean() < 0.01 and frames[-1]["alpha"].all()
