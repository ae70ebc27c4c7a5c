import math
import pickle

import mpmath
import numpy as np
import pytest
from queues import EXACT_QUEUES, every_family, gi_m_1, pollaczek_khinchine
from scipy import stats
from support import assert_covers, close

import extremal as ex
from extremal import exact, laws
from extremal.exact._solver import Solver
from extremal.laws._queue import Queue

POISSON = laws.exponential(1)


def assert_within_error(solution, truth):
    """The references themselves hold 1e-12."""
    assert abs(solution.mean - truth) <= solution.error + 1e-12 * truth <= 1.001e-8 * truth


@pytest.mark.parametrize(("arrival", "service", "wait"), EXACT_QUEUES, ids=repr)
def test_reference_queues(arrival, service, wait):
    assert exact.solve(arrival, service).mean == close(wait, 1e-8)


@pytest.mark.parametrize("rho", [0.2, 0.99])
@pytest.mark.parametrize("family", range(12))
def test_m_g_1_and_gi_m_1(rho, family):
    service, arrival = every_family(rho)[family], every_family(1)[family]
    assert_within_error(exact.solve(POISSON, service), pollaczek_khinchine(service))
    assert_within_error(exact.solve(arrival, laws.exponential(rho)), gi_m_1(arrival, rho)[1])


@pytest.mark.parametrize("arrival", [every_family(1)[i] for i in (0, 3, 6, 7, 9)], ids=repr)
def test_the_gi_m_1_law(arrival):
    chance, wait = gi_m_1(arrival, 0.8)
    solution, scale = exact.solve(arrival, laws.exponential(0.8)), wait / chance
    x = np.array([0, 0.01, 1, 7.3, 60])
    assert solution.sf(x) == close(chance * np.exp(-x / scale), 1e-6)
    assert solution.ppf([0, 0.99, 1]) == close([0, scale * math.log(100 * chance), np.inf], 1e-6)
    assert solution.moment(3) == close(6 * chance * scale**3, 1e-6)
    assert solution.cdf([-1, np.inf]).tolist() == [0, 1]


@pytest.mark.parametrize(
    "service", [laws.lognormal(0.9, 20), laws.pareto(0.9, 2.1), laws.pareto(0.9, 3.5)], ids=repr
)
def test_heavy_service_tails(service):
    solution = exact.solve(POISSON, service)
    assert_within_error(solution, pollaczek_khinchine(service))
    assert solution.prob_wait == close(0.9, 1e-6)
    assert solution.moment(2) == close(2 * solution.mean**2 + service.moment(3) / 0.3, 1e-6)


def test_a_far_heavy_tail_is_that_of_one_long_service():
    # Pakes's asymptote: P(W > x) ~ E[(V - x)^+] / (1 - rho).
    tail = exact.solve(POISSON, laws.pareto(0.5, 2.5)).sf(3000)
    assert tail == close(0.3**2.5 * 3000**-1.5 / 1.5 / 0.5, 2e-3)


@pytest.mark.parametrize(("rho", "ca2"), [(0.75, 0.5), (0.8, 4), (0.99, 4), (0.1, 1)])
def test_lattice_laws(rho, ca2):
    solution = exact.solve(laws.extremal_arrival(ca2), laws.deterministic(rho))
    assert solution.mean == close(ex.tight_upper(rho, ca2, 0), 1e-12)
    assert solution.prob_wait == close(1 - 1 / ex.idle.distribution(rho, ca2).mean_served, 1e-11)
    reduced = exact.solve(*laws.reduced_queue(rho, ca2))
    assert reduced.mean + rho * ca2 == close(solution.mean, 1e-11)


