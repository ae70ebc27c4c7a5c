"""extremal simulate"""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any

from .._lib import checks
from .._lib.doubts import Doubt
from . import _arguments, _formats, _queue
from ._output import Output

if TYPE_CHECKING:
    from ..laws import Queue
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
    _queue.add_queue(parser)
    _arguments.add_quantiles(parser)
    _arguments.add_within(parser)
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
    queue = _queue.queue(arguments, simulated=True)
    options = _arguments.simulation_options(arguments)
    customers, warmup = options.pop("customers", None), options.pop("warmup", None)
    result: Estimate
    if arguments.method == "lindley":
        result = sim.run_lindley(
            queue,
            sim.Runner(**options),
            quantiles=[checks.scalar("--quantile", q, checks.SHARE) for q in arguments.quantile],
            within=_arguments.within(arguments),
            customers=customers,
            warmup=warmup,
        ).warned()
    elif queue.servers != 1 or queue.loses or arguments.quantile or arguments.within:
        raise ValueError(
            f"--method {arguments.method} gives only the mean wait at one server: "
            "for --servers, --quantile, --within, --patience and --room need --method lindley"
        )
    elif warmup is not None:
        raise ValueError(f"--method {arguments.method} has no warm-up: need no --warmup")
    elif arguments.method == "minh-sorli":
        result = sim.run_minh_sorli(queue, sim.Runner(**options), customers=customers).warned()
    else:
        result = _walk(queue, customers, options)
    output.write(f"{result}\n" if output.format == "text" else _formats.as_json(result.to_dict()))


def _walk(queue: Queue, customers: int | None, options: dict[str, Any]) -> Estimate:
    """The walk estimates the extremal queue's wait, which is no answer for any other queue."""
    from .. import laws, sim

    arrival, service, rho = queue.arrival, queue.service, queue.with_idle_time().rho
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
        Doubt("the random walk gives the limit of the wait as MS grows").warn()
    return sim.random_walk(rho, arrival.scv, service.scv, arrival_rate=1 / arrival.mean, **options)
