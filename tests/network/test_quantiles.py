"""Percentiles of the time in the network."""

import tracemalloc

import models
import numpy as np
import pytest
from scipy import stats

import extremal as ex
from extremal import laws, network

LEVELS = [0.1, 0.5, 0.99]
E = laws.exponential


@pytest.mark.slow
@pytest.mark.parametrize(
    ("net", "law"),
    [
        # Reich: the stays along a line of M/M/1 queues are independent and exponential.
        (network.series(E(1), [E(0.5)] * 2), stats.gamma(2)),
        # Long enough for the tournament, and for the store of customers to grow.
        (network.series(E(1), [E(0.8)] * 70), stats.gamma(70, scale=4)),
        # A round of M equal stations by one of N customers takes N + M - 1 services.
        (models.cycle([E(1)] * 3, 5), stats.gamma(7)),
        (models.cycle([E(1)] * 2, 1), stats.gamma(2)),
        (network.series(E(1), [laws.lognormal(5, 1)], servers=[80]), None),
    ],
)
def test_known_laws(net, law):
    law = law or stats.lognorm(np.log(2) ** 0.5, scale=5 / 2**0.5)
    long = len(net.names) > 10
    levels = [0.5] if long else LEVELS
    options = {"customers": 5e4, "replications": 4} if long else {"replications": 16}
    run = network.simulate(net, quantiles=levels, **options, rng=1)
    for level in levels:
        found = run.quantiles[level]
        assert abs(found.mean - law.ppf(level)) <= found.high - found.low <= 0.1 * found.mean


@pytest.mark.slow
@pytest.mark.parametrize("population", [None, 9])
def test_overtaking_against_a_plain_simulator(population):
    services = [laws.erlang(2, 0.25), laws.lognormal(1.5, 2), laws.deterministic(0.9), E(0.3)]
    routing = models.CLOSED_ROUTING if population else models.FEEDBACK
    sources = None if population else {0: laws.gamma(1, 2)}
    net = network.Network(services, routing, sources, population=population, servers=[1, 3, 2, 1])
    run = network.simulate(net, quantiles=LEVELS, replications=16, rng=1)
    batches = models.plain_times(net, 42_000, 2)[1000:-1000].reshape(20, -1)
    for level in LEVELS:
        shares = (batches <= run.quantiles[level].mean).mean(axis=1)
        assert abs(shares.mean() - level) < 3.5 * stats.sem(shares) < 0.05
    assert abs(batches.mean() - run.total_time) < 3.5 * stats.sem(batches.mean(axis=1))


@pytest.mark.slow
def test_intervals_cover_at_their_level():
    net, truth = network.series(E(1), [E(0.5)] * 2), stats.gamma(2).ppf(0.9)
    options = {"quantiles": 0.9, "customers": 3000, "replications": 16, "confidence": 0.8}
    found = [network.simulate(net, **options, rng=seed).quantiles[0.9] for seed in range(100)]
    assert np.mean([q.low <= truth <= q.high for q in found]) == pytest.approx(0.8, abs=0.1)


def test_a_constant_time_is_inside_its_interval():
    net = network.series(laws.deterministic(1.1), map(laws.deterministic, [0.3, 0.7]))
    run = network.simulate(net, quantiles=[0.01, 0.99], customers=2e4, replications=4, rng=1)
    assert all(0.98 < q.low <= 1 <= q.high < 1.02 for q in run.quantiles.values())


def test_memory_does_not_grow_with_the_run():
    peaks = []
    for customers in (1e5, 1e6):
        tracemalloc.start()
        network.simulate(models.closed(6), quantiles=0.5, customers=customers, replications=2)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_workers_do_not_change_them():
    options = {"quantiles": LEVELS, "customers": 2e4, "replications": 20, "rng": 1}
    alone, shared = (network.simulate(models.feedback(), **options, workers=n) for n in (1, 3))
    assert alone.to_dict() == shared.to_dict()


def test_doubtful_and_bad_levels():
    with pytest.warns(ex.AccuracyWarning, match=r"0\.999999 quantile"):
        network.simulate(models.feedback(), quantiles=0.999999, customers=1e4, rng=1)
    with pytest.raises(ValueError, match=r"quantiles\[0\] is 95"):
        network.simulate(models.feedback(), quantiles=[95])
