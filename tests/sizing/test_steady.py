import json
import math
import pickle
import re
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import close

from extremal import AccuracyWarning, exact, laws, sim, sizing
from extremal._lib.doubts import Doubt, Doubted
from extremal.sizing import _verdict
from extremal.sizing._target import Target, fewest

CALLS = laws.exponential(18), laws.exponential(180)


@pytest.fixture
def simulated(monkeypatch):
    """Sizing simulates even what it could solve, so that the truth is known."""
    monkeypatch.setattr(exact, "solution_of", mock.Mock(side_effect=exact.Unsolvable))
    monkeypatch.setattr(_verdict, "_LONGEST_RUN", _verdict._SHORTEST_RUN * 4)


def test_the_call_centre():
    result = sizing.servers(*CALLS, target_wait=20, quantile=0.8)
    assert (result.servers, result.method, result.settled) == (14, "exact", True)
    assert [round(row.achieved, 5) for row in result.candidates[:2]] == [0.79559, 0.88835]
    assert result.prob_wait == close(0.1741319336, 1e-9)
    assert result.mean_wait == close(result.prob_wait * 180 / 4, 1e-14)
    assert result.rho == close(10 / 14, 1e-15)
    assert "88.835" in str(result) and "88.835" in result._repr_html_()
    content = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (content | content["candidates"][1]) == content | {"verdict": "meets"}
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(("doubted", "runs"), [(False, 1), (True, 2)])
def test_a_glance_decides_only_if_the_simulator_has_no_doubt(doubted, runs, monkeypatch):
    lengths, run_lindley = [], sim.run_lindley

    def watched(*queue, **options):
        lengths.append(options["customers"])
        found, doubts = run_lindley(*queue, **options)
        return Doubted(found, [Doubt("made up")] if doubted and len(lengths) == 1 else doubts)

    monkeypatch.setattr(sim, "run_lindley", watched)
    queue = laws.Queue(CALLS[0], laws.lognormal(180, 1.5), 14)
    target = Target.checked(loses=False, target_wait=20, quantile=0.8)
    (row, _), doubts = _verdict.judge(queue, target, np.random.default_rng(0), surely=False)
    assert (row.verdict, list(doubts)) == ("meets", [])
    assert lengths == [_verdict._GLANCE, _verdict._SHORTEST_RUN][:runs]


@given(st.integers(1, 10**6), st.integers(1, 10**6), st.integers(1, 2 * 10**6))
def test_the_search_finds_the_first_count_in_few_steps(least, answer, guess):
    asked = []

    def meets(count):
        asked.append(count)
        return count >= answer

    assert fewest(meets, least, guess) == max(answer, least)
    assert min(asked) >= least and len(set(asked)) == len(asked) <= 42


@pytest.mark.parametrize(
    "pair",
    [
        (laws.hyperexponential(0.1, 20), laws.erlang(2, 1)),
        (laws.deterministic(0.013), laws.exponential(1)),
        (laws.pareto(0.2, 1.5), stats.expon()),
        (laws.exponential(0.3), laws.deterministic(1)),
        (laws.exponential(2), laws.hyperexponential(1, 9)),
    ],
)
@pytest.mark.parametrize(("wait", "quantile"), [(0.05, None), (0.3, 0.95), (0, 0.7)])
def test_one_server_fewer_would_miss(pair, wait, quantile):
    result = sizing.servers(*pair, target_wait=wait, quantile=quantile)

    def meets(servers):
        solution = exact.solve(*pair, servers=servers)
        return solution.ppf(quantile) <= wait if quantile else solution.mean <= wait

    assert result.method == "exact"
    assert meets(result.servers) and not meets(result.servers - 1)


def test_a_target_that_is_met_exactly_is_met():
    pair = laws.exponential(1), laws.exponential(1)
    assert sizing.servers(*pair, target_wait=1 / 3).servers == 2
    assert sizing.servers(*pair, target_wait=0, quantile=2 / 3).servers == 2
    assert sizing.servers(*pair, target_wait=0.333333).servers == 3


def test_the_count_under_the_answer_may_be_unstable_or_absent():
    steady = sizing.servers(laws.deterministic(0.1), laws.deterministic(0.3), target_wait=1)
    assert [row.verdict for row in steady.candidates] == ["unstable", "meets", "meets"]
    assert (steady.servers, steady.mean_wait, steady.candidates[0].mean_wait) == (3, 0, math.inf)
    idle = sizing.servers(laws.exponential(1), laws.deterministic(0), target_wait=0, quantile=0.9)
    assert [row.servers for row in idle.candidates] == [1, 2]


def test_nearly_a_million_servers():
    result = sizing.servers(laws.exponential(1), laws.exponential(9e5), target_wait=0, quantile=0.8)
    # Halfin and Whitt's limit: a fifth wait at 1.0615 standard deviations above the load.
    assert abs(result.servers - 9e5 - 1.0615 * math.sqrt(9e5)) < 2


@pytest.mark.parametrize(("wait", "quantile", "servers"), [(20, 0.85, 14), (10, None, 14)])
def test_simulation_agrees_with_the_solver(simulated, wait, quantile, servers):
    result = sizing.servers(*CALLS, target_wait=wait, quantile=quantile, rng=1)
    assert (result.servers, result.method, result.settled) == (servers, "simulation", True)
    for row in result.candidates:
        truth = exact.solve(*CALLS, servers=row.servers)
        truth = truth.cdf(wait) if quantile else truth.mean
        assert abs(row.achieved - truth) < row.half_width < 0.05 * truth
    assert "+/-" in str(result)


