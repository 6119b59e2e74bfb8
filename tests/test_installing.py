"""Outside the checkout. The libraries are those of the running Python, so that nothing is downloaded."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from captures import contents
from commands import spawn
from window import cornell_window

ROOT = Path(__file__).parent.parent
SOURCES = "engine shaders scenes assets pyproject.toml README.md LICENSE .gitignore"


def install(what, site):
    flags = ("--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--no-cache-dir")
    installed = spawn("-m", "pip", "install", *flags, "--target", site, what)
    assert installed.status == 0, installed.err
    return site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    built = spawn("-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    assert built.status == 0, built.err
    return install(*folder.glob("*.whl"), folder / "site")


def test_a_wheel_holds_the_package_its_types_and_its_licence(site):
    assert {path.name.partition("-")[0] for path in site.iterdir()} == {"bin", "ropetrace"}
    assert (site / "ropetrace/py.typed").exists() and any(site.glob(f"ropetrace-{rt.__version__}.dist-info/**/LICENSE"))


def test_a_git_url_installs_the_same_files(site, tmp_path):
    """From a repository of its own, since the checkout may have changes that are not committed."""
    (repository := tmp_path / "repository").mkdir()
    for name in SOURCES.split():
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, repository / name)
    for words in ("init", "add .", "-c user.name=a -c user.email=a@a -c commit.gpgsign=false commit -m a"):
        subprocess.run(["git", *words.split()], cwd=repository, check=True, capture_output=True)
    other = install(f"git+{repository.as_uri()}", tmp_path / "site")
    assert contents(other / "ropetrace") == contents(site / "ropetrace")


def test_a_read_only_install_renders_captures_and_opens_the_window(site, tmp_path, request):
    """Permissions do not bind root, so the folder is also seen to stay as it was."""
    subprocess.run(["chmod", "-R", "a-w", site], check=True)
    request.addfinalizer(lambda: subprocess.run(["chmod", "-R", "u+w", site], check=True))
    before, program = contents(site), site / "bin/ropetrace"
    outside = {"cwd": tmp_path, "PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    found = spawn("-c", "from ropetrace import resources; print(resources.SHADERS)", **outside)
    assert Path(found.out.strip()).is_relative_to(site)

    flags = ("-o", "tavern.png", "--size", "64x36", "--spp", 2, "--effect", "bloom")
    rendered = spawn(program, "render", "tavern", *flags, **outside)
    assert (rendered.status, rendered.err) == (0, "")  # a missing texture would be a warning
    picture = np.array(PIL.Image.open(tmp_path / "tavern.png"))
    assert picture.shape == (36, 64, 3) and 30 < picture.mean() < 180 and picture.std() > 20

    flags = ("-o", "data", "--size", "32x24", "--views", 1, "--layers", "depth")
    assert spawn(program, "capture", "cornell", *flags, **outside).status == 0
    assert np.load(tmp_path / "data/cornell/depth/0000.npy").any()

    with cornell_window([sys.executable, program], **outside) as window:
        window.wait_for_walls()
    assert contents(site) == before
