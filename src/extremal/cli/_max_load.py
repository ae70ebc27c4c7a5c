"""extremal max-load"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ..bounds.max_load import max_load
from ..bounds.table import WAIT_COLUMNS
from . import _arguments, _formats
from ._output import Output

if TYPE_CHECKING:
    from ._arguments import Commands


def register(commands: Commands) -> None:
    parser = _arguments.add_command(
        commands,
        "max-load",
        "find the highest load that meets a target for the mean wait",
        "--target-wait 0.2 --mean-service 0.02 --ca2 2 --cs2 1",
        run,
    )
    for flag, meaning in (
        ("--target-wait", "the longest acceptable mean wait before service"),
        ("--mean-service", "the mean service time, in the same unit"),
    ):
        parser.add_argument(flag, type=_arguments.number, required=True, metavar="T", help=meaning)
    _arguments.add_variability(parser)
    parser.add_argument(
        "--bound", choices=WAIT_COLUMNS, default="daley_upper", help="default: daley_upper (proven)"
    )
    _arguments.add_output(parser, ("text", "json"))


def run(arguments: argparse.Namespace) -> None:
    output = Output(arguments)
    target, service, bound = arguments.target_wait, arguments.mean_service, arguments.bound
    rho = max_load(target, service, arguments.ca2, arguments.cs2, bound=bound)
    content = {"rho": rho, "arrival_rate": rho / service}
    title = f"Highest load with a mean wait of at most {target:g}, by {bound}"
    if output.format == "text":
        output.write(_formats.as_text(title, content))
    else:
        output.write(_formats.as_json(content | {"bound": bound}))
