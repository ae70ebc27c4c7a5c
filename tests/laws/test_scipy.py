"""SciPy's distributions as laws. bench/scipy_laws.py takes every family through the solver."""

import math

import mpmath
import numpy as np
import pytest
from scipy import special, stats
from support import close

import extremal as ex
from extremal import laws
from extremal.laws import as_law

new_style = pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy 1.15")


def half_normal(k):
    return 2 ** (k / 2) * special.gamma((k + 1) / 2) / math.sqrt(math.pi)


def beta(a, b):
    return lambda k: special.poch(a, k) / special.poch(a + b, k)


def inverse_gamma(a):
    return lambda k: 1 / special.poch(a - k, k) if k < a else math.inf


def log_logistic(c, scale=1.0):
    return lambda k: scale**k / np.sinc(k / c) if k < c else math.inf


def zeta(a):
    return lambda k: special.zeta(a - k) / special.zeta(a) if k < a - 1 else math.inf


def check_moments(distribution, moment, orders=range(1, 12)):
    law = as_law("law", distribution)
    assert [law.moment(k) for k in orders] == close([moment(k) for k in orders], 1e-10)
    assert (law.mean, law.variance) == close((moment(1), moment(2) - moment(1) ** 2), 1e-10)
    return law


@pytest.mark.parametrize(
    ("distribution", "kind"),
    [
        (stats.expon, laws.Gamma),
        (stats.expon(0.5, 2), laws.Shifted),
        (stats.gamma(a=2.5, scale=3), laws.Gamma),
        (stats.erlang(49, loc=1), laws.Shifted),
        (stats.chi2(3, scale=2), laws.Gamma),
        (stats.lognorm(0.7, 0, 3), laws.Lognormal),
        (stats.gibrat(1, 2), laws.Shifted),
        (stats.weibull_min(0.5, scale=0.4), laws.Weibull),
        (stats.rayleigh(scale=3), laws.Weibull),
        (stats.uniform(1, 2), laws.Uniform),
        (stats.pareto(4.3, scale=0.7), laws.Pareto),
        (stats.pareto(4.3, loc=-2, scale=2), laws.Lomax),
        (stats.pareto(4.3, loc=-1, scale=2), laws.Shifted),
        (stats.lomax(6.5, scale=2), laws.Lomax),
        (stats.genpareto(0.2, 1, 3), laws.Shifted),
        (stats.genpareto(0), laws.Gamma),
        (stats.genpareto(-0.3), laws.SciPyLaw),
    ],
)
def test_common_families_become_native_laws(distribution, kind):
    law, q = as_law("law", distribution), np.array([0.001, 0.3, 0.9, 0.9999])
    x = distribution.ppf(q)
    assert type(law) is kind
    assert (law.mean, law.variance) == close((distribution.mean(), distribution.var()), 1e-12)
    assert (*law.ppf(q), *law.cdf(x), *law.sf(x)) == close((*x, *q, *(1 - q)), 1e-9)
    beyond = distribution.expect(lambda t: t * t, lb=x[2])
    assert law._upper_moment(2, x[2:3])[0] == close(beyond, 1e-7)
    assert stats.kstest(law.sample(20_000, rng=1), distribution.cdf).pvalue > 1e-3


def test_a_native_law_keeps_its_label_and_its_least_value():
    assert repr(as_law("law", stats.gamma(2, scale=3))) == "gamma(2, scale=3)"
    assert as_law("law", stats.erlang(49)).shape == 49
    assert all(as_law("law", stats.pareto(b)).ppf(0) >= 1 for b in np.linspace(1.1, 9, 30))


