"""Each network method's error against simulation.

The first run simulates for some minutes. `--no-line` skips LINE, which takes minutes more.
`families` or `classic` as an argument prints only those tables.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable

import harness
import network_families as families
import networks
import numpy as np

from extremal import network
from extremal.network._approximations import estimate
from extremal.network._results import spread

SEEDS = range(50)


def mean_error(errors: Iterable[np.ndarray]) -> str:
    errors = list(errors)
    return f"{np.mean(abs(np.concatenate(errors))):.1%}" if errors else ""


def relative(found: Iterable[np.ndarray], truths: Iterable[np.ndarray]) -> list[np.ndarray]:
    return [value / truth - 1 for value, truth in zip(found, truths, strict=True)]


def solved(net: network.Network, method: str) -> tuple[np.ndarray, np.ndarray]:
    """The first station's throughput in a closed network, and the waits, with no check."""
    passing, waits = estimate(method, net._flows).value
    return np.array([passing]), spread(net, waits)


def family_table(names: Iterable[str], methods: tuple[str, ...]) -> None:
    """The first method is the default."""
    rows, closed = [], names is families.CLOSED
    for family in names:
        errors, throughputs = defaultdict(list), []
        for case in families.cases(family, "test"):
            net = case.network
            for method in (name for name in methods if name in network.methods(net)):
                passing, waits = solved(net, method)
                errors[method].append(case.errors(waits))
                if method == methods[0] and net.population:
                    throughputs.append(passing / case.throughput[0] - 1)
        worst = f"{abs(np.concatenate(errors[methods[0]])).max():.0%}"
        default, *others = (mean_error(errors[method]) for method in methods)
        rows.append([family, default, worst, *[mean_error(throughputs)] * closed, *others])
    default, *others = (f"`{method}`" for method in methods)
    harness.show(("Family", default, "Worst", *["Throughput"] * closed, *others), rows)


def classic_open() -> None:
    groups = {
        "Nine stations, D": [networks.nine_stations(0)],
        "Nine stations, H2": [networks.nine_stations(8)],
        "50 random networks": list(map(networks.random_open, SEEDS)),
    }
    truths = [
        [families.simulated(net, 0.005 if len(nets) == 1 else 0.04).wait for net in nets]
        for nets in groups.values()
    ]
    solvers = {
        f"`{method}`": lambda net, method=method: solved(net, method)[1]
        for method in network.methods(networks.nine_stations(0))
    }
    if "--no-line" not in sys.argv:
        solvers["LINE's RQNA"] = lambda net: networks.line_rqna(net)()
    rows = []
    for name, solve in solvers.items():
        errors = list(map(relative, (map(solve, nets) for nets in groups.values()), truths))
        rows.append(
            [name, *map(mean_error, errors), f"{abs(np.concatenate(errors[-1])).max():.0%}"]
        )
    harness.show(("Method", *groups, "Their worst station"), rows)


def classic_closed() -> None:
    cycles = [
        networks.palmer_cycle(first, last, population)
        for first in (1, 0.5, 0.25)
        for last in (4, 8)
        for population in (18, 36)
    ]
    rows = {method: [f"`{method}`"] for method in network.methods(cycles[0])}
    for nets in (cycles, list(map(networks.random_closed, SEEDS))):
        truths = [families.simulated(net, 0.04) for net in nets]
        for method, row in rows.items():
            rates, found = zip(*(solved(net, method) for net in nets), strict=True)
            waits = relative(found, [case.wait for case in truths])
            passing = relative(rates, [case.throughput[:1] for case in truths])
            row += [mean_error(waits), mean_error(passing)]
    headings = "Palmer's 12 cycles: wait", "throughput", "50 random networks: wait", "throughput"
    harness.show(("Method", *headings), rows.values())


if __name__ == "__main__":
    if "families" not in sys.argv:
        classic_closed()
        classic_open()
    if "classic" not in sys.argv:
        family_table(families.OPEN, ("spectral", "qna"))
        family_table(families.CLOSED, ("scaled-marie", "scaled-mva", "mva"))
