"""extremal exact"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from .._lib import checks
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
    if not (checks.ARRIVAL_SCV.contains(queue.arrival.scv) and queue.rho < 1):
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


def run(arguments: argparse.Namespace) -> None:
    from .. import exact

    output = Output(arguments)
    queue = _queue.queue(arguments)
    levels = _arguments.quantiles(arguments)
    rtol = checks.scalar("--rtol", arguments.rtol, checks.SHARE)
    solution = exact.solution_of(queue, rtol).warned()
    quantiles = {str(level): solution.ppf(level) for level in levels}
    bounds = _bounds(queue)
    if output.format == "json":
        text = _formats.as_json(solution.to_dict() | bounds | {"quantiles": quantiles})
    else:
        rows = solution._rows() | {"P(wait > 0)": f"{solution.prob_wait:.6g}"}
        rows |= {f"quantile {level}": f"{wait:.6g}" for level, wait in quantiles.items()}
        text = _formats.as_text(solution._title(), rows)
        if bounds:
            text += "\n" + _ladder(solution, bounds)
    output.write(text, solution.plot)