def test_a_namesake_is_not_taken_for_the_family():
    namesake = type(stats.halfnorm)(a=0, name="expon")
    assert as_law("law", namesake()).mean == close(half_normal(1), 1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("distribution", "moment"),
    [
        (stats.lognorm(1), lambda k: math.exp(k * k / 2)),
        (stats.expon(), math.factorial),
        (stats.lomax(6.5), lambda k: math.factorial(k) * inverse_gamma(6.5)(k)),
        (stats.halfnorm(), half_normal),
        (stats.gengamma(1, 0.25), lambda k: math.factorial(4 * k)),
        (stats.powerlognorm(1, 1.5), lambda k: math.exp(k * k * 1.125)),
        (stats.beta(0.3, 0.2), beta(0.3, 0.2)),
        (stats.triang(0.5, scale=2), lambda k: (2 ** (k + 2) - 2) / (k + 1) / (k + 2)),
        (stats.invgamma(4), inverse_gamma(4)),
        (stats.invgamma(4.001), inverse_gamma(4.001)),
        (stats.invgamma(11), inverse_gamma(11)),
        (stats.fisk(2), log_logistic(2)),
        (stats.fisk(3.1, scale=1e-20), log_logistic(3.1, 1e-20)),
        # This density turns to noise far out.
        (stats.ncf(4, 6, 1e-300), lambda k: 1.5**k * special.poch(2, k) * inverse_gamma(3)(k)),
        (stats.rv_histogram(([1, 1], [0, 1, 2]), density=False), lambda k: 2**k / (k + 1)),
        (stats.zipf(7), zeta(7)),
        (stats.zipf(3.2), zeta(3.2)),
        (stats.geom(0.13), lambda k: float(mpmath.polylog(-k, 0.87)) * 0.13 / 0.87),
        (stats.geom(2.0**-17), lambda k: float(mpmath.polylog(-k, 1 - 2.0**-17)) / (2**17 - 1)),
        (stats.rv_discrete(values=([0.5, 2.5], [0.75, 0.25])), lambda k: (3 + 5**k) / 2**k / 4),
    ],
)
def test_finite_moments_are_right_and_infinite_ones_infinite(distribution, moment):
    check_moments(distribution, moment)


@pytest.mark.slow
@new_style
@pytest.mark.parametrize(
    ("make", "moment", "native"),
    [
        (lambda: stats.exp(stats.Normal()), lambda k: math.exp(k * k / 2), True),
        (
            lambda: 3 * stats.make_distribution(stats.expon)(),
            lambda k: 3**k * math.gamma(k + 1),
            True,
        ),
        (lambda: 2 - stats.Uniform(a=0.0, b=2.0), lambda k: 2**k / (k + 1), True),
        (lambda: abs(stats.Normal()), half_normal, False),
        (lambda: stats.truncate(stats.Normal(), lb=0), half_normal, False),
        (lambda: stats.Uniform(a=0.0, b=1.0) ** 2, beta(0.5, 1), False),
        (lambda: stats.order_statistic(stats.Uniform(a=0.0, b=1.0), r=2, n=5), beta(2, 4), False),
        (lambda: 1 / stats.make_distribution(stats.gamma)(a=4.0), inverse_gamma(4), False),
        (
            # A heavy tail, past a long stretch with no mass.
            lambda: stats.Mixture(
                [abs(stats.Normal()), 1e6 * stats.make_distribution(stats.pareto)(b=4.0)],
                weights=[0.999, 0.001],
            ),
            lambda k: 0.999 * half_normal(k) + 1e6**k * 0.004 / (4 - k) if k < 4 else math.inf,
            False,
        ),
        (
            # A rare spike, far out, that falls between the nodes.
            lambda: stats.Mixture(
                [abs(stats.Normal()), stats.Uniform(a=999.0, b=1000.0)], weights=[0.999, 0.001]
            ),
            lambda k: 0.999 * half_normal(k) + (1000 ** (k + 1) - 999 ** (k + 1)) / (k + 1) / 1000,
            False,
        ),
    ],
)
def test_transformed_laws(make, moment, native):
    law = check_moments(make(), moment)
    assert isinstance(law, laws.SciPyLaw) != native
    assert stats.kstest(law.sample(2000, rng=1), law.cdf).pvalue > 1e-3


@new_style
def test_a_moment_that_cannot_be_settled_raises():
    # The tail is log(x) / x^3, and floats end before the logarithm does.
    law = as_law("law", stats.exp(stats.make_distribution(stats.gamma)(a=2.0) / 3))
    assert (law.moment(2), law.moment(4)) == close((9, math.inf), 1e-12)
    with pytest.raises(ValueError, match="cannot tell whether moment 3"):
        law.moment(3)


@new_style
def test_the_wait_with_a_truncated_normal_service():
    service = stats.truncate(stats.Normal(mu=1.0, sigma=1.0), lb=0)
    assert ex.exact.solve(laws.exponential(10), service).mean == close(0.131284, 4e-6)
    wait = ex.sim.lindley(laws.exponential(10), service, customers=2000, replications=16, rng=1)
    assert abs(wait.mean - 0.131284) < 2 * wait.half_width < 0.03


