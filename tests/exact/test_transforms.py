import mpmath
import numpy as np
import pytest
from scipy import stats
from support import close

from extremal import laws
from extremal.exact._transforms import transform_of
from extremal.exact._transforms._densities import Tabulated
from extremal.exact._transforms._formulas import Sum

ANGLES = np.exp(1j * np.array([0, 0.5, 1.1, 1.4]))
POINTS = np.outer(np.geomspace(1e-12, 1e8, 21), [*ANGLES, 1j]).ravel()


@pytest.mark.parametrize(
    "law",
    [
        *(laws.lognormal(1, scv) for scv in (0.02, 2, 1e6)),
        *(laws.weibull(1, shape) for shape in (0.2, 0.7, 12)),
        *(laws.pareto(1, shape) for shape in (1.05, 2.1, 40)),
        laws.as_law("law", stats.lomax(2.5)),
        laws.as_law("law", stats.expon(0.3, 2)),
        laws.uniform(0, 2),
        laws.uniform(0.3, 1),
        laws.gamma(1, 0.2),
        laws.hyperexponential(1, 9),
    ],
    ids=repr,
)
def test_each_formula_against_the_panels(law):
    transform = transform_of(law)
    tails = transform.tail(POINTS)
    assert abs(Tabulated(law).tail(POINTS) / tails - 1).max() < 2e-13
    assert abs(np.exp(transform.log_value(POINTS)) - (1 - POINTS * tails)).max() < 2e-14


@pytest.mark.parametrize("apart", [1 / 8, 1 / 64])
@pytest.mark.parametrize(
    "law",
    [
        *(laws.lognormal(3, scv) for scv in (0.011, 2, 1e6)),
        *(laws.weibull(3, shape) for shape in (0.1, 0.7, 12)),
    ],
    ids=repr,
)
def test_the_convolution_along_the_axis(law, apart):
    transform, logs = transform_of(law), np.arange(-60, 40, apart)
    one_by_one = transform.tail(1j * np.exp(logs[::7]) / 0.3)
    assert abs(transform.tail_on_axis(logs, 0.3)[::7] / one_by_one - 1).max() < 1e-14


@pytest.mark.parametrize("count", [2, 6, 1000])
def test_a_sum_whose_terms_round_to_zero(count):
    one = laws.gamma(0.2, 0.117)
    summed = Sum(transform_of(one), count)
    whole = transform_of(laws.gamma(count * one.mean, one.scv / count))
    for z in (POINTS, np.geomspace(1e-12, 1e70, 500), 1j * np.geomspace(1e-12, 1e70, 500)):
        assert abs(summed.tail(z) / whole.tail(z) - 1).max() < 1e-13


def test_a_sum_whose_logarithm_is_infinite():
    logs = Sum(transform_of(laws.lognormal(1, 0.02)), 3).log_value(np.array([1e30 + 0j]))
    assert np.exp(logs) == 0


def test_panels_find_a_kink():
    # The triangular law is the sum of two uniform ones.
    z = POINTS[abs(POINTS) > 0.1]
    law = laws.as_law("law", stats.triang(0.5, loc=0.1, scale=2.6))
    value = np.exp(-0.1 * z) * (np.expm1(-1.3 * z) / (1.3 * z)) ** 2
    assert abs(1 - z * transform_of(law).tail(z) - value).max() < 1e-12


@pytest.mark.parametrize("rate", [3.0, 1e4, 1e7])
def test_a_tiny_value_keeps_its_digits(rate):
    law = laws.lognormal(1, 1)
    centre, spread = law._log_moments
    scores = mpmath.arange(-45, 9, 1 / 32)
    terms = (mpmath.npdf(y) * mpmath.exp(-rate * mpmath.exp(centre + spread * y)) for y in scores)
    expected = float(mpmath.log(mpmath.fsum(terms) / 32))
    assert transform_of(law).log_value(np.array([rate]))[0] == close(expected, 1e-13)


def test_many_atoms_condense_to_the_same_transform():
    transform = transform_of(laws.empirical(np.random.default_rng(0).lognormal(size=3000)))
    z = 1j * np.geomspace(1e-9, 128 / transform.edge, 30)
    parts = sum(part.tail(z) for part in transform.parts(128))
    assert abs(parts / transform.tail(z) - 1).max() < 1e-13
