import math
import pickle
import re

import mpmath
import numpy as np
import pytest
from queues import TWINS, every_family
from scipy import stats
from support import close

import extremal as ex
from extremal import laws
from extremal.laws import as_law

twins = pytest.mark.parametrize(("law", "twin"), TWINS, ids=[repr(law) for law, _ in TWINS])
SIZE = 2_000_001


@twins
def test_moments_and_tail_match_scipy(law, twin):
    assert [law.moment(k) for k in (1, 2, 3)] == close([twin.moment(k) for k in (1, 2, 3)], 1e-12)
    assert (law.mean, law.variance) == close((twin.moment(1), twin.moment(2) - law.mean**2), 1e-11)
    x = np.array([-1, 0, 0.01, 1.5, 2.2, 9, np.inf])
    assert law.sf(x) == close(twin.sf(x), 1e-11)
    assert law.cdf(2.2) == close(1 - twin.sf(2.2), 1e-11)


@pytest.mark.slow
@twins
def test_samples_have_the_law_and_its_tails(law, twin):
    chances = twin.sf(law.sample(SIZE, rng=0))
    edges = np.concatenate([[0, 1e-5, 1e-4, 1e-3], np.linspace(0.01, 0.99, 99), [0.9999, 1]])
    assert stats.chisquare(np.histogram(chances, edges)[0], SIZE * np.diff(edges)).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("law", every_family(0.9)[1:], ids=repr)
@pytest.mark.parametrize("lag", [1, 16, 32, 48])
def test_samples_are_independent_across_lanes_and_rows(law, lag):
    # Up to four rows of a lane, 16 apart, share their random draws.
    draws = law.sample(400_000, rng=2)
    bins = np.searchsorted(np.unique(np.quantile(draws, [0.1, 0.3, 0.6, 0.95])), draws)
    counts = stats.contingency.crosstab(bins[:-lag], bins[lag:]).count
    assert stats.chi2_contingency(counts).pvalue > 1e-4


@pytest.mark.parametrize("size", [2, 3, 50, 5000])
def test_discrete_samples(size):
    weights = np.random.default_rng(size).exponential(size=size) ** 2 + 0.1
    law = laws.discrete(np.arange(size), weights / weights.sum())
    counts = np.bincount(law.sample(SIZE, rng=3).astype(int))
    assert stats.chisquare(counts, SIZE * law.probabilities).pvalue > 1e-3
    threshold, value, alias = law._alias_table.T
    implied = np.bincount(value.astype(int), threshold) + np.bincount(
        alias.astype(int), 1 - threshold, minlength=size
    )
    assert implied / size == close(law.probabilities, 1e-9)


def test_reduced_queue():
    arrival, service = laws.reduced_queue(0.5, 4)
    twin = stats.geom(0.2)
    assert (arrival.mean, arrival.scv, service.mean, service.scv) == (5, 0, 2.5, 0.8)
    assert service.moment(3) == close(twin.moment(3) / 8, 1e-12)
    assert service.sf([0.4, 0.5, 1.7]) == close(twin.sf([0, 1, 3]), 1e-14)
    counts = np.bincount(np.minimum(2 * service.sample(SIZE, rng=4), 50).astype(int))[1:]
    expected = np.append(twin.pmf(np.arange(1, 50)), twin.sf(49))
    assert stats.chisquare(counts, SIZE * expected).pvalue > 1e-3


@pytest.mark.parametrize("scv", [0, 1e-6, 0.3, 1, 4, 1e6])
def test_two_moment_laws(scv):
    for law in (laws.fit(1, scv), laws.extremal_arrival(scv), laws.lognormal(1, scv)):
        assert (law.moment(1), law.moment(2), law.scv) == close((1, 1 + scv, scv), 1e-12)
    for ms in (1 + scv, 1e7):
        service = laws.extremal_service(0.8, scv, ms)
        assert (service.mean, service.scv) == close((0.8, scv), 1e-9)
        assert service.values[-1] == (0.8 * ms if scv else 0.8)


def test_empirical_merges_equal_samples():
    law = laws.empirical([3, 1, 3, 3])
    assert (law.values.tolist(), law.probabilities.tolist()) == ([1, 3], [0.25, 0.75])
    assert law.cdf([0.9, 1, 3]).tolist() == [0, 0.25, 1]


def test_infinite_moments():
    assert laws.pareto(1, 2).scv == laws.pareto(1, 3).moment(3) == math.inf
    assert as_law("law", stats.lomax(2.5)).moment(3) == math.inf


@pytest.mark.parametrize("law", [*every_family(0.9), as_law("law", stats.wald())], ids=repr)
def test_pickling(law):
    assert (
        pickle.loads(pickle.dumps(law)).sample(9, rng=0).tolist() == law.sample(9, rng=0).tolist()
    )


@pytest.mark.parametrize("law", [*every_family(0.9), laws.weibull(0.9, 0.7)], ids=repr)
def test_ppf_is_the_least_value_that_reaches_the_chance(law):
    q = np.array([1e-6, 0.1, 0.45, 0.9, 1 - 1e-9])
    x = law.ppf(q)
    assert (law.cdf(x * (1 + 1e-9)) >= q).all() and (law.cdf(x * (1 - 1e-6) - 1e-300) < q).all()
    assert tuple(law.ppf([0, 1])) == law._support
    assert law.cdf(x) + law.sf(x) == close(1, 1e-14)


def test_small_chances_keep_their_digits():
    assert laws.exponential(2).cdf(2e-20) == close(1e-20, 1e-14)
    assert laws.exponential(2).ppf(1e-20) == close(2e-20, 1e-13)
    # The density at 0 is 2 scv / (1 + scv).
    assert laws.hyperexponential(1, 4).ppf(1e-20) == close(1e-20 / 1.6, 1e-14)
    assert laws.weibull(2, 0.5).cdf(1e-40) == close(1e-20, 1e-14)