@pytest.mark.parametrize(
    ("service", "moment", "k"),
    [
        (stats.lognorm(1), lambda k: math.exp(k * k / 2), 4),
        (stats.expon(), math.factorial, 10),
        (stats.lomax(6.5), lambda k: math.factorial(k) * inverse_gamma(6.5)(k), 4),
        (stats.halfnorm(), half_normal, 5),
        (stats.invgamma(4.5), inverse_gamma(4.5), 3),
        (stats.invgamma(4), inverse_gamma(4), 3),
        (stats.zipf(6.2), zeta(6.2), 4),
    ],
)
def test_moments_of_the_wait_match_takacs(service, moment, k):
    rate, waits = 0.7 / moment(1), [1.0]
    for n in range(1, k + 1):
        terms = (math.comb(n, j) * moment(j + 1) / (j + 1) * waits[n - j] for j in range(1, n + 1))
        waits.append(rate / 0.3 * sum(terms))
    solution = ex.exact.solve(laws.exponential(1 / rate), service)
    assert solution.mean == close(waits[1], 1e-8)
    assert solution.moment(k) == close(waits[k], 1e-6)


def test_a_heavy_tailed_count_keeps_its_lattice():
    values = np.arange(1.0, 3000)
    listed = laws.discrete(values, stats.zipf(7).pmf(values))
    ours, truth = (ex.exact.solve(laws.deterministic(2), law) for law in (stats.zipf(7), listed))
    assert ours.sf([0, 1, 1.5, 2]) == close(truth.sf([0, 1, 1.5, 2]), 1e-4)


@pytest.mark.parametrize("law", [stats.wrapcauchy(0.5, scale=9), stats.vonmises_line(2, loc=4)])
def test_samples_are_right_where_scipy_wraps_its_own(law):
    assert stats.kstest(as_law("law", law).sample(500, rng=1), law.cdf).pvalue > 1e-3


@pytest.mark.filterwarnings("ignore:moment . of ncf.* may be off")
@pytest.mark.parametrize("seed", range(12))
def test_noise_in_a_far_tail_hides_no_infinite_moment(seed):
    dfn, dfd, nc = np.exp(np.random.default_rng(seed).uniform([0, 1, -3], [5, 3, 2]))
    law = as_law("law", stats.ncf(dfn, dfd, nc))
    assert [law._has_moment(k) for k in range(12)] == [k < dfd / 2 for k in range(12)]


def test_a_count_with_an_inexact_loc_loses_no_atom():
    law = as_law("law", stats.poisson(3, loc=0.1))
    assert (law.mean, law.variance) == close((3.1, 3), 1e-14)


def test_a_far_tail_is_right_where_scipy_has_only_one_less_the_cdf():
    class Cubic(stats.rv_continuous):
        def _pdf(self, x):
            return 3 / (1 + x) ** 4

    law = check_moments(Cubic(a=0), lambda k: 1 / special.comb(2, k) if k < 3 else math.inf)
    x = np.array([0.1, 1e3, 1e12, 1e90])
    assert law.sf(x) == close((1 + x) ** -3, 1e-11)
    assert stats.kstest(law.sample(5000, rng=1), stats.lomax(3).cdf).pvalue > 1e-3


def test_a_density_alone_may_be_infinite_at_zero():
    class Steep(stats.rv_continuous):
        def _pdf(self, x):
            return 0.2 * x**-0.8

    check_moments(Steep(a=0, b=1), beta(0.2, 1))


def test_a_law_that_scipy_knows_too_roughly_warns():
    class Cubic(stats.rv_continuous):
        def _cdf(self, x):
            return 1 - 1 / (1 + np.maximum(x, 0)) ** 3

    with pytest.warns(ex.AccuracyWarning, match="may be off"):
        assert as_law("law", Cubic(a=0)).mean == close(0.5, 1e-3)


def test_a_density_that_does_not_add_up_is_refused():
    class Half(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x) / 2

    with pytest.raises(ValueError, match=r"add up to 0\.5"):
        as_law("law", Half(a=0))


@pytest.mark.parametrize(
    ("distribution", "error", "message"),
    [
        (stats.norm(5), ValueError, "negative values"),
        (stats.gamma(-1), ValueError, "valid parameters"),
        (stats.pareto(1), ValueError, "finite mean"),
        (stats.halfcauchy(), ValueError, "finite mean"),
        (stats.zipf(1.01), ValueError, "finite mean"),
        (stats.gamma, TypeError, "one number for each"),
        (stats.expon(scale=[1, 2]), TypeError, "one number for each"),
        (3.0, TypeError, "need a law"),
    ],
)
def test_bad_distributions(distribution, error, message):
    with pytest.raises(error, match=message):
        as_law("law", distribution)
