"""report.md: the verdicts, and then all that each step printed."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from checking.running import PASSED, Outcome

_MOST_CHARACTERS = 20_000  # of one step's output


def summary(outcomes: list[Outcome]) -> str:
    others = [outcome.name for outcome in outcomes if outcome.verdict != PASSED]
    if not others:
        return f"all {len(outcomes)} steps passed"
    return f"{len(outcomes) - len(others)} of {len(outcomes)} steps passed, but not {', '.join(others)}"


def write(folder: Path, notes: list[str], outcomes: list[Outcome], seconds: float) -> None:
    lines = ["# ropetrace: GPU check", "", f"After {seconds:.0f} s, {summary(outcomes)}.", ""]
    lines += [*(f"- {note}" for note in notes), "", "| step | seconds | verdict |", "|---|---|---|"]
    lines += [f"| {outcome.name} | {outcome.seconds:.1f} | {outcome.verdict} |" for outcome in outcomes]
    for outcome in outcomes:
        if outcome.output:
            lines += ["", f"## {outcome.name}: {outcome.verdict}", "", "```", _shortened(outcome.output), "```"]
    with replacing(folder / "report.md") as draft:
        draft.write_text("\n".join(lines) + "\n", "utf-8")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write, which becomes `path` if the block ends well."""
    draft = path.with_name(f".part.{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _shortened(text: str) -> str:
    half = _MOST_CHARACTERS // 2
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:half]}\n[...]\n{text[-half:]}"
