"""extremal bounds"""

from __future__ import annotations

import argparse
import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks
from ..bounds import MOST_SERVERS, Sheet, formulas, least_target, tails
from ..bounds.table import sheet_of
from . import _arguments, _queue, _table
from ._output import Output

if TYPE_CHECKING:
    from ..precise import Verification
    from ._arguments import Commands, Number, Parser


def register(commands: Commands) -> None:
    parser = _arguments.add_command(
        commands,
        "bounds",
        "bound the wait and the response time, and their percentiles",
        "--arrival-rate 40 --mean-service 0.02 --ca2 2 --cs2 1 --quantile 0.99 --max-service 0.2",
        run,
    )
    load = parser.add_mutually_exclusive_group(required=True)
    _arguments.add_load(load, required=False)
    load.add_argument(
        "--mean-service",
        type=_arguments.number,
        metavar="M",
        help="the mean service time; with --arrival-rate, it takes the place of --rho, "
        "which is the load of each server",
    )
    _arguments.add_variability(parser)
    _queue.add_servers(parser)
    _arguments.add_quantiles(parser)
    add_max_service(parser)
    parser.add_argument(
        "--response",
        action="store_true",
        help="also bound the response time, which is the wait plus the service (default: only in "
        "text and json, without --columns)",
    )
    _table.add_table_options(parser)


def add_max_service(parser: Parser) -> None:
    parser.add_argument(
        "--max-service",
        type=_arguments.number,
        default="inf",
        metavar="T",
        help="a time that no service exceeds, such as a timeout; it tightens the bound on a "
        "--quantile (default: no limit)",
    )


def check_max_service_is_used(arguments: argparse.Namespace, *, has_quantile: bool) -> None:
    if arguments.max_service != math.inf and not has_quantile:
        raise ValueError("--max-service tightens only the bound on a percentile: add --quantile")


def run(arguments: argparse.Namespace) -> None:
    output = Output(arguments)
    servers = checks.integer("servers", arguments.servers, 1, MOST_SERVERS)
    check_max_service_is_used(arguments, has_quantile=bool(_arguments.quantiles(arguments)))
    arguments.response |= output.format in ("text", "json") and not arguments.columns
    rho, digits = _load(arguments, servers), _table.exact_digits(arguments)

    table = _table.compute(arguments, [rho]) if servers == 1 else None
    beyond = _beyond_the_table(arguments, rho, digits, as_typed=digits is not None)
    sheet = beyond if table is None else _joined(sheet_of(table), beyond)
    if servers > 1 and digits is None:
        sheet = _with_estimate(sheet, arguments, rho)
    text = _table.formatted(arguments, output, sheet, "one_queue")

    if arguments.verify:
        from ..precise import verify

        reports = [] if table is None else [verify(table)]
        reports.append(_verify(arguments, rho, beyond))
        worst = max(reports, key=lambda report: (not report.ok, report.max_rel_error))
        text += _table.verdict(output, worst)
    output.write(text)


