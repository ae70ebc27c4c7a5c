"""extremal exact"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from .._lib import checks
from .._lib.summary import plain
from ..bounds import formulas, outwards
from . import _arguments, _formats, _queue
from ._output import Output

if TYPE_CHECKING:
    from ..exact import Solution
    from ..laws import Queue
    from ._arguments import Commands

_BOUNDS = {
    "tight_lower": "proven",
    "tight_upper": "conjectured",
    "proven_upper": "proven",
    "daley_upper": "proven",
}
_ABOUT_LOSSES = (
    "Quantiles are of those who are served. Shares are of all arrivals, and one who is lost is\n"
    "never within a time. No bounds are shown, as they know nothing of customers who leave.\n"
)


def register(commands: Commands) -> None:
    parser = _arguments.add_command(
        commands,
        "exact",
        "solve a queue exactly, and show the wait between its bounds",
        "--arrival erlang:2,1 --service lognormal:0.8,2 --quantile 0.95 0.99",
        run,
    )
    _queue.add_queue(parser)
    _arguments.add_quantiles(parser)
    _arguments.add_within(parser)
    parser.add_argument(
        "--rtol",
        type=_arguments.number,
        default=1e-8,
        metavar="X",
        help="the relative error allowed in the mean wait (default: 1e-8)",
    )
    _arguments.add_output(parser, ("text", "json"), plot="the chance of waiting longer than x")


def _bounds(queue: Queue) -> dict[str, float]:
    """Those that hold for every queue with these means and variances."""
    if queue.loses or not (checks.ARRIVAL_SCV.contains(queue.arrival.scv) and queue.rho < 1):
        return {}
    moments, rate = (queue.rho, queue.arrival.scv, queue.service.scv), 1 / queue.arrival.mean
    if queue.servers > 1:
        upper = formulas.proven_upper(*moments, arrival_rate=rate, servers=queue.servers)
        return {"proven_upper": upper}
    return {name: getattr(formulas, name)(*moments, arrival_rate=rate) for name in _BOUNDS}


def _ladder(solution: Solution, bounds: dict[str, float]) -> str:
    rows: list[tuple[str, Any]] = [
        (
            f"{name} ({_BOUNDS[name]})",
            outwards(name, wait, ".9g") if _BOUNDS[name] == "proven" else wait,
        )
        for name, wait in bounds.items()
    ]
    rows.insert("tight_lower" in bounds, ("this queue", solution.mean))
    return _formats.as_text("Mean waits with these means and variances", dict(rows))


def _response(solution: Solution, levels: list[float], limits: list[float]) -> dict[str, Any]:
    """It comes unasked with the wait, so its doubts are shown beside it and give no warning."""
    response, served = solution.response, solution._prob_served
    quantiles = {str(level): response._quantile(1 - level) for level in levels}
    tails = {str(limit): response._tail(limit) for limit in limits}
    doubts = (doubt for each in (*quantiles.values(), *tails.values()) for doubt in each.doubts)
    return response.to_dict() | {
        "quantiles": {level: found.value for level, found in quantiles.items()},
        "within": {limit: served * (1 - found.value) for limit, found in tails.items()},
        "doubts": [f"for the response time, {doubt.cause}" for doubt in doubts],
    }


def run(arguments: argparse.Namespace) -> None:
    from .. import exact

    output = Output(arguments)
    queue = _queue.queue(arguments)
    levels, limits = _arguments.quantiles(arguments), _arguments.within(arguments)
    rtol = checks.scalar("--rtol", arguments.rtol, checks.SHARE)
    solution = exact.solution_of(queue, rtol).warned()
    quantiles = {str(level): solution.ppf(level) for level in levels}
    within = {str(limit): solution.service_level(limit) for limit in limits}
    response = _response(solution, levels, limits)
    bounds = _bounds(queue)
    if output.format == "json":
        asked = {"quantiles": quantiles, "within": within, "response": plain(response)}
        text = _formats.as_json(solution.to_dict() | bounds | asked)
    else:
        rows = solution._rows() | {"P(wait > 0)": f"{solution.prob_wait:.6g}"}
        for name, shares in (("wait", within), ("response", response["within"])):
            rows |= {f"P({name} <= {float(x):.12g})": f"{p:.6g}" for x, p in shares.items()}
        for name, times in (("", quantiles), ("response ", response["quantiles"])):
            rows |= {f"{name}quantile {level}": f"{time:.6g}" for level, time in times.items()}
        rows["rough"] = next(iter(response["doubts"]), None)
        text = _formats.as_text(solution._title(), rows)
        if bounds:
            text += "\n" + _ladder(solution, bounds)
        elif queue.loses:
            text += f"\n{_ABOUT_LOSSES}"
    output.write(text, solution.plot)
