"""Random pools of servers, and their true figures beside the guarantees."""

import math

import numpy as np

import extremal as ex
from extremal import laws

FIGURES = ("mean wait", "wait's percentile", "response time's percentile")


def two_point(mean, scv, top):
    """`top` is in means, and at least 1 + scv."""
    chance = scv / (scv + (top - 1) ** 2)
    lower = max(1 - scv / (top - 1), 0)
    return laws.discrete([mean * lower, mean * top], [1 - chance, chance])


def heavy_tailed(mean, scv, rng):
    shape = 1 + math.sqrt(1 + 1 / scv)
    return laws.pareto(mean, shape) if rng.random() < 0.5 else laws.lognormal(mean, scv)


def random_law(kind, mean, rng):
    scv = 10 ** rng.uniform(-1, 0.7)
    return {
        "two-point": lambda: two_point(mean, scv, (1 + scv) * rng.choice([1, 1, 2, 8])),
        "heavy-tailed": lambda: heavy_tailed(mean, scv, rng),
        "smooth": lambda: laws.gamma(mean, scv),
        "phase": lambda: laws.hyperexponential(mean, 1 + 2 * scv),
        "exponential": lambda: laws.exponential(mean),
        "constant": lambda: laws.deterministic(mean),
    }[kind]()


def random_pool(kinds, most_servers, least_slack, rng):
    """The arrival law, the service law and the servers. The mean service time is 1."""
    servers = round(2 * (most_servers / 2) ** rng.random())
    rho = 1 - 0.7 * (least_slack / 0.7) ** rng.random()
    return random_law(kinds[0], 1 / (servers * rho), rng), random_law(kinds[1], 1, rng), servers


def guarantees(arrival, service, servers, level, longest=None):
    if longest is None:
        longest = service.values[-1] if isinstance(service, laws.Discrete) else math.inf
    queue = service.mean / (servers * arrival.mean), arrival.scv, service.scv
    pool = {"arrival_rate": 1 / arrival.mean, "servers": servers}
    percentiles = (
        ex.quantile_upper(level, *queue, **pool, max_service=longest, response=response)
        for response in (False, True)
    )
    return np.array([ex.proven_upper(*queue, **pool), *percentiles])


def solved(arrival, service, servers, level):
    wait = ex.exact.solve(arrival, service, servers=servers, rtol=1e-6)
    return np.array([wait.mean, wait.ppf(level), wait.response.ppf(level)])


def simulated(arrival, service, servers, level, **options):
    """The estimates, and the low ends of their 99.9% intervals."""
    run = ex.sim.lindley(
        arrival, service, servers=servers, quantiles=level, confidence=0.999, **options
    )
    found = run, run.quantiles[level], run.response.quantiles[level]
    return np.array([[each.mean for each in found], [each.low for each in found]])
