"""Schedules with exponential times, which are solved exactly."""

import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import linalg
from support import assert_interruptible, close

from extremal import AccuracyWarning, exact, laws, sizing
from extremal.sizing._schedules import _chain, _simulation

M = laws.exponential
FIGURES = "achieved", "mean_wait", "prob_wait", "prob_abandon", "prob_blocked", "mean_time_in_line"


def by_matrices(counts, servers, means, time, patience, room, response):
    """The figures from an empty start, in intervals of length 1, by dense matrix exponentials."""
    states = list(itertools.product(range(max(servers) + 1), range(room + 1)))
    index, size = {state: at for at, state in enumerate(states)}, len(states)
    leaving = 1 / patience if patience else 0

    def settle(busy, line, level):
        starting = min(line, max(level - busy, 0))
        return index[busy + starting, line - starting]

    def shift(level):
        return np.eye(size)[[settle(*state, level) for state in states]]

    def generator(rate, level, mean):
        moves = np.zeros((size, size))
        for (busy, line), at in index.items():
            if busy < level or line < room:
                moves[at, index[busy + 1, line] if busy < level else index[busy, line + 1]] += rate
            moves[at, settle(max(busy - 1, 0), line, level)] += busy / mean
            moves[at, index[busy, max(line - 1, 0)]] += line * leaving
        return moves - np.diag(moves.sum(axis=1))

    def waiting(level):
        return np.diag([float(busy >= level) for busy, _ in states])

    def follow(law, k, now, until, rate):
        """Of an arrival: what is still in line, and the means of exp(rate w) w^j on leaving it."""
        found, start = np.zeros(2), now
        while now < until and law.sum() > 1e-16:
            level, mean = servers[min(k, len(servers) - 1)], means[min(k, len(means) - 1)]
            end, kept = min(k + 1, until), waiting(level)
            inner = kept @ generator(0, level, mean) @ kept - np.eye(size)
            inner += kept * (1 + rate - leaving)
            law = law @ shift(level) @ kept
            step, inverse = linalg.expm(inner * (end - now)), np.linalg.inv(inner)
            mass = law @ (step - np.eye(size)) @ inverse
            found += (
                mass.sum(),
                ((law @ step * (end - start) - law * (now - start) - mass) @ inverse).sum(),
            )
            law, now, k = law @ step, end, k + 1
        return law.sum(), *found

    law, rows = np.eye(size)[0], []
    nodes, weights = np.polynomial.legendre.leggauss(12)
    for k, (count, level, mean) in enumerate(zip(counts, servers, means, strict=True)):
        law, moves, sums = law @ shift(level), generator(count, level, mean), np.zeros(5)
        full = np.array([busy >= level and line == room for busy, line in states])
        for low, high in itertools.pairwise([0, 1 - time % 1, 1]):
            for node, weight in zip(low + (high - low) * (nodes + 1) / 2, weights, strict=True):
                seen = law @ linalg.expm(moves * node)
                joins = seen * ~full @ waiting(level)
                _, in_line, squares = follow(joins, k, k + node, math.inf, 0)
                still, early, _ = follow(joins, k, k + node, k + node + time, 0)
                late = seen @ full + still + leaving * early
                if response:
                    own, grown = 1 / mean, follow(joins, k, k + node, k + node + time, 1 / mean)[1]
                    late += (
                        math.exp(-own * time) * (1 - seen @ full + (own - leaving) * grown) - still
                    )
                row = late, in_line, squares, joins.sum(), seen @ full
                sums += np.multiply(row, weight * (high - low) / 2)
        late, in_line, squares, joined, blocked = sums
        wait = (in_line - leaving * squares) / (1 - blocked - leaving * in_line)
        rows.append([1 - late, wait, joined, leaving * in_line, blocked, in_line / (1 - blocked)])
        law = law @ linalg.expm(moves)
    return np.transpose(rows)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("time", "patience", "response"), [(0.3, None, False), (1.4, 0.8, False), (1.7, 2, True)]
)
@pytest.mark.parametrize(
    ("servers", "means"), [([2, 4, 1, 2], [0.5, 0.503, 0.497, 0.5]), ([3, 3, 3, 2], [0.5] * 4)]
)
def test_against_dense_matrices(servers, means, time, patience, response):
    counts = [4, 9, 2, 3]
    target = {"target_response" if response else "target_wait": time, "quantile": 0.5}
    options = {"mean_services": means, "patience": patience and M(patience), "room": 5}
    plan = sizing.evaluate(counts, 1, M(1), servers=servers, start_empty=True, **target, **options)
    truth = by_matrices(counts, servers, means, time, patience, 5, response)
    assert plan.method == "exact"
    np.testing.assert_allclose([getattr(plan, name) for name in FIGURES], truth, atol=1e-8, rtol=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"target_wait": 20, "quantile": 0.8},
        {"target_wait": 700, "quantile": 0.8, "start_empty": True},
        {"target_response": 400, "quantile": 0.6, "patience": M(200)},
        {"target_wait": 20, "patience": M(500), "room": 9},
        {"max_lost": 0.1, "room": 0},
    ],
    ids=str,
)
def test_against_the_simulator(options, monkeypatch):
    """With an overload, cuts, an interval with no servers, and closed hours."""
    day = {"counts": [20, 90, 30, 5, 10, 25, 0, 0, 9], "servers": [9, 16, 30, 0, 9, 4, 0, 0, 3]}
    plan = sizing.evaluate(interval=600, service=M(180), **day, **options)
    monkeypatch.setattr(_chain, "suits", lambda *_, **__: False)
    run = sizing.evaluate(interval=600, service=M(180), rng=2, **day, **options)
    assert (plan.method, run.method) == ("exact", "simulation")
    opened = plan.counts > 0
    assert np.all((abs(plan.achieved - run.achieved) <= 2 * run.half_width + 1e-9)[opened])
    for name in FIGURES[1:]:
        noise = 0.1 if name.startswith("mean") else 0.003  # seconds, or a share
        np.testing.assert_allclose(getattr(run, name), getattr(plan, name), rtol=0.05, atol=noise)


