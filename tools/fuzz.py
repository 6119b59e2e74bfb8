#!/usr/bin/env python3
"""Feed damaged files to each parser. The only right outcomes are a result, or an `rt.Error` that names a file.

Any other exception, a warning, over 10 s or 2 GB, a socket, a new process or a stray write is a failure. An input
depends only on its parser and its number, so `--first NUMBER --count 1 PARSER` repeats it. If the process itself dies,
the input stays in the temporary folder. To check the indices in compiled loops too, set NUMBA_BOUNDSCHECK=1 and point
NUMBA_CACHE_DIR at an empty folder.
"""

import argparse
import gc
import os
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from random import Random

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))  # which know how to write each format

import ropetrace as rt
from fuzzing import seeds, watch
from ropetrace import cache


def main() -> int:
    known = seeds.OURS | seeds.OTHERS
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parsers", nargs="*", help=f"{', '.join(seeds.OURS)}; only if named: {', '.join(seeds.OTHERS)}")
    parser.add_argument("--count", type=int, default=100_000, help="inputs for each parser (default: 100000)")
    parser.add_argument("--first", type=int, default=0, help="the number of the first input")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="where to put an input for each kind of failure")
    options = parser.parse_args()
    if unknown := set(options.parsers) - set(known):
        parser.error(f"there is no parser {unknown.pop()!r}; choose from {', '.join(known)}")
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)

    failures: dict[str, bytes] = {}
    with tempfile.TemporaryDirectory(prefix="ropetrace-fuzz-") as temporary:
        folder = Path(temporary).resolve()
        tempfile.tempdir = str(folder)
        prepared = {name: _prepare(known[name](), folder / name) for name in options.parsers or seeds.OURS}
        gc.freeze()  # so that a collection looks only at what the inputs have made
        caches = [cache.folder(), os.environ.get("NUMBA_CACHE_DIR")]  # of compiled loops
        watch.start([folder, *map(Path, filter(None, [options.keep, *caches]))])
        print(
            f"{'parser':<14}{'inputs':>9}{'read':>9}{'refused':>9}{'failed':>8}{'CPU s':>8}{'slowest':>9}{'peak MB':>9}"
        )
        for name, cases in prepared.items():
            failures |= (found := _fuzz(name, cases, range(options.first, options.first + options.count)))
            for file, data in found.items() if options.keep else ():
                (options.keep / file).write_bytes(data)
    return len(failures) > 0


def _prepare(given: list[seeds.Seed], folder: Path) -> list[tuple[seeds.Seed, bytes, Path]]:
    """Each seed with its bytes and its file. Reading it proves it sound, and does the imports that its reader needs."""
    cases = []
    for number, seed in enumerate(given):
        content = seed.content.encode() if isinstance(seed.content, str) else seed.content
        path = folder / str(number) / seed.name
        path.parent.mkdir(parents=True)
        for name, data in (seed.beside | {seed.name: content}).items():
            path.with_name(name).write_bytes(data)
        seed.read(path)
        cases.append((seed, content, path))
    return cases


def _fuzz(name: str, cases: list[tuple[seeds.Seed, bytes, Path]], numbers: range) -> dict[str, bytes]:
    """Print a row of the table, and return an input for each place that failed, by a name for its file."""
    outcomes, failures, places = Counter[str](), {}, set()
    known: dict[tuple[Path, int], str] = {}  # small files are often damaged in the same way twice
    start, slowest = time.process_time(), 0.0
    for number in numbers:
        seed, content, path = cases[number % len(cases)]
        data = seed.mutation(content, Random(f"{name} {number}"))
        if (key := (path, hash(data))) in known:
            outcomes[known[key]] += 1
            continue
        path.unlink()  # some file systems wait for the disk when a file is overwritten
        path.write_bytes(data)
        before = time.process_time()
        try:
            outcomes[known.setdefault(key, _outcome(seed, path))] += 1
        except (Exception, watch.Violation) as error:
            outcomes["failed"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            if (place := (type(error), *((frame.filename, frame.lineno) for frame in frames[-3:]))) not in places:
                places.add(place)
                failures[f"{name}-{number}-{seed.name}"] = data
                print(f"\n{name}, input {number}:\n{traceback.format_exc(-6)}", file=sys.stderr)
        slowest = max(slowest, time.process_time() - before)
    counts = f"{len(numbers):>9,}{outcomes['read']:>9,}{outcomes['refused']:>9,}{outcomes['failed']:>8,}"
    print(
        f"{name:<14}{counts}{time.process_time() - start:>8.1f}{slowest:>9.2f}{watch.peak_megabytes():>9.0f}",
        flush=True,
    )
    return failures


def _outcome(seed: seeds.Seed, path: Path) -> str:
    watch.allow(watch.MOST_SECONDS)
    try:
        seed.read(path)
    except rt.Error as error:
        assert "fit in memory" not in str(error), "a small file asked for all the memory"
        assert not isinstance(error, rt.FileError) or str(error).startswith(str(path.parent)), (
            "the message names no file"
        )
        return "refused"
    finally:
        watch.allow(0)
    return "read"


if __name__ == "__main__":
    sys.exit(main())
