import itertools
import math
import pickle
import re

import mpmath as mp
import numpy as np
import pytest
from queues import true_erlang_c
from scipy import integrate, linalg, stats
from support import assert_covers, close, reference
from whole_chain import birth_and_death

from extremal import AccuracyWarning, approx, exact, laws, sim
from extremal._lib import chains
from extremal.exact._servers._phases import PhaseWait
from extremal.laws import Queue

FAMILIES = {
    "M": laws.exponential,
    "D": laws.deterministic,
    "E2": lambda mean: laws.erlang(2, mean),
    "E3": lambda mean: laws.erlang(3, mean),
    "E12": lambda mean: laws.erlang(12, mean),
    "H2": lambda mean: laws.hyperexponential(mean, 4),
    "stiff": lambda mean: laws.hyperexponential(mean, 1e8),
    "bursts": lambda mean: laws.discrete([0, 5 * mean], [0.8, 0.2]),
    "uniform": lambda mean: laws.uniform(0.5 * mean, 1.5 * mean),
}


def queue(arrival, service, servers, rho):
    return FAMILIES[arrival](1 / (servers * rho)), FAMILIES[service](1)


def solve(arrival, service, servers, rho):
    return exact.solve(*queue(arrival, service, servers, rho), servers=servers)


def assert_within_its_error(solution, mean):
    assert abs(solution.mean - mean) <= solution.error <= 1e-8 * solution.mean


def test_the_reference_queues():
    rows = reference("many_servers")
    assert len(rows) == 100
    for row in rows:
        found = solve(row["arrival"], row["service"], int(row["servers"]), float(row["rho"]))
        assert found.mean == close(float(row["mean_wait"]), 1e-8), row
        assert found.prob_wait == close(float(row["prob_wait"]), 1e-7), row
        assert found.rho == close(float(row["rho"]), 1e-14)


@pytest.mark.parametrize(
    ("servers", "rho"),
    [(2, 1e-9), (3, 0.999999), (14, 10 / 14), (500, 0.3), (10**4, 0.99), (10**6, 0.9995)],
)
def test_erlang_c(servers, rho):
    arrival, service = queue("M", "M", servers, rho)
    with mp.workdps(40):
        load = 1 / mp.mpf(arrival.mean)
        term, total = mp.mpf(1), mp.mpf(1)
        for count in range(servers, max(servers - 20_000, 0), -1):
            term *= count / load
            total += term
        chance = 1 / (total - load / servers * (total - 1))
        rate = servers - load
    found = exact.solve(arrival, service, servers=servers)
    assert_within_its_error(found, chance / rate)
    if chance > 1e-100:  # `Solution` gives 0 for a tail that is far under its absolute accuracy
        assert found.sf(float(3 / rate)) == close(float(chance) * math.exp(-3), 1e-8)
    assert found.moment(4) == close(float(24 * chance / rate**4), 1e-8)


def embedded_chain(arrival, servers, size=700):
    """The mean wait and P(W > 0), from the numbers that arrivals find, for a mean service of 1."""
    deaths = np.minimum(np.arange(size + 1), servers)
    generator = np.diag(deaths[1:], -1) - np.diag(deaths)
    pairs = zip(arrival.values, arrival.probabilities, strict=True)
    step = sum(chance * linalg.expm(generator * gap) for gap, chance in pairs)[1:, :-1]
    balance = step.T - np.eye(size)
    balance[-1] = 1
    found = np.linalg.solve(balance, np.eye(size)[-1])[servers:]
    return found @ np.arange(1, len(found) + 1) / servers, found.sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "servers", "rho"), [("D", 7, 0.8), ("bursts", 3, 0.1), ("bursts", 40, 0.6)]
)
def test_any_arrivals_against_the_embedded_chain(family, servers, rho):
    arrival, service = queue(family, "M", servers, rho)
    found, truth = exact.solve(arrival, service, servers=servers), embedded_chain(arrival, servers)
    assert (found.mean, found.prob_wait) == close(truth, 1e-9)