@pytest.mark.parametrize("losses", [{}, {"patience": M(40)}, {"room": 3}], ids=str)
def test_a_steady_rate_has_the_steady_figures(losses):
    plan = sizing.evaluate(
        [500] * 3, 900, M(300), servers=170, target_wait=10, quantile=0.9, **losses
    )
    truth = exact.solve(M(1.8), M(300), servers=170, **losses)
    assert plan.achieved == close([truth.service_level(10)] * 3, 1e-8)
    for name in (*FIGURES[1:], "occupancy"):
        assert getattr(plan, name) == close([getattr(truth, name)] * 3, 1e-8)


def test_a_target_that_is_lost_in_the_intervals_rounding_counts_nobody_twice():
    plan = sizing.evaluate([50] * 2, 900, M(300), servers=20, target_wait=1e-20, quantile=0.5)
    assert plan.achieved == close(1 - plan.prob_wait, 1e-12)


def test_a_steady_week_has_the_steady_servers():
    plan = sizing.schedule([500] * 672, 900, M(300), target_wait=10, quantile=0.99)
    assert set(plan.servers) == {194}
    assert not plan.half_width.any()
    assert plan.achieved == close([exact.solve(M(1.8), M(300), servers=194).cdf(10)] * 672, 1e-9)


def test_a_strict_target_keeps_its_digits():
    plan = sizing.schedule([100] * 2, 1800, M(180), room=0, max_lost=1e-30)
    steady = sizing.servers(M(18), M(180), room=0, max_lost=1e-30)
    assert plan.servers[0] == steady.servers
    assert plan.prob_blocked[0] == close(steady.prob_blocked, 1e-4)


