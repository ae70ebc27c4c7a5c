"""extremal max-load"""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING

from .._lib import checks
from ..bounds.max_load import max_load
from ..bounds.table import BOUNDS
from . import _arguments, _bounds, _formats
from ._output import Output

if TYPE_CHECKING:
    from ._arguments import Commands

# A load any nearer to 1 would print as 1, at which the queue is unstable.
_HIGHEST_SHOWN = 1 - 1e-9
_GUARANTEES = ("proven_upper", "daley_upper", "kingman_upper")


def register(commands: Commands) -> None:
    parser = _arguments.add_command(
        commands,
        "max-load",
        "find the highest load that meets a target for the mean wait or a percentile",
        "--target-wait 0.2 --mean-service 0.02 --ca2 2 --cs2 1",
        run,
    )
    for flag, meaning in (
        ("--target-wait", "the longest acceptable wait before service: the mean, or --quantile"),
        ("--mean-service", "the mean service time, in the same unit"),
    ):
        parser.add_argument(flag, type=_arguments.number, required=True, metavar="T", help=meaning)
    _arguments.add_variability(parser)
    _arguments.add_choice(
        parser,
        "--bound",
        BOUNDS,
        default="daley_upper",
        help="for the mean wait (default: daley_upper; proven_upper is proven and allows more)",
    )
    parser.add_argument(
        "--quantile",
        type=_arguments.number,
        metavar="Q",
        help="the share of customers who must wait at most the target, such as 0.99",
    )
    _bounds.add_max_service(parser)
    _arguments.add_output(parser, ("text", "json"))


def run(arguments: argparse.Namespace) -> None:
    output = Output(arguments)
    target, service = arguments.target_wait, arguments.mean_service
    level, longest = arguments.quantile, arguments.max_service
    _bounds.check_max_service_is_used(arguments, has_quantile=level is not None)
    options = {"bound": arguments.bound, "quantile": level, "max_service": longest}
    rho = max_load(target, service, arguments.ca2, arguments.cs2, **options)
    content = {"rho": rho, "arrival_rate": rho / service}
    if level is None:
        title = f"Highest load with a mean wait of at most {target:g}, by {arguments.bound}"
        title += "" if arguments.bound in _GUARANTEES else " (no guarantee)"
    else:
        options["bound"] = "quantile_upper"
        limit = f", if no service exceeds {longest:g}" if longest < math.inf else ""
        title = f"Highest load at which {100 * level:.12g}% wait at most {target:g}{limit}"
    if output.format == "text":
        safe = min(rho, _HIGHEST_SHOWN)
        shown = {"rho": safe, "arrival_rate": safe / service}
        rows = {name: checks.rounded(value, ".9g", up=False) for name, value in shown.items()}
        output.write(_formats.as_text(title, rows))
    else:
        output.write(_formats.as_json(content | options))
