"""Each network method's error against simulation, and how well the defaults warn of it.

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
from extremal._lib import checks
from extremal.network._check import _poor_stations
from extremal.network._results import spread
from extremal.network._solve import estimate

SEEDS = range(50)
# A plain relative error is left out for waits under this share of a service: they are mostly noise.
SHORTEST_WAIT = 0.01


def mean_error(errors: Iterable[np.ndarray]) -> str:
    errors = list(errors)
    return f"{np.mean(abs(np.concatenate(errors))):.1%}" if errors else ""


def relative(found: Iterable[np.ndarray], truths: Iterable[np.ndarray]) -> list[np.ndarray]:
    return [value / truth - 1 for value, truth in zip(found, truths, strict=True)]


def family_tables(names: Iterable[str], methods: tuple[str, ...]) -> None:
    """The first method is the default, and the second its fallback for large networks."""
    rows, alarms = [], defaultdict(list)
    for family in names:
        errors, plain, throughputs = defaultdict(list), [], []
        for case in families.cases(family, "test"):
            net, scored = case.network, case.scored
            for method in (name for name in methods if name in network.methods(net)):
                found = estimate(method, net._flows)
                waits = spread(net, found.waits)
                errors[method].append(case.errors(waits))
                for check in {methods[0]: (True, False), methods[1]: (False,)}.get(method, ()):
                    named = (
                        spread(net, _poor_stations.doubtful(net, method, found, check))
                        > _poor_stations.ALARM
                    )
                    poor = abs(errors[method][-1]) > _poor_stations.POOR
                    alarms[method, check].append((poor, named[scored]))
                if method == methods[0]:
                    means = np.array([law.mean for law in net.services])
                    long = scored & (case.wait > SHORTEST_WAIT * means)
                    plain += relative([waits[long]], [case.wait[long]])
                    throughputs += [found.passing / case.throughput[:1] - 1] * bool(net.population)
        worst = f"{abs(np.concatenate(errors[methods[0]])).max():.0%}"
        default, *others = (mean_error(errors[method]) for method in methods)
        rows.append([family, default, worst, mean_error(plain), mean_error(throughputs), *others])
    default, *others = (f"`{method}`" for method in methods)
    harness.show(("Family", default, "Worst", "Plain", "Throughput", *others), rows)
    headings = "Poor stations", "Of those, named", "Networks with one", "Networks warned of"
    harness.show(
        ("Method", *headings, "Stations named"),
        [warning_rates(*key, found) for key, found in alarms.items()],
    )


def warning_rates(method: str, check: bool, found: list) -> list[str]:
    poor, named = (np.concatenate(side) for side in zip(*found, strict=True))
    networks_with = np.mean([(side[0].any(), side[1].any()) for side in found], axis=0)
    return [
        f"`{method}`" + ("" if check else ", clues alone"),
        f"{poor.sum()} of {len(poor):,}",
        *(f"{share:.0%}" for share in (named[poor].mean(), *networks_with, named.mean())),
    ]


def solved(net: network.Network, method: str) -> network.Solution:
    with checks.collecting_warnings():
        return network.solve(net, method)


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
        f"`{method}`": lambda net, method=method: solved(net, method).mean_wait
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
            found = [solved(net, method) for net in nets]
            waits = relative([one.mean_wait for one in found], [case.wait for case in truths])
            passing = relative(*([one.throughput[:1] for one in side] for side in (found, truths)))
            row += [mean_error(waits), mean_error(passing)]
    headings = "Palmer's 12 cycles: wait", "throughput", "50 random networks: wait", "throughput"
    harness.show(("Method", *headings), rows.values())


if __name__ == "__main__":
    if "families" not in sys.argv:
        classic_closed()
        classic_open()
    if "classic" not in sys.argv:
        family_tables(families.OPEN, ("spectral", "qna"))
        family_tables(families.CLOSED, ("scaled-marie", "scaled-mva", "mva"))