def test_a_count_too_close_to_call_is_not_chosen(simulated):
    tie = exact.solve(*CALLS, servers=13).cdf(20)
    with pytest.warns(AccuracyWarning, match="whether 13 would is too close to call"):
        result = sizing.servers(*CALLS, target_wait=20, quantile=tie, rng=1)
    assert (result.servers, result.settled) == (14, False)
    assert "13 is too close to call" in str(result)


def test_a_queue_that_settles_too_slowly_is_not_trusted(simulated):
    pair = laws.exponential(1), laws.exponential(2.9999)
    result = sizing.servers(*pair, target_wait=3, rng=1)
    assert (result.servers, result.candidates[0].verdict) == (4, "misses")
    assert "or worse" in str(result)
    # A short run sees waits of about 300, and the truth is 30,000.
    with pytest.warns(AccuracyWarning, match="too close to call"):
        assert sizing.servers(*pair, target_wait=5000, rng=1).servers == 4


def test_a_seed_repeats_a_simulated_result():
    pair = laws.exponential(1), laws.lognormal(3, 0.5)
    first, second = (sizing.servers(*pair, target_wait=0.5, rng=7) for _ in range(2))
    assert first == second
    assert (first.servers, first.method) == (5, "simulation")


@pytest.mark.parametrize(
    "target", [{"target_wait": 1e-12}, {"target_wait": 1, "quantile": 1 - 1e-10}]
)
def test_seeing_nobody_late_does_not_prove_a_strict_target(target):
    with pytest.raises(ValueError, match="too strict to check by simulation"):
        sizing.servers(laws.exponential(1), laws.uniform(0, 4), rng=1, **target)
    for advised in (laws.exponential(2), laws.deterministic(2)):
        assert sizing.servers(laws.exponential(1), advised, **target).servers > 9


@pytest.mark.filterwarnings("ignore::extremal.AccuracyWarning")
@pytest.mark.parametrize(
    ("service", "wait", "quantile", "servers"),
    [
        (laws.discrete([1, 1e8], [1 - 1e-8, 1e-8]), 1, 0.9, 3),
        (laws.discrete([1, 1e8], [1 - 1e-8, 1e-8]), 1e4, None, 3),
        (laws.uniform(0, 3), 1, 1 - 1e-10, 3),
    ],
)
def test_the_looser_target_that_is_advised_works(service, wait, quantile, servers):
    queue, rest = (laws.exponential(1), service), {"quantile": quantile, "rng": 1}
    with pytest.raises(ValueError, match="or a target wait of") as caught:
        sizing.servers(*queue, target_wait=wait, **rest)
    advised = float(re.search(r"of (\S+) or more", str(caught.value))[1])
    assert sizing.servers(*queue, target_wait=advised, **rest).servers == servers


def test_a_proven_count_warns_that_its_figures_are_low():
    queue = laws.exponential(1), laws.discrete([1, 1e8], [1 - 1e-8, 1e-8])
    with pytest.warns(AccuracyWarning, match="too short"):
        result = sizing.servers(*queue, target_wait=1e17, rng=1)
    assert (result.servers, result.settled, result.half_width) == (2, True, math.inf)


def test_gaps_too_rare_to_draw_leak_no_overflow():
    gaps = laws.discrete([1, 1e9], [1 - 1e-9, 1e-9])
    result = sizing.servers(gaps, laws.uniform(2, 3), target_wait=1, rng=1)
    assert (result.servers, result.mean_wait, result.settled) == (3, 0, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"target_wait": -1}, "target_wait is -1"),
        ({"target_wait": math.nan}, "target_wait is nan"),
        ({"target_wait": 0}, "or set quantile"),
        ({"quantile": 80}, "such as 0.8 for 80%"),
        ({"quantile": 1}, "quantile is 1"),
        ({"service": laws.pareto(1, 2)}, "variance is infinite"),
        ({"service": laws.exponential(18e6)}, "more than 1,000,000 servers"),
        ({"service": laws.exponential(1e90)}, "more than 1,000,000 servers"),
        ({"arrival": 3.0}, "need a law"),
        ({"rng": "seed"}, "rng is"),
    ],
)
def test_bad_arguments(change, message):
    arguments = {"arrival": CALLS[0], "service": CALLS[1], "target_wait": 20} | change
    with pytest.raises((ValueError, TypeError), match=message):
        sizing.servers(**arguments)


@pytest.mark.parametrize(
    ("gap", "service", "servers"), [(1, 3, 3), (0.7, 2.1, 3), (2, 2, 1), (1, 3.001, 4)]
)
def test_clockwork_needs_no_spare_server(gap, service, servers):
    queue = laws.deterministic(gap), laws.deterministic(service)
    found = sizing.servers(*queue, target_wait=1)
    assert (found.servers, found.mean_wait, found.prob_wait) == (servers, 0, 0)
    assert exact.solve(*queue, servers=servers).ppf(0.99) == 0
    run = sim.lindley(*queue, servers=servers, customers=100, quantiles=[0.9], within=[0], rng=0)
    assert (run.high, run.prob_wait, run.quantiles[0.9].high, run.within[0].low) == (0, 0, 0, 1)
