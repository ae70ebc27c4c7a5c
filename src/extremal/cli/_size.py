"""extremal size"""

from __future__ import annotations

import argparse
import math
from functools import partial
from typing import TYPE_CHECKING, Any

from .._lib import checks
from ..bounds import least_target, outwards
from ..bounds.min_servers import min_servers
from . import _arguments, _bounds, _formats, _queue, _reading
from ._arguments import given, number
from ._output import Output

if TYPE_CHECKING:
    from ._arguments import Commands

_READING = (
    *("interval", "time_column", "count_column", "service_column", "service_unit"),
    *("servers_column", "service_total", "cumulative", "sum_rows", *_reading.OPTIONS),
)
_ONLY_WITH_COUNTS = (*_READING, "start_empty", "no_simulate", "plot")
_STEADY_COLUMNS = (
    *("servers", "rho", "achieved", "half_width"),
    *("mean_wait", "prob_wait", "verdict", "method"),
)
# CSV headings, and the keys of Schedule.to_dict() that fill them.
_SCHEDULE_COLUMNS = {
    "interval": "labels",
    "arrivals": "counts",
    **{name: name for name in ("offered_load", "servers", "achieved", "half_width")},
    **{name: name for name in ("mean_wait", "prob_wait")},
}


def register(commands: Commands) -> None:
    parser = _arguments.add_command(
        commands,
        "size",
        "find the fewest servers that meet a target",
        "--arrival-rate 100/1800 --mean-service 180 --target-wait 20 --quantile 0.8",
        run,
    )
    target = parser.add_mutually_exclusive_group()
    target.add_argument(
        "--target-wait",
        type=number,
        metavar="W",
        help="the most that the mean wait may be, in the unit of the other times",
    )
    target.add_argument(
        "--target-response",
        type=number,
        metavar="W",
        help="the same for the response time, which is the wait and the service together",
    )
    parser.add_argument(
        "--quantile",
        type=number,
        metavar="Q",
        help="ask instead that this share of customers, such as 0.8, take no longer than W",
    )
    for flag, meaning in (
        ("--max-lost", "the greatest share who may give up or be turned away, such as 0.02"),
        ("--max-occupancy", "the greatest share of the time that a server may be busy"),
        (
            "--shrinkage",
            "the share of paid time lost to breaks and absence, for the number rostered",
        ),
    ):
        parser.add_argument(flag, type=number, metavar="S", help=meaning)
    _queue.add_unstaffed_queue(parser)
    parser.add_argument(
        "--proven",
        action="store_true",
        help="the fewest servers that are proven enough for any laws with these means and scvs",
    )
    _bounds.add_max_service(parser)
    group = parser.add_argument_group("a rate that changes")
    group.add_argument(
        "--counts",
        metavar="FILE",
        help=f"a file with the arrivals in each interval: {_reading.FORMATS}. Its times give the "
        "intervals' length, and a column such as mean_service_s their service times",
    )
    group.add_argument(
        "--interval",
        type=number,
        metavar="T",
        help="the length of an interval, which sets the unit: 60 for hours, to work in minutes "
        "(default: from the file's times, in seconds)",
    )
    group.add_argument(
        "--start-empty",
        action="store_true",
        default=None,
        help="nobody is in service at the start (default: it has long been as at first)",
    )
    group.add_argument(
        "--no-simulate", action="store_true", default=None, help="do not check the schedule"
    )
    group = parser.add_argument_group("reading the file of counts")
    for name, content in (("time", "times"), ("count", "arrivals"), ("service", "mean services")):
        group.add_argument(
            f"--{name}-column",
            metavar="NAME",
            help=f"the column of {content}, by title or by number from 1 (default: detected)",
        )
    group.add_argument(
        "--servers-column",
        metavar="NAME",
        help="the column of servers at work: say what that roster achieves, and find no other",
    )
    for flag, meaning in (
        ("--cumulative", "the counts are running totals, which may start again from 0"),
        ("--sum-rows", "add up the rows with one time, such as those of several queues"),
        ("--service-total", "the service column holds each row's total, and not its mean"),
    ):
        group.add_argument(flag, action="store_true", default=None, help=meaning)
    group.add_argument(
        "--service-unit",
        metavar="U",
        help="of the service column, such as ms, s or min; in 3:05, that of the 05 (default: from "
        "its title)",
    )
    _reading.add_reading(group)
    _arguments.add_seed(parser)
    _arguments.add_output(parser, ("text", "csv", "json"), plot="the schedule")


def run(arguments: argparse.Namespace) -> None:
    output = Output(arguments, arguments.counts or "")
    targets = "target_wait", "target_response", "max_lost", "max_occupancy"
    if not given(arguments, *targets, "servers_column"):
        raise ValueError(
            "there is no target: need --target-wait, --target-response, --max-lost or "
            "--max-occupancy"
        )
    if arguments.max_service != math.inf and not arguments.proven:
        raise ValueError("--max-service tightens only a guarantee: add --proven")
    if arguments.counts is not None:
        if arguments.proven:
            raise ValueError("--proven is for a steady rate: need --arrival-rate, not --counts")
        _schedule(arguments, output)
    elif stray := given(arguments, *_ONLY_WITH_COUNTS):
        raise ValueError(f"{stray[0]} is for a schedule: need --counts FILE with it")
    else:
        (_proven if arguments.proven else _steady)(arguments, output)


def _targets(arguments: argparse.Namespace) -> dict[str, Any]:
    from ..sizing import ARGUMENTS

    return {name: value for name in ARGUMENTS if (value := getattr(arguments, name)) is not None}


