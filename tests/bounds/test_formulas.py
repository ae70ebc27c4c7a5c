import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from hard_inputs import families
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import BOUNDS, close, reference

import extremal as ex

ALMOST_ONE = math.nextafter(1, 0)
loads = st.floats(0, ALMOST_ONE) | st.floats(0.01, 0.999)
arrival_scvs = st.floats(0, 1e9) | st.floats(0, 10)
service_scvs = st.floats(0, 1e12) | st.just(0.0)


def assert_matches_mpmath(name, tolerance, *arguments):
    right = getattr(ex.precise, name)(*arguments, digits=18)
    error = abs(getattr(ex, name)(*arguments) - right) / max(right, sys.float_info.min)
    assert error < tolerance, arguments


@pytest.mark.parametrize("name", ["tight_upper", "proven_upper"])
def test_reference_values(name):
    for row in reference(name):
        assert_matches_row(getattr(ex, name), row)


def assert_matches_row(bound, row):
    rho, ca2, cs2, value = map(float, row.values())
    # The file is for the exact decimal, so move its pole to the float.
    value *= float((1 - Fraction(row["rho"])) / (1 - Fraction(rho)))
    assert bound(rho, ca2, cs2) == close(value, 1e-13), row


@pytest.mark.slow
@pytest.mark.parametrize("kind", families(1))
def test_hard_inputs_against_mpmath(kind):
    for rho, ca2 in zip(*families(8)[kind], strict=True):
        assert_matches_mpmath("tight_upper", 1e-12, rho, ca2, 0)
    for rho, ca2 in zip(*families(40)[kind], strict=True):
        assert_matches_mpmath("proven_upper", 1e-13, rho, ca2, 0)


@pytest.mark.slow
@pytest.mark.parametrize("slack", [1e-3, 1e-6, 1e-9, 1e-15])
@pytest.mark.parametrize("alpha", [1e-7, 1 / 2 - 1e-9, 1 / 3 + 1e-6, 0.618033, 1 - 2e-3])
def test_heavy_traffic_keeps_nearly_every_digit(slack, alpha):
    """There the kernel widens its spacing, and moves alpha onto a fraction."""
    assert_matches_mpmath("tight_upper", 2e-14, 1 - slack, (1 - slack) / alpha - 1, 0)


@pytest.mark.slow
@pytest.mark.parametrize("ca2", [5e-324, 1e-300, 1e-18, 1e-16, 1e-8, 0.5, 1, 1e3, 1e9])
def test_grid_against_mpmath(ca2):
    edges = [1e-300, 0.0249, 0.025, 0.7499, 0.9901, 1 - 1e-6, 1 - 1e-11, ALMOST_ONE]
    for rho in [*np.linspace(0.1, 0.9, 5), *edges]:
        assert_matches_mpmath("proven_upper", 1e-13, rho, ca2, 0)
        assert_matches_mpmath("tight_upper", 1e-12, rho, ca2, 0)


@pytest.mark.parametrize(("rho", "ca2"), [(0.3141, 0.07), (0.618, 1.414), (0.8, 0.3), (0.5, 30)])
def test_against_the_series_in_scipy(rho, ca2):
    p, k = 1 / (1 + ca2), np.arange(1, 20_000)
    m = np.floor(k * rho * p)
    terms = (rho - 1) * stats.binom.cdf(m, k, p) + (k - m) / k * stats.binom.pmf(m, k, p)
    assert ex.tight_upper(rho, ca2, 0) == close(terms.sum(), 1e-12)


@given(st.floats(0.51, 0.9999))
def test_symmetric_walk_has_a_closed_form(rho):
    # With steps of +rho and -rho, the maximum is geometric.
    ca2 = 2 * rho - 1
    assert ex.tight_upper(rho, ca2, 0) == close(rho * ca2 / (1 - ca2), 1e-13)


GRID = [
    *np.linspace(0, 0.999, 120),
    *np.geomspace(1e-3, 0.3, 60),
    *np.geomspace(1e-300, 1e-3, 8),
    *(1 - np.geomspace(1.2e-16, 1e-3, 30)),
]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in BOUNDS if name != "tight_upper"])
def test_closed_forms_against_mpmath(name):
    for rho in GRID:
        for ca2, cs2 in [(0, 1e280), (1e-7, 0), (2.37, 0.6), (1e9, 4)]:
            assert_matches_mpmath(name, 1e-14, rho, ca2, cs2)


def test_delta_against_mpmath():
    for rho in GRID:
        assert_matches_mpmath("delta", 1e-14, rho)


@given(st.floats(1e-6, 1e6), st.integers(-3, 3))
def test_lower_bound_at_its_kink(cs2, ulps):
    rho = 1 / (1 + cs2)
    rho += ulps * math.ulp(rho)
    assert_matches_mpmath("tight_lower", 1e-14, rho, 1, cs2)
    assert ex.tight_lower([rho], 1, cs2)[0] == ex.tight_lower(rho, 1, cs2)


@given(loads, arrival_scvs, service_scvs)
def test_order(rho, ca2, cs2):
    values = np.array([getattr(ex, name)(rho, ca2, cs2) for name in BOUNDS[:5]])
    assert np.all(values[:-1] <= values[1:] * (1 + 1e-13) + 1e-320)


@given(loads, arrival_scvs, service_scvs)
def test_the_proven_bound_lies_between_the_conjecture_and_daleys(rho, ca2, cs2):
    tight, proven, daley = (
        f(rho, ca2, cs2) for f in (ex.tight_upper, ex.proven_upper, ex.daley_upper)
    )
    assert tight <= proven * (1 + 1e-13) + 1e-320
    assert proven <= daley * (1 + 1e-13) + 1e-320


@pytest.mark.parametrize("kind", families(1))
def test_the_same_order_on_hard_inputs(kind):
    queue = *families(1000)[kind], 0
    proven = ex.proven_upper(*queue)
    assert np.all(ex.tight_upper(*queue) <= proven * (1 + 1e-13))
    assert np.all(proven <= ex.daley_upper(*queue) * (1 + 1e-13))
    assert np.all(proven <= 1.125 * ex.tight_upper(*queue))


@given(st.sampled_from(BOUNDS), loads, loads, arrival_scvs, service_scvs)
def test_increasing_in_the_load(name, one, other, ca2, cs2):
    low, high = getattr(ex, name)(sorted([one, other]), ca2, cs2)
    assert low <= high * (1 + 1e-13) + 1e-320


@given(st.sampled_from(BOUNDS), loads, arrival_scvs, service_scvs, st.floats(1e-9, 1e9))
def test_scaling_with_the_arrival_rate(name, rho, ca2, cs2, rate):
    bound = getattr(ex, name)
    assert bound(rho, ca2, cs2, arrival_rate=rate) == bound(rho, ca2, cs2) / rate


def test_limits():
    assert [getattr(ex, name)(0, 3, 2) for name in BOUNDS] == [0, 0, 0, 0, 1.5, 0, 0]
    assert ex.delta(0) == 0
    assert ex.tight_upper(0.5, 0, 4) == 1
    assert math.copysign(1, ex.tight_upper(-0.0, 1, -0.0)) == 1


def test_docstring_says_which_bound_is_proven():
    assert "conjectured" in ex.tight_upper.__doc__
    assert "Daley" in ex.tight_upper.__doc__
