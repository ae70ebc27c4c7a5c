"""The simulators against Numba loops, per customer on one thread, for each instruction set."""

from collections.abc import Callable, Iterator
from functools import partial

import ciw
import harness
import numpy as np
import sim_loops as loops

import extremal as ex
from extremal import _sim, laws, sim

RHO, CA2 = 0.9, 4.0
# The customers of a Numba loop, and those of one call here, with its planning and its checks.
THEIRS, OURS = 2_000_000, 16_000_000
ROUNDS = 3
POISSON = laws.exponential(1)

Case = tuple[str, Callable[[], object], Callable[..., object]]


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


def lindley(arrival: laws.Law, service: laws.Law, **options: object) -> Callable[[], object]:
    each = {"customers": OURS // 32 - 25_000, "warmup": 25_000, "replications": 32}
    return partial(sim.lindley, arrival, service, rng=0, **each, **options)


def one_server() -> Iterator[Case]:
    extremal = laws.extremal_arrival(CA2), laws.deterministic(RHO)
    extremal_loop = loops.bursts(CA2), loops.constant(RHO)
    yield "Lindley, F0/D/1", lindley(*extremal), loops.lindley(*extremal_loop)
    job = lindley(laws.hyperexponential(1, 4), laws.hyperexponential(RHO, 4))
    yield "Lindley, H2/H2/1", job, loops.lindley(loops.two_phase(1, 4), loops.two_phase(RHO, 4))
    for name, family, shape in (
        ("M/M/1", "exponential", ()),
        ("M/gamma/1, scv 0.4", "gamma", (0.4,)),
        ("M/gamma/1, scv 2", "gamma", (2,)),
        ("M/lognormal/1, scv 2", "lognormal", (2,)),
        ("M/Weibull/1, shape 0.7", "weibull", (0.7,)),
    ):
        loop = loops.lindley(loops.exponential(1), getattr(loops, family)(RHO, *shape))
        yield f"Lindley, {name}", lindley(POISSON, getattr(laws, family)(RHO, *shape)), loop
    job = partial(sim.minh_sorli, *extremal, customers=OURS // 64)
    yield "Minh-Sorli, F0/D/1", job, loops.idle_times(*extremal_loop, 0.0)
    # As many steps of the walk as the others have customers. The loop counts in tenths.
    cycles = OURS / 16 / sim.idle_times(RHO, CA2, 10**6, rng=0).mean() * (1 + CA2) * (1 - RHO)
    loop = loops.idle_times(loops.constant(50), loops.batch(9, CA2), 0)
    yield (
        "Random walk, per batch of five customers",
        partial(sim.random_walk, RHO, CA2, 0, cycles=round(cycles), replications=16),
        loop,
    )


def several_servers() -> Iterator[Case]:
    for servers in (2, 8, 64, 1024):
        load = RHO * servers if servers < 100 else servers - 40
        few = servers <= 8
        size = servers - (servers > 100)  # the heap is spared one server
        services = [("M", "exponential", ()), ("lognormal", "lognormal", (2,))]
        for name, family, shape in services if few else services[:1]:
            job = lindley(POISSON, getattr(laws, family)(load, *shape), servers=servers)
            loop = loops.pool(loops.exponential(1), getattr(loops, family)(load, *shape), size)
            yield f"M/{name}/{servers}", job, loop


def leaving() -> Iterator[Case]:
    for name, load, servers, patience, room in (
        ("Lognormal service, 1 server, a timeout", 0.9, 1, 5.0, None),
        ("The same, 8 servers, exponential patience", 8, 8, "exponential", None),
        ("The same, and a room of 10", 8, 8, "exponential", 10),
        ("The same, 8 servers, no room", 6, 8, None, 0),
        ("The same, 50 servers, exponential patience", 50, 50, "exponential", None),
        ("The same, 50 servers, a room of 50", 50, 50, None, 50),
        ("The same, 1,023 servers, exponential patience", 1023, 1023, "exponential", None),
    ):
        law, draw = patience, loops.constant(patience or 1e300)
        if patience == "exponential":
            law, draw = laws.exponential(load), loops.exponential(load)
        queue = {"servers": servers, "patience": law, "room": room}
        job = lindley(POISSON, laws.lognormal(load, 1), **queue)
        loop = loops.leaving(loops.exponential(1), loops.lognormal(load, 1), draw, servers, room)
        found, (_, lost) = job(), loop(np.random.default_rng(0), THEIRS)
        np.testing.assert_allclose(found.prob_abandon + found.prob_blocked, lost, rtol=0.2)
        yield name, job, loop


def show_races(cases: Iterator[Case], names: list[str], rng: np.random.Generator) -> None:
    rows = []
    for work, job, loop in cases:
        jobs = [partial(on, name, job) for name in names]
        theirs, *ours = harness.best_times(partial(loop, rng, THEIRS), *jobs, rounds=ROUNDS)
        theirs, ours = theirs / THEIRS, [time / OURS for time in ours]
        cells = [f"{harness.duration(time)} ({theirs / time:.1f}x)" for time in ours]
        rows.append([work, harness.duration(theirs), *cells])
    harness.show(["Work", "Numba", *names], rows)


def to_a_thousandth(rng: np.random.Generator) -> list[str]:
    """The loop's time is forecast from the spread of shorter runs, as it would take a minute."""
    load, runs, customers = 8 * RHO, 200, 100_000
    loop = loops.pool(loops.exponential(1), loops.exponential(load), 8)
    job = partial(sim.lindley, POISSON, laws.exponential(load), servers=8, rtol=1e-3, rng=0)
    ours, theirs = harness.best_times(job, partial(loop, rng, THEIRS), rounds=ROUNDS)
    means = np.array([loop(rng, customers) for _ in range(runs)])
    truth = ex.exact.solve(POISSON, laws.exponential(load), servers=8).mean
    needed = customers * (1.96 * means.std(ddof=1) / (1e-3 * truth)) ** 2
    return harness.race("M/M/8 to 0.1%, against the plain loop", ours, theirs / THEIRS * needed)


def main() -> None:
    # SFC64 is NumPy's fastest generator.
    rng = np.random.Generator(np.random.SFC64(0))
    show_races(one_server(), _sim.instruction_sets(), rng)
    show_races(several_servers(), _sim.instruction_sets(), rng)
    show_races(leaving(), _sim.instruction_sets(), rng)
    markov = POISSON, laws.exponential(RHO)
    *ours, vectorised, events = harness.best_times(
        lindley(*markov),
        lindley(*markov, workers=2),
        lindley(*markov, quantiles=[0.5, 0.95, 0.99]),
        partial(numpy_lindley, rng, THEIRS),
        partial(ciw_lindley, 10_000),
        rounds=ROUNDS,
    )
    one, two, with_quantiles = (time / OURS for time in ours)
    harness.show(harness.RACE_HEADINGS, [to_a_thousandth(rng)])
    # The first table has the time of M/M/1. Here it is only what the others are compared with.
    rows = [
        ["Time that quantiles add to a customer", harness.duration(with_quantiles - one)],
        ["Speed of two threads over that of one", harness.ratio(one / two)],
        ["Speed over that of vectorised NumPy", harness.ratio(vectorised / THEIRS / one)],
        ["Speed over that of Ciw", harness.ratio(events / 10_000 / one)],
    ]
    harness.show(["M/M/1", "Result"], rows)


if __name__ == "__main__":
    main()
