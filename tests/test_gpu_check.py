"""tools/gpu_check.py, on a few cheap steps. The whole of it takes minutes."""

import ctypes.util
import importlib
import json
import os
import re
import shutil
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import PIL.Image
import psutil
import pytest

from commands import spawn
from ropetrace.render.layer_names import LAYERS
from ropetrace.resources import built_in_scenes
from ropetrace.scene.settings import MODES
from ropetrace.trees import BUILDERS

TOOLS = Path(__file__).parent.parent / "tools"
PYTHON = "{}.{}".format(*sys.version_info)
CHEAP = "builder-morton"


@pytest.fixture(scope="module")
def part():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(TOOLS)
        yield lambda name: importlib.import_module(f"checking.{name}")


def verdicts(folder):
    return dict(re.findall(r"^\| (\S+) \| [\d.]+ \| (.*) \|$", (folder / "report.md").read_text(), re.MULTILINE))


def test_the_plan_leaves_out_no_mode_layer_builder_or_scene(part):
    plan = part("plan")
    assert (set(plan.MODES), set(plan.BUILDERS), set(plan.SCENES)) == (set(MODES), set(BUILDERS), {*built_in_scenes()})
    assert set(part("cases").LAYERS) == set(LAYERS)


@pytest.fixture(scope="module")
def cornell(part):
    """A frame with noise of its own, and a function that names the layers in which some images are wrong."""
    comparison = part("comparison")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(part("cases"), "_LIVE_FRAMES", 6)
        reference, *variants, other = (part("cases").live(variant, "cornell") for variant in range(5))
    bounds = comparison.bounds_from(reference, variants)
    assert not np.allclose(other["color"], reference["color"], rtol=0.05)
    return other, lambda images: {
        each.layer for each in comparison.compare(images, reference, bounds) if not each.passed
    }


def with_tile(image, value, side=8):
    spoilt = image.copy()
    spoilt[32 : 32 + side, 96 : 96 + side] = value
    return spoilt


FAULTS = {
    "a little dark": ("color", lambda image: 0.93 * image),
    "a little blue": ("color", lambda image: image * (1, 1, 1.1)),
    "upside down": ("color", np.flipud),
    "a black tile": ("color", lambda image: with_tile(image, 0)),
    "one NaN": ("color", lambda image: with_tile(image, np.nan, 1)),
    "noisy": ("color", lambda image: image * np.random.default_rng(0).uniform(0.5, 1.5, image.shape)),
    "of another size": ("color", lambda image: image[1:]),
    "a little far": ("depth", lambda image: image * 1.002),
    "a missed tile": ("node", lambda image: with_tile(image, -1)),
    "a pixel aside": ("triangle", lambda image: np.roll(image, 1, 1)),
    "inside out": ("normal", np.negative),
    "at rest": ("motion", np.zeros_like),
    "no tree": ("heat", lambda image: 5 * image),
}


def test_other_noise_and_rounding_pass(cornell):
    images, wrong = cornell
    assert not wrong(images)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_image_fails(fault, cornell):
    (images, wrong), (layer, spoil) = cornell, FAULTS[fault]
    assert wrong(images | {layer: spoil(images[layer])}) == {layer}


def test_a_failure_a_crash_and_a_hang_stop_nothing_else(part, tmp_path):
    step = part("plan").Step
    hang = "import subprocess, time; print(subprocess.Popen(['sleep', '60']).pid); time.sleep(60)"
    steps = [step("fails", ("-c", "exit('why')")), step("crashes", ("-c", "import ctypes; ctypes.string_at(0)"))]
    steps += [step("hangs", ("-c", hang), 1), step("works", ("-c", ""))]
    assert not part("session").check(tmp_path, steps, 60, rehearse=False)
    found, report = verdicts(tmp_path), (tmp_path / "report.md").read_text()
    assert [text.split()[0] for text in found.values()] == ["FAILED", "CRASHED:", "TIMED", "passed", "passed"]
    assert "why" in report and "string_at" in report
    worker = int(re.search(r"## hangs.*\n\n```\n(\d+)", report)[1])
    assert not psutil.pid_exists(worker) or psutil.Process(worker).status() == psutil.STATUS_ZOMBIE


def test_steps_that_all_hang_end_within_the_time_limit(part, tmp_path, monkeypatch):
    monkeypatch.setattr(part("session"), "_LAST_SECONDS", 3)
    steps, start = (
        [part("plan").Step(f"hangs-{n}", ("-c", "import time; time.sleep(60)")) for n in range(4)],
        time.time(),
    )
    part("session").check(tmp_path, steps, 4, rehearse=False)
    assert time.time() - start < 4 and verdicts(tmp_path)["hangs-1"].startswith("TIMED OUT")


