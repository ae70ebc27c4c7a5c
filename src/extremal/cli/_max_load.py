"""extremal max-load"""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING

from .._lib import checks
from ..bounds import MOST_SERVERS
from ..bounds.max_load import bound_in_use, max_load
from ..bounds.table import BOUNDS
from . import _arguments, _bounds, _formats, _queue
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
        "find the highest load that meets a target for the wait or the response time",
        "--target-wait 0.2 --mean-service 0.02 --ca2 2 --cs2 1",
        run,
    )
    target = parser.add_mutually_exclusive_group(required=True)
    for flag, meaning in (
        ("--target-wait", "the longest acceptable wait before service: the mean, or --quantile"),
        ("--target-response", "the same for the response time: the wait plus the service"),
    ):
        target.add_argument(flag, type=_arguments.number, metavar="T", help=meaning)
    parser.add_argument(
        "--mean-service",
        type=_arguments.number,
        required=True,
        metavar="T",
        help="the mean service time, in the same unit",
    )
    _arguments.add_variability(parser)
    _queue.add_servers(parser)
    _arguments.add_choice(
        parser,
        "--bound",
        BOUNDS,
        default="daley_upper",
        help="for the mean (default: daley_upper; proven_upper is proven and allows more, and "
        "takes its place with several --servers or --target-response)",
    )
    parser.add_argument(
        "--quantile",
        type=_arguments.number,
        metavar="Q",
        help="the share of customers who must be within the target, such as 0.99",
    )
    _bounds.add_max_service(parser)
    _arguments.add_output(parser, ("text", "json"))


def run(arguments: argparse.Namespace) -> None:
    output = Output(arguments)
    servers = checks.integer("servers", arguments.servers, 1, MOST_SERVERS)
    service, level, longest = arguments.mean_service, arguments.quantile, arguments.max_service
    _bounds.check_max_service_is_used(arguments, has_quantile=level is not None)
    bound, response = arguments.bound, arguments.target_response
    options = {"bound": bound, "quantile": level, "max_service": longest, "servers": servers}
    known = service, arguments.ca2, arguments.cs2
    rho = max_load(arguments.target_wait, *known, target_response=response, **options)
    options["bound"] = bound_in_use(
        bound, quantile=level is not None, response=response is not None, pool=servers > 1
    )

    def answer(load: float) -> dict[str, float]:
        return {"rho": load, "arrival_rate": load * servers / service}

    if output.format == "text":
        shown = answer(min(rho, _HIGHEST_SHOWN))
        rows = {name: checks.rounded(value, ".9g", up=False) for name, value in shown.items()}
        output.write(_formats.as_text(_title(arguments, options["bound"]), rows))
    else:
        output.write(_formats.as_json(answer(rho) | options))


def _title(arguments: argparse.Namespace, bound: str) -> str:
    is_wait = arguments.target_response is None
    target = arguments.target_wait if is_wait else arguments.target_response
    start = "Highest load" + (f" on {arguments.servers:,} servers" if arguments.servers > 1 else "")
    if arguments.quantile is None:
        time, caveat = "wait" if is_wait else "response time", " (no guarantee)"
        title = f"{start} with a mean {time} of at most {target:g}, by {bound}"
        return title if bound in _GUARANTEES else title + caveat
    longest, verb = arguments.max_service, "wait at most" if is_wait else "are done within"
    limit = f", if no service exceeds {longest:g}" if longest < math.inf else ""
    return f"{start} at which {100 * arguments.quantile:.12g}% {verb} {target:g}{limit}"
