"""The exact wait at several servers against LINE's qsys_mapphc, and the time of large problems."""

from functools import partial

import harness
import numpy as np
from exact_speed import erlang, two_phase
from line_solver.api.qsys import qsys_mapphc

from extremal import exact, laws, sizing

LEVEL = 0.95
# LINE gives no percentiles. Each of its calls is a step of the secant method, which stops here.
PERCENTILE_RTOL = 1e-4


def ours(arrival, service, servers):
    solution = exact.solve(arrival, service, servers=servers)
    return solution.mean, solution.ppf(LEVEL)


def line(gaps, services, servers, waits=None):
    """LINE is asked for as little else as it allows."""
    starts, rates = gaps
    arrivals = np.outer(-rates.sum(axis=1), starts)
    return qsys_mapphc(
        rates, arrivals, *services, servers, max_num_comp=1, num_w_moms=1, w_points=waits
    )


def theirs(*queue):
    """The log of the tail is nearly a line, so the mean gives a good start."""
    solved = line(*queue)
    last, height = 0.0, np.log(solved.probWait / (1 - LEVEL))
    wait = solved.meanWaitingTime / solved.probWait * height
    while abs(wait - last) > PERCENTILE_RTOL * wait:
        new = np.log(line(*queue, [wait]).waitingTimeCCDF[0] / (1 - LEVEL))
        last, wait, height = wait, wait - new * (wait - last) / (new - height), new
    return solved.meanWaitingTime, wait


def against_line() -> None:
    rows = []
    for name, make, servers in (("E2/E2/4", partial(erlang, 2), 4), ("H2/H2/8", two_phase, 8)):
        for rho in (0.7, 0.9):
            (arrival, gaps), (service, services) = make(1 / (servers * rho)), make(1)
            jobs = (
                partial(ours, arrival, service, servers),
                partial(theirs, gaps, services, servers),
            )
            answer = jobs[0]()
            np.testing.assert_allclose(answer, jobs[1](), rtol=PERCENTILE_RTOL)
            once = partial(line, gaps, services, servers, [answer[1]])
            mine, searched, single = harness.best_times(*jobs, once)
            row = harness.race(f"{name} at {rho}", mine, searched)
            rows.append([*row, harness.ratio(single / mine)])
    harness.show([*harness.RACE_HEADINGS, "Ratio to one call"], rows)


def large_problems() -> None:
    unit, bursty = laws.exponential(1), partial(laws.hyperexponential, scv=4)
    calls, target = laws.exponential(18), {"target_wait": 20, "quantile": 0.8, "rng": 1}
    talks, varied = laws.exponential(180), laws.lognormal(180, 1.5)
    jobs = {
        "M/M/1,000,000 at 0.999": partial(ours, laws.exponential(1 / 999_000), unit, 10**6),
        "lognormal/M/10,000 at 0.99": partial(ours, laws.lognormal(1 / 9900, 2), unit, 10**4),
        "H2/H2/30 at 0.9": partial(ours, bursty(1 / 27), bursty(1), 30),
        "H2/H2/200 at 0.9": partial(ours, bursty(1 / 180), bursty(1), 200),
        "Size a call centre, exactly": partial(sizing.servers, calls, talks, **target),
        "The same with lognormal service": partial(sizing.servers, calls, varied, **target),
    }
    times = harness.best_times(*jobs.values(), rounds=2)
    harness.show(("Work", "Time"), zip(jobs, map(harness.duration, times), strict=True))


if __name__ == "__main__":
    against_line()
    large_problems()
