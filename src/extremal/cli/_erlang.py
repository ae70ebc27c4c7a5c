"""extremal erlang"""

from __future__ import annotations

import argparse
import math
import sys
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .. import special
from .._lib import checks
from .._lib.doubts import flag
from . import _arguments, _formats
from ._arguments import given, number
from ._output import Output

if TYPE_CHECKING:
    from ._arguments import Commands

_POOL = special.DOMAINS["service_level"]
_SERVERS = special.DOMAINS["load_for_blocking"]["servers"]
# A service level's error is absolute, so nearer to 0 or 1 it would not fix the load to nine digits.
_LEVEL = checks.Domain(1e-6, 0.999999, "1e-6 <= {} <= 0.999999 to find a load", closed_high=True)
_LEVEL_DECIMALS = 12
# If a smaller share are served, one less the share lost has too few digits for an occupancy.
_LEAST_SERVED = 1e-6
_KEYS = (
    *("servers", "offered_load", "arrival_rate", "mean_service", "patience", "within"),
    *("prob_blocked", "prob_wait", "prob_abandon", "service_level"),
    *("mean_wait", "mean_time_in_line", "occupancy"),
)


def register(commands: Commands) -> None:
    parser = _arguments.add_command(
        commands,
        "erlang",
        "find the load, the servers or the service from the other two, by Erlang's formulas",
        "--arrival-rate 540/1800 --mean-service 240 --level 0.8 --within 20",
        run,
    )
    for option, metavar, meaning in (
        ("--offered-load", "A", "the load in erlangs: arrival rate times mean service time"),
        ("--arrival-rate", "L", "arrivals per unit of time, with --mean-service, as the load"),
        ("--mean-service", "T", "the mean service time, in the unit of all the times (default: 1)"),
        ("--servers", "C", "the number of servers"),
        ("--blocking", "B", "a target, with no room to wait: at most this share are turned away"),
        ("--level", "Q", "a target: at least this share of arrivals start service --within a time"),
        ("--within", "T", "the longest wait that counts as in time"),
        ("--patience", "T", "the mean of the exponential time after which a customer gives up"),
    ):
        parser.add_argument(option, type=number, metavar=metavar, help=meaning)
    _arguments.add_output(parser, ("text", "json"))


def run(arguments: argparse.Namespace) -> None:
    output = Output(arguments)
    _check_flags(arguments)
    unit = _read(arguments, "mean_service", checks.POSITIVE, 1.0)
    within = _read(arguments, "within", _POOL["within"], math.inf) / unit
    patience = _read(arguments, "patience", _POOL["patience"], math.inf) / unit
    servers = _read(arguments, "servers", _SERVERS, None)
    load = _read(arguments, "offered_load", checks.NON_NEGATIVE, None)
    if arguments.arrival_rate is not None:
        load = _offered_load(arguments)
    finds_load, blocking, level = load is None, arguments.blocking, arguments.level
    if servers is None and blocking is not None:
        servers = special.servers_for_blocking(load, blocking)
    elif servers is None:
        servers = special.servers_for_service_level(load, within, level, patience)
    elif finds_load and blocking is not None:
        load = special.load_for_blocking(servers, blocking)
    elif finds_load:
        load = _load_for_level(servers, within, checks.scalar("--level", level, _LEVEL), patience)

    content: dict[str, Any] = {key: getattr(arguments, key, None) for key in _KEYS}
    content |= {"servers": int(servers) if servers % 1 == 0 else servers, "offered_load": load}
    if arguments.mean_service is not None and arguments.arrival_rate is None:
        content["arrival_rate"] = load / unit
    if not given(arguments, "within", "patience"):
        content["prob_blocked"] = special.erlang_b(servers, load)
    if blocking is None:
        content |= _line(servers, load, patience, unit)
    else:
        content["occupancy"] = _occupancy(servers, load, content["prob_blocked"])
    if arguments.within is not None:
        content["service_level"] = special.service_level(servers, load, within, patience)
    if output.format == "text":
        output.write(_formats.as_text(_title(arguments), _rows(content, finds_load)))
    else:
        output.write(_formats.as_json(content))


def _read(arguments: argparse.Namespace, name: str, domain: checks.Domain, default: Any) -> Any:
    value = getattr(arguments, name)
    return default if value is None else checks.scalar(flag(name), value, domain)


