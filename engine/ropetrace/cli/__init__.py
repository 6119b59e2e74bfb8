"""The command line. Each command is a module with `HELP`, `add_arguments` and `run`."""

import atexit
import gc
import io
import os
import sys
import traceback
from collections.abc import Sequence
from typing import cast

import ropetrace
from ropetrace.cli import bench, capture, doctor, generate, info, render, view
from ropetrace.cli.parser import Parser
from ropetrace.errors import Error, GLError, InputError, OutOfMemory, one_line
from ropetrace.interrupts import Stopped, unwinding_on_signals

COMMANDS = {
    "view": view,
    "render": render,
    "capture": capture,
    "generate": generate,
    "info": info,
    "bench": bench,
    "doctor": doctor,
}
BAD_INPUT, NO_GL, INTERRUPTED = 2, 3, 130


def build_parser() -> Parser:
    parser = Parser(prog="ropetrace", description=ropetrace.__doc__)
    parser.add_argument("--version", action="version", version=f"ropetrace {ropetrace.__version__}")
    parser.add_argument("--debug", action="store_true", help="show tracebacks, and check for GL errors at every pass")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        subparser = commands.add_parser(name, help=command.HELP, description=command.HELP)
        command.add_arguments(subparser)
        subparser.add_argument("--debug", action="store_true", help="show tracebacks, and check for GL errors")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:  # the process is ours, and its last search for garbage would take a tenth of a short run
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's name need not fit the terminal's encoding
    debug = "--debug" in words
    if debug:
        os.environ["ROPETRACE_DEBUG"] = "1"
    try:
        with unwinding_on_signals():
            options = build_parser().parse_args(words or ["--help"])
            status: int = COMMANDS[options.command].run(options)
            sys.stdout.flush()
            return status
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        _drop_stdout()
        return 0
    except (Error, OSError, MemoryError, KeyboardInterrupt, Stopped) as error:
        if debug:
            traceback.print_exc()
        try:
            sys.stdout.flush()
        except OSError:
            _drop_stdout()
        status, message = _explain(error)
        print("; ".join([f"ropetrace: {one_line(message)}", *getattr(error, "__notes__", ())]), file=sys.stderr)
        return status


def _explain(error: BaseException) -> tuple[int, str]:
    """The exit status and the message."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "interrupted"
    if isinstance(error, Stopped):
        return cast(int, error.code), "stopped by a signal"
    if isinstance(error, MemoryError):
        return BAD_INPUT, "out of memory; use a smaller image or scene, or close other programs"
    if isinstance(error, OSError):  # such as a full disk behind stdout
        return BAD_INPUT, f"{error}; --debug shows where"
    return NO_GL if isinstance(error, GLError) and not isinstance(error, InputError | OutOfMemory) else BAD_INPUT, str(
        error
    )


def _drop_stdout() -> None:
    """Or Python would fail to flush it once more as it exits, and say so."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
