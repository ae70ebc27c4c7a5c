"""extremal network"""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks
from . import _arguments, _formats
from ._output import Output

if TYPE_CHECKING:
    from ..network import Simulation, Solution
    from ._arguments import Commands


def register(commands: Commands) -> None:
    parser = _arguments.add_command(
        commands,
        "network",
        "approximate the waits in a network of stations, and check them by simulation",
        "examples/nine_stations.toml --method spectral qna --simulate",
        run,
    )
    parser.usage = "%(prog)s MODEL.toml [--method M [M ...]] [--simulate] [options]"
    parser.add_argument(
        "model",
        nargs="?",
        metavar="MODEL.toml",
        help="the line format = 1, then a [stations.NAME] table for each station, with service = "
        '"LAW", and perhaps servers = C, arrival = "LAW" and next = { NAME = CHANCE, ... }. '
        "A LAW is as in "
        "extremal simulate. A closed network has population = N after the first line",
    )
    parser.add_argument(
        "--method",
        nargs="+",
        action="extend",
        metavar="M",
        help="for an open network: spectral, qna, rqna, asymptotic, jackson, palmer or bby; for a "
        "closed one: scaled-marie, scaled-mva, mva, rq-fpm-iterated or rq-fpm (default: all that "
        "fit, the best first)",
    )
    parser.add_argument("--simulate", action="store_true", help="give each method's error too")
    parser.add_argument(
        "--quantile",
        type=_arguments.number,
        nargs="+",
        action="extend",
        default=[],
        metavar="Q",
        help="with --simulate: give the time within which this share of customers pass through "
        "the network, or go once round a closed one",
    )
    _arguments.add_simulation(parser)
    _arguments.add_output(parser, ("text", "csv", "json"), plot="each station's mean wait")


def run(arguments: argparse.Namespace) -> None:
    from .. import network, plot

    # A list of methods takes in a model that follows it.
    if arguments.model is None and len(arguments.method or []) > 1:
        arguments.model = arguments.method.pop()
    if arguments.model is None:
        raise ValueError("need a MODEL.toml (see extremal network --help)")
    output = Output(arguments, source=arguments.model)
    options = _arguments.simulation_options(arguments)
    if arguments.quantile:
        options["quantiles"] = [
            checks.scalar("--quantile", level, checks.SHARE) for level in arguments.quantile
        ]
    if options and not arguments.simulate:
        flag = next(iter(options)).replace("rng", "seed").replace("quantiles", "quantile")
        raise ValueError(f"--{flag} is for a simulation: need --simulate too")
    model = network.load(arguments.model)
    methods = dict.fromkeys(m.replace("_", "-") for m in arguments.method or network.methods(model))
    if not (methods or arguments.simulate):
        raise ValueError("no method takes this network: need --simulate")
    solutions = [network.solve(model, method) for method in methods]
    simulation = network.simulate(model, **options) if arguments.simulate else None
    render = {"text": _text, "csv": _csv, "json": _json}[output.format]
    results = [*solutions, simulation] if simulation else solutions
    output.write(render(solutions, simulation), lambda ax: plot.network_waits(results, ax))


def _errors(solution: Solution, simulation: Simulation, name: str = "mean_wait") -> Any:
    """Relative to the simulation, and NaN where that gave 0."""
    truth = np.asarray(getattr(simulation, name))
    return getattr(solution, name) / np.where(truth > 0, truth, np.nan) - 1


def _mean_absolute(errors: Any) -> float:
    return float(np.nanmean(abs(errors))) if np.isfinite(errors).any() else math.nan


def _percent(share: float, sign: str = "+") -> str:
    return "" if math.isnan(share) else f"{share:{sign}.1%}"


def _text(solutions: list[Solution], simulation: Simulation | None) -> str:
    from ..network import NOT_CHECKED, table

    results = [simulation, *solutions] if simulation else solutions
    if len(results) == 1:
        return f"{results[0]}\n"
    first, methods = results[0], [solution.method for solution in solutions]
    # An open network's loads are known exactly.
    total, loads = first._total_name(), (first if first.population else solutions[0]).load
    waits = [
        [name, f"{loads[i]:.3g}", *(result._cell("mean_wait", i) for result in results)]
        for i, name in enumerate(first.names)
    ]
    waits.append([total, "", *(result._cell("total_time") for result in results)])
    for name, cell in simulation._percentiles().items() if simulation else ():
        waits.append([name, "", cell, *[""] * len(solutions)])
    if first.population:
        waits.append(["cycle rate", "", *(result._cell("throughput", 0) for result in results)])
    headings = ["station", "load", *(result.method for result in results)]
    unchecked = []
    for solution in solutions:
        if set(solution.check) == {NOT_CHECKED}:
            unchecked.append(solution.method)
            continue
        headings.append(f"{solution.method} check")
        for at, row in enumerate(waits):
            row.append(solution.check[at] if at < len(first.names) else "")
    text = f"Mean wait for one visit\n\n{table(headings, waits)}\n"
    if unchecked and not simulation:
        text += f"\nNot checked at any station: {', '.join(unchecked)}. --simulate checks them.\n"
    if simulation:
        columns = [_errors(solution, simulation) for solution in solutions]
        errors = [
            [name, *map(_percent, row)] for name, *row in zip(first.names, *columns, strict=True)
        ]
        errors.append(["mean absolute", *(_percent(_mean_absolute(c), "") for c in columns)])
        errors.append([total, *(_percent(_errors(s, simulation, "total_time")) for s in solutions)])
        text += f"\nError against the simulation ({simulation._effort()})\n\n"
        text += table(["station", *methods], errors) + "\n"
    return text


def _csv(solutions: list[Solution], simulation: Simulation | None) -> str:
    from ..network import COLUMNS

    quantiles = simulation.quantiles if simulation else {}
    percentiles = {
        f"total_time_{level}{ending}": value
        for level, found in quantiles.items()
        for ending, value in (("", found.mean), ("_low", found.low), ("_high", found.high))
    }
    rows = []
    for result in [*solutions, simulation] if simulation else solutions:
        blank = [None] * len(result.names)
        columns = [
            map(_formats.spreadsheet_text, result.names),
            [result.method] * len(blank),
            *(getattr(result, name) for name in COLUMNS),
            [result.total_time] * len(blank),
            getattr(result, "half_width", blank),
            _errors(result, simulation) if simulation and result is not simulation else blank,
            *([v] * len(blank) if result is simulation else blank for v in percentiles.values()),
        ]
        rows += list(zip(*columns, strict=True))
    return _formats.as_csv(
        ["station", "method", *COLUMNS, "total_time", "half_width", "error", *percentiles], rows
    )


def _json(solutions: list[Solution], simulation: Simulation | None) -> str:
    def content(result: Solution) -> dict[str, Any]:
        fields = result.to_dict()
        if simulation and result is not simulation:
            errors = _errors(result, simulation)
            fields |= {"error": errors, "mean_absolute_error": _mean_absolute(errors)}
        return fields

    first = simulation or solutions[0]
    return _formats.as_json(
        {
            "stations": first.names,
            "population": first.population,
            "methods": {solution.method: content(solution) for solution in solutions},
            "simulation": simulation and content(simulation),
        }
    )
