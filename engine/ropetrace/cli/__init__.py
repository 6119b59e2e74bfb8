"""The command line. Each command is a module with `HELP`, `add_arguments` and `run`."""

import io
import os
import sys
from collections.abc import Sequence

import ropetrace
from ropetrace.cli import capture, doctor, info, render, view
from ropetrace.cli.parser import Parser
from ropetrace.errors import Error, GLError, InputError

COMMANDS = {"view": view, "render": render, "capture": capture, "info": info, "doctor": doctor}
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
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's name need not fit the terminal's encoding
    debug = "--debug" in words
    if debug:
        os.environ["ROPETRACE_DEBUG"] = "1"
    try:
        options = build_parser().parse_args(words or ["--help"])
        status: int = COMMANDS[options.command].run(options)
        sys.stdout.flush()
        return status
    except Error as error:
        if debug:
            import traceback

            traceback.print_exc()
        print(f"ropetrace: {error}", file=sys.stderr)
        return NO_GL if isinstance(error, GLError) and not isinstance(error, InputError) else BAD_INPUT
    except MemoryError:
        print("ropetrace: out of memory; use a smaller image or scene, or close other programs", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("ropetrace: interrupted", file=sys.stderr)
        return INTERRUPTED