@mp.workdps(50)
def takacs(transform, servers):
    decay = mp.findroot(
        lambda x: servers * (1 - transform(x)) / x - 1, (1e-12, servers + 1), solver="anderson"
    )
    total, term = 0, mp.mpf(1)
    for j in range(1, servers + 1):
        phi = transform(mp.mpf(j))
        term *= (servers + 1 - j) * (1 - phi) / (j * phi)
        total += term / (1 - phi) * (servers * (1 - phi) - j) / (decay - j)
    return 1 / (1 + total * decay / servers) / decay


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "servers", "rho"),
    [(0.3, 10**4, 0.98), (2.5, 900, 0.9), (40, 5, 0.05), (1e-4, 50, 0.5), (2, 20, 0.99999)],
)
def test_the_error_covers_rounding_at_many_servers(shape, servers, rho):
    arrival = laws.gamma(1 / (servers * rho), 1 / shape)
    truth = takacs(lambda s: (1 + s * arrival.mean / arrival.shape) ** -arrival.shape, servers)
    assert_within_its_error(exact.solve(arrival, laws.exponential(1), servers=servers), truth)


@pytest.mark.parametrize("load", [90, 90.005, 90.0101, 1, 99])
def test_a_root_on_or_beside_a_term_does_no_harm(load):
    # This law is exponential, but does not go to Erlang's formula.
    disguised, service = laws.hyperexponential(1 / load, 1), laws.exponential(1)
    truth = exact.solve(laws.exponential(1 / load), service, servers=100).mean
    assert_within_its_error(exact.solve(disguised, service, servers=100), truth)


@pytest.mark.slow
@pytest.mark.parametrize(
    "arrival",
    [
        laws.lognormal(1, 3),
        laws.pareto(1, 1.5),
        laws.uniform(0.2, 1.8),
        stats.triang(0.3, scale=2),
        stats.invgauss(1),
        stats.zipf(3.5),
        laws.empirical([0, 0, 0.3, math.pi]),
    ],
    ids=lambda law: getattr(getattr(law, "dist", None), "name", None) or str(law),
)
def test_every_kind_of_arrival_law(arrival):
    law, servers = laws.as_law("arrival", arrival), 4
    unit = 0.7 * servers * law.mean

    def transform(s):
        s = float(s) / unit
        if hasattr(arrival, "pmf"):
            gaps = np.arange(1, 10**4)
            return 1 + float(arrival.pmf(gaps) @ np.expm1(-s * gaps)) - arrival.sf(gaps[-1])
        if isinstance(law, laws.Discrete):
            return float(law.probabilities @ np.exp(-s * law.values))
        edges = [0, 0.2, 1 / 3, 0.6, 1.8, 2, 20, np.inf]
        return 1 - s * sum(
            integrate.quad(lambda x: arrival.sf(x) * math.exp(-s * x), *ends, epsabs=1e-13)[0]
            for ends in itertools.pairwise(edges)
        )

    found = exact.solve(arrival, laws.exponential(unit), servers=servers)
    decay = unit * found.prob_wait / found.mean
    assert servers * (1 - transform(decay)) == close(decay, 1e-10)
    phi, total = [transform(j) for j in range(1, servers + 1)], 0
    for j, value in enumerate(phi, 1):
        term = math.comb(servers, j) * math.prod(1 / p - 1 for p in phi[:j]) / (1 - value)
        total += term * (servers * (1 - value) - j) / (decay - j)
    assert found.prob_wait == close(1 / (1 + total * decay / servers), 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arrival", "service", "servers", "rho"),
    [
        ("H2", "H2", 2, 0.99999),
        ("E2", "E2", 3, 1e-6),
        ("E3", "H2", 2, 0.001),
        ("stiff", "stiff", 2, 0.9),
        ("E2", "stiff", 2, 0.2),
        ("stiff", "E2", 2, 0.999),
        ("H2", "E3", 2, 0.6),
    ],
)
def test_phases_against_the_whole_chain_in_high_precision(arrival, service, servers, rho):
    found = solve(arrival, service, servers, rho)
    mean, chance, _ = birth_and_death(*queue(arrival, service, servers, rho), servers)
    assert_within_its_error(found, mean)
    assert found.prob_wait == close(float(chance), 1e-9)


