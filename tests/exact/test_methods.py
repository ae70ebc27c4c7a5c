"""Each method alone, against a closed form or another method. Its error must cover the truth."""

import math

import numpy as np
import pytest
from queues import every_family, gi_m_1, pollaczek_khinchine
from scipy import special, stats
from support import close

import extremal as ex
from extremal import exact, laws
from extremal.exact._atoms import Spitzer, _Atoms
from extremal.exact._axis import Axis
from extremal.exact._solver import Solver
from extremal.exact._tilted import Tilted
from extremal.laws import Queue

POISSON = laws.exponential(1)


def assert_agree(found, other, rtol):
    """Two (value, error) pairs overlap, and the first is within rtol."""
    assert np.all(abs(found[0] - other[0]) <= found[1] + other[1])
    assert np.all(found[1] <= rtol * found[0])


@pytest.mark.parametrize("rho", [0.2, 0.9999])
@pytest.mark.parametrize("family", range(11))
def test_the_axis_on_m_g_1(rho, family):
    service = every_family(rho)[family]
    axis, wait = Axis(Queue(POISSON, service)), pollaczek_khinchine(service)
    assert_agree(axis.moment(1, 1e-8), (wait, 1e-15 * wait / (1 - rho)), 1e-8)
    assert_agree(axis.prob_wait(), (rho, 1e-15), 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("family", range(12))
def test_the_grid_on_m_g_1_and_gi_m_1(family):
    service, arrival = every_family(0.7)[family], every_family(1)[family]
    for queue, wait in (
        (Queue(POISSON, service), pollaczek_khinchine(service)),
        (Queue(arrival, laws.exponential(0.7)), gi_m_1(arrival, 0.7)[1]),
    ):
        assert_agree(Solver(queue).moment(1, 1e-7), (wait, 1e-12 * wait), 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arrival", "service"),
    [
        (laws.lognormal(1, 0.5), laws.lognormal(0.7, 0.5)),
        (laws.uniform(0, 2), laws.uniform(0.3, 1.3)),
        (laws.gamma(1, 0.5), laws.pareto(0.8, 3.5)),
        (laws.deterministic(1), laws.weibull(0.9, 0.8)),
        (laws.hyperexponential(1, 4), laws.deterministic(0.6)),
        (laws.erlang(3, 1), laws.as_law("law", stats.invgauss(0.7))),
        (POISSON, laws.lognormal(0.6, 1)),
        (POISSON, laws.discrete([0.2, 3], [0.8, 0.2])),
        # Both transforms die out long before the terms that the mean subtracts.
        (laws.uniform(0.75, 1.25), laws.gamma(0.6, 0.04)),
        # Batches and nearly constant services leave steps far out in the tail.
        (laws.extremal_arrival(2), laws.gamma(0.5, 0.004)),
    ],
    ids=repr,
)
def test_the_transforms_against_the_grid(arrival, service):
    solution = exact.solve(arrival, service)
    grid = Solver(solution._queue)
    assert_agree((solution.mean, solution.error), grid.moment(1, 1e-8), 1e-8)
    x = solution.ppf(1 - solution.prob_wait * np.array([0.9, 0.3, 0.01]))
    tails, errors = grid.sf(x)
    assert errors.max() < 1e-4
    assert np.all(
        abs(solution.prob_wait * np.array([0.9, 0.3, 0.01]) - tails) <= errors + 1e-5 * tails
    )
    # None of it came from a grid.
    assert not any(getattr(method, "_levels", None) for method in solution._wait._methods)


@pytest.mark.slow
def test_a_smooth_law_on_a_lattice_is_not_taken_for_a_density():
    service = laws.as_law("law", stats.binom(30, 0.5))
    queue = Queue(laws.uniform(14.3, 20), service)
    assert Axis(queue).prob_wait()[0] == close(Solver(queue).prob_wait()[0], 1e-4)
    queue, x = Queue(laws.uniform(0, 40), service), np.array([14.4, 19.7])
    assert_agree(Axis(queue).sf(x), Solver(queue).sf(x), 1e-4)


def erlang_2_arrivals(mean_gap, service):
    """P(W > 0) and E[W], from the one root of E[exp(z(U - V))] = 1 with Re z > 0."""
    rate, slack, root = 2 / mean_gap, mean_gap - service.mean(), 4 / mean_gap
    nodes, weights = np.polynomial.legendre.leggauss(30)
    edges = service.support()[0] + np.append(0, np.geomspace(1e-12, 50 * mean_gap, 80))
    x = (edges[:-1, None] + np.outer(np.diff(edges), nodes + 1) / 2).ravel()
    masses = np.outer(np.diff(edges), weights / 2).ravel() * service.pdf(x)
    for _ in range(60):
        root = rate * (1 + math.sqrt(masses @ np.exp(-root * x)))
    square = service.var() + mean_gap**2 / 2 + slack**2
    return 1 - slack * rate**2 / root, square / (2 * slack) - mean_gap + 1 / root


@pytest.mark.parametrize("mean_gap", [2, 20, 200])
@pytest.mark.parametrize(
    "service",
    [
        stats.lognorm(2, scale=math.exp(-2)),
        stats.pareto(2.1, scale=0.5),
        stats.fisk(2.5, scale=0.7),
    ],
    ids=["lognormal", "pareto", "fisk"],
)
def test_light_traffic_with_a_heavy_tail(mean_gap, service):
    chance, wait = erlang_2_arrivals(mean_gap, service)
    solution = exact.solve(laws.erlang(2, mean_gap), service)
    assert solution.mean == close(wait, 1e-8)
    assert solution.sf([0, 1e-300, 1e-7]) == close([chance] * 3, 1e-5)
    poisson = exact.solve(laws.exponential(mean_gap), service)
    # The wait's density starts at (1 - rho) times the arrival rate.
    start = poisson.rho - (1 - poisson.rho) * np.array([0, 1e-4]) / mean_gap
    assert poisson.sf([0, 1e-4]) == close(start, 1e-6)


def test_light_traffic_with_empirical_arrivals():
    # These quantiles are so near the exponential law that P(W > 0) is near the load.
    gaps = laws.empirical(-20 * np.log((np.arange(500) + 0.5) / 500))
    assert exact.solve(gaps, laws.lognormal(1, 50), rtol=1e-3).prob_wait == close(0.05, 2e-3)


def test_the_grid_ignores_masses_that_are_only_rounding():
    queue = Queue(laws.as_law("law", stats.invgauss(0.085, scale=11.8)), laws.deterministic(0.32))
    assert_agree(Solver(queue).moment(1, 1e-5), Axis(queue).moment(1, 1e-6), 1e-5)


def test_the_grid_in_light_traffic_with_a_heavy_tail():
    queue = Queue(laws.exponential(20), laws.pareto(1, 2.1))
    assert_agree(Solver(queue).prob_wait(), (0.05, 0), 1e-3)


@pytest.mark.parametrize("service", [laws.erlang(2, 5.4), laws.uniform(0, 10)], ids=repr)
def test_arrivals_of_infinite_variance(service):
    queue = Queue(laws.pareto(6, 1.2), service)
    assert_agree(Axis(queue).moment(1, 1e-8), Tilted(queue).moment(1, 1e-9), 1e-8)


@pytest.mark.parametrize(
    ("rho", "ca2"), [(0.05, math.e), (0.5, math.pi), (0.9, 2**0.5 / 10), (0.99, 5**0.5)]
)
def test_two_atoms_off_any_lattice(rho, ca2):
    solution = exact.solve(laws.extremal_arrival(ca2), laws.deterministic(rho))
    wait = ex.tight_upper(rho, ca2, 0)
    assert_agree((solution.mean, solution.error), (wait, 1e-12 * wait), 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0.3, 0.8, 0.97])
