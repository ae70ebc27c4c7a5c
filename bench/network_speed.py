"""Networks against LINE and Ciw, qna's growth, and the dispersion estimates."""

import tracemalloc
from functools import partial

import ciw
import harness
import networks
import numpy as np

from extremal import dispersion, laws, network

ROUTING = [[0, 0.6, 0.4, 0], [0.2, 0, 0.3, 0.5], [0, 0.2, 0, 0.6], [0.3, 0, 0, 0]]
MEANS = 0.4, 0.6, 0.7, 0.6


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


def races() -> None:
    line = networks.nine_stations(8)
    theirs = networks.line_rqna(line)
    np.testing.assert_allclose(network.solve(line, "rqna").mean_wait, theirs(), rtol=1e-3)
    (line_time,) = harness.best_times(theirs, rounds=2)
    rows = []
    for method, target in (("rqna", 50), ("spectral", None)):
        (ours,) = harness.best_times(partial(network.solve, line, method))
        rows.append(
            harness.race(
                f"`{method}` on nine stations, against LINE's RQNA", ours, line_time, target
            )
        )
    loop = network.Network(map(laws.exponential, MEANS), ROUTING, {0: laws.exponential(1)})
    simulate = partial(network.simulate, loop, customers=2e5, warmup=1e4, replications=16, rng=1)
    services = 16 * 2.1e5 * simulate().throughput.sum(), run_ciw(1e4)
    times = np.divide(harness.best_times(simulate, partial(run_ciw, 1e4), rounds=3), services)
    rows.append(
        harness.race("One service in four stations with feedback, against Ciw", *times, 200)
    )
    harness.show(harness.RACE_HEADINGS, rows)


def growth() -> None:
    rows = []
    for size in (1000, 3000, 10_000):
        job = partial(network.solve, networks.sparse_network(size), "qna")
        (seconds,) = harness.best_times(job)
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append(
            [f"{size:,}", f"{3 * size:,}", harness.duration(seconds), f"{peak / 1e6:.1f} MB"]
        )
    harness.show(("Stations", "Links", "`qna`", "Peak memory"), rows)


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
    races()
    growth()
    estimates()