@pytest.mark.parametrize("service", ["E3", "H2", "stiff"])
def test_the_second_moment_by_the_distributional_form_of_littles_law(service):
    pairs = birth_and_death(*queue("M", service, 3, 0.8), 3)[2]
    assert solve("M", service, 3, 0.8).moment(2) == close(float(pairs) / 2.4**2, 1e-10)


@pytest.mark.parametrize(
    ("arrival", "servers", "rho"),
    [("E12", 30, 0.1), ("E12", 2, 1e-5), ("stiff", 300, 0.5), ("H2", 400, 0.9999)],
)
def test_the_two_methods_agree_where_both_apply(arrival, servers, rho):
    found = solve(arrival, "M", servers, rho)
    mean, error = PhaseWait(Queue(*queue(arrival, "M", servers, rho), servers)).moment(1, 1e-8)
    assert abs(mean - found.mean) <= error + found.error <= 1e-8 * mean


def test_two_hundred_servers_with_two_phases_on_each_side():
    # Two phases at one rate are an exponential law, but make the full chain.
    arrival = laws.hyperexponential(1 / 190, 4)
    found = exact.solve(arrival, laws.hyperexponential(1, 1), servers=200)
    truth = exact.solve(arrival, laws.exponential(1), servers=200)
    assert_within_its_error(found, truth.mean)
    assert found.ppf([0.9, 0.999999]) == close(truth.ppf([0.9, 0.999999]), 1e-9)


@pytest.mark.parametrize(
    ("arrival", "service", "servers", "rho"),
    [("E2", "E2", 4, 0.9), ("H2", "H2", 30, 0.9), ("M", "stiff", 4, 0.9), ("E3", "E3", 9, 0.3)],
)
def test_the_tail_has_the_moments_and_the_quantiles(arrival, service, servers, rho):
    found = solve(arrival, service, servers, rho)
    logs, step = np.linspace(-45, 45, 901, retstep=True)
    tails = found.sf(np.exp(logs))
    assert (np.diff(tails) <= 1e-15).all()
    for k in (1, 2, 5):
        assert k * step * tails @ np.exp(k * logs) == close(found.moment(k), 1e-9)
    levels = 1 - found.prob_wait * np.array([0.999, 0.5, 1e-3, 1e-9])
    assert found.sf(found.ppf(levels)) == close(1 - levels, 1e-10)
    assert found.sf([-1, 0, 1e300, np.inf]).tolist() == [1, found.prob_wait, 0, 0]
    assert pickle.loads(pickle.dumps(found)).ppf(levels[2]) == found.ppf(levels[2])


def test_the_tail_against_simulation():
    pair = queue("H2", "E3", 5, 0.7)
    run = sim.lindley(*pair, servers=5, within=(0.3, 2.0), confidence=0.9999, rng=1)
    for wait, share in run.within.items():
        assert share.low < exact.solve(*pair, servers=5).cdf(wait) < share.high < share.low + 0.01


@pytest.mark.parametrize("service", ["M", "E2"])
@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_the_unit_of_time_does_not_matter(service, unit):
    scaled = exact.solve(laws.erlang(2, unit / 3), FAMILIES[service](unit), servers=4)
    plain = solve("E2", service, 4, 0.75)
    assert (scaled.mean, scaled.ppf(0.99)) == close(
        (unit * plain.mean, unit * plain.ppf(0.99)), 1e-11
    )


