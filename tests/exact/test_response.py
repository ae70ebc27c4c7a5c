"""The exact response time, on every route."""

import itertools
import math
import pickle

import mpmath
import numpy as np
import pytest
from queues import every_family
from scipy import stats
from support import close

from extremal import exact, laws

NODES, WEIGHTS = np.polynomial.legendre.leggauss(40)


def convolved(wait, service, x):
    """From the wait's own tail, by quadrature over the service's quantiles."""
    if isinstance(service, laws.Geometric):
        counts = np.arange(1, 200)
        chances = (1 - service.scv) * service.scv ** (counts - 1)
        return chances @ wait.sf(x - service.unit * counts)
    if isinstance(service, laws.Discrete):
        return service.probabilities @ wait.sf(x - service.values)
    cuts = np.unique(service.cdf(x * np.array([0, 1e-4, 0.01, 0.1, *np.linspace(0.2, 1, 9)])))
    total = service.sf(x)
    for low, high in itertools.pairwise(cuts):
        times = np.minimum(service.ppf(low + (high - low) * (NODES + 1) / 2), x)
        total += (high - low) / 2 * WEIGHTS @ wait.sf(x - times)
    return total


def test_eight_workers():
    wait = exact.solve(laws.exponential(1000 / 120), laws.exponential(50), servers=8)
    assert wait.response.ppf(0.99) == close(245.424416, 2e-9)
    assert wait.response.mean == wait.mean_response == wait.mean_wait + 50


@pytest.mark.parametrize("rho", [1e-9, 0.5, 1 - 1e-6])
def test_it_is_exponential_in_the_mm1_queue(rho):
    response = exact.solve(laws.exponential(1), laws.exponential(rho)).response
    mean, depths = rho / (1 - rho), np.array([1e-9, 0.1, 1, 30, 600])
    assert response.sf(mean * depths) == close(np.exp(-depths), 1e-4)
    assert response.ppf(-np.expm1(-depths[:3])) == close(mean * depths[:3], 1e-6)


@pytest.mark.parametrize("spare", [1, 1 + 1e-13, 1 - 1e-7])
def test_a_wait_as_long_as_a_service_makes_two_equal_stages(spare):
    wait = exact.solve(laws.exponential(1 / (5 - spare)), laws.exponential(1), servers=5)
    x = np.array([0.01, 1, 40])
    truth = np.exp(-x) * (1 + wait.prob_wait * x)
    assert wait.response.sf(x) == close(truth, 1e-5)
    assert wait.response.ppf(1 - truth[:2]) == close(x[:2], 1e-6)


@pytest.mark.parametrize(("rho", "scv"), [(0.01, 0.05), (0.6, 0.3), (0.95, 4), (0.3, 30)])
def test_poisson_arrivals_against_mpmath(rho, scv):
    def transform(s):
        service = (1 + s * rho * scv) ** (-1 / mpmath.mpf(scv))
        return (1 - service * (1 - rho) * s / (s - 1 + service)) / s

    response = exact.solve(laws.exponential(1), laws.gamma(rho, scv)).response
    for level in (0.5, 0.99, 1 - 1e-7):
        x = response.ppf(level)
        with mpmath.workdps(60):
            assert float(mpmath.invertlaplace(transform, x)) == close(1 - level, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("service", every_family(0.7), ids=str)
@pytest.mark.parametrize("arrival", [laws.exponential(1), laws.lognormal(1, 2)], ids=str)
def test_every_service_against_quadrature(arrival, service):
    wait = exact.solve(arrival, service)
    x = np.array([0.9, wait.response.ppf(0.99)])
    truth = [convolved(wait, service, each) for each in x]
    assert wait.response.sf(x) == close(truth, 1e-4)
    assert truth[1] == close(0.01, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "service",
    [
        laws.lognormal(0.8, 1),
        laws.uniform(0.1, 1.5),
        laws.exponential(0.8),
        laws.discrete([0.1, 0.4, 2.3], [0.3, 0.5, 0.2]),
        laws.empirical(np.random.default_rng(0).gamma(2, 0.4, 3000)),
        stats.invgauss(0.7),
    ],
    ids=lambda law: type(law).__name__,
)
def test_a_wait_is_the_last_response_time_less_a_constant_gap(service):
    wait, x = exact.solve(laws.deterministic(1), service), np.array([0.5, 3.0])
    assert wait.response.sf(x + 1) == close(wait.sf(x), 2e-4)


@pytest.mark.parametrize(
    ("arrival", "service", "servers"),
    [
        (laws.lognormal(0.25, 3), laws.exponential(1), 5),
        (laws.erlang(2, 0.3), laws.erlang(3, 1), 4),
        (laws.exponential(0.2), laws.hyperexponential(1, 5), 7),
        (laws.exponential(1e20), laws.erlang(2, 1), 20),
        (laws.gamma(0.4, 2), laws.deterministic(1), 3),
    ],
    ids=str,
)
def test_pools_against_quadrature(arrival, service, servers):
    wait = exact.solve(arrival, service, servers=servers)
    response = pickle.loads(pickle.dumps(wait.response))
    for level in (0.7, 0.999):
        x = response.ppf(level)
        assert [convolved(wait, service, x), response.sf(x)] == close([1 - level] * 2, 1e-4)


def test_a_lattice_keeps_its_ties():
    # The wait goes up a step with chance 1/4 and else down, so it is geometric with ratio 1/3.
    service = laws.discrete([1000.0, 1000.2], [0.75, 0.25])
    response = exact.solve(laws.deterministic(1000.1), service).response
    tails = [1, 0.75 / 3 + 0.25, 0.75 / 9 + 0.25, 0.75 / 27 + 0.25 / 3]
    assert response.sf([999.99, 1000, 1000.1, 1000.2]) == close(tails, 1e-9)
    assert response.ppf([0, 0.5, 0.51, 0.7]) == close([1000, 1000, 1000.1, 1000.2], 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("values", [[0, 0.5, math.pi], np.linspace(0, 1, 50) ** 2], ids=len)
def test_a_percentile_inside_an_atom_is_that_atom(values):
    service = laws.empirical(values)
    response = exact.solve(laws.exponential(50), service).response
    for atom in service.values[[0, 1, -1]]:
        assert response.ppf(response.cdf(atom) - 0.005) == atom


def test_where_nobody_waits_it_is_the_service_time():
    response = exact.solve(laws.deterministic(1), laws.uniform(1, 3), servers=3).response
    assert (response.mean, response.sf(2.5), *response.ppf([0, 0.25, 1])) == (2, 0.25, 1, 1.5, 3)


def test_the_ends():
    response = exact.solve(laws.erlang(2, 1), laws.uniform(0.2, 1)).response
    assert response.sf([-math.inf, 0, 1e-300, 1e300, math.inf]) == close([1, 1, 1, 0, 0], 1e-4)
    assert response.ppf([0, 1]).tolist() == [0.2, math.inf]
    with pytest.raises(ValueError, match=r"q is 1\.5"):
        response.ppf(1.5)
