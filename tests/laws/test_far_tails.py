"""Mass that is rare or far away, and still counts."""

import mpmath
import pytest
from scipy import stats
from support import close

import extremal as ex


@pytest.mark.parametrize(("chance", "mode"), [(1e-9, 20_000), (1e-13, 500)])
def test_a_light_far_mode_of_a_discrete_law(chance, mode):
    class Two(stats.rv_discrete):
        def _pmf(self, k):
            return (1 - chance) * stats.poisson.pmf(k, 2) + chance * stats.poisson.pmf(k, mode)

    mean, square = 2 + chance * (mode - 2), 6 + chance * (mode**2 + mode - 6)
    wait = ex.exact.solve(ex.laws.exponential(4), Two(name="two"))
    assert wait.mean == close(square / (2 * (4 - mean)), 1e-10)


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy 1.15")
def test_a_light_far_part_of_a_mixture():
    near, far = map(stats.make_distribution, (stats.expon, stats.gamma))
    law = stats.Mixture([near(), far(a=400.0) * 1e4], weights=[1 - 1e-13, 1e-13])
    wait = ex.exact.solve(ex.laws.exponential(2), law)
    assert wait.mean == close((2 + 1e-5 * 400 * 401) / (2 * (1 - 4e-7)), 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("phases", [40_000, 10**7, 10**9])
@pytest.mark.parametrize("deviations", [4.6, 12])
def test_the_lower_tail_of_a_nearly_constant_law(phases, deviations):
    law, x = ex.laws.erlang(phases, phases), phases - deviations * phases**0.5
    with mpmath.workdps(60):
        scale = mpmath.loggamma(phases)
        knots = mpmath.linspace(x - 10 * phases**0.5, x, 21)
        truth = mpmath.quad(lambda t: mpmath.exp((phases - 1) * mpmath.log(t) - t - scale), knots)
    assert law.cdf(x) == close(float(truth), 1e-9)
    assert law.sf(x) == close(float(1 - truth), 1e-14)
    assert law.ppf(float(truth)) == close(x, 1e-13)


@pytest.mark.parametrize("excess", [1e-13, 2e-14])
def test_a_tie_within_rounding_warns(excess):
    service = ex.laws.discrete([0, 2 + excess], [0.7, 0.3])
    with pytest.warns(ex.AccuracyWarning, match="a tail probability reached"):
        assert 3 / 7 < ex.exact.solve(ex.laws.deterministic(1), service).prob_wait <= 0.6
