"""The time that schedules take; with --coverage, simulated intervals against exact figures."""

import sys
import warnings
from collections.abc import Iterator
from functools import partial

import harness
import numpy as np

from extremal import laws, sizing

M = laws.exponential
CALLS = {"target_wait": 20, "quantile": 0.8}
STRICT = {"target_wait": 10, "quantile": 0.99}
DAY = 130 + 60 * np.sin(np.arange(48) * np.pi / 24)
WEEK = 500 + 300 * np.sin(np.arange(672) * np.pi / 48)


def times() -> Iterator[list[str]]:
    huge = [20000, 60000, 10000], 300, laws.lognormal(30, 2)
    for name, day, target in (
        ("48 half-hours, about 13 erlangs", (DAY, 1800, M(180)), CALLS),
        ("Eight quarter-hours with spikes", ([20, 20, 600, 20, 20, 5, 300, 1], 900, M(300)), CALLS),
        ("A steady week of quarter-hours, 167 erlangs", ([500] * 672, 900, M(300)), STRICT),
        ("The same with a daily wave", (WEEK, 900, M(300)), STRICT),
        ("48 half-hours, lognormal service", (DAY, 1800, laws.lognormal(180, 1)), CALLS),
        ("Three intervals of up to 6,000 erlangs, lognormal", huge, STRICT | {"target_wait": 0.5}),
    ):
        job = partial(sizing.schedule, *day, **target, rng=1)
        yield [name, harness.duration(*harness.best_times(job, rounds=2))]


def coverage() -> Iterator[list[object]]:
    """A gamma law with an scv this near 1 is simulated, and has the exponential law's figures."""
    for name, (counts, interval, mean), target, seeds in (
        ("48 half-hours, 80% in 20 s", (DAY, 1800, 180), CALLS, 20),
        ("The same, a mean wait of 10 s", (DAY, 1800, 180), {"target_wait": 10}, 20),
        ("The same, 3% lost", (DAY, 1800, 180), {"max_lost": 0.03, "patience": M(120)}, 20),
        ("A week with a daily wave, 80% in 20 s", (WEEK, 900, 300), CALLS, 2),
        ("The same, 99% in 10 s", (WEEK, 900, 300), STRICT, 2),
    ):
        truth = sizing.schedule(counts, interval, M(mean), **target)
        twin = partial(sizing.evaluate, counts, interval, laws.gamma(mean, 1 + 1e-9), **target)
        with warnings.catch_warnings(record=True, action="always") as caught:
            runs = [twin(servers=truth.servers, rng=seed) for seed in range(seeds)]
        covered = np.mean([abs(run.achieved - truth.achieved) <= run.half_width for run in runs])
        yield [name, f"{covered:.1%}", f"{len(caught)} in {seeds}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if "--coverage" in sys.argv:
        harness.show(("Schedule", "Coverage", "Warnings"), coverage())
    else:
        harness.show(("Schedule", "Time"), times())
