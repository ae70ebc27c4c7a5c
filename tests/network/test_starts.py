"""A run forgets its start, or says that it did not."""

import re

import models
import numpy as np
import pytest
from scipy import integrate, special, stats
from support import close

import extremal as ex
from extremal import laws, network
from extremal.network._simulator import _starts

D = laws.deterministic


def periodic_wait(sources, period, service):
    """Of equal periodic sources with independent phases, by the ballot theorem."""
    others, slots = sources - 1, period / service

    def tail(x):
        k = np.arange(np.floor(x) + 1, sources)
        share = (k - x) / slots
        terms = special.comb(others, k) * share**k * (1 - share) ** (others - k)
        return np.sum(terms * (slots - others + x) / (slots - k + x))

    return service * sum(integrate.quad(tail, x, x + 1)[0] for x in range(others))


def advised(warned):
    name, value = re.search(r"need (\w+) >= ([\d.e+]+)", str(warned[0].message)).groups()
    return {name: float(value)}


@pytest.mark.parametrize(
    "law",
    [
        D(2),
        laws.uniform(19.9, 20.1),
        laws.discrete([0, 1, 3], [0.2, 0.5, 0.3]),
        laws.hyperexponential(1, 9),
        laws.gamma(1, 1e-6),
        laws.extremal_arrival(2),
        laws.as_law("law", stats.halfnorm()),
    ],
    ids=repr,
)
def test_the_equilibrium_law_has_the_right_mean(law):
    chances, times = _starts.equilibrium(law)
    assert (chances[0], chances[-1]) == pytest.approx((0, 1), abs=1e-9)
    mean = np.diff(chances) @ (times[1:] + times[:-1]) / 2
    assert mean == close(law.mean * (1 + law.scv) / 2, 0.002)


@pytest.mark.parametrize("source", [D(20), laws.uniform(19.9, 20.1)], ids=repr)
def test_twenty_regular_sources(source):
    run = network.simulate(models.merged([source] * 20, D(0.8)), replications=16, rng=1)
    assert periodic_wait(20, 20, 0.8) == close(0.8864, 1e-4)
    assert abs(run.mean_wait[-1] - 0.8864) < 2 * run.half_width[-1] < 0.06


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sources", "wait"),
    [
        ([D(1), D(1.000003)], 0.08),
        ([D(1), D(1)], 0.08),
        # Each customer waits 0.4^2 / 2 times the other source's rate, on average.
        ([laws.discrete([1, 2], [0.5, 0.5]), D(2)], 0.16 * (2 / 3 * 1 / 2) / (2 / 3 + 1 / 2)),
    ],
)
def test_phases_that_never_mix_are_covered(sources, wait):
    net, options = models.merged(sources, D(0.4)), {"customers": 4000, "replications": 16}
    runs = [network.simulate(net, **options, confidence=0.8, rng=seed) for seed in range(40)]
    assert np.mean([run.low[-1] <= wait <= run.high[-1] for run in runs]) >= 0.65
    assert np.mean([run.mean_wait[-1] for run in runs]) == close(wait, 0.03)


def test_too_few_phases_warn_and_the_advice_works():
    net, options = models.merged([D(1), D(1)], D(0.2)), {"customers": 4000, "rng": 1}
    with pytest.warns(ex.AccuracyWarning, match="at station '2', too few"):
        network.simulate(models.merged([D(1), D(1)], D(1e-6)), **options)
    net, options["customers"] = models.merged([D(1), D(1)], D(0.45)), 5000
    with pytest.warns(ex.AccuracyWarning, match="tried only 4 sets") as warned:
        network.simulate(net, replications=4, **options)
    run = network.simulate(net, **advised(warned), **options)
    assert abs(run.mean_wait[-1] - 0.45**2 / 2) < 2 * run.half_width[-1]


@pytest.mark.parametrize(
    ("services", "servers"),
    [
        ([D(1)] * 3, None),
        ([laws.uniform(1 - 1e-6, 1 + 1e-6)] * 3, None),
        ([D(1), laws.exponential(0.05), D(1)], None),
        ([D(3), D(0.5)], [3, 1]),
    ],
)
def test_a_loop_that_keeps_its_start_warns(services, servers):
    with pytest.warns(ex.AccuracyWarning, match="not forgotten its start.*where they began"):
        network.simulate(models.cycle(services, 10, servers), replications=32, customers=2e4, rng=1)


def test_a_loop_that_forgets_slowly_gets_the_warm_up_that_it_needs():
    net, options = models.cycle([D(1), D(0.9997)], 10), {"replications": 16, "rng": 1}
    with pytest.warns(ex.AccuracyWarning, match="not forgotten its start") as warned:
        network.simulate(net, customers=1e4, **options)
    for more in ({"customers": 1e4} | advised(warned), {}):
        run = network.simulate(net, **more, **options)
        assert run.mean_wait == pytest.approx([8.0003, 0], abs=1e-3)


def test_customers_that_keep_their_phases_through_a_delay_warn():
    net = models.cycle([D(10), laws.exponential(0.001)], 5, servers=[5, 1])
    with pytest.warns(ex.AccuracyWarning, match=r"its start.*need warmup >= 1\.3e\+08"):
        network.simulate(net, replications=16, rng=1)


def test_a_loop_with_no_queue_is_quiet():
    run = network.simulate(models.cycle([D(1)] * 3, 3), replications=16, rng=1)
    assert run.throughput == close(1, 1e-4)
    assert run.mean_wait == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("rates", "generator", "message"),
    [
        ([0.5, 1.5], [[0, 1e-5], [1e-5, 0]], "too short"),
        ([1, 50], [[0, 1e-8], [1e-3, 0]], "too seldom in its state 1"),
        # The rare states pass the source quickly to and fro.
        ([1, 40, 60], [[0, 1e-8, 0], [1e-3, 0, 1], [0, 1, 0]], "too seldom"),
    ],
)
def test_a_source_that_switches_slowly_warns(rates, generator, message):
    net = network.series(ex.dispersion.MMPP(rates, generator), [laws.exponential(0.5)])
    with pytest.warns(ex.AccuracyWarning, match=message):
        network.simulate(net, customers=5e4, replications=4, rng=1)


@pytest.mark.parametrize("quantiles", [(), 0.5])
def test_a_long_line_warns_until_its_end_has_filled(quantiles):
    line = network.series(laws.exponential(1), [laws.exponential(0.5)] * 60)
    options = {"quantiles": quantiles, "replications": 16, "rng": 1}
    with pytest.warns(ex.AccuracyWarning, match="too short") as warned:
        network.simulate(line, customers=100, **options)
    run = network.simulate(line, **advised(warned), **options)
    assert abs(run.total_time - 60) < 2 * run.total_time_half_width < 2


def test_a_service_too_rare_to_draw_warns_in_a_loop():
    stall = laws.discrete([1, 1e6], [1 - 1e-8, 1e-8])
    with pytest.warns(ex.AccuracyWarning, match="at station '0', service times above"):
        network.simulate(
            models.cycle([stall, laws.exponential(1)], 3), customers=2e5, replications=8, rng=1
        )
