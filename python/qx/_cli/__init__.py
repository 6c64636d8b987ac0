"""The `qx` command.

Each subcommand is a module here with `add_arguments(parser)` and `run(args)`. `run` returns a
result, which is printed as its table or, with `--json`, as its `to_dict()`.
"""

import argparse
import json
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .. import __version__
from .._progress import status_line

_COMMANDS = {
    "interval": "the likely range of the wait, from rates and variability",
    "bounds": "the proved and the attained range, from any facts",
    "staff": "the fewest servers that meet a target",
    "plan": "the servers for each period of a forecast, or what a roster achieves",
    "log": "waits, staffing and a check of the model, from a log file",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"qx: error: {message} (see {self.prog} --help)\n")


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(prog="qx", description="How long can the wait be, given what you know?")
    parser.add_argument("--version", action="version", version=f"qx {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"Print {summary}.")
        if name == chosen:
            module = import_module(f".{name}", __name__)
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print JSON, not a table")
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Bad input prints one line and gives the status 2, any other failure 1."""
    words = list(sys.argv[1:] if argv is None else argv)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            _run(_parser(words[0] if words else None).parse_args(words), caught)
        except BrokenPipeError:
            # The reader has left; keep the interpreter's last flush from complaining too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except KeyboardInterrupt:
            return 130
        except (ValueError, OSError, ImportError) as error:
            # A misread unit is a likely cause of an overloaded queue.
            units = (f"({w.message})" for w in caught if w.category.__name__ == "UnitWarning")
            return _failed(" ".join([str(error), *units]), 2)
        except MemoryError:
            return _failed("this needs more memory than there is", 2)
        except Exception as error:
            return _failed(f"qx failed on this input: {type(error).__name__}: {error}", 1)
    return 0


def _run(args: argparse.Namespace, caught: list[warnings.WarningMessage]) -> None:
    with status_line(f"qx {args.command}", sys.stderr):
        result = args.run(args)
        text = json.dumps(result.to_dict(), indent=2) if args.json else str(result)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), flush=True)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if args.json or message not in " ".join(text.split()):
            print(f"qx: warning: {message}", file=sys.stderr)


def _failed(message: str, status: int) -> int:
    print(f"qx: error: {' '.join(message.split())}", file=sys.stderr)
    return status
