import json
import math
import tracemalloc

import numpy as np
import pytest
from support import close

import extremal as ex
from extremal import laws, sim

MM1 = laws.exponential(1), laws.exponential(0.5)


def mm1_quantile(level):
    return max(math.log(0.5 / (1 - level)), 0)


def test_m_m_1_and_its_atom_at_zero():
    result = sim.lindley(*MM1, quantiles=[0.3, 0.6, 0.95, 0.999], within=[0, 2], rng=0)
    assert result.quantiles[0.3] == sim.Interval(mean=0, low=0, high=0)
    for level in (0.6, 0.95, 0.999):
        wait = result.quantiles[level]
        assert abs(wait.mean - mm1_quantile(level)) < wait.high - wait.low < 0.04 * wait.mean
    for limit, share in result.within.items():
        assert abs(share.mean - 1 + math.exp(-limit) / 2) < share.high - share.low < 0.002


def test_asking_for_them_changes_nothing_else():
    options = {"customers": 5000, "rng": 1}
    for servers in (1, 2):
        plain = sim.lindley(*MM1, servers=servers, **options).to_dict()
        full = sim.lindley(*MM1, servers=servers, quantiles=0.9, within=1, **options).to_dict()
        for part in (full, full["response"]):
            part |= {"quantiles": {}, "within": {}}
        assert full == plain


def test_coverage():
    options = {"quantiles": [0.9], "customers": 2000, "replications": 16, "confidence": 0.8}
    waits = [sim.lindley(*MM1, rng=seed, **options).quantiles[0.9] for seed in range(200)]
    assert 144 <= sum(wait.low <= mm1_quantile(0.9) <= wait.high for wait in waits) <= 178


@pytest.mark.parametrize("service", [0.3, 0.3001])
def test_a_lattice_gives_its_own_points(service):
    queue = laws.discrete([0, 1], [0.5, 0.5]), laws.deterministic(service)
    truth = ex.exact.solve(*queue)
    result = sim.lindley(*queue, quantiles=[0.5, 0.8, 0.95], within=[service], rng=2)
    for level, wait in result.quantiles.items():
        assert wait.low - 1e-12 <= truth.ppf(level) <= wait.high + 1e-12 < 1.1 * wait.low
        assert wait.mean * 1e4 == close(round(wait.mean * 1e4), 1e-12)
    assert result.within[service].mean == close(truth.cdf(service + 1e-9), 0.003)


def histograms(times, floor):
    counts = np.zeros((sim.BINS, len(times)), np.uint64)
    for column, row in zip(counts.T, times, strict=True):
        sim.count_times(row, floor, column)
    return sim.Histograms(counts, floor, sim.Runner(len(times), None, 0.95, 0, 1, False))


def test_interpolation_is_far_finer_than_a_bin():
    grid = -np.log((np.arange(400_000) + 0.5) / 400_000)
    found = histograms([grid, grid, grid[::-1]], sim.histogram_floor(1))
    for level in (0.01, 0.5, 0.99):
        wait = found.quantile(level)
        assert wait.mean == close(-math.log1p(-level), 2e-4)
        assert wait.low < -math.log1p(-level) < wait.high < 1.001 * wait.low


@pytest.mark.parametrize("atom", [1e-9, 1.0, 1.0001, 1.0078, math.pi, 1e12])
def test_the_interval_holds_an_atom_wherever_it_lies(atom):
    found = histograms([np.full(1000, atom)] * 2, sim.histogram_floor(1))
    for level in (0.01, 0.5, 0.99):
        assert found.quantile(level).low <= atom <= found.quantile(level).high
    assert ("only known to be over" in str(found.doubt(0.5))) == (atom == 1e12)


def test_a_quantile_past_the_data_warns_and_has_no_upper_end():
    with pytest.warns(ex.AccuracyWarning, match="too few separate events"):
        result = sim.lindley(*MM1, quantiles=[1 - 1e-9], customers=1000, rng=3)
    assert result.quantiles[1 - 1e-9].high == math.inf
    assert json.loads(json.dumps(result.to_dict()))["quantiles"]["0.999999999"]["high"] is None


def test_a_share_that_saw_no_longer_wait_is_not_certain():
    share = sim.lindley(*MM1, within=[13], customers=1000, rng=3).within[13]
    assert share.low < 1 - math.exp(-13) / 2 < share.mean == 1


def test_memory_does_not_grow_with_customers():
    tracemalloc.start()
    sim.lindley(*MM1, quantiles=[0.5], customers=2_000_000, replications=2, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6


def test_printing_and_hashing():
    result = sim.lindley(*MM1, servers=2, quantiles=[0.95], within=[0.5], customers=5000, rng=0)
    assert all(text in repr(result) for text in ("95% wait at most", "wait <= 0.5", "servers"))
    assert result in {result}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"quantiles": [0.5, 95]}, ValueError, r"quantiles\[1\] is 95"),
        ({"quantiles": 1}, ValueError, "quantiles is 1"),
        ({"quantiles": [[0.5]]}, ValueError, "flat list"),
        ({"quantiles": "0.5"}, TypeError, "quantiles is '0.5'"),
        ({"quantiles": np.ma.masked_equal([0.5, 0.9], 0.9)}, ValueError, "masked"),
        ({"quantiles": 0.5, "replications": 2000}, ValueError, "at most 1,024"),
        ({"within": [-1]}, ValueError, r"within\[0\] is -1"),
        ({"within": range(2000)}, ValueError, "at most 1,000"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        sim.lindley(*MM1, **options)