def test_quantiles_on_a_lattice():
    solution = exact.solve(laws.extremal_arrival(0.5), laws.deterministic(0.75))
    assert solution.sf([0, 0.74, 0.75, 30]) == close([0.5, 0.5, 0.25, 0.5**41], 1e-11)
    assert solution.ppf([0.5, 0.6, 0.75, 0.76]).tolist() == [0, 0.75, 0.75, 1.5]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_error_covers_the_truth(seed):
    rng = np.random.default_rng(seed)
    rho, (ca2, cs2) = rng.uniform(0.2, 0.95), 10 ** rng.uniform(-1, 0.7, 2)
    # The grid against the contour integral, and then against the tight bound.
    arrival, service = laws.gamma(1, ca2), laws.fit(rho, cs2)
    mean, error = Solver(Queue(arrival, service)).moment(1, 1e-6)
    assert abs(mean - exact.solve(arrival, service).mean) <= error
    solution = exact.solve(laws.extremal_arrival(ca2), laws.deterministic(rho), rtol=1e-4)
    assert abs(solution.mean - ex.tight_upper(rho, ca2, 0)) <= solution.error


@pytest.mark.slow
def test_two_heavy_tails_against_simulation():
    queue = laws.lognormal(1, 2), laws.pareto(0.7, 3)
    assert_covers(
        ex.sim.minh_sorli(*queue, customers=3e6, rng=0), exact.solve(*queue, rtol=1e-6).mean, 0.005
    )


def test_scipy_laws_and_units():
    solution = exact.solve(stats.expon(scale=1e3), stats.weibull_min(0.8, scale=500))
    mean, square = (500**k * math.gamma(1 + k / 0.8) for k in (1, 2))
    assert_within_error(solution, square / (2 * (1e3 - mean)))
    assert pickle.loads(pickle.dumps(solution)).mean_queue_length == solution.mean / 1e3


def test_a_queue_that_never_waits():
    solution = exact.solve(laws.uniform(1, 2), laws.uniform(0, 1))
    assert (solution.mean, solution.prob_wait, solution.ppf(1), solution.moment(2)) == (0, 0, 0, 0)


def test_an_rtol_out_of_reach_warns():
    with pytest.warns(ex.AccuracyWarning, match="reached a relative error"):
        solution = exact.solve(POISSON, laws.exponential(0.5), rtol=1e-17)
    assert_within_error(solution, 0.5)


def test_bad_input():
    with pytest.raises(ValueError, match="unstable"):
        exact.solve(POISSON, POISSON)
    with pytest.raises(ValueError, match="q is 95"):
        exact.solve(POISSON, laws.exponential(0.5)).ppf(95)
    with pytest.raises(ValueError, match="4,194,304 points"):
        exact.transient(POISSON, laws.uniform(0, 1e-6), 10)


def test_m_d_1_at_the_kink_of_its_cdf():
    # Erlang's formula, up to one service time.
    x = np.array([0.25, 0.5])
    assert exact.solve(POISSON, laws.deterministic(0.5)).cdf(x) == close(0.5 * np.exp(x), 1e-7)


@pytest.mark.parametrize("ms", [1e4, 1e8, 1e13])
def test_a_rare_huge_service_is_never_lost(ms):
    assert_within_error(exact.solve(POISSON, laws.extremal_service(0.5, 4, ms)), 1.25)


def test_an_atom_off_any_lattice_warns():
    solution = exact.solve(laws.extremal_arrival(np.pi), laws.deterministic(0.3), rtol=1e-5)
    with pytest.warns(ex.AccuracyWarning, match="a tail probability"):
        solution.sf(0.3)
    # The second customer of a batch waits 0.3, and the third 0.6.
    assert solution.sf(0.45) == close((np.pi / (1 + np.pi)) ** 2, 0.03)


def test_grids_that_differ_only_in_the_gaps_cap_are_kept_apart():
    solver = Solver(Queue(laws.uniform(0, 8), laws.discrete([1, 10], [0.9, 0.1])))
    assert [len(solver._level(1.0, cap, 1 << 16).gaps) for cap in (6, 8)] == [7, 9]


def test_a_finite_moment_is_never_called_infinite():
    solution = exact.solve(laws.exponential(math.exp(0.5) / 0.7), stats.lognorm(1))
    assert solution.moment(4) == close(190620.347, 1e-8)
    tenth = exact.solve(laws.exponential(2), stats.expon()).moment(10)
    assert tenth == close(0.5 * math.factorial(10) * 2**10, 1e-12)
    heavy = exact.solve(laws.erlang(2, 1), stats.lomax(6.5))
    assert heavy.moment(5) < heavy.moment(6) == math.inf