@pytest.mark.parametrize("size", [10, 100, 10_000])
def test_ppf_of_samples_is_not_thrown_by_rounding(size):
    ranks = np.arange(1, size + 1)
    assert laws.empirical(ranks).ppf(ranks / size).tolist() == ranks.tolist()


@pytest.mark.parametrize("shape", [0.1, 0.7, 7.9, 8, 50, 1e6])
def test_weibull_moments(shape):
    law = laws.weibull(3, shape)
    with mpmath.workdps(40):
        g1, g2, g3 = (mpmath.gamma(1 + k / mpmath.mpf(shape)) for k in (1, 2, 3))
        truths = float(g2 / g1**2 - 1), float(27 * g3 / g1**3)
    assert (law.scv, law.moment(3)) == close(truths, 1e-13)


def test_a_finite_moment_that_overflows_warns():
    assert laws.lognormal(1e-50, 1e9).moment(10) == close(1e-95 * (1 + 1e-9) ** 45, 1e-12)
    with pytest.warns(ex.AccuracyWarning, match="finite, but overflows"):
        assert laws.exponential(1e100).moment(4) == math.inf


def test_extremal_mad_has_its_moments():
    law = laws.parse("extremal_mad:1,0.5,0.25,3")
    assert law.values.tolist() == [0.25, 1, 3]
    assert (law.mean, law.probabilities @ abs(law.values - 1)) == close((1, 0.5), 1e-15)
    assert laws.extremal_mad(1, 0, 1, 1).values.tolist() == [1]


def test_extremal_mad_takes_the_widest_deviation_that_it_names():
    with pytest.raises(ValueError, match="at most") as error:
        laws.extremal_mad(0.3, 1, 0.1, 1.7)
    widest = float(re.search(r"at most ([\d.]+),", str(error.value))[1])
    assert laws.extremal_mad(0.3, widest, 0.1, 1.7).values.tolist() == [0.1, 1.7]


@pytest.mark.parametrize("seed", range(4))
def test_extremal_mad_gives_the_longest_wait(seed):
    rng = np.random.default_rng(seed)
    given = [laws.empirical(rng.integers(0, top, 6)) for top in (16, 7)]
    worst = [
        laws.extremal_mad(
            law.mean, law.probabilities @ abs(law.values - law.mean), *law.ppf([0, 1])
        )
        for law in given
    ]
    assert 0 < ex.exact.solve(*given).mean < ex.exact.solve(*worst).mean


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: laws.exponential(0), ValueError, "mean is 0"),
        (lambda: laws.exponential("1"), TypeError, "real number"),
        (lambda: laws.deterministic(-1), ValueError, "mean is -1"),
        (lambda: laws.erlang(0.9, 4), ValueError, "k is 0.9"),
        (lambda: laws.hyperexponential(1, 0.5), ValueError, "use gamma or fit"),
        (lambda: laws.uniform(2, 1), ValueError, "high is 1"),
        (lambda: laws.pareto(1, 1), ValueError, "finite mean"),
        (lambda: laws.discrete([1, -2], [0.5, 0.5]), ValueError, r"values\[1\] is -2"),
        (lambda: laws.discrete([1, 2], [0.5, 0.4]), ValueError, "sum to 0.9"),
        (lambda: laws.discrete([1, 2], [1]), ValueError, "one each"),
        (lambda: laws.weibull(1, 0), ValueError, "shape is 0"),
        (lambda: laws.extremal_mad(4, 0, 1, 3), ValueError, "mean is 4"),
        (lambda: laws.extremal_mad(1, 0.1, 1, 3), ValueError, "at most 0.0"),
        (lambda: laws.exponential(1).ppf(99), ValueError, "q is 99"),
        (lambda: laws.empirical([]), ValueError, "empty"),
        (lambda: laws.empirical([1, np.nan]), ValueError, "nan"),
        (lambda: laws.extremal_service(0.5, 4, 3), ValueError, "at least 1 \\+ cs2"),
        (lambda: laws.parse("exponentail:1"), ValueError, "did you mean exponential"),
        (lambda: laws.parse("erlang:4"), ValueError, "need erlang:K,MEAN"),
        (lambda: laws.parse("erlang:0.9,4"), ValueError, "in erlang:K,MEAN, k is 0.9"),
        (lambda: laws.parse("discrete:1,2"), ValueError, "VALUE@CHANCE"),
        (lambda: laws.exponential(1).sample(10**12), ValueError, "size is"),
        (lambda: laws.exponential(1).sample(1, rng=-1), ValueError, "rng is -1"),
    ],
)
def test_bad_input(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_parse():
    assert repr(laws.parse(" Extremal-Arrival: 1/2")) == "extremal_arrival(ca2=0.5)"
    assert laws.parse("discrete:0@0.8, 5@0.2").scv == close(4, 1e-15)
    assert laws.parse("empirical:1,2,6").mean == 3


@pytest.mark.parametrize("size", [600, 100_000, 1_000_000])
def test_the_quantiles_of_many_samples_do_not_slip(size):
    law = laws.empirical(range(1, size + 1))
    assert law.ppf([0.1, 0.5, 0.9, 0.99]).tolist() == [size // 100 * n for n in (10, 50, 90, 99)]


def test_a_fraction_may_have_decimals():
    assert laws.parse("exponential:1/4.5").mean == 2 / 9
    with pytest.raises(ValueError, match="need exponential:MEAN"):
        laws.parse("exponential:1/1e999999999")
