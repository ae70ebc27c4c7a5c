"""Intervals hold the truth, or warn, though the run drew too few of the values that matter."""

import numpy as np
import pytest

import extremal as ex
from extremal import laws, sim, sizing

POISSON = laws.exponential(1)


def test_controls_do_not_count_gaps_that_were_never_drawn():
    arrival = laws.parse("discrete:1@0.9999999,10000@1e-7")
    truth = ex.exact.solve(arrival, laws.exponential(2.5), servers=3)
    assert (truth.mean, truth.prob_wait) == pytest.approx((1.41659, 0.53326), abs=5e-6)
    runs = [sim.lindley(arrival, laws.exponential(2.5), servers=3, rng=s) for s in range(100, 120)]
    assert sum(run.low <= truth.mean <= run.high for run in runs) >= 17
    assert sum(abs(r.prob_wait - truth.prob_wait) <= r.prob_wait_half_width for r in runs) >= 17


@pytest.mark.parametrize("seed", range(5))
def test_a_share_allows_for_services_that_were_never_drawn(seed):
    service = laws.parse("discrete:0.5@0.99999995,100@5e-8")
    share = sim.lindley(POISSON, service, within=[15], rng=seed).within[15]
    assert 0.9999 < share.low <= 0.99999145 <= share.high


def test_so_does_a_far_quantile():
    service = laws.discrete([0.5, 100], [1 - 1e-7, 1e-7])
    level = 1 - 2e-5
    truth = ex.exact.solve(POISSON, service).ppf(level)
    for seed in range(2, 5):
        with pytest.warns(
            ex.AccuracyWarning, match="too few separate events|too rare for this run"
        ):
            run = sim.lindley(POISSON, service, quantiles=[level], customers=400_000, rng=seed)
        assert run.quantiles[level].low <= truth <= run.quantiles[level].high


@pytest.mark.slow
def test_sizing_does_not_promise_what_a_rare_service_breaks():
    """Any service over 15 at one of two servers makes a line, as the other cannot keep up."""
    service = laws.discrete([1.5, 3000], [1 - 2e-8, 2e-8])
    found = sizing.servers(POISSON, service, target_wait=30, quantile=1 - 2e-5, rng=0)
    assert found.servers == 3


def test_a_network_allows_for_a_rare_service_and_the_burst_behind_it():
    """The first station is M/G/1. Left without its rare service, the second would wait less."""
    chance, options = 5e-8, {"customers": 50_000, "replications": 32, "rng": 0}
    service = laws.discrete([0.5, 100], [1 - chance, chance])
    # The same form of law uses up the same random numbers, so only the allowance differs.
    harmless = laws.discrete([0.5, 0.51], [1 - chance, chance])
    rare, plain = (
        ex.network.simulate(ex.network.series(POISSON, [first, laws.exponential(0.5)]), **options)
        for first in (service, harmless)
    )
    shift = chance * 100**2 / (2 * 0.5)
    assert all(rare.half_width > np.hypot(plain.half_width, shift))
    assert abs(rare.mean_wait[0] - ex.exact.solve(POISSON, service).mean) < rare.half_width[0]


def test_minh_sorli_allows_for_a_rare_short_service():
    queue = laws.uniform(0.99, 1.01), laws.discrete([0, 0.999], [3e-6, 1 - 3e-6])
    truth = ex.exact.solve(*queue).mean
    runs = [sim.minh_sorli(*queue, customers=10_000, replications=16, rng=s) for s in range(40)]
    assert sum(run.low <= truth <= run.high for run in runs) >= 37


@pytest.mark.slow
def test_a_pool_allows_for_a_rare_short_gap():
    queue = laws.discrete([0, 0.99, 1.01], [5e-8, 0.5, 0.5 - 5e-8]), laws.deterministic(2.995)
    truth = ex.exact.solve(*queue, servers=3)
    runs = [sim.lindley(*queue, servers=3, rng=seed) for seed in range(40)]
    assert sum(run.low <= truth.mean <= run.high for run in runs) >= 36
    assert sum(abs(r.prob_wait - truth.prob_wait) <= r.prob_wait_half_width for r in runs) >= 36


@pytest.mark.parametrize("simulate", [sim.lindley, sim.minh_sorli])
def test_neither_method_advises_the_other_where_both_fail(simulate):
    with pytest.warns(ex.AccuracyWarning, match="is not reliable$"):
        simulate(laws.pareto(1, 2.2), laws.pareto(0.5, 2.2), rng=1)
