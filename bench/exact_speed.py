"""The time of exact.solve by kind of law, and against LINE's PH/PH/1 solver. Unix only."""

import resource
import subprocess
import sys
import time
import warnings
from functools import partial

import harness
import numpy as np

from extremal import exact, laws

MEMORY_CAP = 8 << 30
COMMAND = "exact --arrival exponential:1 --service lognormal:0.8,2 --quantile 0.99"
# Each job is repeated for about so many seconds.
REPEAT_SECONDS = 0.3


def queues() -> dict[str, tuple[object, object]]:
    from scipy import stats

    rng = np.random.default_rng(0)
    gaps, services = rng.exponential(size=20_000), rng.lognormal(size=20_000)
    samples = laws.empirical(gaps / gaps.mean()), laws.empirical(0.8 * services / services.mean())
    lognormal = laws.lognormal(0.8, 2)
    return {
        "lognormal / lognormal": (laws.lognormal(1, 2), lognormal),
        "Erlang / lognormal": (laws.erlang(2, 1), lognormal),
        "exponential / lognormal": (laws.exponential(1), lognormal),
        "uniform / uniform": (laws.uniform(0, 2), laws.uniform(0.3, 1.3)),
        "hyperexponential / exponential": (laws.hyperexponential(1, 4), laws.exponential(0.8)),
        "exponential / Weibull": (laws.exponential(1), stats.weibull_min(0.5, scale=0.4)),
        "gamma / Pareto": (laws.gamma(1, 0.5), laws.pareto(0.8, 3.5)),
        "20,000 samples of each": samples,
        "constant / lognormal, load 0.95": (laws.deterministic(1), laws.lognormal(0.95, 1)),
        "lognormal / gamma, load 0.3": (laws.lognormal(1, 4), laws.gamma(0.3, 0.5)),
        "Erlang / SciPy's invgauss": (laws.erlang(3, 1), stats.invgauss(0.7)),
    }


def by_law() -> None:
    """Each job's least processor time."""
    warnings.simplefilter("ignore")
    pairs = queues()
    exact.solve(laws.deterministic(1), laws.discrete([0, 2], [0.7, 0.3])).ppf(0.99)  # imports
    jobs = {
        "mean: lognormal / lognormal": lambda: exact.solve(*pairs["lognormal / lognormal"]).mean
    }
    for name, pair in pairs.items():
        jobs[f"ppf(0.99): {name}"] = lambda pair=pair: exact.solve(*pair).ppf(0.99)
    rows = []
    for name, job in jobs.items():
        times = []
        while sum(times) < REPEAT_SECONDS:
            start = time.process_time()
            job()
            times.append(time.process_time() - start)
        rows.append([name, harness.duration(min(times))])
    harness.show(("Work", "Time"), rows)


def response_time() -> None:
    """A fresh solution and its 99th percentile, on each route."""
    poisson, steps = laws.exponential(1), laws.discrete([0.1, 0.4, 2.3], [0.3, 0.5, 0.2])
    cases = {name: (*pair, 1) for name, pair in queues().items()} | {
        "exponential / exponential, 8 servers": (poisson, laws.exponential(6), 8),
        "lognormal / exponential, 8 servers": (laws.lognormal(1, 2), laws.exponential(6), 8),
        "Erlang / Erlang, 8 servers": (laws.erlang(2, 1), laws.erlang(3, 7), 8),
        "exponential / constant, 8 servers": (poisson, laws.deterministic(7), 8),
        "exponential / three values": (poisson, steps, 1),
        "gamma / three values": (laws.gamma(1, 2), steps, 1),
        "constant / three values": (laws.deterministic(1), steps, 1),
    }
    rows = []
    for name, (arrival, service, servers) in cases.items():
        solve = partial(exact.solve, arrival, service, servers=servers)
        wait, response = harness.best_times(
            lambda solve=solve: solve().ppf(0.99), lambda solve=solve: solve().response.ppf(0.99)
        )
        rows.append(
            [name, *map(harness.duration, (wait, response)), harness.ratio(response / wait)]
        )
    harness.show(("ppf(0.99)", "Wait", "Response time", "Ratio"), rows)


def whole_command() -> None:
    run = partial(subprocess.check_output, [sys.executable, "-m", "extremal", *COMMAND.split()])
    (seconds,) = harness.best_times(run, rounds=3)
    harness.show(("Whole process", "Time"), [(f"`extremal {COMMAND}`", harness.duration(seconds))])


def erlang(k: int, mean: float) -> tuple[laws.Law, tuple[np.ndarray, np.ndarray]]:
    return laws.erlang(k, mean), (np.eye(1, k)[0], (np.eye(k, k, 1) - np.eye(k)) * k / mean)


def two_phase(mean: float) -> tuple[laws.Law, tuple[np.ndarray, np.ndarray]]:
    chances = (1 + np.array([1, -1]) * 0.6**0.5) / 2
    return laws.hyperexponential(mean, 4), (chances, np.diag(-2 * chances / mean))


def against_line() -> None:
    """The mean wait at rho = 0.9."""
    from line_solver.api.qsys import qsys_phph1

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    rows = []
    for name, make in (
        ("E2/E2/1", partial(erlang, 2)),
        ("H2/H2/1", two_phase),
        ("E10/E10/1", partial(erlang, 10)),
    ):
        (arrival, gaps), (service, services) = make(1), make(0.9)
        ours = partial(exact.solve, arrival, service)
        # LINE is asked for as little else as it allows.
        theirs = partial(qsys_phph1, *gaps, *services, numQLMoms=1, numQLProbs=1, numSTMoms=1)
        np.testing.assert_allclose(ours().mean, theirs().meanWaitingTime, rtol=1e-8)
        rows.append(harness.race(name, *harness.best_times(ours, theirs, rounds=15)))
    harness.show(harness.RACE_HEADINGS, rows)


if __name__ == "__main__":
    by_law()
    response_time()
    whole_command()
    against_line()