DAYS = [
    ([250, 400, 150, 250], 50, 1, {"target_wait": 15, "quantile": 0.9, "start_empty": True}),
    ([20, 20, 600, 20, 20, 5, 300, 1], 900, 300, {"target_wait": 20, "quantile": 0.8}),
    ([30, 90, 40, 0, 0, 60, 10], 900, 200, {"target_wait": 100}),
    ([30, 90, 40, 60], 600, 200, {"max_lost": 0.2, "patience": M(60), "max_occupancy": 0.99}),
    ([5, 9, 14, 9, 5, 3], 60, 100, {"target_response": 400, "quantile": 0.9}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("counts", "interval", "mean", "target"), DAYS, ids=str)
def test_no_interval_can_lose_a_server(counts, interval, mean, target):
    def meets(servers):
        try:
            return sizing.evaluate(counts, interval, M(mean), servers=servers, **target).meets.all()
        except ValueError:
            return False

    plan = sizing.schedule(counts, interval, M(mean), **target)
    assert plan.meets.all() and meets(plan.servers)
    for fewer in (plan.servers - np.eye(len(counts), dtype=int))[plan.counts > 0]:
        assert not meets(fewer)


def test_no_interval_is_starved_at_a_greater_cost_to_the_next():
    counts, interval, mean, target = DAYS[0]
    assert sizing.schedule(counts, interval, M(mean), **target).servers.tolist() == [5, 8, 4, 5]


def test_closed_hours_have_servers_only_for_a_long_line():
    plan = sizing.schedule([0, 0, 200, 0, 0], 3600, M(180), target_wait=20, quantile=0.8)
    assert (plan.servers > 0).tolist() == [False, False, True, False, False]
    content = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert pd.DataFrame(content)["achieved"].isna().tolist() == [True, True, False, True, True]
    # In M/M/1 a line outlasts t if the last customer, with n >= 1 ahead, has not started.
    lasting = 0.8**2 * -np.diff(np.exp(-2 * np.arange(13))) / 2
    plan = sizing.schedule([8] + [0] * 12, 1800, M(180), target_wait=6000)
    assert plan.servers.tolist() == [1, *(lasting > 0.01)]


def test_what_is_simulated_instead(monkeypatch):
    def method(counts=(20, 20), **options):
        return sizing.evaluate(counts, 900, M(100), servers=200, rng=0, **options).method

    monkeypatch.setattr(_simulation, "_BATCH_CUSTOMERS", 2000)
    assert method(mean_services=[100, 102]) == method(patience=M(50)) == "exact"
    assert method(mean_services=[3600, 60]) == method(patience=50) == "simulation"
    assert method(patience=M(1e-6)) == "simulation"


@pytest.mark.slow
def test_each_customer_keeps_a_mean_that_jumps():
    """The wait is from another simulator. At the rate of the moment, it would be 58."""
    day = {"servers": [4, 4, 3, 3], "mean_services": [300, 400, 280, 280], "rng": 0}
    assert sizing.evaluate([10] * 4, 1800, M(1), **day).mean_wait[2] == close(85.6, 0.05)


def test_a_long_line_feels_a_slow_drift_in_the_mean(monkeypatch):
    monkeypatch.setattr(_simulation, "_BATCH_CUSTOMERS", 2000)
    day = {"counts": [40] * 6, "interval": 900, "service": M(1), "start_empty": True, "rng": 0}
    day["mean_services"] = 100 * 1.04 ** np.arange(6)
    methods = [sizing.evaluate(servers=servers, **day).method for servers in (9, 3)]
    assert methods == ["exact", "simulation"]


@pytest.mark.slow
def test_a_line_that_is_carried_over_keeps_its_mean():
    """From another simulator. At the rate of the moment, they would be 0.464 and 1.855."""
    day = {"servers": [36, 48], "mean_services": [1, 1.049], "start_empty": True, "rng": 0}
    plan = sizing.evaluate([2400] * 2, 60, M(1), target_wait=1, quantile=0.7, **day)
    assert (plan.achieved[1], plan.mean_wait[1]) == close((0.5025, 1.652), 0.035)


@pytest.mark.slow
def test_a_busy_pool_feels_a_slow_drift_in_the_mean():
    """At the rate of the moment, the late intervals' waits would be 9% too long."""
    means = 1.005 ** np.arange(40)
    plan = sizing.evaluate(18 / means, 2, M(1), servers=10, mean_services=means, rng=0)
    assert plan.method == "simulation"


def test_the_report_says_what_a_changing_mean_assumes():
    def report(means):
        return str(sizing.evaluate([20, 20], 900, M(1), servers=5, mean_services=means))

    assert "who are then in service" in report([100, 102])
    assert "assumed" not in report([100, 100])


def test_the_mean_of_an_interval_with_no_arrivals_is_nobodys():
    plans = [
        sizing.evaluate([0, 60, 0, 9], 900, M(1), servers=7, mean_services=[idle, 100, idle, 100])
        for idle in (100, 3)
    ]
    np.testing.assert_array_equal(*(plan.mean_wait for plan in plans))


@pytest.mark.parametrize("quantile", [0.8, None])
@pytest.mark.parametrize(
    "day", [{"servers": [0, 30, 14], "start_empty": True}, {"servers": [20, 0, 20], "room": 0}]
)
def test_an_interval_with_no_servers_misses(day, quantile):
    plan = sizing.evaluate([100] * 3, 1800, M(180), target_wait=20, quantile=quantile, **day)
    place = day["servers"].index(0)
    assert not plan.meets[place]
    assert not quantile or plan.achieved[place] < 0.02


def test_short_intervals_can_leave_their_arrivals_to_the_next():
    plan = sizing.schedule([0.1, 5, 5], 1, M(1), target_wait=2.5, quantile=0.8, start_empty=True)
    assert plan.servers.tolist() == [0, 0, 3]


def test_a_search_that_is_cut_short_warns(monkeypatch):
    monkeypatch.setattr(_chain, "_OVERRUN", 0.001)
    with pytest.warns(AccuracyWarning, match="cut short"):
        plan = sizing.schedule([30, 60] * 4, 60, M(100), target_wait=20, quantile=0.8)
    assert plan.meets.all()


def test_it_stops_on_an_interrupt():
    counts = np.random.default_rng(0).integers(400, 600, 50_000)
    assert_interruptible(lambda: sizing.schedule(counts, 900, M(300), target_wait=10))


@pytest.mark.parametrize(
    ("servers", "message"),
    [
        ([14], r"2 counts have servers of shape \(1,\)"),
        ([14, 1.5], r"servers\[1\] is 1.5"),
        ([14, -1], r"servers\[1\] is -1"),
        ([14, 0], "servers is 0 at 1800, after which arrivals stop"),
        ([10, 14], "10 servers for a load of 10.*start_empty"),
    ],
)
def test_bad_rosters(servers, message):
    with pytest.raises(ValueError, match=message):
        sizing.evaluate([100, 100], 1800, M(180), servers=servers)


def test_a_roster_from_a_file(run, refused, tmp_path):
    (file := tmp_path / "day.csv").write_text("time,calls,agents\n9:00,100,14\n9:30,160,16\n")
    line = f"size --counts {file} --mean-service 180 --servers-column agents"
    truth = sizing.evaluate([100, 160], 1800, M(180), servers=[14, 16])
    found = json.loads(run(line, "--format", "json")[1])
    assert (found["servers"], found["mean_wait"]) == ([14, 16], truth.mean_wait.tolist())
    text = run(f"{line} --target-wait 20 --quantile 0.8 --plot", tmp_path / "day.png")[1]
    assert "What the roster achieves, against 80% served within 20" in text
    assert text.split()[-1] == "misses"
    file.write_text("time,calls,agents\n9:00,100,14\n9:30,160,15.5\n")
    assert "is not a whole number of servers" in refused(line)
