"""A whole check: the steps in turn, within the time that there is."""

import shutil
import tempfile
import time
from pathlib import Path

from checking import CARRIED, machine, plan, report, running
from checking.plan import Step

_KEPT_SECONDS = 5  # for each step still to come, so that a few hangs cannot take the time of all
_LAST_SECONDS = 12  # for the sheet, for ending a step that hangs, and for clearing up
_LISTING_SECONDS = 10


def check(output: Path, steps: list[Step], seconds: float, rehearse: bool) -> bool:
    """Whether every step passed. The report is written again after each, so it outlasts a kill."""
    start = time.monotonic()
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="ropetrace-check-", ignore_cleanup_errors=True) as temporary:
        work = Path(temporary)
        environment, notes = machine.prepared(CARRIED, work)
        tested = machine.with_stand_in(environment) if rehearse else environment
        if rehearse:
            notes.insert(0, "**A rehearsal**: llvmpipe, under another name, takes the path for GPUs.")
        llvmpipe = None
        if (CARRIED / "references").is_dir():
            (work / "references").symlink_to(CARRIED / "references")
            notes.append("llvmpipe's results were carried.")
        elif any(step.compared for step in steps):
            if llvmpipe := machine.on_llvmpipe(environment, work, _LISTING_SECONDS):
                steps = [each for step in steps for each in ([step.reference(), step] if step.compared else [step])]
                notes.append("llvmpipe's results were made on this machine.")
            else:
                notes.append("**The comparison with llvmpipe was not made**: this machine has none; use --pack.")

        outcomes = [running.Outcome(step.name, "NOT RUN") for step in (*steps, plan.SHEET)]
        report.write(output, notes, outcomes, 0)
        (output / "sheet.png").unlink(missing_ok=True)  # an earlier run's
        for number, step in enumerate([*steps, plan.SHEET]):
            left = start + seconds - time.monotonic()
            limit = left - 3 * running.GRACE_SECONDS if step is plan.SHEET else _share(left, len(steps) - number - 1)
            chosen = llvmpipe if llvmpipe and step.on_llvmpipe else tested
            outcomes[number] = running.run(step, min(limit, step.most_seconds), work, chosen)
            report.write(output, notes, outcomes, time.monotonic() - start)
            print(outcomes[number], flush=True)
        if (work / "sheet.png").exists():
            with report.replacing(output / "sheet.png") as draft:
                shutil.copyfile(work / "sheet.png", draft)
    print(f"{output / 'report.md'}: {report.summary(outcomes)}")
    return all(outcome.verdict == running.PASSED for outcome in outcomes)


def _share(seconds_left: float, later_steps: int) -> float:
    """When time is short, a step may take half of it: an even split would let none finish."""
    usable = seconds_left - _LAST_SECONDS
    return max(usable - _KEPT_SECONDS * later_steps, usable / 2)
