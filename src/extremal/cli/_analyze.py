"""extremal analyze"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from . import _arguments, _formats, _queue, _reading
from ._output import Output

if TYPE_CHECKING:
    from ._arguments import Commands

_OPTIONS = (
    *("arrivals", "service", "start", "end", "gaps", "arrival_unit", "service_unit", "load"),
    *("skip_bad_rows", "service_law", "servers", "every", *_reading.OPTIONS),
    *("wait", "abandoned", "room"),
)


def register(commands: Commands) -> None:
    parser = _arguments.add_command(
        commands,
        "analyze",
        "measure a log of requests, bound its wait, and replay it",
        "requests.csv --arrivals timestamp --service duration --service-unit ms",
        run,
    )
    parser.usage = "%(prog)s FILE --arrivals COLUMN --service COLUMN [options]"
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help=f"{_reading.FORMATS}. At most 2 GB unpacked, and 50 million rows",
    )
    add(
        "--arrivals",
        metavar="COLUMN",
        help="when requests arrived: dates, times of day or numbers. A COLUMN is a title, a number "
        "from 1, or the key of key=value fields. DATE+TIME joins columns, and 10/4 is the fourth "
        "part between slashes in column 10",
    )
    add(
        "--service",
        metavar="COLUMN",
        help="how long each kept the server busy, without its wait. TALK+WRAP adds columns",
    )
    add(
        "--start",
        metavar="COLUMN",
        help="when service began, with --end or --service. The log then holds the real wait",
    )
    add(
        "--end",
        metavar="COLUMN",
        help="when service ended. With --service and no --arrivals, for logs stamped at the end",
    )
    add(
        "--wait",
        metavar="COLUMN",
        help="how long each was in line, until it was served or gave up",
    )
    add(
        "--abandoned",
        action="append",
        metavar="CONDITION",
        help="the rows of customers who gave up waiting, as for --where, such as outcome=HANG. If "
        "--wait, --start or --end says when they left, their patience is estimated and replayed",
    )
    add(
        "--service-law",
        metavar="LAW",
        help="for a log with arrivals only: draw the service times from this law, such as "
        "deterministic:0.2 or lognormal:MEAN,SCV (see extremal exact --help)",
    )
    _queue.add_servers(parser)
    _queue.add_losses(parser)
    add(
        "--every",
        metavar="PERIOD",
        help="also give the rate, load and waits in each period of this length, such as 1h or 5min",
    )
    add("--gaps", action="store_true", help="--arrivals holds the time since the row before")
    add(
        "--service-unit",
        metavar="U",
        help="of numbers in --service, --wait and --service-law, and of the waits in the text "
        "report: ns, us, ms, s, min, h, d, 100ms, cs, 100us, 10us or 100ns (default: from a name "
        "such as latency_ms, or else s). --patience is always in seconds",
    )
    add(
        "--arrival-unit",
        metavar="U",
        help="of numbers in the other columns (default: from the name, or from the size of a time "
        "since 1970, or else s)",
    )
    add(
        "--load",
        type=_arguments.number,
        metavar="RHO",
        help="rescale the service times to this load, for sizes such as tokens or bytes",
    )
    _arguments.add_quantiles(parser, "0.5 0.9 0.95 0.99")
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="for draws of services and of patience (default: 0)",
    )
    _arguments.add_output(parser, ("text", "json"), plot="the rate, the dispersion and the waits")
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--skip-bad-rows",
        action="store_true",
        help="count and leave out unreadable or negative values",
    )
    _reading.add_reading(group)


def run(arguments: argparse.Namespace) -> None:
    from .. import _logs, traces

    output = Output(arguments, source=arguments.file)
    options = {name: getattr(arguments, name) for name in _OPTIONS} | {
        "rng": _arguments.seed(arguments),
        "patience": _queue.patience(arguments),
    }
    if arguments.quantile:
        options["quantiles"] = _arguments.quantiles(arguments)
    with _reading.source(arguments.file) as data:
        result = traces.run_analysis(data, **options).warned()
    as_json = output.format == "json"
    # The text report ends with the findings.
    if as_json and result.findings:
        _logs.LogDoubt(result.findings[0]).warn()
    text = _formats.as_json(result.to_dict()) if as_json else _logs.with_flags(result) + "\n"
    output.write(text, lambda ax: result.plot(ax.get_figure()))  # type: ignore[arg-type]
