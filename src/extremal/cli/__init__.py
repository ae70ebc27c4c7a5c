"""The `extremal` command."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence

from .. import AccuracyWarning, __version__
from .._lib import checks
from . import (
    _analyze,
    _bounds,
    _erlang,
    _exact,
    _idle,
    _max_load,
    _network,
    _simulate,
    _size,
    _table,
    _worst_case,
)
from ._arguments import Parser
from ._output import reader_left, redirect_in_utf8

_SUBCOMMANDS = (
    _table,
    _bounds,
    _analyze,
    _size,
    _erlang,
    _max_load,
    _worst_case,
    _exact,
    _simulate,
    _idle,
    _network,
)


def _parser() -> Parser:
    parser = Parser(
        prog="extremal",
        description="How long customers wait in a queue or a network, and how many servers it "
        "takes: bounds from means and variances, exact solutions, simulation, and the analysis "
        "of logs.",
        epilog="Start with: extremal table --ca2 4 --cs2 4",
    )
    parser.add_argument("--version", action="version", version=f"extremal {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _SUBCOMMANDS:
        module.register(commands)
    return parser


def _complain(kind: str, message: object) -> None:
    line = checks.printable(" ".join(str(message).split()))
    print(f"extremal: {kind}: {line}", file=sys.stderr)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    doubt = message._doubt if isinstance(message, AccuracyWarning) else None
    _complain("warning", doubt.worded(for_command=True) if doubt else message)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, 1 for a failed check, or 2 for bad input."""
    redirect_in_utf8()
    try:
        try:
            arguments = _parser().parse_args(argv)
            with warnings.catch_warnings():
                warnings.simplefilter("default", AccuracyWarning)
                warnings.showwarning = _show_warning
                arguments.run(arguments)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if reader_left(error):
            _discard_stdout()
            return 0
        if error.filename is None:
            _discard_stdout()
        _complain("error", f"{error.filename or 'standard output'}: {error.strerror}")
        return 2
    except (ValueError, TypeError, ImportError, MemoryError) as error:
        _complain("error", str(error) or "out of memory")
        return 2
    except ArithmeticError as error:
        _complain("error", error)
        return 1
    return 0


def _discard_stdout() -> None:
    """Keep the interpreter's last flush from failing again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
