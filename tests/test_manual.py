"""The manual names all that a user can reach, and its links lead somewhere."""

import argparse
import re

import pytest

import ropetrace as rt
from manual import PAGES, ROOT
from ropetrace import cli
from ropetrace.render.layer_names import LAYERS

DOCS = ROOT / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def flags_of(parser):
    for action in parser._actions:
        yield from (flag for flag in action.option_strings if flag.startswith("--"))
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags_of(command)


def test_every_public_name_and_layer_is_in_the_python_page():
    assert set(rt.__all__) <= {*re.findall(r"rt\.(\w+)", page("python.md")), *re.findall(r"`(\w+)`", page("python.md"))}
    table = page("python.md").partition("## Layers")[2].partition("\n## ")[0]
    assert set(re.findall(r"^\| `(\w+)`", table, re.MULTILINE)) == set(LAYERS)


def test_the_commands_page_names_exactly_the_flags_that_exist():
    assert set(re.findall(r"--[a-z][a-z-]*", page("commands.md"))) == set(flags_of(cli.build_parser()))


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_links_lead_to_files_and_headings(file):
    for target, heading in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", file.read_text("utf-8")):
        linked = file.parent / target if target else file
        assert linked.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], target


def test_the_readme_leads_to_every_page():
    assert set(re.findall(r"\(docs/([\w-]+\.md)", page("../README.md"))) == {file.name for file in DOCS.glob("*.md")}


def test_the_code_that_the_methods_page_points_to_is_there():
    named = re.findall(r"`(\w+/[\w/.]*)`", page("methods.md"))
    assert named and not [
        name for name in named if not (ROOT / name).exists() and not (ROOT / "engine/ropetrace" / name).exists()
    ]
