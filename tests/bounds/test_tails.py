import math
import re

import numpy as np
import pandas as pd
import pytest
from hard_inputs import families
from scipy import optimize
from support import close

import extremal as ex


@pytest.mark.parametrize(
    ("queue", "ratio", "loose", "tight"),
    [
        ((0.5, 1, 0.25), 3, 66.9, 4.34),
        ((0.8, 1, 1), 10, 367, 23.70),
        ((0.9, 4, 4), 20, 3448, 176.57),
    ],
)
def test_known_values(queue, ratio, loose, tight):
    assert ex.quantile_upper(0.99, *queue) == close(loose, 2e-3)
    assert ex.quantile_upper(0.99, *queue, max_service=ratio * queue[0]) == close(tight, 2e-3)


def test_the_decay_rate_solves_its_equation():
    # Gaps of 0 or 2, and services of 0.4 or 2.4 with chances 0.8 and 0.2.
    def moment(theta):
        return (
            (1 + math.exp(-2 * theta)) / 2 * np.dot([0.8, 0.2], np.exp([0.4 * theta, 2.4 * theta]))
        )

    theta = optimize.brentq(lambda theta: moment(theta) - 1, 0.01, 9, xtol=1e-15)
    assert ex.tail_upper(40, 0.8, 1, 1, max_service=2.4) == close(math.exp(-40 * theta), 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("kind", families(1))
def test_hard_inputs_against_mpmath(kind):
    rng = np.random.default_rng(0)
    for rho, ca2 in zip(*families(8)[kind], strict=True):
        cs2, rate = rng.choice([0, 10 ** rng.uniform(-12, 6)], p=[0.2, 0.8]), rng.uniform(0.1, 9)
        least, just_over_the_gap = rho * (1 + cs2), 1 + 10 ** rng.uniform(-15, 0)
        longest = max(least, rng.choice([0, just_over_the_gap, least * 10 ** rng.uniform(0, 6)]))
        queue = rho, rng.choice([0, ca2], p=[0.2, 0.8]), cs2
        options = {"arrival_rate": rate, "max_service": longest / rate}
        for level in (1e-9, 1 - 1e-12):
            wait = ex.precise.quantile_upper(level, *queue, **options, digits=16)
            assert ex.quantile_upper(level, *queue, **options) == close(float(wait), 1e-12)
        tail = ex.precise.tail_upper(20 * float(wait), *queue, **options, digits=16)
        assert ex.tail_upper(20 * float(wait), *queue, **options) == close(float(tail), 1e-12)


def moments(values, chances):
    mean = values @ chances
    return mean, (values - mean) ** 2 @ chances / mean**2


def test_no_random_queue_exceeds_them():
    rng, levels, tried = np.random.default_rng(0), np.array([0.5, 0.9, 0.99, 0.9999]), 0
    while tried < 40:
        gaps, services = (rng.choice(top, 3, replace=False).astype(float) for top in (16, 24))
        gap_chances, service_chances = rng.dirichlet([0.5] * 3, 2) * 0.97 + 0.01
        (gap, ca2), (service, cs2) = moments(gaps, gap_chances), moments(services, service_chances)
        if service > 0.9 * gap:
            continue
        tried += 1
        laws = ex.laws.discrete(gaps, gap_chances), ex.laws.discrete(services, service_chances)
        truth, points = ex.exact.solve(*laws), np.arange(0, 100, 3) + 0.999
        for longest in (math.inf, services.max()):
            queue = service / gap, ca2, cs2
            options = {"arrival_rate": 1 / gap, "max_service": longest}
            assert np.all(truth.sf(points) <= ex.tail_upper(points, *queue, **options) + 1e-12)
            assert np.all(truth.ppf(levels) <= ex.quantile_upper(levels, *queue, **options))


def test_the_worst_laws_nearly_reach_the_bound():
    laws = ex.laws.discrete([0, 2], [0.5, 0.5]), ex.laws.discrete([0.4, 2.4], [0.8, 0.2])
    ratio = ex.exact.solve(*laws).ppf(0.999) / ex.quantile_upper(0.999, 0.8, 1, 1, max_service=2.4)
    assert 0.95 < ratio <= 1


def test_each_is_the_inverse_of_the_other_and_broadcasts():
    level, rho, longest = np.ix_([0, 0.1, 0.99], [0.01, 0.9], [1, 50, 1e300, math.inf])
    options = {"arrival_rate": 3, "max_service": longest}
    waits = ex.quantile_upper(level, rho, 2, 0.5, **options)
    assert ex.tail_upper(waits, rho, 2, 0.5, **options) == close(1 - level + 0 * waits, 1e-13)
    assert waits[2, 1, 1] == ex.quantile_upper(0.99, 0.9, 2, 0.5, arrival_rate=3, max_service=50)
    assert np.all(np.diff(waits) >= 0)
    assert ex.tail_upper([], 0.5, 1, 1, max_service=3).shape == (0,)


@pytest.mark.parametrize("module", [ex, ex.precise])
@pytest.mark.parametrize("longest", [math.inf, 4])
def test_ends_of_the_range(module, longest):
    tails = [module.tail_upper(x, 0.5, 1, 1, max_service=longest) for x in (-1, 0)]
    waits = [module.quantile_upper(q, 0.5, 1, 1, max_service=longest) for q in (0, 1)]
    assert (tails, waits) == ([1, 1], [0, math.inf])
    assert ex.tail_upper(math.inf, 0.5, 1, 1, max_service=longest) == 0


@pytest.mark.parametrize("module", [ex, ex.precise])
@pytest.mark.parametrize(
    ("queue", "longest"), [((0, 3, 3), 0), ((0.9, 0, 0), math.inf), ((0.5, 0, 1), 1)]
)
def test_nobody_waits(module, queue, longest):
    assert module.tail_upper(0, *queue, max_service=longest) == 0
    assert module.quantile_upper(1, *queue, max_service=longest) == 0


def test_a_mean_that_underflows_is_not_taken_for_no_wait():
    assert ex.tail_upper(0, 5e-324, 0.4, 0, max_service=[1, math.inf]).tolist() == [1, 1]


def test_labels_and_masks():
    level, rho = pd.Series({"a": 0.5, "b": 0.9}), pd.Series({"b": 0.7, "a": 0.2})
    expected = {name: ex.quantile_upper(level[name], rho[name], 1, 1) for name in "ab"}
    assert ex.quantile_upper(level, rho, 1, 1).to_dict() == expected
    longest = np.ma.masked_less([0.1, 4], 1)
    expected = [None, ex.tail_upper(9, 0.5, 1, 1, max_service=4)]
    assert ex.tail_upper(9, 0.5, 1, 1, max_service=longest).tolist() == expected


@pytest.mark.parametrize("module", [ex, ex.precise])
@pytest.mark.parametrize("cs2", [0, 1 / 3, 2.9])
def test_an_impossible_limit_is_refused_with_the_least_that_is_not(module, cs2):
    with pytest.raises(ValueError, match="must sometimes reach") as refusal:
        module.quantile_upper(0.9, 0.7, 1, cs2, arrival_rate=3, max_service=0.2)
    least = float(str(refusal.value).split()[-1])
    assert least == close(0.7 / 3 * (1 + cs2), 1e-12)
    assert module.quantile_upper(0.9, 0.7, 1, cs2, arrival_rate=3, max_service=least) > 0


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"q": 99}, ValueError, "q is 99.0: need 0 <= q <= 1"),
        ({"q": "0.9"}, TypeError, "q is '0.9'"),
        ({"rho": [0.5, 1]}, ValueError, "rho[1] is 1.0: the queue is unstable"),
        ({"max_service": math.nan}, ValueError, "max_service is nan"),
        ({"max_service": None}, TypeError, "max_service is None"),
        ({"max_service": [3, 0.9]}, ValueError, "max_service[1] is 0.9"),
        ({"q": [0.1, 0.2], "max_service": [3, 4, 5]}, ValueError, "q (2,), max_service (3,)"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=re.escape(message)):
        ex.quantile_upper(**{"q": 0.9, "rho": 0.5, "ca2": 1, "cs2": 1} | change)


def test_scales_that_overflow_or_underflow_never_lower_the_bound():
    assert ex.tail_upper(1e300, 0.5, 1, 1e300, arrival_rate=1e10) == pytest.approx(2.5e-11, 1e-9, 0)
    assert ex.tail_upper(1e-212, 1e-214, 1, 1e-235, max_service=1) == pytest.approx(1 / 101)
