"""Networks against LINE and Ciw, the time of a first solve, and the dispersion estimates."""

import warnings
from functools import partial

import ciw
import harness
import networks
import numpy as np

from extremal import AccuracyWarning, dispersion, laws, network

ROUTING = [[0, 0.6, 0.4, 0], [0.2, 0, 0.3, 0.5], [0, 0.2, 0, 0.6], [0.3, 0, 0, 0]]
MEANS = 0.4, 0.6, 0.7, 0.6
REPLICATIONS = 16


def feedback(law=laws.exponential, **options) -> network.Network:
    return network.Network(map(law, MEANS), ROUTING, {0: laws.exponential(1)}, **options)


def rework(size: int) -> network.Network:
    """A line in which each station sends a tenth of its customers one step back."""
    routing = 0.9 * np.eye(size, k=1) + 0.1 * np.eye(size, k=-1)
    return network.Network([laws.exponential(0.3)] * size, routing, {0: laws.exponential(1)})


def cycle() -> network.Network:
    services = [laws.erlang(2, mean) for mean in np.linspace(1, 2, 9)]
    return network.Network(services, np.roll(np.eye(9), 1, 1), population=18)


# Each with its customers for one replication.
CASES = {
    "Four stations with feedback": (feedback, 2e5),
    "The same, with lognormal services": (partial(feedback, partial(laws.lognormal, scv=1)), 2e5),
    "The same, with three servers at each": (
        partial(feedback, lambda mean: laws.exponential(3 * mean), servers=[3] * 4),
        2e5,
    ),
    "A closed cycle of nine stations": (cycle, 1e5),
    "100 stations with rework": (partial(rework, 100), 1e4),
}


def service_time(net: network.Network, customers: float, **options) -> float:
    """Seconds of a whole call, for each service that it simulates."""
    job = partial(
        network.simulate, net, customers=customers, replications=REPLICATIONS, rng=1, **options
    )
    run = job()
    rate = (
        run.throughput.max() if net.population else sum(1 / a.mean for a in net.arrivals.values())
    )
    services = REPLICATIONS * (run.customers + run.warmup) * run.throughput.sum() / rate
    return harness.best_times(job, rounds=2)[0] / services


def run_ciw(duration: float) -> int:
    ciw.seed(1)
    model = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1), None, None, None],
        service_distributions=[ciw.dists.Exponential(1 / mean) for mean in MEANS],
        routing=[list(map(float, row)) for row in ROUTING],
        number_of_servers=[1] * 4,
    )
    run = ciw.Simulation(model)
    run.simulate_until_max_time(duration)
    return sum(len(customer.data_records) for customer in run.get_all_individuals())


def methods() -> None:
    line = networks.nine_stations(8)
    theirs = networks.line_rqna(line)
    np.testing.assert_allclose(network.solve(line, "rqna").mean_wait, theirs(), rtol=1e-3)
    (line_time,) = harness.best_times(theirs, rounds=1)
    rows = []
    for method in ("rqna", "spectral"):
        (ours,) = harness.best_times(partial(network.solve, line, method))
        rows.append(
            harness.race(f"`{method}` on nine stations, against LINE's RQNA", ours, line_time)
        )
    harness.show(harness.RACE_HEADINGS, rows)


def simulation() -> None:
    times = {name: service_time(make(), customers) for name, (make, customers) in CASES.items()}
    times["The four stations, with `quantiles`"] = service_time(feedback(), 2e5, quantiles=[0.95])
    (ciw_time,) = harness.best_times(partial(run_ciw, 1e4), rounds=2)
    times["The four stations, in Ciw"] = ciw_time / run_ciw(1e4)
    rows = [[name, harness.duration(seconds)] for name, seconds in times.items()]
    harness.show(("Network", "One service"), rows)


def first_solves() -> None:
    """A network keeps its check, so each call here has a fresh copy."""
    rows = []
    for size in (10, 100, 1000, 10_000):
        fresh = [networks.sparse_network(size) for _ in range(3)]
        (first,) = harness.best_times(lambda nets=fresh: network.solve(nets.pop()), rounds=3)
        (again,) = harness.best_times(partial(network.solve, networks.sparse_network(size)))
        rows.append([f"{size:,}", harness.duration(first), harness.duration(again)])
    harness.show(("Stations", "First `solve`, with its check", "Later ones"), rows)


def estimates() -> None:
    times = dispersion.MMPP([0.5, 5], [[0, 0.01], [0.08, 0]]).timestamps(10**7, rng=1)
    work = laws.exponential(0.5).sample(10**7, rng=1)
    jobs = {
        "idc": partial(dispersion.idc, times),
        "idw": partial(dispersion.idw, times, work),
        "idi": partial(dispersion.idi, times),
    }
    seconds = harness.best_times(*jobs.values(), rounds=3)
    harness.show(("Ten million arrivals", *jobs), [["Time", *map(harness.duration, seconds)]])


if __name__ == "__main__":
    warnings.simplefilter("ignore", AccuracyWarning)
    simulation()
    methods()
    first_solves()
    estimates()
