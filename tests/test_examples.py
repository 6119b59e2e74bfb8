"""Every example in the README and the manual runs, on small stand-ins for its files and at a small size."""

import functools
import re
import shlex
from pathlib import Path

import pytest

import commands
import ropetrace as rt
from manual import PAGES, ROOT, SMALL, blocks, stand_in_for
from ropetrace import cli, generate

# These take minutes, or need a window or other machines. They are parsed here, and run by the tests named.
TESTED_ELSEWHERE = {"doctor": "cli/test_doctor.py", "--scheduler": "capture/test_long_runs.py"}


def run_shell(code, capfd):
    for line in code.splitlines():
        words = [word for word in shlex.split(line, comments=True) if not re.match("[A-Z_]+=", word)]
        if words[0] == "ropetrace":
            run_command(words[1:], capfd)
        elif words[0].endswith("python"):
            script = (ROOT / words[1]).read_text("utf-8")
            assert all(f'"{word}"' in script for word in words if word.startswith("--")), line
        else:
            assert words[0] in ("dask", "pip"), f"nothing runs: {line}"


def run_command(words, capfd):
    options = vars(cli.build_parser().parse_args(words))
    if TESTED_ELSEWHERE.keys() & set(words):
        return
    for name in (options.get("source"), *options.get("inputs", ()), options.get("cameras"), options.get("models")):
        if name and str(name) not in rt.resources.built_in_scenes():
            stand_in_for(str(name))
    smaller = {"--size": "{}x{}".format(*SMALL)} if "size" in options else {}
    smaller |= {"--spp": 2} if "spp" in options else {}
    smaller |= {"--frames": 2} if re.search(r"%|\.gif|\.mp4", str(options.get("output"))) else {}
    smaller |= {"--workers": 0} if options.get("workers") or words[0] in ("capture", "generate") else {}
    smaller |= {"--scenes": 1, "--views": 1, "--objects": 2, "--mode": "reference"} if words[0] == "generate" else {}
    outcome = commands.run(capfd, *words, *[word for pair in smaller.items() for word in pair])
    assert outcome.status == 0 and Path(options.get("output") or ".").parent.exists(), (words, outcome)


def run_python(code, names):
    for name in re.findall(r'(?:load|add)\("(?!missing)(\w+\.\w+)"', code) + re.findall(r'"(\w+\.glsl)"', code):
        stand_in_for(name, rich=True)
    exec(compile(code, "example", "exec"), names)


def run_toml(code):
    for name in re.findall(r'"([\w/]+\.(?:glb|png|hdr|glsl))"', code):
        stand_in_for(name, rich=True)
    Path("example.toml").write_text(code if "version" in code else f"version = 1\n{code}")
    assert not rt.load("example.toml").warnings


def run_config(code):
    for name in re.findall(r'"([\w/]+\.(?:png|hdr))"', code):
        stand_in_for(name)
    Path("example.toml").write_text(code)
    assert generate.read_config("example.toml") != generate.Config()


def run_glsl(code):
    Path("example.glsl").write_text(code)
    use = {"surface_shader": "example.glsl", "mode": "reference"} if "void " in code else {"effects": "example.glsl"}
    with rt.Renderer(rt.load("cornell")) as renderer:
        assert renderer.render(**use).image().any()


@pytest.fixture
def small(monkeypatch, tmp_path):
    """Scenes load with small settings, and a window is one live frame: tests/viewer has the real one."""
    load = rt.load

    def load_small(*arguments, **options):
        scene = load(*arguments, **options)
        scene.settings.size, scene.settings.spp = SMALL, 2
        return scene

    def view(scene, camera, *, size, name, **options):
        with rt.Renderer(scene, **options) as renderer:
            renderer.step(size=size, camera=camera)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rt, "load", load_small)
    monkeypatch.setattr(generate, "photograph", functools.partial(generate.photograph, mode="reference"))
    monkeypatch.setattr("ropetrace.viewer.view", view)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, small, capfd):
    names = {}  # a page's Python goes on from one block to the next
    runners = {"sh": lambda code: run_shell(code, capfd), "python": lambda code: run_python(code, names)}
    runners |= {"toml": run_config if page.name == "generate.md" else run_toml, "glsl": run_glsl}
    for language, code in blocks(page):
        assert language or not code.startswith(("ropetrace ", "python ")), f"mark this block as sh: {code}"
        if language:
            runners[language](code)
