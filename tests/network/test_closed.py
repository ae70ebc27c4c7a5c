"""The defaults for closed networks, and mean-value analysis with several servers."""

import itertools

import models
import mpmath
import numpy as np
import pytest
from support import close

from extremal import laws, network
from extremal.network._approximations import estimate
from extremal.network._approximations._marie import marie

D = laws.deterministic
EXACT = ["scaled-marie", "scaled-mva", "mva"]


def by_convolution(demands, servers, population):
    """The first station's throughput and the mean queue lengths, in 40 digits."""

    def product(series):
        total = [1] + [0] * population
        for terms in series:
            total = [mpmath.fdot(total[: n + 1], terms[n::-1]) for n in range(population + 1)]
        return total

    with mpmath.workdps(40):
        weights = [
            list(
                itertools.accumulate(
                    range(1, population + 1),
                    lambda weight, n, d=d, c=c: weight * d / min(n, c),
                    initial=mpmath.mpf(1),
                )
            )
            for d, c in zip(map(float, demands), servers, strict=True)
        ]
        whole, lengths = product(weights), []
        for at, count in enumerate(servers):
            queued = [max(n - count, 0) * weight for n, weight in enumerate(weights[at])]
            lengths.append(
                float(product([*weights[:at], queued, *weights[at + 1 :]])[-1] / whole[-1])
            )
        return float(whole[-2] / whole[-1]), np.array(lengths)


@pytest.mark.parametrize(
    ("servers", "population"),
    [([1, 1, 1, 1], 9), ([2, 3, 1, 4], 1), ([2, 3, 1, 4], 4), ([40, 1, 64, 500], 150)],
)
def test_exponential_services_are_exact(servers, population):
    means = models.MEANS * np.minimum(servers, 40)
    net = network.Network(
        map(laws.exponential, means), models.CLOSED_ROUTING, population=population, servers=servers
    )
    visits = np.linalg.matrix_power(models.CLOSED_ROUTING, 500)[0]
    throughput, lengths = by_convolution(means * visits / visits[0], servers, population)
    for method in EXACT:
        found = network.solve(net, method)
        assert found.throughput[0] == close(throughput, 1e-11)
        assert found.mean_queue_length == close(lengths, 1e-10)
        assert found.load == close(found.throughput * means / servers, 1e-14)
        assert found.total_time == close(population / throughput, 1e-11)


@pytest.mark.parametrize(("count", "scv"), [(5, 0.25), (12, 6)])
def test_marie_against_the_repairman_formula(count, scv):
    """Machines that fail at rate 1 each, and one repairer with gamma or two-phase times."""
    law = laws.fit(0.15, scv)
    s = np.arange(1, count)
    if scv < 1:
        transform = (1 + law.mean * scv * s) ** (-1 / scv)
    else:
        transform = sum(chance / (1 + mean * s) for chance, mean in law._phases)
    terms = np.cumprod((count - s) / s * (1 - transform) / transform)
    idle = 1 / (1 + count * law.mean * (1 + terms.sum()))
    net = models.cycle([law, laws.exponential(1)], count, servers=[1, count])
    assert marie(net._flows, np.array([scv, 1])).value[0] == close((1 - idle) / law.mean, 1e-5)


@pytest.mark.parametrize("method", EXACT[:2])
@pytest.mark.parametrize(
    ("times", "population", "throughput", "waits"),
    [
        ([1, 1, 1], 3, 1, [0, 0, 0]),
        ([1, 2, 1], 1, 0.25, [0, 0, 0]),
        ([1, 1, 2, 2.5], 2, 2 / 6.5, [0, 0, 0, 0]),
        ([1, 2, 1], 7, 0.5, [0, 10, 0]),
    ],
)
def test_a_cycle_of_constants(method, times, population, throughput, waits):
    found = estimate(method, models.cycle(list(map(D, times)), population)._flows).value
    assert found[0] == close(throughput, 1e-9)
    assert found[1] == pytest.approx(waits, abs=1e-6)


@pytest.mark.parametrize("seed", range(16))
def test_the_bounds_hold_and_no_customer_is_lost(seed):
    rng = np.random.default_rng(seed)
    size, population = rng.integers(1, 6), rng.choice([1, 2, 7, 40])
    routing = 0.9 * np.roll(np.eye(size), 1, 1) + 0.1 * rng.dirichlet(np.ones(size), size)
    means, servers = rng.choice([1e-9, 0.5, 1, 1], size), rng.choice([1, 1, 3, 50], size)
    services = list(map(laws.gamma, means, rng.choice([0, 0.1, 1, 30, 1e4], size)))
    flows = network.Network(services, routing, population=population, servers=servers)._flows
    for method in EXACT[:2]:
        throughput, waits = estimate(method, flows).value
        most = min(1 / flows.load.max(), population / (flows.rate @ means))
        assert 0 < throughput <= most * (1 + 1e-12)
        assert waits.min() >= 0
        assert throughput * flows.rate @ (waits + means) == close(population, 1e-9)


def test_the_default_against_simulation():
    services = list(map(laws.fit, models.MEANS, [4, 0.25, 0.125, 2]))
    net = network.Network(services, models.CLOSED_ROUTING, population=8)
    truth, found = network.simulate(net, replications=16, rng=1), network.solve(net)
    assert found.method == "scaled-marie"
    assert found.throughput == close(truth.throughput, 0.02)
    assert found.mean_wait == close(truth.mean_wait, 0.22)


def test_a_large_population_passes_to_the_fallback():
    """The saturated bottleneck sends out a Poisson stream, so the next station is M/G/1."""
    net = models.cycle([laws.exponential(1), laws.fit(0.6, 5)], 20_000)
    assert network.methods(net)[0] == "scaled-mva"
    throughput, waits = estimate("scaled-mva", net._flows).value
    assert throughput == close(1, 1e-9)
    assert waits[1] == close(0.6**2 * 6 / 0.8, 0.1)
