"""The manual's examples run, and it names all that a user can reach."""

import argparse
import re
from pathlib import Path

import pytest

import ropetrace as rt
from ropetrace import cli
from ropetrace.render.layer_names import LAYERS

DOCS = Path(__file__).parent.parent / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def flags_of(parser):
    for action in parser._actions:
        yield from (flag for flag in action.option_strings if flag.startswith("--"))
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags_of(command)


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for number, example in enumerate(re.findall(r"```python\n(.*?)```", page("python.md"), re.DOTALL), 1):
        exec(compile(example, f"python.md, example {number}", "exec"), names)
    assert (tmp_path / "cornell.png").is_file()
    assert rt.load("ball.toml").find("ball").id == names["ball"].id


def test_every_public_name_and_layer_is_in_the_python_page():
    assert set(rt.__all__) <= {*re.findall(r"rt\.(\w+)", page("python.md")), *re.findall(r"`(\w+)`", page("python.md"))}
    table = page("python.md").partition("## Layers")[2].partition("\n## ")[0]
    assert set(re.findall(r"^\| `(\w+)`", table, re.MULTILINE)) == set(LAYERS)


def test_the_commands_page_names_exactly_the_flags_that_exist():
    assert set(re.findall(r"--[a-z][a-z-]*", page("commands.md"))) == set(flags_of(cli.build_parser()))


@pytest.mark.parametrize("name", ["commands.md", "python.md"])
def test_links_lead_to_pages_and_headings(name):
    for target, heading in re.findall(r"\]\(([\w-]+\.md)(?:#([\w-]+))?\)", page(name)):
        headings = [text.lower().replace(" ", "-") for text in re.findall(r"^#+ (.*)", page(target), re.MULTILINE)]
        assert not heading or heading in headings, (target, heading)
