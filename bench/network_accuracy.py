"""Each network method's error against simulation. `--no-line` skips LINE, which takes minutes."""

import sys

import harness
import networks
import numpy as np

from extremal import network

SEEDS = range(50)


def simulated(net: network.Network, rtol: float) -> network.Simulation:
    return network.simulate(net, rtol=rtol, rng=0, workers=2)


def mean_error(estimates: list[np.ndarray], truths: list[np.ndarray]) -> str:
    return f"{np.mean(abs(np.concatenate(estimates) / np.concatenate(truths) - 1)):.1%}"


def open_networks() -> None:
    groups = {
        "Nine stations, D": [networks.nine_stations(0)],
        "Nine stations, H2": [networks.nine_stations(8)],
        "50 random networks": list(map(networks.random_open, SEEDS)),
    }
    truths = [
        [simulated(net, 0.002 if len(nets) == 1 else 0.02).mean_wait for net in nets]
        for nets in groups.values()
    ]
    solvers = {
        f"`{method}`": lambda net, method=method: network.solve(net, method).mean_wait
        for method in network.methods(networks.nine_stations(0))
    }
    if "--no-line" not in sys.argv:
        solvers["LINE's RQNA"] = lambda net: networks.line_rqna(net)()
    rows = []
    for name, solve in solvers.items():
        found = [list(map(solve, nets)) for nets in groups.values()]
        worst = np.max(abs(np.concatenate(found[-1]) / np.concatenate(truths[-1]) - 1))
        rows.append([name, *map(mean_error, found, truths), f"{worst:.0%}"])
    harness.show(("Method", *groups, "Their worst station"), rows)


def other_loads() -> None:
    rows = {method: [f"`{method}`"] for method in ("spectral", "qna", "rqna")}
    for loads in ((0.02, 0.15), (0.93, 0.98)):
        nets = [networks.random_open(seed, loads) for seed in range(10)]
        options = {"customers": 2e6, "replications": 16, "rng": 0, "workers": 2}
        truths = [network.simulate(net, **options).mean_wait for net in nets]
        for method, row in rows.items():
            row.append(mean_error([network.solve(net, method).mean_wait for net in nets], truths))
    harness.show(("Method", "Loads 0.02-0.15", "Loads 0.93-0.98"), rows.values())


def closed_networks() -> None:
    cycles = [
        networks.palmer_cycle(first, last, population)
        for first in (1, 0.5, 0.25)
        for last in (4, 8)
        for population in (18, 36)
    ]
    rows = {method: [f"`{method}`"] for method in network.methods(cycles[0])}
    for nets in (cycles, list(map(networks.random_closed, SEEDS))):
        truths = [simulated(net, 0.02) for net in nets]
        for method, row in rows.items():
            found = [network.solve(net, method) for net in nets]
            row.append(mean_error(*([r.mean_wait for r in side] for side in (found, truths))))
            row.append(mean_error(*([r.throughput[:1] for r in side] for side in (found, truths))))
    headings = "Palmer's 12 cycles: wait", "throughput", "50 random networks: wait", "throughput"
    harness.show(("Method", *headings), rows.values())


if __name__ == "__main__":
    closed_networks()
    other_loads()
    open_networks()
