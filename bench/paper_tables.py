"""Recomputes Tables 7-11 of Chen and Whitt's supplement, with ca2 = cs2 = 4.

Cells of Tables 7, 9 and 10 are 95% half-widths. The paper's Minh-Sorli runs last a time T,
which is T customers on average, or T/5 batches in the reduced queue.
"""

import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import harness
import numpy as np

import extremal as ex
from extremal import laws, sim

RNG = np.random.default_rng(0)
F0 = laws.extremal_arrival(4)
QUEUES = {
    "F0/Gu/1": lambda rho: (F0, laws.extremal_service(rho, 4, 1000)),
    "F0/D/1": lambda rho: (F0, laws.deterministic(rho)),
    "D/RS(D)/1": lambda rho: laws.reduced_queue(rho, 4),
}


def monte_carlo(queue: str, size: float, rho: float, replications: int) -> sim.Estimate:
    pair = QUEUES[queue](rho)
    return sim.lindley(*pair, customers=size, warmup=0, replications=replications, rng=RNG)


def minh_sorli(queue: str, size: float, rho: float, replications: int) -> sim.Estimate:
    pair = QUEUES[queue](rho)
    customers = round(size / pair[0].mean)
    return sim.minh_sorli(*pair, customers=customers, replications=replications, rng=RNG)


def walk(size: float, rho: float, replications: int) -> sim.Estimate:
    return sim.random_walk(rho, 4, 4, cycles=size, replications=replications, rng=RNG)


def widths(
    title: str, simulate: Callable[..., sim.Estimate], sizes: Sequence[float], stride: int
) -> None:
    print(f"{title}\n")
    columns = list(product(sizes, (0.5, 0.7, 0.9)))
    rows = (
        [count, *(f"{simulate(*column, count).half_width:.2e}" for column in columns)]
        for count in range(20, 101, stride)
    )
    harness.show(["R", *(f"{size:.0e}, {rho}" for size, rho in columns)], rows)


def table_8() -> None:
    print(f"Table 8: rho = 0.99, R = 100, exact limit {ex.tight_upper(0.99, 4, 4):.3f}\n")
    runs = [(size, walk(size, 0.99, 100)) for size in (100, 500, 1000)]
    runs += [(size, monte_carlo("F0/Gu/1", size, 0.99, 100)) for size in (5e4, 1e5, 1e6)]
    rows = [[r.method, f"{size:.0e}", f"{r.mean:.3f}", f"{r.half_width:.2e}"] for size, r in runs]
    harness.show(["Method", "N", "E[W]", "Half-width"], rows)


def table_11() -> None:
    print("Table 11: E[I], E[I^2] and E[I_e], T = 1e6\n")
    queues = {
        "F0/Gu/1": QUEUES["F0/Gu/1"],
        "F0/D/1": QUEUES["F0/D/1"],
        "M/M/1": lambda rho: (laws.exponential(1), laws.exponential(rho)),
    }
    rows = []
    for (name, pair), count in product(queues.items(), range(20, 101, 20)):
        simulate = partial(sim.minh_sorli, customers=1e6, replications=count, rng=RNG)
        cells = (
            f"{r.idle_mean:.3f}, {r.idle_second_moment:.3f}, {r.equilibrium_idle_mean:.3f}"
            for r in (simulate(*pair(rho)) for rho in (0.8, 0.99))
        )
        rows.append([name, count, *cells])
    harness.show(["Queue", "R", "rho = 0.8", "rho = 0.99"], rows)


def main() -> None:
    start, sizes = time.perf_counter(), (5e4, 1e5, 1e6)
    widths("Table 7: Monte Carlo", partial(monte_carlo, "F0/Gu/1"), sizes, 10)
    widths("Table 7: random walk", walk, (100, 500, 1000), 10)
    widths("Table 7: Minh-Sorli", partial(minh_sorli, "F0/Gu/1"), (1e3, 1e4, 1e5), 10)
    table_8()
    for number, simulate in ((9, monte_carlo), (10, minh_sorli)):
        for queue in QUEUES:
            widths(f"Table {number}: {queue}", partial(simulate, queue), sizes, 20)
    table_11()
    print(f"All tables took {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    # The paper's runs are too short on purpose.
    warnings.simplefilter("ignore", ex.AccuracyWarning)
    main()