@pytest.mark.parametrize(("unit", "advice"), [(1e50, "longer"), (1e-30, "shorter")])
def test_a_power_that_fits_no_float_is_refused(unit, advice):
    with pytest.raises(ValueError, match=f"in a {advice} unit"):
        exact.solve(laws.exponential(2 * unit), laws.uniform(0, unit)).moment(10)


def test_poisson_arrivals_wait_with_the_chance_rho():
    assert exact.solve(laws.exponential(20), laws.lognormal(1, math.expm1(4))).prob_wait == 0.05
    assert exact.solve(laws.exponential(100), laws.pareto(1, 2.1)).prob_wait == 0.01


def test_arrivals_of_infinite_variance():
    solution = exact.solve(laws.pareto(6, 1.2), laws.exponential(5.4))
    # The gaps' transform is 1.2 s^1.2 Gamma(-1.2, s), at the rate of decay.
    decay = solution.prob_wait / solution.mean
    chance = float(1.2 * decay**1.2 * mpmath.gammainc(-1.2, decay))
    assert 1 - chance == close(5.4 * decay, 1e-10)
    assert solution.mean == close(85946.5, 1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::extremal.AccuracyWarning")
def test_the_advice_of_each_refusal_works():
    batches = laws.extremal_arrival(1e6 * math.pi), laws.deterministic(0.5)
    with pytest.raises(ValueError, match=r"use sim\.minh_sorli"):
        exact.solve(*batches)
    assert ex.sim.minh_sorli(*batches, customers=1000, rng=0).mean > 0

    counts = stats.zipf(2.05), laws.uniform(0, 25)
    with pytest.raises(ValueError, match=r"use sim\.lindley"):
        exact.solve(*counts)
    assert ex.sim.lindley(*counts, customers=100, rng=0).mean > 0

    with pytest.raises(ValueError, match="need a lower load"):
        exact.solve(laws.pareto(6, 1.001), laws.exponential(5.4))
    assert exact.solve(laws.pareto(6, 1.001), laws.exponential(0.01)).mean > 0

    brief = POISSON, laws.uniform(0, 1e-6)
    with pytest.raises(ValueError, match=r"average sim\.waits"):
        exact.transient(*brief, 10)
    assert len(ex.sim.waits(brief[0].sample(9, rng=0), brief[1].sample(10, rng=1))) == 10


def test_a_percentile_past_the_tails_precision_warns():
    solution = exact.solve(laws.erlang(2, 1), laws.erlang(3, 0.8))
    # Far out the tail is exponential, so each decade adds the same time.
    assert np.ptp(np.diff(solution.ppf(1 - np.array([1e-6, 1e-7, 1e-8])))) < 1e-3
    with pytest.warns(ex.AccuracyWarning, match="a tail probability"):
        solution.ppf(1 - 1e-15)


def test_labels_and_masks_are_kept():
    pandas = pytest.importorskip("pandas")
    solution = exact.solve(POISSON, laws.exponential(0.5))
    x = pandas.Series({"web": 1.0, "db": 2.0})
    assert solution.sf(x).to_dict() == close({"web": 0.5 / math.e, "db": 0.5 / math.e**2}, 1e-12)
    assert solution.ppf(solution.cdf(x)).to_dict() == close(x.to_dict(), 1e-12)
    hidden = np.ma.masked_array([0.9, np.nan], [False, True])
    for method in (solution.sf, solution.cdf, solution.ppf):
        assert method(hidden).tolist() == [method(0.9), None]


def test_an_answer_does_not_depend_on_those_before_it():
    queue = laws.uniform(0, 2), laws.pareto(0.7, 3)
    used = exact.solve(*queue)
    used.ppf([0.5, 0.9999])
    assert used.sf(2.5) == exact.solve(*queue).sf(2.5) == pickle.loads(pickle.dumps(used)).sf(2.5)


def test_the_plot_shows_the_tail():
    pytest.importorskip("matplotlib")
    x, tails = exact.solve(POISSON, laws.exponential(0.5)).plot().lines[0].get_data()
    assert tails == close(0.5 * np.exp(-x), 1e-12)
    assert tails[-1] == close(0.5e-3, 1e-9)
