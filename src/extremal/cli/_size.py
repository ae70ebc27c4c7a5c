"""extremal size"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from .._lib import checks
from . import _arguments, _formats, _queue, _reading
from ._arguments import given, number
from ._output import Output

if TYPE_CHECKING:
    from ._arguments import Commands

_READING = (
    *("interval", "time_column", "count_column", "service_column", "service_unit"),
    *("service_total", "cumulative", "sum_rows", *_reading.OPTIONS),
)
_ONLY_WITH_COUNTS = (*_READING, "start_empty", "no_simulate", "plot")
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
        "find the fewest servers that meet a target for the wait",
        "--arrival-rate 100/1800 --mean-service 180 --target-wait 20 --quantile 0.8",
        run,
    )
    parser.add_argument(
        "--target-wait",
        type=number,
        required=True,
        metavar="W",
        help="the most that the mean wait may be, in the unit of the other times",
    )
    parser.add_argument(
        "--quantile",
        type=number,
        metavar="Q",
        help="ask instead that this share of customers, such as 0.8, wait no longer than W",
    )
    _queue.add_unstaffed_queue(parser)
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
    (_steady if arguments.counts is None else _schedule)(arguments, output)


def _steady(arguments: argparse.Namespace, output: Output) -> None:
    from .. import sizing

    if stray := given(arguments, *_ONLY_WITH_COUNTS):
        raise ValueError(f"{stray[0]} is for a schedule: need --counts FILE with it")
    queue = _queue.queue(arguments)
    target = sizing.Target.checked(arguments.target_wait, arguments.quantile)
    generator = checks.generator(_arguments.seed(arguments))
    result = sizing.fewest_servers(queue, target, generator).warned()
    content = result.to_dict()
    if output.format == "csv":
        rows = content["candidates"]
        output.write(_formats.as_csv(rows[0], (row.values() for row in rows)))
    else:
        output.write(f"{result}\n" if output.format == "text" else _formats.as_json(content))


def _schedule(arguments: argparse.Namespace, output: Output) -> None:
    from .. import _logs, laws, sizing

    if stray := given(arguments, "arrival", "arrival_rate", "ca2"):
        raise ValueError(f"--counts gives the arrivals, which are Poisson: need no {stray[0]}")
    if len(both := given(arguments, "mean_service", "service_column")) > 1:
        raise ValueError(f"need {both[0]} or {both[1]}, not both")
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
    result = sizing.schedule(
        file.counts,
        file.interval,
        service or _queue.fitted(arguments, 1.0, "cs2"),
        target_wait=arguments.target_wait,
        quantile=arguments.quantile,
        rng=_arguments.seed(arguments),
        mean_services=file.mean_services,
        start_empty=bool(arguments.start_empty),
        simulate=not arguments.no_simulate,
        labels=file.labels,
    )
    content = result.to_dict()
    if output.format == "csv":
        # Times stay as they were written, but no label may run as a formula.
        content["labels"] = [
            f"'{label}" if label.startswith(tuple("=+-@")) else label for label in result.labels
        ]
        columns = [content[name] for name in _SCHEDULE_COLUMNS.values()]
        text = _formats.as_csv(_SCHEDULE_COLUMNS, zip(*columns, strict=True))
    elif output.format == "json":
        text = _formats.as_json(content | {"columns": file.columns})
    else:
        text = f"{file.note}\n\n{result}\n"
    output.write(text, result.plot)
