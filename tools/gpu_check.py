#!/usr/bin/env python3
"""Learn all that is worth learning from a Linux machine with a GPU, in one run that needs no display and no network.

It writes report.md and sheet.png. With --pack it makes instead, on a connected machine, a folder to carry there.
"""

import argparse
import re
import signal
import sys
from pathlib import Path

from checking import Refusal, pack, plan, session


def main() -> int:
    options = _options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the step under way is ended too
    try:
        if sys.platform != "linux":
            raise Refusal("this check needs Linux; elsewhere, run `ropetrace doctor` and `ropetrace bench`")
        steps = plan.chosen(options.only)
        if options.pack:
            pack.make(options.output, options.python, options.without, steps)
            return 0
        return 0 if session.check(options.output, steps, options.time_limit, options.rehearse) else 1
    except Refusal as refusal:
        print(f"ropetrace: {refusal}", file=sys.stderr)
    except OSError as error:
        where = error.filename or options.output
        print(f"ropetrace: {where}: {error.strerror or error}; choose another folder, or free space", file=sys.stderr)
    except KeyboardInterrupt:
        print("ropetrace: interrupted", file=sys.stderr)
        return 130
    return 2


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="for the report and the sheet, or the pack")
    add("--only", type=_names, default=[], metavar="A,B", help="the steps whose names start so, as in doctor,bench")
    add("--time-limit", type=float, default=480, metavar="SECONDS", help="of the whole check; 480 by default")
    add("--rehearse", action="store_true", help="give llvmpipe another name, so that it takes the path for GPUs")
    add = parser.add_argument_group("packing").add_argument
    add("--pack", action="store_true", help="gather the project, wheels, EGL's loaders and llvmpipe's images in DIR")
    add("--python", metavar="X.Y", help="the version on the other machine; by default this one's")
    add("--without", type=_names, default=[], metavar="A,B", help="wheels to leave out, since that machine has them")
    options = parser.parse_args()
    if not options.pack and (options.python or options.without):
        parser.error("--python and --without go with --pack")
    options.python = options.python or "{}.{}".format(*sys.version_info)
    if not re.fullmatch(r"3\.(1[1-9]|[2-9]\d)", options.python):
        parser.error(f"--python {options.python}: give 3.11 or a later version, in two numbers")
    if not 30 <= options.time_limit < float("inf"):
        parser.error("--time-limit must be 30 seconds or more")
    return options


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


if __name__ == "__main__":
    sys.exit(main())
