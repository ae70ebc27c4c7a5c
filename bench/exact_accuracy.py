"""Checks exact.solve's error estimate on random queues whose waits are known another way.

Usage: python bench/exact_accuracy.py [queues]
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import extremal as ex
from extremal import laws

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from queues import gi_m_1, pollaczek_khinchine


def random_law(mean: float, rng: np.random.Generator) -> laws.Law:
    scv, share, atoms = 10 ** rng.uniform(-1.5, 1), rng.uniform(), rng.exponential(size=5)
    return [
        laws.deterministic(mean),
        laws.fit(mean, scv),
        laws.gamma(mean, scv),
        laws.lognormal(mean, scv),
        laws.uniform(mean * share, mean * (2 - share)),
        laws.pareto(mean, rng.uniform(2.1, 6)),
        laws.empirical(atoms * mean / atoms.mean()),
    ][rng.integers(7)]


def main() -> None:
    rng, count = np.random.default_rng(0), int(sys.argv[1]) if len(sys.argv) > 1 else 300
    uncovered = warned = 0
    for index in range(count):
        rho = rng.uniform(0.15, 0.99)
        if index % 2:
            queue = laws.exponential(1), random_law(rho, rng)
            truth = pollaczek_khinchine(queue[1])
        else:
            queue = random_law(1, rng), laws.exponential(rho)
            truth = gi_m_1(queue[0], rho)[1]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            solution = ex.exact.solve(*queue)
        # The references hold about 1e-11.
        missed = abs(solution.mean - truth) > solution.error + 1e-11 * truth
        if missed or caught:
            print(*queue, f"off by {solution.mean / truth - 1:.1e} of {solution.error / truth:.1e}")
        uncovered, warned = uncovered + missed, warned + bool(caught)
    print(f"Of {count} queues, {uncovered} were outside their error, and {warned} warned.")


if __name__ == "__main__":
    main()
