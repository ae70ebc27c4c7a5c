"""Poisson arrivals who give up, or are turned away."""

import math
import pickle

import mpmath
import pytest
from leaving import PATIENCE, by_mpmath
from scipy import integrate, stats
from support import close, reference

from extremal import AccuracyWarning, exact, laws, special
from extremal.exact._leaving import _weights

FIGURES = "prob_abandon", "prob_blocked", "mean_time_in_line", "mean_wait"


def solve(servers, load, patience=None, room=None):
    queue = laws.exponential(1 / load), laws.exponential(1)
    return exact.solve(*queue, servers=servers, patience=patience, room=room)


def figures(solution):
    return [getattr(solution, name) for name in FIGURES]


@pytest.mark.parametrize("row", reference("leaving"), ids=lambda row: " ".join([*row.values()][:5]))
def test_the_reference(row):
    patience = PATIENCE[row["patience"]](float(row["mean_patience"] or 0))
    room = int(row["room"]) if row["room"] else None
    found = solve(int(row["servers"]), float(row["arrival_rate"]), patience, room)
    truth = [float(row[name]) for name in (*FIGURES, "prob_wait", "service_level")]
    level = found.service_level(float(row["within"]))
    assert [*figures(found), found.prob_wait, level] == close(truth, 1e-10)


def test_in_the_users_units():
    pool = exact.solve(laws.exponential(1 / 900), laws.exponential(0.01), servers=8, patience=0.05)
    assert pool.prob_abandon == close(0.111574, 1e-6)
    assert (pool.ppf(1), pool.sf(0.05), pool.occupancy) == (0.05, 0, close(0.99947923, 1e-8))
    gaps, talks, patience = map(laws.exponential, (10, 180, 120))
    calls = exact.solve(gaps, talks, servers=20, patience=patience)
    assert (calls.prob_abandon, calls.mean_time_in_line) == close((0.0571474, 6.857685), 1e-6)
    assert calls.mean_queue_length == close(0.6857685, 1e-6)
    assert pickle.loads(pickle.dumps(calls)).to_dict() == calls.to_dict()


@pytest.mark.parametrize("service", [laws.deterministic(2.4), laws.pareto(2.4, 1.5)], ids=str)
def test_with_no_room_the_service_law_does_not_matter(service):
    rooms = exact.solve(laws.exponential(1), service, servers=4, room=0)
    assert rooms.prob_blocked == close(0.138706052336, 1e-11)
    assert (rooms.mean_wait, rooms.prob_wait, rooms.ppf(1), rooms.moment(2)) == (0, 0, 0, 0)
    assert rooms.response.ppf(0.9) == close(service.ppf(0.9), 1e-14)
    hasty = exact.solve(laws.exponential(1), laws.deterministic(2.4), servers=4, patience=0)
    assert hasty.prob_abandon == hasty.prob_wait == close(rooms.prob_blocked, 1e-15)


@pytest.mark.parametrize("servers", [1, 30, 10**6])
@pytest.mark.parametrize("excess", [-5, -0.5, 0, 0.5, 300])
@pytest.mark.parametrize("patience", [1e-7, 0.3, 50])
def test_exponential_patience_is_erlang_a(servers, excess, patience):
    load = servers * math.exp(excess / math.sqrt(servers + 1000))
    found, within = solve(servers, load, laws.exponential(patience)), 0.5 / math.sqrt(servers)
    assert found.prob_abandon == close(special.erlang_a(servers, load, patience), 1e-9)
    assert found.mean_time_in_line == close(found.prob_abandon * patience, 1e-9)
    truth = special.service_level(servers, load, within, patience)
    assert found.service_level(within) == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize("patience", [None, laws.exponential(0.01), laws.exponential(40)], ids=str)
@pytest.mark.parametrize("room", [1, 7, 150])
@pytest.mark.parametrize(("servers", "load"), [(1, 0.2), (3, 3), (50, 400), (10**6, 999_000)])
def test_the_integrals_agree_with_the_chain(servers, load, room, patience, monkeypatch):
    chain = figures(solve(servers, load, patience, room))
    monkeypatch.setattr(_weights, "_LONGEST_CHAIN", -1)
    assert figures(solve(servers, load, patience, room)) == close(chain, 1e-10)


def test_a_huge_room_at_full_load_is_filled_evenly():
    found = solve(1, 1, room=10**6)
    assert (found.prob_blocked, found.mean_wait) == close((1 / (10**6 + 2), 5e5), 1e-9)


def test_a_load_whose_rounding_matters_warns():
    with pytest.warns(AccuracyWarning, match="the shares and the means"):
        solve(10**6, 10**6, patience=1e4)


