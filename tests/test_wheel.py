from pathlib import Path

import numpy as np
import PIL.Image

from commands import spawn

ROOT = Path(__file__).parent.parent


def test_a_wheel_installed_elsewhere_renders_the_tavern(tmp_path):
    """The libraries are those of the running Python, so that nothing is downloaded."""
    built = spawn("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    assert built.status == 0, built.err
    site, (wheel,) = tmp_path / "site", tmp_path.glob("*.whl")
    installed = spawn("-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", site, wheel)
    assert installed.status == 0, installed.err
    assert {path.name.partition("-")[0] for path in site.iterdir()} == {"bin", "ropetrace"}

    outside = {"cwd": tmp_path, "PYTHONPATH": str(site)}
    found = spawn("-c", "from ropetrace import resources; print(resources.SHADERS)", **outside)
    assert Path(found.out.strip()).is_relative_to(site)
    flags = ("-o", "tavern.png", "--size", "64x36", "--spp", 2, "--effect", "bloom")
    rendered = spawn(site / "bin/ropetrace", "render", "tavern", *flags, **outside)
    assert (rendered.status, rendered.err) == (0, "")  # a missing texture would be a warning
    picture = np.array(PIL.Image.open(tmp_path / "tavern.png"))
    assert picture.shape == (36, 64, 3) and 30 < picture.mean() < 180 and picture.std() > 20
