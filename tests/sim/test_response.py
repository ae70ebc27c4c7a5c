"""The simulated response time."""

import pytest
from support import close

from extremal import AccuracyWarning, exact, laws, sim

QUEUES = [
    (laws.exponential(1), laws.lognormal(0.7, 2), 1),
    (laws.erlang(2, 1), laws.uniform(0.5, 1), 1),
    (laws.exponential(1), laws.exponential(6), 8),
    (laws.exponential(1), laws.hyperexponential(20, 4), 30),
    (laws.gamma(1, 2), laws.deterministic(2.2), 3),
    (laws.discrete([0.1, 1.9], [0.5, 0.5]), laws.discrete([0.3, 1.2], [0.5, 0.5]), 1),
]


@pytest.mark.slow
@pytest.mark.parametrize(("arrival", "service", "servers"), QUEUES, ids=str)
def test_against_the_exact_law(arrival, service, servers):
    truth = exact.solve(arrival, service, servers=servers).response
    limits = [0.0, truth.ppf(0.9)]
    options = {"servers": servers, "confidence": 0.999, "replications": 16, "rng": 1}
    options |= {"quantiles": [0.2, 0.99], "within": limits, "customers": 400_000}
    result = sim.lindley(arrival, service, **options)
    response = result.response
    assert response.low < truth.mean < response.high
    assert response.mean == result.mean_response == result.mean_wait + service.mean
    for level, found in response.quantiles.items():
        assert found.low <= truth.ppf(level) <= found.high < 1.2 * found.low
    for limit, found in response.within.items():
        assert found.low <= truth.cdf(limit) <= found.high < found.low + 0.02


def test_the_service_adds_no_noise_to_a_share():
    queue = laws.exponential(1), laws.exponential(4)
    share = sim.lindley(*queue, servers=12, within=4, rng=0).response.within[4]
    # Counting response times would leave an interval of 7e-4.
    assert share.high - share.low < 2e-5
    assert share.low < exact.solve(*queue, servers=12).response.cdf(4) < share.high


def test_where_nobody_waits_it_is_the_service_time():
    queue = laws.deterministic(1), laws.uniform(1, 3)
    response = sim.lindley(*queue, servers=3, quantiles=0.25, within=2.5, customers=9).response
    assert response.quantiles[0.25] == sim.Interval(1.5, 1.5, 1.5)
    assert list(response.within[2.5].to_dict().values()) == close([0.75] * 3, 1e-15)


def test_a_rough_percentile_warns_only_one_who_asks():
    queue = laws.exponential(1), laws.exponential(0.1)
    result = sim.lindley(*queue, quantiles=0.001, customers=1000, rng=0)
    assert "rough" in repr(result)
    assert result.to_dict()["response"]["doubts"]
    with pytest.warns(AccuracyWarning, match="for the response time, the 0.001 quantile"):
        assert result.response.quantiles