def _beyond_the_table(
    arguments: argparse.Namespace, rho: Number, digits: int | None, *, as_typed: bool
) -> Sheet:
    """What is proven at any number of servers, and the percentiles: in mpmath, given digits."""

    def read(number: Number) -> Any:
        return number.text if as_typed else float(number)

    mean: Any = formulas.proven_upper
    mean_response: Any = partial(least_target, response=True)
    quantile: Any = tails.quantile_upper
    load: Any = float(rho) + 0.0
    if digits is not None:
        from .. import precise

        load = precise.shown_load(read(rho), digits)
        mean = partial(precise.proven_upper, digits=digits)
        mean_response = partial(precise.mean_response_upper, digits=digits)
        quantile = partial(precise.quantile_upper, digits=digits)
    rate, longest = _table.arrival_rate(arguments), arguments.max_service
    given = {"rho": rho, "ca2": arguments.ca2, "cs2": arguments.cs2, "arrival_rate": rate}
    queue = {name: read(number) for name, number in given.items()}
    queue["servers"] = arguments.servers
    wait = mean(**queue)

    def quantiles(*, response: bool) -> dict[str, Any]:
        return {
            _label(level, as_typed=as_typed): np.array(
                [quantile(read(level), **queue, max_service=read(longest), response=response)]
            )
            for level in arguments.quantile
        }

    responses = {}
    if arguments.response:
        responses = {"mean": np.array([mean_response(**queue)]), **quantiles(response=True)}
    parameters = {"ca2": arguments.ca2, "cs2": arguments.cs2, "arrival rate": rate}
    if arguments.servers > 1:
        parameters["servers"] = arguments.servers
    if longest < math.inf:
        parameters["max service"] = longest
    return Sheet(
        parameters=parameters,
        columns={"rho": np.array([load]), "proven_upper": np.array([wait])},
        positional_columns=("rho", "proven_upper"),
        precision=digits,
        quantiles=quantiles(response=False),
        responses=responses,
    )


def _label(level: Number, *, as_typed: bool) -> str:
    """As a float prints, unless that would lose digits that count."""
    shown = str(float(level))
    return level.text.strip() if as_typed and Fraction(shown) != _exact(level) else shown


def _joined(table: Sheet, beyond: Sheet) -> Sheet:
    return replace(beyond, columns=table.columns, positional_columns=table.positional_columns)


def _with_estimate(sheet: Sheet, arguments: argparse.Namespace, rho: Number) -> Sheet:
    """The bound can be many times the true wait, so it should not stand alone."""
    from ..approx import many_server_wait

    rate, servers = _table.arrival_rate(arguments), arguments.servers
    wait = many_server_wait(rho, arguments.ca2, arguments.cs2, servers=servers, arrival_rate=rate)
    return replace(sheet, columns={**sheet.columns, "many_server_wait": np.array([wait])})


def _verify(arguments: argparse.Namespace, rho: Number, sheet: Sheet) -> Verification:
    from ..precise import compare, reference_digits

    digits, as_typed = reference_digits(sheet.precision), sheet.precision is not None
    truth = _beyond_the_table(arguments, rho, digits, as_typed=as_typed)
    return compare(sheet.cells(), truth.cells(), sheet.precision)


def _load(arguments: argparse.Namespace, servers: int) -> Number:
    """The load of each server."""
    rho: Number | None = arguments.rho
    if rho is None:
        return _load_from_rate(arguments.arrival_rate, arguments.mean_service, servers)
    if servers == 1 and 1 <= rho < MOST_SERVERS and _exact(rho) >= 1:
        enough = math.floor(rho) + 1
        raise ValueError(
            f"{checks.LOAD.error('rho', float(rho))}. If several servers share that load, "
            f"try --servers {enough} --rho {rho / enough!r}"
        )
    return rho


def _load_from_rate(rate: Number | None, service: Number, servers: int) -> Number:
    if rate is None:
        raise ValueError("--mean-service needs --arrival-rate")
    checks.scalar("arrival_rate", rate, checks.POSITIVE)
    if checks.scalar("mean_service", service, checks.NON_NEGATIVE) == 0:
        return service
    # Multiplied exactly, so that 3 times 0.1 is 0.3.
    work = _exact(rate) * _exact(service)
    load = work / servers
    if load >= 1:
        product = f"{rate:g} * {service:g}" + (f" / {servers}" if servers > 1 else "")
        error = checks.LOAD.error("rho", load, shown=f"{product} = {rate * service / servers:g}")
        if work >= MOST_SERVERS:
            raise error
        raise ValueError(f"{error}. That takes at least --servers {math.floor(work) + 1}")
    return _arguments.number(f"{load.numerator}/{load.denominator}")


def _exact(number: Number) -> Fraction:
    return Fraction(number.text if "/" in number.text else Decimal(number.text))
