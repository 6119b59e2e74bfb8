"""A step's process: `python -m checking.work TASK WORDS...`. It prints what it finds, and its status judges."""

import sys
from collections.abc import Callable
from pathlib import Path

import ropetrace as rt
from checking import NOT_COMPARED, cases, comparison, results, sheet
from checking.results import REFERENCES, TESTED, Result
from ropetrace.gpu import device as devices

_VARIANTS = (1, 2, 3)


def driver() -> int:
    device = devices.get()
    print(device.name)
    if device.software:
        print("This is a software driver, so no GPU is being checked; the devices are listed under doctor.")
    return int(device.software)


def case(name: str, kind: str, *words: str) -> int:
    trace = cases.CASES[kind]
    if words[-1] == "--reference":
        images, *variants = (trace(variant, *words[:-1]) for variant in (0, *_VARIANTS))
        results.save(REFERENCES, name, Result(devices.get().name, images, comparison.bounds_from(images, variants)))
        return 0
    images = trace(0, *words)
    results.save(TESTED, name, Result(devices.get().name, images, {}))
    if (reference := results.load(REFERENCES, name)) is None:
        print("It was traced, and is on the sheet. The comparison with llvmpipe was not made.")
        return NOT_COMPARED
    figures = comparison.compare(images, reference.images, reference.bounds)
    print(f"{kind} {' '.join(words)}, against {reference.driver}", *figures, sep="\n")
    return int(not all(figure.passed for figure in figures))


def repeat(scene: str, mode: str) -> int:
    """In two processes, and at a size that keeps many work groups racing."""
    files = [Path(f"{mode}-{number}.exr") for number in range(2)]
    for file in files:
        cases.command("render", scene, "-o", str(file), "--mode", mode, "--size", "480x270", "--spp", "2")
    same = files[0].read_bytes() == files[1].read_bytes()
    print(f"Two renders of {scene} gave {'the same' if same else 'DIFFERENT'} bytes.")
    return int(not same)


def draw_sheet() -> int:
    sheet.draw().save("sheet.png")
    return 0


_TASKS: dict[str, Callable[..., int]] = {"driver": driver, "case": case, "repeat": repeat, "sheet": draw_sheet}

if __name__ == "__main__":
    try:
        sys.exit(_TASKS[sys.argv[1]](*sys.argv[2:]))
    except rt.Error as error:
        sys.exit(f"ropetrace: {error}")