def test_mad_laws(rho):
    def queue(high):
        return laws.extremal_mad(1, 0.5, 0, high), laws.extremal_mad(rho, 0.3 * rho, 0.1, 2.718)

    # Spitzer's series knows nothing of the lattice, on which the grid is exact.
    series, grid = Spitzer(*queue(3.142), every=1), Solver(Queue(*queue(3.142)))
    assert grid.lattice
    assert_agree(series.moment(1, 1e-8), grid.moment(1, 1e-8), 1e-8)
    assert_agree(series.prob_wait(), grid.prob_wait(), 1e-4)
    solution = exact.solve(*queue(math.pi))
    assert (solution.mean, solution.prob_wait) == close(
        (series.moment(1, 1e-8)[0], series.prob_wait()[0]), 1e-3
    )


@pytest.mark.parametrize("size", [3, 2000])
@pytest.mark.parametrize("spacing", [0.01, 3.7])
def test_the_spectrum_of_many_atoms(size, spacing):
    law = laws.empirical(np.random.default_rng(0).lognormal(size=size))
    atoms, t = _Atoms(law.values, law.probabilities), spacing * np.arange(512)
    direct = np.exp(1j * np.outer(t, law.values)) @ law.probabilities
    assert abs(atoms.spectrum(t[200], spacing, 312) - direct[200:]).max() < 1e-12
    assert abs(atoms.heights(spacing, 512) - abs(direct)).max() < 2e-3