def _offered_load(arguments: argparse.Namespace) -> float:
    """From the numbers as spelled, so that rounding cannot make a full pool seem stable."""
    rate, mean = arguments.arrival_rate, arguments.mean_service
    load = checks.scalar("--arrival-rate", rate, checks.NON_NEGATIVE) * mean
    is_ordinary = 0 < load < sys.float_info.max / 2
    return float(Fraction(rate.text) * Fraction(mean.text) if is_ordinary else load)


def _check_flags(arguments: argparse.Namespace) -> None:
    loads = given(arguments, "offered_load", "arrival_rate")
    targets = given(arguments, "blocking", "level")
    for flags in (loads, targets):
        if len(flags) > 1:
            raise ValueError(f"{' and '.join(flags)} are both given: need only one")
    for name, needed in (("arrival_rate", "mean_service"), ("level", "within")):
        if given(arguments, name) and not given(arguments, needed):
            raise ValueError(f"{flag(name)} is given: need {flag(needed)} too")
    if given(arguments, "blocking") and (waiting := given(arguments, "within", "patience")):
        raise ValueError(
            f"--blocking is for a pool where nobody waits: need it without {waiting[0]}, "
            "or --level in its place"
        )
    known = [*loads, *given(arguments, "servers"), *targets]
    if len(known) != 2:
        raise ValueError(
            f"given {', '.join(known) or 'nothing'}: need just two of the load (--offered-load or "
            "--arrival-rate), --servers, and a target (--blocking or --level)"
        )


def _load_for_level(servers: float, within: float, level: float, patience: float) -> float:
    """The highest, by bisection. No more than servers / load can be served."""
    meeting, failing = 0.0, 2 * servers / level
    while meeting < (middle := (meeting + failing) / 2) < failing:
        if special.service_level(servers, middle, within, patience) >= level:
            meeting = middle
        else:
            failing = middle
    return meeting


def _line(servers: float, load: float, patience: float, unit: float) -> dict[str, Any]:
    """The figures of a pool where customers wait."""
    if patience < math.inf:
        lost = special.erlang_a(servers, load, patience)
        figures = {"prob_abandon": lost, "mean_time_in_line": lost * patience * unit}
        return figures | {"occupancy": _occupancy(servers, load, lost)}
    waiting = special.erlang_c(servers, load)
    wait = waiting / (servers - load) * unit if load < servers else math.inf
    occupancy = _occupancy(servers, min(load, servers), 0.0)
    return {"prob_wait": waiting, "mean_wait": wait, "occupancy": occupancy}


def _occupancy(servers: float, load: float, lost: float) -> float | None:
    return min(1.0, load * (1 - lost) / servers) if servers and 1 - lost > _LEAST_SERVED else None


def _title(arguments: argparse.Namespace) -> str:
    if arguments.patience is not None and arguments.patience < math.inf:
        model = "if customers give up (Erlang A)"
    elif given(arguments, "within", "patience"):
        model = "if nobody gives up (Erlang C)"
    elif arguments.blocking is not None:
        model = "with no room to wait (Erlang B)"
    else:
        return "prob_blocked is with no room to wait (Erlang B), the rest if all wait (Erlang C)"
    answer = "Fewest servers" if arguments.servers is None else "Highest load"
    if arguments.blocking is not None:
        return f"{answer} with at most {100 * arguments.blocking:.12g}% turned away, {model}"
    if arguments.level is not None:
        return f"{answer} with {100 * arguments.level:.12g}% served in time, {model}"
    return f"The service {model}"


def _rows(content: dict[str, Any], finds_load: bool) -> dict[str, Any]:
    rows = dict(content)
    for name in ("offered_load", "arrival_rate"):
        if finds_load and rows[name] is not None:
            rows[name] = checks.rounded(rows[name], ".9g", up=False)
    if rows["service_level"] is not None:
        rows["service_level"] = round(rows["service_level"], _LEVEL_DECIMALS)
    if rows["mean_wait"] == math.inf:
        rows["mean_wait"] = "no limit: the load is not under the servers, so the line keeps growing"
    has_times = rows["mean_wait"] is not None or rows["mean_time_in_line"] is not None
    if has_times and rows["mean_service"] is None:
        rows["mean_service"] = "1 (times are in mean service times)"
    return rows
