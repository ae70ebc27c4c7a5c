"""How often the 95% intervals cover the truth, over 1,000 seeds.

With no argument, several servers and percentiles, on short runs: about eight minutes.
With --defaults, the three methods at one server, on their default runs: about twenty.
With --leaving, customers who give up or are turned away, on short runs: about three.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import harness

import extremal as ex
from extremal import laws, sim

SEEDS = 1000
LOADS = 0.5, 0.9, 0.99
LEVELS = 0.5, 0.95, 0.99
POISSON = laws.exponential(1)

# The queue, its servers, its customers and its replications.
SHORT_RUNS = {
    "M/M/1 at 0.8, the default run": (POISSON, laws.exponential(0.8), 1, 100_000, 64),
    "M/M/1 at 0.8": (POISSON, laws.exponential(0.8), 1, 20_000, 16),
    "M/lognormal/1 at 0.6": (POISSON, laws.lognormal(0.6, 1), 1, 10_000, 32),
    "F0/D/1 at 0.8, on a lattice": (laws.extremal_arrival(4), laws.deterministic(0.8), 1, 4e4, 16),
    "M/M/2 at 0.7": (POISSON, laws.exponential(1.4), 2, 4000, 64),
    "M/M/8 at 0.9": (POISSON, laws.exponential(7.2), 8, 15_000, 64),
    "M/M/8 at 0.8": (POISSON, laws.exponential(6.4), 8, 40_000, 4),
    "M/D/4 at 0.7": (POISSON, laws.deterministic(2.8), 4, 10_000, 16),
    "H2/H2/4 at 0.7": (laws.hyperexponential(1, 4), laws.hyperexponential(2.8, 4), 4, 15_000, 32),
    "Pareto(2.5)/M/4 at 0.8": (laws.pareto(1, 2.5), laws.exponential(3.2), 4, 15_000, 32),
    "M/M/50 at 0.85": (POISSON, laws.exponential(42.5), 50, 30_000, 32),
}


def covering(intervals: list[sim.Estimate] | list[sim.Interval], truth: float) -> str:
    """An atom is often found exactly, but for the last bits of the exact solver."""
    covered = sum(found.low - 1e-9 <= truth <= found.high + 1e-9 for found in intervals) / SEEDS
    on_atom = sum(abs(found.mean - truth) < 1e-9 for found in intervals) > SEEDS / 2
    if on_atom and covered > 0.97:
        return f"{covered:.1%}, on an atom"
    return f"{covered:.1%}"


def short_runs(response: bool) -> Iterator[list[object]]:
    for name, (arrival, service, servers, customers, replications) in SHORT_RUNS.items():
        truth = ex.exact.solve(arrival, service, servers=servers)
        truth = truth.response if response else truth
        limit = 1.001 * truth.mean
        options = {"servers": servers, "customers": customers, "replications": replications}
        with warnings.catch_warnings(record=True, action="always") as caught:
            runs = [
                sim.lindley(arrival, service, quantiles=LEVELS, within=limit, rng=seed, **options)
                for seed in range(SEEDS)
            ]
            runs = [run.response for run in runs] if response else runs
            found = [run.quantiles for run in runs]
        yield [
            name,
            f"{replications} of {customers:,.0f}",
            covering(runs, truth.mean),
            covering([run.within[limit] for run in runs], truth.cdf(limit)),
            *(covering([each[q] for each in found], truth.ppf(q)) for q in LEVELS),
            len(caught),
        ]


# The service, the servers, the patience and the room. Runs are 16 of 10 relaxation times or 20,000.
LEAVING = {
    "Erlang A, 20 servers at 0.9": (laws.exponential(18), 20, laws.exponential(12), None),
    "Erlang A, 100 servers at 1.3": (laws.exponential(130), 100, laws.exponential(100), None),
    "A timeout, 8 servers at 1.125": (laws.exponential(9), 8, 45.0, None),
    "A timeout and a room, one server at 0.9": (laws.exponential(0.9), 1, 4.0, 5),
    "Lognormal patience, 3 servers at 5": (laws.exponential(15), 3, laws.lognormal(40, 1), None),
    "A room of 40, 30 servers at 1": (laws.exponential(30), 30, None, 40),
    "No room, constant service, 10 servers at 2": (laws.deterministic(20), 10, None, 0),
    "No room, lognormal service, 50 servers at 0.9": (laws.lognormal(45, 4), 50, None, 0),
    "No room, Pareto(2.5) service, 2 servers at 0.5": (laws.pareto(1, 2.5), 2, None, 0),
}
SHARES = "prob_wait", "prob_abandon", "prob_blocked", "occupancy", "mean_time_in_line"


def leaving_runs() -> Iterator[list[object]]:
    for name, (service, servers, patience, room) in LEAVING.items():
        queue = {"servers": servers, "patience": patience, "room": room}
        truth = ex.exact.solve(POISSON, service, **queue)
        limit, relaxation = truth.mean, sim.relaxation_time(truth._queue)
        options = {"customers": max(round(10.1 * relaxation), 20_000), "replications": 16}
        with warnings.catch_warnings(record=True, action="always") as caught:
            runs = [
                sim.lindley(
                    POISSON, service, quantiles=0.9, within=limit, rng=seed, **queue, **options
                )
                for seed in range(SEEDS)
            ]
        cells = []
        for figure in SHARES:
            pairs = ((getattr(run, figure), getattr(run, f"{figure}_half_width")) for run in runs)
            intervals = [sim.Interval(mean, mean - half, mean + half) for mean, half in pairs]
            cells.append(covering(intervals, getattr(truth, figure)))
        yield [
            name,
            covering(runs, truth.mean),
            covering([run.within[limit] for run in runs], truth.service_level(limit)),
            covering([run.quantiles[0.9] for run in runs], truth.ppf(0.9)),
            covering([run.response.quantiles[0.9] for run in runs], truth.response.ppf(0.9)),
            *cells,
            len(caught),
        ]


def default_cases(rho: float) -> dict[str, tuple[Callable[..., sim.Estimate], float]]:
    extremal = laws.extremal_arrival(4), laws.deterministic(rho)
    markov = POISSON, laws.exponential(rho)
    bound, exact = ex.tight_upper(rho, 4, 0), rho**2 / (1 - rho)
    return {
        "`lindley`, F0/D/1": (partial(sim.lindley, *extremal), bound),
        "`lindley`, M/M/1": (partial(sim.lindley, *markov), exact),
        "`minh_sorli`, F0/D/1": (partial(sim.minh_sorli, *extremal), bound),
        "`minh_sorli`, M/M/1": (partial(sim.minh_sorli, *markov), exact),
        "`random_walk`": (partial(sim.random_walk, rho, 4, 0), bound),
    }


def default_run(name: str, rho: float) -> str:
    simulate, truth = default_cases(rho)[name]
    return covering([simulate(rng=seed) for seed in range(SEEDS)], truth)


if __name__ == "__main__":
    warnings.simplefilter("error", ex.AccuracyWarning)
    if "--defaults" in sys.argv:
        rows = ([name, *(default_run(name, rho) for rho in LOADS)] for name in default_cases(0.5))
        harness.show(["Method", *(f"ρ = {rho}" for rho in LOADS)], rows)
    elif "--leaving" in sys.argv:
        headings = "Queue", "Mean", "`within`", "Quantile 0.9", "Response quantile 0.9"
        harness.show([*headings, *SHARES, "Warnings"], leaving_runs())
    else:
        for time in ("Wait", "Response time"):
            headings = [time, "Run", "Mean", "`within`", *(f"Quantile {q}" for q in LEVELS)]
            harness.show([*headings, "Warnings"], short_runs(response=time != "Wait"))
