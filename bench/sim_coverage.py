"""How often the default 95% intervals cover the truth, over 1,000 seeds. About ten minutes."""

import warnings
from collections.abc import Callable
from functools import partial

import harness

import extremal as ex
from extremal import laws, sim

SEEDS = 1000
LOADS = 0.5, 0.9, 0.99


def cases(rho: float) -> dict[str, tuple[Callable[..., sim.Estimate], float]]:
    extremal = laws.extremal_arrival(4), laws.deterministic(rho)
    markov = laws.exponential(1), laws.exponential(rho)
    bound, exact = ex.tight_upper(rho, 4, 0), rho**2 / (1 - rho)
    return {
        "`lindley`, F0/D/1": (partial(sim.lindley, *extremal), bound),
        "`lindley`, M/M/1": (partial(sim.lindley, *markov), exact),
        "`minh_sorli`, F0/D/1": (partial(sim.minh_sorli, *extremal), bound),
        "`minh_sorli`, M/M/1": (partial(sim.minh_sorli, *markov), exact),
        "`random_walk`": (partial(sim.random_walk, rho, 4, 0), bound),
    }


def coverage(simulate: Callable[..., sim.Estimate], truth: float) -> str:
    runs = (simulate(rng=seed) for seed in range(SEEDS))
    share = sum(run.low <= truth <= run.high for run in runs) / SEEDS
    return f"{share:.1%}" + ("" if 0.93 <= share <= 0.97 else " MISSED")


if __name__ == "__main__":
    warnings.simplefilter("error", ex.AccuracyWarning)
    rows = ([name, *(coverage(*cases(rho)[name]) for rho in LOADS)] for name in cases(0.5))
    harness.show(["Method", *(f"ρ = {rho}" for rho in LOADS)], rows)