def test_gaps_in_turn_whose_transform_rounds_to_zero():
    gaps = laws.gamma(0.19859862922823274, 0.11739645713431136)
    pool = exact.solve(gaps, laws.deterministic(1), servers=6, rtol=1e-6)
    one = Solver(Queue(laws.gamma(6 * gaps.mean, gaps.scv / 6), laws.deterministic(1)))
    assert_agree((pool.mean, pool.error), one.moment(1, 1e-7), 1e-6)


def test_many_atoms_near_a_lattice():
    # As the differences of rounded clock times are. At low frequencies they look like a density.
    rng = np.random.default_rng(0)
    times = np.round(rng.exponential([[1], [0.7]], (2, 500)), 2)
    rounded = exact.solve(*map(laws.empirical, times))
    noisy = exact.solve(*map(laws.empirical, times + rng.uniform(0, 1e-11, (2, 500))), rtol=1e-6)
    assert abs(noisy.mean - rounded.mean) <= noisy.error + 1e-10
    # The tail has steps that no grid here resolves.
    with pytest.warns(ex.AccuracyWarning, match="a tail probability"):
        noisy.sf(1.002)


@pytest.mark.parametrize(
    ("service", "k"), [(stats.lognorm(1), 4), (stats.lomax(6.5), 5), (stats.weibull_min(0.5), 10)]
)
def test_the_grid_keeps_the_tail_of_a_high_moment(service, k):
    solution = exact.solve(laws.exponential(service.mean() / 0.7), service)
    assert_agree(Solver(solution._queue).moment(k, 1e-7), (solution.moment(k), 0), 1e-6)


@pytest.mark.parametrize(("servers", "rho"), [(2, 0.1), (10, 0.5), (100, 0.5), (1000, 0.99)])
def test_m_d_c(servers, rho):
    n, load = np.arange(1.0, 500), servers * rho
    chances = special.gammainc(n * servers, n * load)
    wait = np.sum(chances - special.gammainc(n * servers + 1, n * load) / rho)
    solution = exact.solve(laws.exponential(1 / load), laws.deterministic(1), servers=servers)
    assert solution.mean == close(wait, 1e-8)
    assert solution.prob_wait == close(-math.expm1(-np.sum(chances / n)), 1e-4)


def test_constant_service_takes_sums_of_gaps():
    gaps, service = laws.discrete([0, 1, math.pi], [0.3, 0.5, 0.2]), laws.deterministic(2.9)
    sums = np.add.outer(np.add.outer(gaps.values, gaps.values), gaps.values).ravel()
    chances = np.einsum("i,j,k->ijk", *[gaps.probabilities] * 3).ravel()
    one = exact.solve(laws.discrete(sums, chances), service)
    assert exact.solve(gaps, service, servers=3).mean == close(one.mean, 2e-8)
    queue = Queue(laws.uniform(0, 2), laws.deterministic(46), 50)
    assert_agree(Axis(queue).moment(1, 1e-8), Solver(queue).moment(1, 1e-8), 1e-8)
    pair = exact.solve(stats.triang(0.5, scale=4), laws.deterministic(1.5))
    assert exact.solve(laws.uniform(0, 2), laws.deterministic(1.5), servers=2).ppf(0.9) == close(
        pair.ppf(0.9), 1e-5
    )
