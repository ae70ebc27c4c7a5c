"""The flags that describe a queue, and the queue that they make."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from .._lib import checks
from .._lib.doubts import flag
from ._arguments import count, given, number

if TYPE_CHECKING:
    from ..laws import Law, Queue
    from ._arguments import Parser

# For each law, the flags that may give its two moments instead.
_MOMENTS = {"arrival": ("arrival_rate", "ca2"), "service": ("mean_service", "cs2")}


def add_queue(parser: Parser) -> None:
    _add_laws(parser, required=True)
    add_servers(parser)
    add_losses(parser)


def add_unstaffed_queue(parser: Parser) -> None:
    """For a command that finds the number of servers. It takes laws, or their moments."""
    _add_laws(parser.add_argument_group("the queue, by its laws"), required=False)
    group = parser.add_argument_group("or by its means and variability")
    scv = "squared coefficient of variation (variance / mean^2) of {} times (default: 1)"
    group.add_argument("--arrival-rate", type=number, metavar="L", help="arrivals per unit of time")
    group.add_argument("--ca2", type=number, metavar="A", help=scv.format("interarrival"))
    group.add_argument("--mean-service", type=number, metavar="M", help="the mean service time")
    group.add_argument("--cs2", type=number, metavar="S", help=scv.format("service"))
    add_losses(parser)


def add_servers(parser: Parser) -> None:
    parser.add_argument(
        "--servers",
        type=count,
        default=1,
        metavar="C",
        help="identical servers that share one first-come, first-served line (default: 1)",
    )


def add_losses(parser: Parser) -> None:
    group = parser.add_argument_group("customers who leave")
    group.add_argument(
        "--patience",
        metavar="T",
        help="how long a customer stays in line before giving up: a fixed timeout, or a law such "
        "as exponential:120. For a log it is in seconds (default: for ever)",
    )
    group.add_argument(
        "--room",
        type=count,
        metavar="N",
        help="the places to wait; one who finds them all taken is turned away (default: no limit)",
    )


def patience(arguments: argparse.Namespace) -> Law | float | None:
    """A law has a colon, and a timeout none."""
    if arguments.patience is None:
        return None
    if ":" in arguments.patience:
        return _parsed("patience", arguments.patience)
    try:
        return float(number(arguments.patience))
    except argparse.ArgumentTypeError as error:
        raise ValueError(f"--patience: {error}, or a law such as exponential:120") from None


def _parsed(name: str, text: str) -> Law:
    from .. import laws

    try:
        return laws.parse(text)
    except ValueError as error:
        raise ValueError(f"--{name}: {error}") from None


def _add_laws(parser: argparse._ActionsContainer, *, required: bool) -> None:
    parser.add_argument(
        "--arrival", required=required, metavar="LAW", help="the law of the interarrival times"
    )
    parser.add_argument(
        "--service",
        required=required,
        metavar="LAW",
        help="the law of the service times. A LAW is deterministic:MEAN, exponential:MEAN, "
        "erlang:K,MEAN, hyperexponential:MEAN,SCV, gamma:MEAN,SCV, lognormal:MEAN,SCV, "
        "uniform:LOW,HIGH, pareto:MEAN,SHAPE, weibull:MEAN,SHAPE, fit:MEAN,SCV, "
        "discrete:VALUE@CHANCE,..., empirical:SAMPLE,..., extremal_mad:MEAN,MAD,LOW,HIGH, "
        "extremal_arrival:CA2 or extremal_service:RHO,CS2,MS",
    )


def queue(arguments: argparse.Namespace, *, simulated: bool = False) -> Queue:
    """It need not be stable."""
    from ..laws import Queue

    arrival, service = law(arguments, "arrival"), law(arguments, "service")
    if arrival is None:
        raise ValueError("no arrivals are given: need --arrival-rate, --arrival or --counts")
    if service is None:
        raise ValueError("no service times are given: need --mean-service or --service")
    most = Queue.MOST_SIMULATED_SERVERS if simulated else Queue.MOST_SERVERS
    servers = getattr(arguments, "servers", 1)
    return Queue.checked(
        arrival, service, servers, patience(arguments), arguments.room, most_servers=most
    )


def law(arguments: argparse.Namespace, name: str) -> Law | None:
    """From --arrival or --service, or else from the flags for its two moments."""
    from .. import laws

    size, scv = _MOMENTS[name]
    if (text := getattr(arguments, name)) is not None:
        if moments := given(arguments, size, scv):
            raise ValueError(f"--{name} is a whole law: need it or {moments[0]}, not both")
        return _parsed(name, text)
    if getattr(arguments, size) is None:
        return None
    value = checks.scalar(flag(size), getattr(arguments, size), laws.MEAN)
    return fitted(arguments, 1 / value if name == "arrival" else value, scv)


def fitted(arguments: argparse.Namespace, mean: float, scv: str) -> Law:
    """A law with this mean, and the variability that the argument named `scv` gives."""
    from .. import laws

    value = getattr(arguments, scv)
    return laws.fit(
        mean, 1.0 if value is None else checks.scalar(flag(scv), value, checks.ARRIVAL_SCV)
    )
