"""The simulators against Numba loops, per customer on one thread, for each instruction set."""

from collections.abc import Callable
from functools import partial

import ciw
import harness
import numba
import numpy as np

from extremal import _sim, laws, sim

RHO, CA2, CUSTOMERS = 0.9, 4.0, 20_000_000
CHANCE, GAP = 1 / (1 + CA2), 1 + CA2
RARE = (1 - 0.6**0.5) / 2
RATE = -1 / np.log1p(-CHANCE)

fast = numba.njit(fastmath=True)
inline = numba.njit(fastmath=True, inline="always")


@inline
def extremal_step(rng):
    return RHO - GAP * (rng.random() < CHANCE)


@inline
def markov_step(rng):
    return RHO * rng.standard_exponential() - rng.standard_exponential()


@inline
def two_phase(rng):
    common = 0.5 / (1 - RARE)
    return (common + (0.5 / RARE - common) * (rng.random() < RARE)) * rng.standard_exponential()


@inline
def two_phase_step(rng):
    return RHO * two_phase(rng) - two_phase(rng)


@inline
def batch_step(rng):
    """In tenths. Inversion is twice as fast as the generator's own geometric."""
    return 9 * (int(rng.standard_exponential() * RATE) + 1) - 50


def lindley_loop(step):
    @fast
    def loop(rng, count):
        wait = total = 0.0
        for _ in range(count):
            wait = max(wait + step(rng), 0.0)
            total += wait
        return total / count

    return loop


def idle_loop(step, zero):
    @fast
    def loop(rng, count):
        wait = total = square = zero
        cycles = 0
        for _ in range(count):
            left = wait + step(rng)
            wait = max(left, zero)
            total += wait - left
            square += (wait - left) ** 2
            cycles += left <= 0
        return total / cycles, square / cycles

    return loop


def numpy_lindley(rng: np.random.Generator, count: int) -> float:
    """M/M/1 by running minima, in blocks that stay in cache."""
    wait = total = 0.0
    for _ in range(count // 10_000):
        walk = rng.exponential(RHO, 10_000)
        walk -= rng.standard_exponential(10_000)
        walk[0] += wait
        np.cumsum(walk, out=walk)
        walk -= np.minimum(np.minimum.accumulate(walk), 0)
        wait, total = walk[-1], total + walk.sum()
    return total / count


def ciw_lindley(count: int) -> None:
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1)],
        service_distributions=[ciw.dists.Exponential(1 / RHO)],
        number_of_servers=[1],
    )
    ciw.Simulation(network).simulate_until_max_customers(count)


def on(name: str, job: Callable[[], object]) -> None:
    _sim.use_instruction_set(name)
    job()


def main() -> None:
    # SFC64 is NumPy's fastest generator.
    rng = np.random.Generator(np.random.SFC64(0))
    each = 5 * CUSTOMERS // 64
    extremal = laws.extremal_arrival(CA2), laws.deterministic(RHO)
    markov = laws.exponential(1), laws.exponential(RHO)
    phases = laws.hyperexponential(1, 4), laws.hyperexponential(RHO, 4)
    lindley = partial(sim.lindley, customers=each - 10_000, warmup=10_000)
    # As many steps of the walk as the others have customers.
    cycles = round(each / sim.idle_times(RHO, CA2, 10**6, rng=0).mean() * GAP * (1 - RHO))
    cases = [
        ("Lindley, F0/D/1", partial(lindley, *extremal), lindley_loop(extremal_step), 6),
        ("Lindley, M/M/1", partial(lindley, *markov), lindley_loop(markov_step), 3),
        ("Lindley, H2/H2/1", partial(lindley, *phases), lindley_loop(two_phase_step), 3),
        (
            "Minh-Sorli, F0/D/1",
            partial(sim.minh_sorli, *extremal, customers=each),
            idle_loop(extremal_step, 0.0),
            4,
        ),
        (
            "Random walk, per step",
            partial(sim.random_walk, RHO, CA2, 0, cycles=cycles),
            idle_loop(batch_step, 0),
            4,
        ),
    ]
    names, rows = _sim.instruction_sets(), []
    for work, job, loop, target in cases:
        jobs = [partial(on, name, job) for name in names]
        theirs, *ours = harness.best_times(partial(loop, rng, CUSTOMERS), *jobs)
        cells = [f"{harness.duration(t / 5 / CUSTOMERS)} ({5 * theirs / t:.1f}x)" for t in ours]
        rows.append([work, harness.duration(theirs / CUSTOMERS), *cells, f"{target}x"])
    harness.show(["Work", "Numba", *names, "Target from AVX2"], rows)

    one, two, vectorised, events = harness.best_times(
        partial(lindley, *markov),
        partial(lindley, *markov, workers=2),
        partial(numpy_lindley, rng, CUSTOMERS),
        partial(ciw_lindley, 20_000),
    )
    one, two = one / 5 / CUSTOMERS, two / 5 / CUSTOMERS
    rows = [
        harness.race("M/M/1, two threads against one", two, one, 1.7),
        harness.race("M/M/1 against vectorised NumPy", one, vectorised / CUSTOMERS),
        harness.race("M/M/1 against Ciw", one, events / 20_000),
    ]
    harness.show(harness.RACE_HEADINGS, rows)


if __name__ == "__main__":
    main()