def test_with_no_pack_llvmpipe_makes_the_references_and_is_not_taken_for_a_gpu(tmp_path):
    llvmpipe = re.search(r"(\d+): llvmpipe", spawn("-m", "ropetrace", "capture", "--devices").out)[1]
    outcome = spawn(TOOLS / "gpu_check.py", "-o", tmp_path, "--only", f"driver,{CHEAP}", ROPETRACE_DEVICE=llvmpipe)
    expected = {"driver": "FAILED", f"llvmpipe-{CHEAP}": "passed", CHEAP: "passed", "sheet": "passed"}
    assert (outcome.status, verdicts(tmp_path)) == (1, expected)
    assert "no GPU is being checked" in (tmp_path / "report.md").read_text()


def test_with_no_llvmpipe_either_the_report_says_that_nothing_was_compared(part, tmp_path, monkeypatch):
    monkeypatch.setattr(part("machine"), "on_llvmpipe", lambda *_: None)
    assert not part("session").check(tmp_path, part("plan").chosen([CHEAP]), 120, rehearse=False)
    assert verdicts(tmp_path)[CHEAP].startswith("NOT COMPARED")
    assert "**The comparison with llvmpipe was not made**" in (tmp_path / "report.md").read_text()


@pytest.fixture(scope="module")
def packed(part, tmp_path_factory):
    """Made with no network. Its one wheel hides the libraries that are not to be needed."""
    folder = tmp_path_factory.mktemp("packed") / "pack"
    without = ",".join(re.split("[<>=]", each)[0] for each in part("pack").requirements([]))
    outcome = spawn(TOOLS / "gpu_check.py", "--pack", "-o", folder, "--only", CHEAP, "--without", without, PATH="")
    assert outcome.status == 0 and re.search(r"\d MiB  pack\n", outcome.out) and "no apt-get" in outcome.err, outcome
    with zipfile.ZipFile(folder / "carried/wheels/hiding-1.0-py3-none-any.whl", "w") as wheel:
        for name in (*part("pack").NOT_NEEDED, "pytest"):
            wheel.writestr(f"{name.replace('-', '_')}.py", "raise ImportError")
    return folder


def test_a_pack_runs_by_itself_on_the_path_for_gpus(packed, tmp_path):
    words = ("-S", packed / "tools/gpu_check.py", "-o", tmp_path, "--rehearse", "--only", f"driver,{CHEAP}")
    outcome = spawn(*words, PYTHONPATH="", LIBGL_ALWAYS_SOFTWARE="1")
    report = (tmp_path / "report.md").read_text()
    assert outcome.status == 0 and verdicts(tmp_path).keys() == {"driver", CHEAP, "sheet"}, report
    assert "stand-in GPU" in report and "hiding 1.0" in report and "were carried" in report
    assert {path.name for path in tmp_path.iterdir()} == {"report.md", "sheet.png"}
    assert np.asarray(PIL.Image.open(tmp_path / "sheet.png"))[50:150, 15:190].std() > 20


def test_a_result_unlike_the_carried_one_fails_the_check(part, packed, tmp_path, monkeypatch):
    carried, results = shutil.copytree(packed / "carried", tmp_path / "carried"), part("results")
    reference = results.load(carried / "references", CHEAP)
    reference.images["depth"] *= 1.01
    results.save(carried / "references", CHEAP, reference)
    monkeypatch.setattr(part("session"), "CARRIED", carried)
    assert not part("session").check(tmp_path, part("plan").chosen([CHEAP]), 120, rehearse=False)
    assert re.findall(r"^(\w+) .* WRONG", (tmp_path / "report.md").read_text(), re.MULTILINE) == ["depth"]


def test_only_what_the_system_lacks_is_supplied(part, tmp_path, monkeypatch):
    machine = part("machine")
    (loaders := tmp_path / "carried/loaders").mkdir(parents=True)
    for name in ("libEGL.so.1", "libnowhere.so.1"):
        (loaders / name).touch()
    monkeypatch.setattr(machine, "_NVIDIA", ctypes.util.find_library("m"))
    monkeypatch.setattr(machine, "_VENDOR_FOLDERS", (str(loaders),))
    environment, _ = machine.prepared(loaders.parent, tmp_path)
    libraries, vendors = (
        Path(environment[name].split(os.pathsep)[0]) for name in ("LD_LIBRARY_PATH", "__EGL_VENDOR_LIBRARY_DIRS")
    )
    assert [file.name for file in libraries.iterdir()] == ["libnowhere.so.1"]
    assert json.loads(next(vendors.iterdir()).read_text())["ICD"] == {"library_path": machine._NVIDIA}


def test_bad_input_gets_one_line(packed, tmp_path):
    tool, file = TOOLS / "gpu_check.py", tmp_path / "file"
    file.touch()
    assert spawn(tool, "-o", tmp_path, "--only", "nothing").is_refusal(2, "'nothing'", "doctor")
    assert spawn(tool, "-o", file).is_refusal(2, str(file), "another folder")
    assert spawn(tool, "--pack", "-o", tmp_path).is_refusal(2, str(tmp_path), "not an empty folder")
    other = shutil.copytree(packed, tmp_path / "other", ignore=shutil.ignore_patterns("assets", "engine"))
    (other / "carried/python").write_text("3.99")
    assert spawn(other / "tools/gpu_check.py", "-o", tmp_path).is_refusal(2, "Python 3.99", f"--python {PYTHON}")