def _extra_columns(arguments: argparse.Namespace) -> list[str]:
    """Those that the flags ask for, after the columns that programs read by position."""
    asked = {
        "mean_response": ["target_response"],
        "prob_abandon": ["patience"],
        "prob_blocked": ["room"],
        "occupancy": ["patience", "room", "max_occupancy"],
        "rostered": ["shrinkage"],
    }
    return [column for column, names in asked.items() if given(arguments, *names)]


def _proven(arguments: argparse.Namespace, output: Output) -> None:
    from .. import laws
    from ..sizing import Target

    if stray := given(arguments, "patience", "room", "max_lost", "max_occupancy", "shrinkage"):
        raise ValueError(f"the proven bounds know nothing of {stray[0]}: need it or --proven")
    queue, longest = _queue.queue(arguments), arguments.max_service
    target = Target.checked(loses=False, **_targets(arguments))
    _bounds.check_max_service_is_used(arguments, has_quantile=target.quantile is not None)
    laws.finite_variance("--arrival", queue.arrival, "so nothing is proven; need a finite one")
    if arguments.service and target.quantile is not None:
        if (top := queue.service._support[1]) > longest:
            raise ValueError(
                f"--service can pass --max-service {longest:g}: need a law that is cut off there, "
                "or the --mean-service and --cs2 of the times as they are cut"
            )
        longest = top
    ca2, cs2, service = queue.arrival.scv, queue.service.scv, queue.service.mean
    rate = arguments.arrival_rate or 1 / queue.arrival.mean
    known = {"arrival_rate": rate, "ca2": ca2, "cs2": cs2, "max_service": longest}
    servers = min_servers(mean_service=service, **known, **target.times)
    rho = rate * service / servers
    bound = least_target(
        rho, **known, servers=servers, quantile=target.quantile, response=target.response
    )
    content = {"servers": servers, "rho": rho, "bound": bound}
    if output.format == "csv":
        text = _formats.as_csv(content, [content.values()])
    elif output.format == "json":
        text = _formats.as_json(content | target.times | known | {"mean_service": service})
    else:
        limit = f", no service over {longest:g}" if longest < math.inf else ""
        title = f"Servers that are proven enough for {target}: ca2 = {ca2:g}, cs2 = {cs2:g}{limit}"
        figure = "mean" if target.quantile is None else f"{100 * target.quantile:.12g}%"
        shown = {f"{figure} {target.noun} at most": outwards("upper", bound, ".6g")}
        text = _formats.as_text(title, {"servers": servers, "load": f"{rho:.4f}"} | shown)
    output.write(text)


def _steady(arguments: argparse.Namespace, output: Output) -> None:
    from .. import sizing

    queue = _queue.queue(arguments)
    target = sizing.Target.checked(loses=queue.loses, **_targets(arguments))
    generator = checks.generator(_arguments.seed(arguments))
    result = sizing.fewest_servers(queue, target, generator).warned()
    content = result.to_dict()
    if output.format == "csv":
        columns = [*_STEADY_COLUMNS, *_extra_columns(arguments)]
        rows = [
            row | {"rostered": target.rostered(row["servers"])} for row in content["candidates"]
        ]
        output.write(_formats.as_csv(columns, ([row[name] for name in columns] for row in rows)))
    else:
        output.write(f"{result}\n" if output.format == "text" else _formats.as_json(content))


def _schedule(arguments: argparse.Namespace, output: Output) -> None:
    from .. import _logs, laws, sizing

    if stray := given(arguments, "arrival", "arrival_rate", "ca2"):
        raise ValueError(f"--counts gives the arrivals, which are Poisson: need no {stray[0]}")
    if len(both := given(arguments, "mean_service", "service_column")) > 1:
        raise ValueError(f"need {both[0]} or {both[1]}, not both")
    if arguments.no_simulate and arguments.servers_column:
        raise ValueError("--servers-column asks for a check of the roster: need no --no-simulate")
    service = _queue.law(arguments, "service")
    if arguments.interval is not None:
        checks.scalar("--interval", arguments.interval, laws.MEAN)
    stated = {name: value for name in _READING if (value := getattr(arguments, name)) is not None}
    stray = given(arguments, "service_unit", "service_total")
    if stray and service and not arguments.service_column:
        raise ValueError(f"{stray[0]} is for the file's service times: need --service-column")
    with _reading.source(arguments.counts) as data:
        options = _logs.CountOptions(**stated)
        file = _logs.read_counts(data, options, sizing.MOST_INTERVALS, service is None)
    for warning in file.warnings:
        _logs.LogDoubt(warning).warn()
    find: Any = partial(sizing.schedule, simulate=not arguments.no_simulate)
    if file.servers is not None:
        find = partial(sizing.evaluate, servers=file.servers)
    result = find(
        file.counts,
        file.interval,
        service or _queue.fitted(arguments, 1.0, "cs2"),
        **_targets(arguments),
        patience=_queue.patience(arguments),
        room=arguments.room,
        rng=_arguments.seed(arguments),
        mean_services=file.mean_services,
        start_empty=bool(arguments.start_empty),
        labels=file.labels,
    )
    content = result.to_dict()
    if output.format == "csv":
        # Times stay as they were written, but no label may run as a formula.
        content["labels"] = [
            f"'{label}" if label.startswith(tuple("=+-@")) else label for label in result.labels
        ]
        keys = _SCHEDULE_COLUMNS | {name: name for name in _extra_columns(arguments)}
        text = _formats.as_csv(keys, zip(*(content[key] for key in keys.values()), strict=True))
    elif output.format == "json":
        text = _formats.as_json(content | {"columns": file.columns})
    else:
        text = f"{file.note}\n\n{result}\n"
    output.write(text, result.plot)