@pytest.mark.parametrize(
    ("arrival", "service", "servers", "rho"),
    [
        ("M", "M", 10**6, 0.5),
        ("D", "M", 9000, 0.2),
        ("E12", "E2", 9, 1e-40),
        ("E2", "H2", 40, 1e-9),
    ],
)
def test_a_wait_too_rare_for_a_float_is_zero(arrival, service, servers, rho):
    found = solve(arrival, service, servers, rho)
    assert (found.mean, found.prob_wait, found.sf(1), found.ppf(0.99)) == (0, 0, 0, 0)


@pytest.mark.parametrize(("arrival", "service"), [("M", "M"), ("uniform", "M"), ("E2", "H2")])
def test_a_load_that_rounding_decides_warns(arrival, service):
    with pytest.warns(AccuracyWarning, match="the mean wait"):
        solve(arrival, service, 3, 1 - 1e-11)


@pytest.mark.parametrize(
    ("arrival", "service", "servers", "reason"),
    [
        ("M", "uniform", 2, "exponential or deterministic service"),
        ("D", "E2", 3, "on both sides"),
        ("E2", "H2", 400, "more than 800 states"),
        ("M", "E12", 4, "more than 800 states"),
        ("E2", "M", 10_001, "at most 10,000 servers"),
    ],
)
def test_other_queues_are_refused_with_the_call_that_works(arrival, service, servers, reason):
    with pytest.raises(ValueError, match=reason) as refusal:
        solve(arrival, service, servers, 0.8)
    assert re.search(rf"sim\.lindley\(arrival, service, servers={servers}\)", str(refusal.value))
    if servers < 10:
        assert sim.lindley(*queue(arrival, service, servers, 0.8), servers=servers, rng=1).mean > 0


@pytest.mark.parametrize(
    "service",
    [
        laws.hyperexponential(2.4, 1),
        laws.weibull(2.4, 1),
        laws.gamma(2.4, 1),
        laws.gamma(2.4, 1 - 2**-53),
        laws.erlang(1, 2.4),
        stats.chi2(2, scale=1.2),
    ],
    ids=range(6),
)
def test_an_exponential_law_by_another_name_takes_its_route(service):
    arrival = laws.lognormal(1, 2)
    found = exact.solve(arrival, service, servers=3)
    assert found.mean == close(exact.solve(arrival, laws.exponential(2.4), servers=3).mean, 1e-13)
    assert_covers(
        sim.lindley(arrival, service, servers=3, customers=20_000, rng=1), found.mean, 0.02
    )
    # Past the limits of every route but Erlang's.
    pool = exact.solve(service, laws.exponential(2.4 * 19_900), servers=20_000)
    assert pool.prob_wait == close(true_erlang_c(20_000, 19_900), 1e-11)


def test_past_the_simulators_limit_the_advice_is_an_estimate():
    with pytest.raises(ValueError, match=r"many_server_wait\(rho, ca2, cs2, servers=200000\)"):
        solve("E2", "M", 200_000, 0.999)
    assert approx.many_server_wait(0.999, 0.5, 1, servers=200_000) > 0


def test_a_huge_count_of_states_is_refused_at_once():
    with pytest.raises(ValueError, match="states"):
        exact.solve(laws.exponential(1), laws.erlang(10**9, 10**5), servers=10**6)


def test_rare_exits_keep_their_digits():
    size, rare = 6, 1e-4
    moves = np.diag(np.full(size - 1, rare), 1) + np.diag(np.ones(size - 1), -1)
    exits = rare * np.eye(size)[-1]
    with mp.workdps(60):
        matrix = -mp.matrix(moves.tolist())
        for state in range(size):
            matrix[state, state] = exits[state] - sum(matrix[state, :])
        truth = np.array((matrix**-1).tolist(), dtype=float)
    assert chains.occupation(moves, exits, 1e-14) == close(truth, 1e-13)
