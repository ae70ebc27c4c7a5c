"""How often the tests of a trace raise a false alarm, and how often they find a stall.

Each log has independent times. Long logs, which get few shuffled copies, are costly to make, so
short ones are also tested with that few: their waits vary more, which makes the test harder.
An argument multiplies the number of logs.
"""

import sys

import harness
import numpy as np

from extremal import laws, sim
from extremal.traces import _assumptions, _shuffles

M = laws.exponential(1)
# The gaps, the services, the load and the servers.
QUEUES = {
    "Exponential, load 0.5": (M, M, 0.5, 1),
    "Exponential, load 0.95": (M, M, 0.95, 1),
    "Pareto services of shape 1.2": (M, laws.pareto(1, 1.2), 0.7, 1),
    "Pareto gaps and services of shape 1.5": (laws.pareto(1, 1.5), laws.pareto(1, 1.5), 0.7, 1),
    "One service in 1,000 is 200 times as long": (
        M,
        laws.discrete([1, 200], [0.999, 0.001]),
        0.6,
        1,
    ),
    "Lognormal services of scv 20, 4 servers": (M, laws.lognormal(1, 20), 0.6, 4),
    "Exponential, load 0.8, 50 servers": (M, M, 0.8, 50),
}
# The requests in a log, its copies, and the number of logs for each queue.
CASES = [(200, 999, 1000), (2000, 999, 300), (20_000, 30, 150), (20_000, 1, 150)]


def verdicts(gaps: np.ndarray, services: np.ndarray, servers: int) -> tuple[bool, bool]:
    """Whether the shuffle test fails, without its shortcut, and whether any test does."""
    replayed = sim.waits(gaps, services, servers=servers).mean()
    queue = laws.Queue(laws.empirical(gaps), laws.empirical(services), servers)
    shuffled = _shuffles.beyond_chance(queue, gaps, services, replayed, None) is not None
    return shuffled, shuffled or any(_assumptions.failures(gaps, services, "s"))


def false_alarms(rng: np.random.Generator, scale: float) -> None:
    rows, totals = [], np.zeros(3, int)
    for name, (arrival, service, load, servers) in QUEUES.items():
        row = [name]
        for size, copies, logs in CASES:
            _shuffles._BUDGET, found = size * copies, []
            for _ in range(round(logs * scale)):
                gaps, services = arrival.sample(size - 1, rng=rng), service.sample(size, rng=rng)
                services *= load * servers * gaps.mean() / services.mean()
                found.append(verdicts(gaps, services, servers))
            shuffled, any_test = np.sum(found, axis=0)
            totals += shuffled, any_test, len(found)
            row.append(f"{any_test} of {len(found):,}")
        rows.append(row)
    harness.show(["Queue", *(f"{size:,} requests, copies: {n}" for size, n, _ in CASES)], rows)
    shuffled, any_test, logs = totals
    print(f"{any_test} of {logs:,} in all, {shuffled} by the shuffles.\n")


def stalls(rng: np.random.Generator, budget: int, logs: int = 10) -> None:
    _shuffles._BUDGET, rows = budget, []
    for count, length in ((3, 100), (5, 100), (10, 30), (10, 100)):
        found = 0
        for _ in range(logs):
            gaps, services = rng.exponential(1, 99_999), rng.exponential(0.5, 100_000)
            services[rng.integers(90_000) :][:count] = length
            found += verdicts(gaps, services, 1)[0]
        rows.append([f"{count} services of {length} s in a row", f"{found} of {logs}"])
    harness.show(["A stall among 100,000 services of 0.5 s, at load 0.5", "Found"], rows)


if __name__ == "__main__":
    usual = _shuffles._BUDGET
    false_alarms(np.random.default_rng(1), float(sys.argv[1]) if sys.argv[1:] else 1)
    stalls(np.random.default_rng(2), usual)
