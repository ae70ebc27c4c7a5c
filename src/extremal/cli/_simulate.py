"""extremal simulate"""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any

from .._lib import checks
from . import _arguments, _formats
from ._output import Output

if TYPE_CHECKING:
    from ..laws import Law
    from ..sim import Estimate
    from ._arguments import Commands


def register(commands: Commands) -> None:
    parser = _arguments.add_command(
        commands,
        "simulate",
        "estimate the wait in a queue by simulation",
        "--arrival exponential:1 --service erlang:4,0.9",
        run,
    )
    _arguments.add_laws(parser)
    _arguments.add_servers(parser)
    _arguments.add_quantiles(parser)
    parser.add_argument(
        "--within",
        type=_arguments.number,
        nargs="+",
        action="extend",
        default=[],
        metavar="T",
        help="give the share of customers who wait at most this long",
    )
    _arguments.add_choice(
        parser,
        "--method",
        ("lindley", "minh-sorli", "random-walk"),
        default="lindley",
        help="lindley averages waits; minh-sorli is far more precise for the mean at one busy "
        "server; random-walk is for extremal_arrival with deterministic or extremal_service "
        "(default: lindley)",
    )
    _arguments.add_simulation(parser)
    _arguments.add_output(parser, ("text", "json"))


def run(arguments: argparse.Namespace) -> None:
    from .. import sim

    output = Output(arguments)
    arrival, service = _arguments.laws(arguments)
    options = _arguments.simulation_options(arguments)
    result: Estimate
    if arguments.method == "lindley":
        result = sim.lindley(
            arrival,
            service,
            servers=arguments.servers,
            quantiles=[checks.scalar("--quantile", q, checks.SHARE) for q in arguments.quantile],
            within=[checks.scalar("--within", t, checks.NON_NEGATIVE) for t in arguments.within],
            **options,
        )
    elif arguments.servers != 1 or arguments.quantile or arguments.within:
        raise ValueError(
            f"--method {arguments.method} gives only the mean wait at one server: "
            "for --servers, --quantile and --within need --method lindley"
        )
    else:
        simulate = sim.minh_sorli if arguments.method == "minh-sorli" else _walk
        result = simulate(arrival, service, **options)
    output.write(f"{result}\n" if output.format == "text" else _formats.as_json(result.to_dict()))


def _walk(arrival: Law, service: Law, customers: int | None = None, **options: Any) -> Estimate:
    """The walk estimates the extremal queue's wait, which is no answer for any other queue."""
    from .. import laws, sim

    rho = laws.Queue.checked(arrival, service).stable(suggest_servers=False).rho
    bursts = isinstance(arrival, laws.Discrete) and (arrival.values > 0).sum() == 1
    in_limit = service._is_extremal_service and service.scv > 0
    if not (bursts and (in_limit or service.scv == 0)):
        raise ValueError(
            "--method random-walk simulates only the extremal queue: need --arrival "
            "extremal_arrival:CA2, and --service deterministic:RHO or extremal_service:RHO,CS2,MS"
        )
    if customers is not None:
        # A busy cycle serves about (1 + ca2) / (2 (1 - rho)) customers.
        customers = checks.integer("customers", customers, 1, sim.MAX_WORK)
        options["cycles"] = math.ceil(2 * customers * (1 - rho) / (1 + arrival.scv))
    if in_limit:
        checks.warn_inaccurate("the random walk gives the limit of the wait as MS grows")
    with checks.collecting_warnings() as doubts:
        rate = 1 / arrival.mean
        result = sim.random_walk(rho, arrival.scv, service.scv, arrival_rate=rate, **options)
    for doubt in doubts:
        # The command has no flag for cycles, and no function to call.
        doubt = doubt.replace("more cycles", "more customers")
        checks.warn_inaccurate(doubt.replace("tight_upper", "extremal bounds"))
    return result
