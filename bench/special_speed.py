"""The time of extremal.special, beside scipy.special.gammaincc and pyworkforce."""

import harness
import numpy as np
from scipy.special import gammaincc

from extremal import special

# Short rounds, so that some escape the noise of a busy machine.
POINTS = 5000
ROUNDS = 100
HALF_HOURS = 365 * 48


def regimes(rng: np.random.Generator) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Servers and loads."""

    def between(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, POINTS)

    found = {}
    few = np.ceil(between(0, 15))
    found["1 to 15 servers, 50 to 100% full"] = few, few * between(0.5, 1)
    few = between(0, 15)
    found["The same, in fractions"] = few, few * between(0.5, 1)
    for size in (30, 100, 1e4, 1e6, 1e9):
        servers = np.ceil(size * between(1, 1.2))
        load = servers - np.sqrt(servers) * between(0, 3)
        found[f"{size:,.0f} servers, 0 to 3 deviations spare"] = servers, load
    servers = np.ceil(between(1000, 1200))
    found["1,000 servers, 4 to 8 deviations spare"] = servers, servers - 33 * between(4, 8)
    servers = np.ceil(between(50, 150))
    found["100 servers, 1 to 30% full"] = servers, servers * between(0.01, 0.3)
    found["100 servers, 100 to 300% full"] = servers, servers * between(1, 3)
    servers = np.ceil(10 ** between(0, 9))
    found["1 to 1e9 servers, 10 to 1,000% full"] = servers, servers * 10 ** between(-1, 1)
    return found


def formulas(rng: np.random.Generator) -> None:
    rows = []
    for name, (servers, load) in regimes(rng).items():
        patience = 10 ** rng.uniform(-1, 1, POINTS)
        peer, *ours = harness.best_times(
            lambda: gammaincc(servers, load),  # noqa: B023
            lambda: special.erlang_b(servers, load),  # noqa: B023
            lambda: special.erlang_c(servers, load),  # noqa: B023
            lambda: special.erlang_a(servers, load, patience),  # noqa: B023
            lambda: special.service_level(servers, load, 0.1, patience),  # noqa: B023
            rounds=ROUNDS,
        )
        rows.append([name, harness.duration(peer / POINTS), *(f"{t / peer:.2f}" for t in ours)])
    harness.show(["Time over that of gammaincc", "gammaincc", "B", "C", "A", "Level"], rows)


def inverses(rng: np.random.Generator) -> None:
    rows = []
    for size in (10, 100, 1e4, 1e6, 1e9):
        load = size * rng.uniform(1, 1.2, POINTS)
        times = harness.best_times(
            lambda: special.servers_for_blocking(load, 0.01),  # noqa: B023
            lambda: special.load_for_blocking(load, 0.01),  # noqa: B023
            lambda: special.servers_for_service_level(load, 0.1, 0.8),  # noqa: B023
            lambda: special.servers_for_service_level(load, 0.1, 0.8, 1),  # noqa: B023
        )
        rows.append([f"{size:,.0f}", *(harness.duration(time / POINTS) for time in times)])
    headings = ["servers_for_blocking", "load_for_blocking", "servers_for_service_level"]
    harness.show(["Size", *headings, "With patience"], rows)


def year(rng: np.random.Generator) -> None:
    from pyworkforce.queuing import ErlangC

    # Calls of 4 minutes, 80% of them to be answered in 20 s.
    calls = rng.uniform(600, 900, HALF_HOURS)

    def ours() -> np.ndarray:
        return special.servers_for_service_level(calls * 4 / 30, 20 / 240, 0.8)

    def theirs() -> list[int]:
        pools = (ErlangC(transactions=n, aht=4, asa=20 / 60, interval=30) for n in calls.tolist())
        return [pool.required_positions(service_level=0.8)["raw_positions"] for pool in pools]

    assert ours().tolist() == theirs()
    mine, peer = harness.best_times(ours, rounds=ROUNDS)[0], harness.best_times(theirs, rounds=3)[0]
    harness.show(harness.RACE_HEADINGS, [harness.race("A year of half-hours", mine, peer)])


if __name__ == "__main__":
    for part in (formulas, inverses, year):
        part(np.random.default_rng(1))