def _weibull(x):
    return mpmath.exp(-mpmath.sqrt(x))


STEPS = laws.discrete([0, 0.1, 0.7], [0.2, 0.5, 0.3])
LAWS = {
    "weibull": (
        laws.weibull(2, 0.5),
        _weibull,
        lambda x: 2 - 2 * (1 + mpmath.sqrt(x)) * _weibull(x),
    ),
    "pareto": (
        laws.pareto(0.3, 1.5),
        lambda x: min(1, (10 * x) ** -1.5) if x else 1,
        lambda x: x if x < 0.1 else 0.3 - 0.2 / mpmath.sqrt(10 * x),
    ),
    "atoms": (
        STEPS,
        lambda x: 0.5 * (x < 0.1) + 0.3 * (x < 0.7),
        lambda x: 0.5 * min(x, 0.1) + 0.3 * min(x, 0.7),
    ),
    "scipy": (
        stats.triang(0, 0, 0.7),
        lambda x: max(1 - x / 0.7, 0) ** 2,
        lambda x: 0.7 / 3 * (1 - max(1 - x / 0.7, 0) ** 3),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("servers", "load", "room"), [(2, 1.5, None), (40, 90, 12)])
@pytest.mark.parametrize("name", LAWS)
def test_other_laws_against_mpmath(name, servers, load, room):
    law, *formulas = LAWS[name]
    truth = by_mpmath(servers, load, *formulas, [0, 0.1, 0.3, 0.7, 2, 8, 30], room)
    assert figures(solve(servers, load, law, room)) == close(truth, 1e-10)


@pytest.mark.parametrize("patience", [STEPS, 30.0, laws.gamma(2, 3), None], ids=str)
def test_the_law_of_the_served_wait(patience):
    wait = solve(5, 7, patience, room=400)

    def integral(function, end):
        cuts = [cut for cut in (0.1, 0.7, 25, 30) if cut < end]
        return integrate.quad(function, 0, end, points=cuts, epsrel=1e-9)[0]

    end = wait.ppf(1 - 1e-14)
    assert integral(wait.sf, end) == close(wait.mean, 1e-8)
    assert integral(lambda x: 2 * x * wait.sf(x), end) == close(wait.moment(2), 1e-8)
    assert wait.sf(wait.ppf([0.7, 0.999])) == close([0.3, 0.001], 1e-8)
    time = wait.response.ppf(0.9)
    delayed = integral(lambda x: wait.sf(x) * math.exp(x - time), time)
    assert delayed + math.exp(-time) == close(0.1, 1e-8)


def test_what_changes_nothing():
    plain = solve(3, 2)
    assert solve(3, 2, math.inf, math.inf).to_dict() == plain.to_dict()
    assert solve(3, 2, 1e50).ppf(0.99) == close(plain.ppf(0.99), 1e-8)
    assert (plain.prob_abandon, plain.occupancy, plain.service_level(1)) == (0, 2 / 3, plain.cdf(1))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, ValueError, "unstable.*set patience or room"),
        ({"patience": -1}, ValueError, "patience is -1"),
        ({"patience": math.nan}, ValueError, "patience is nan"),
        ({"patience": "5"}, TypeError, "patience is '5'"),
        ({"room": 1.5}, ValueError, "room is 1.5"),
        ({"room": 3}, ValueError, "need exponential arrivals.*sim.lindley"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        exact.solve(laws.exponential(1), laws.erlang(2, 3), **options)


def test_a_percentile_just_under_a_timeout():
    wait = solve(10**5, 2e5, patience=100)
    assert -math.expm1(-1e5 * (100 - wait.ppf(0.99))) == close(0.01, 1e-5)


def test_a_nearly_fixed_timeout_needs_few_panels():
    wait = solve(3300, 3000, laws.uniform(0.0603 * 0.999999, 0.0603), room=1)
    assert len(wait._wait._panels.edges) < 200
    assert figures(wait) == close(figures(solve(3300, 3000, 0.0603 * 0.9999995, room=1)), 1e-7)


@pytest.mark.parametrize("load", [1e12, 1e18, 1e26, 1e99])
@pytest.mark.parametrize("room", [1, 50, 2000, 2001])
def test_under_any_overload_those_who_are_served_wait_for_a_full_room(load, room):
    wait = exact.solve(laws.exponential(1 / load), laws.exponential(1), room=room)
    assert wait.mean == close(room, 1e-9)
    assert wait.ppf(0.5) == close(stats.gamma(room).median(), 1e-8)
