"""Schedules by simulation. Exponential laws are simulated too here, as their truth is known."""

import itertools
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, stats
from support import close

from extremal import AccuracyWarning, exact, laws, sizing, special
from extremal.sizing._schedules import _chain, _day, _simulation
from extremal.sizing._schedules._day import offered_loads

TALKS = laws.exponential(180)
TARGET = {"target_wait": 20, "quantile": 0.8, "rng": 1}


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(_simulation, "_BATCH_CUSTOMERS", 40_000)
    monkeypatch.setattr(_chain, "suits", lambda *_, **__: False)


@pytest.fixture
def shorter_runs(short_runs, monkeypatch):
    """Mending a schedule takes many simulations."""
    monkeypatch.setattr(_simulation, "_BATCH_CUSTOMERS", 8_000)


def test_a_steady_rate_gives_the_steady_answer():
    plan = sizing.schedule([100] * 4, 1800, TALKS, **TARGET)
    assert plan.servers.tolist() == [14] * 4
    assert plan.offered_load == close(10, 1e-12)
    assert (abs(plan.achieved - 0.88835) < 2 * plan.half_width).all()
    assert (plan.half_width < 0.01).all()
    assert plan.mean_wait == close(7.836, 0.1)
    assert plan.prob_wait == close(0.1741, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("start_empty", [False, True])
@pytest.mark.parametrize("law", [stats.lognorm(1), stats.uniform(0.5, 2), stats.lomax(2.5)])
def test_the_offered_load_against_quadrature(law, start_empty):
    counts, stretches, width = np.array([3.0, 0, 10, 4]), np.array([1, 2, 0.5, 3]), 0.8

    def held(cell, stretch, count):
        """The mean number in service over the cell, of those who came from cell `source`."""
        return lambda lag: count * law.sf(lag * width / stretch) * max(1 - abs(lag - cell), 0)

    truth = np.zeros(4)
    for cell in range(4):
        for source in range(cell + 1):
            density = held(cell - source, stretches[source], counts[source])
            truth[cell] += integrate.quad(density, 0, 4, points=[1, 2, 3], limit=200)[0]
        if not start_empty:
            earlier = integrate.quad(lambda lag: law.sf(lag * width), cell + 1, np.inf)[0]
            earlier += integrate.quad(held(cell + 1, 1, 1), cell, cell + 1)[0]
            truth[cell] += counts[0] * earlier
    found = offered_loads(counts, width, laws.as_law("law", law), stretches, start_empty)
    assert found == close(truth, 1e-6)


def test_services_that_last_hundreds_of_intervals():
    counts, stretches = 10 * np.eye(700)[0], np.ones(700)
    loads = offered_loads(counts, 1, laws.deterministic(450), stretches, start_empty=True)
    assert loads[1:447] == close(10, 1e-9) and not loads[454:].any()
    assert loads.sum() == close(4500, 1e-9)
    brief = offered_loads(counts[:3], 1e-7, laws.lognormal(1, 1), stretches[:3], start_empty=True)
    assert brief == close([5, 10, 10], 1e-7)


def test_a_nearly_empty_first_interval_needs_no_long_warm_up():
    with pytest.warns(AccuracyWarning, match="too few customers"):
        plan = sizing.schedule([1e-300, 100], 1800, TALKS, **TARGET)
    assert plan.servers[0] == 1 and plan.achieved[1] >= 0.8


def forward_equations(counts, servers, size=90, steps=40):
    """P(W > 0) in each interval of length 1, from empty, if services have a mean of 1/2.

    The servers only rise, so the number present is a chain of births and deaths.
    """
    law, found = np.eye(size)[0], []
    for count, level in zip(counts, servers, strict=True):
        rates = np.diag(np.full(size - 1, count), 1) + np.diag(
            2.0 * np.minimum(np.arange(1, size), level), -1
        )
        half_step, full = linalg.expm((rates - np.diag(rates.sum(axis=1))) / (2 * steps)), 0
        for _ in range(steps):
            law = law @ half_step
            full += law[level:].sum() / steps
            law = law @ half_step
        found.append(full)
    return np.array(found)


def test_what_is_achieved_against_the_forward_equations():
    counts = [6.0, 14, 30, 40]
    plan = sizing.schedule(
        counts, 1, laws.exponential(0.5), target_wait=0, quantile=0.6, rng=1, start_empty=True
    )
    assert (np.diff(plan.servers) > 0).all()
    truth = forward_equations(counts, plan.servers)
    assert (abs(1 - plan.achieved - truth) < 2 * plan.half_width).all()
    assert plan.half_width.max() < 0.01 and truth.max() < 0.4
    assert plan.prob_wait == close(1 - plan.achieved, 1e-12)


def test_a_wave_is_staffed_behind_its_rate(shorter_runs):
    counts = 100 + 50 * np.sin(np.arange(24) * np.pi / 6)
    plan = sizing.schedule(counts, 1, laws.exponential(1), target_wait=0, quantile=0.8, rng=1)
    assert plan.servers[12:].argmax() == counts[12:].argmax() + 1
    assert 0.8 <= (plan.achieved + 2 * plan.half_width).min() <= plan.achieved.max() + 0.1 < 1


@pytest.mark.filterwarnings("ignore::extremal.AccuracyWarning")  # in so short a run
def test_intervals_that_fall_short_gain_servers(shorter_runs):
    arguments = [20, 400, 400, 20, 20], 300, laws.lognormal(180, 2)
    first = sizing.schedule(*arguments, target_wait=2, simulate=False)
    plan = sizing.schedule(*arguments, target_wait=2, rng=1)
    assert np.isnan(first.achieved).all() and "+/-" not in str(first)
    assert plan.added.any() and (plan.servers == first.servers + plan.added).all()
    assert (plan.achieved - 2 * plan.half_width <= 2).all() and (
        plan.achieved == plan.mean_wait
    ).all()


@pytest.mark.slow
def test_a_large_step_is_not_overshot():
    plan = sizing.schedule([1500, 100, 100], 900, laws.gamma(200, 0.3), **TARGET)
    # Work carried over holds up the second interval, and its backlog at first the third.
    assert plan.added[1] > 30 and plan.added[2] <= 2
    assert 0.8 <= plan.achieved[1] < 0.83


def test_closed_hours_have_no_servers_once_the_work_is_done():
    plan = sizing.schedule([0, 0, 200, 0, 0], 3600, TALKS, **TARGET)
    assert (plan.servers > 0).tolist() == [False, False, True, True, False]
    content = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert [value is None for value in content["achieved"]] == [True, True, False, True, True]
    assert len(pd.DataFrame(content)) == 5
    assert not sizing.schedule([0, 0], 1, TALKS, **TARGET).servers.any()


def test_the_line_at_a_close_is_served_whatever_follows():
    def plan(counts):
        return sizing.schedule(counts, 1800, laws.exponential(10), target_wait=60, rng=1)

    alone, closed, reopened = plan([100]), plan([100, 0, 0, 0]), plan([100] + [0] * 30 + [100])
    assert closed.servers.tolist() == [1, 0, 0, 0] and closed.mean_wait[0] == alone.mean_wait[0]
    assert reopened.servers.tolist() == [1] + [0] * 30 + [1]
    for found in (closed, reopened):  # M/M/1 at a load of 5/9
        assert abs(found.mean_wait[0] - 12.5) < 2 * found.half_width[0] < 1


def test_a_long_line_at_a_close_keeps_its_servers():
    counts = np.array([8.0] + [0] * 12)
    plan = sizing.schedule(counts, 1800, TALKS, target_wait=6000, rng=1)
    day = _day.Day(counts, 1800, TALKS, np.full(13, 180.0), plan.labels)
    run = _simulation.Simulation(day, sizing.Target(1, None), np.random.default_rng(1), int, "")
    backlog = run.outcome(np.eye(13, dtype=np.int64)[0]).backlog
    # In M/M/1 a line outlasts t if the last customer, with n >= 1 ahead, has not started.
    rate = 0.2 / 180 * 1800
    truth = 0.8**2 * -np.diff(np.exp(-rate * np.arange(13))) / rate
    assert backlog[1:] == pytest.approx(truth, abs=0.015)
    assert (plan.servers[1:] == (truth > 0.01)).all() and plan.servers.sum() == 3


@pytest.mark.parametrize("counts", [[5], [5, 8, 5]])
@pytest.mark.parametrize(
    "service",
    [laws.pareto(180, 2.05), laws.pareto(180, 2.3), laws.discrete([180, 1.8e6], [1 - 1e-7, 1e-7])],
)
def test_services_too_rare_to_draw_warn(counts, service):
    with pytest.warns(AccuracyWarning, match="too rare for the simulation"):
        sizing.schedule(counts, 1800, service, target_wait=5000, rng=1)


@pytest.mark.slow
def test_in_light_traffic_a_heavy_tail_is_covered_or_warns():
    service, fates = laws.pareto(180, 2.3), set()
    for count, seed in itertools.product([0.05, 0.5], range(4)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            plan = sizing.schedule([count], 1800, service, target_wait=5000, rng=seed)
        truth = 90 * (1 + service.scv) * count / (10 - count)
        warned = any("longest service times are too rare" in str(each.message) for each in caught)
        fates.add((bool(abs(plan.mean_wait[0] - truth) < plan.half_width[0]), warned))
    assert fates - {(True, True)} == {(True, False), (False, True)}


@pytest.mark.parametrize("count", [5, 0.05])
def test_an_ordinary_tail_is_right_with_no_warning(count):
    plan = sizing.schedule([count], 1800, laws.lognormal(180, 1), target_wait=5000, rng=1)
    load = count / 10
    assert abs(plan.mean_wait[0] - 180 * load / (1 - load)) < 2 * plan.half_width[0]


def test_a_run_too_short_to_forget_its_start_warns(monkeypatch):
    monkeypatch.setattr(_simulation, "_MOST_LEAD", 10_000)
    arguments = {"counts": [9.99], "interval": 1800, "service": TALKS, "target_wait": 1e6, "rng": 1}
    with pytest.warns(AccuracyWarning) as caught:
        sizing.schedule(**arguments)
    assert "settles too slowly" in str(caught[0].message)
    assert sizing.schedule(**arguments, start_empty=True).servers.tolist() == [1]


def test_labels_pair_the_columns_and_name_the_rows():
    counts = pd.Series({"morning": 100, "<b>night\x1b": 100})
    means = pd.Series({"<b>night\x1b": 90, "morning": 180})
    plan = sizing.schedule(counts, 1800, laws.exponential(1), mean_services=means, **TARGET)
    assert plan.servers.tolist() == [14, 9]
    assert plan.labels == tuple(counts.index)
    assert "\x1b" not in str(plan) and "<b>night" not in plan._repr_html_()


def test_the_input_is_left_alone_and_a_seed_repeats():
    counts = np.array([30.0, 60.0])
    first, second = (sizing.schedule(counts, 1800, TALKS, **TARGET) for _ in range(2))
    assert first.to_dict() == second.to_dict()
    assert counts.flags.writeable and not first.servers.flags.writeable


def test_the_plot_shows_the_servers_and_what_they_achieve():
    plan = sizing.schedule([30, 60], 1800, TALKS, labels=["$a_", "b"], **TARGET)
    top, bottom = plan.plot().figure.axes
    top.figure.canvas.draw()
    assert top.patches[1].get_data().values.tolist() == plan.servers.tolist()
    assert bottom.lines[0].get_ydata() == close(100 * plan.achieved, 1e-12)


@pytest.mark.parametrize(
    ("counts", "target"),
    [([100, 1e-7], {"quantile": 0.8}), ([100, 1e-7], {}), ([9], {"quantile": 1 - 1e-8})],
)
def test_too_few_customers_to_check_warns(counts, target):
    with pytest.warns(AccuracyWarning, match="too few customers"):
        sizing.schedule(counts, 1800, TALKS, target_wait=20, rng=1, **target)


def test_too_many_arrivals_to_simulate_can_still_be_staffed():
    with pytest.raises(ValueError, match="simulate=False"):
        sizing.schedule([2e7], 3600, laws.exponential(1), **TARGET)
    plan = sizing.schedule([2e7], 3600, laws.exponential(1), simulate=False, **TARGET)
    assert plan.servers.tolist() == [5556]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": []}, "the number of counts is 0"),
        ({"counts": [1, -1]}, r"counts\[1\] is -1"),
        ({"counts": [1, np.nan]}, r"counts\[1\] is nan"),
        ({"counts": [[1, 2]]}, "flat list"),
        ({"counts": np.ma.masked_equal([1, 2], 2)}, "masked"),
        ({"counts": [1e12]}, "more than 1,000,000 servers"),
        ({"interval": 0}, "interval is 0"),
        ({"service": laws.deterministic(0)}, "the mean of service"),
        ({"mean_services": [1]}, "2 counts have 1 mean_services"),
        ({"mean_services": [1, 0]}, r"mean_services\[1\] is 0"),
        ({"labels": "abc"}, "2 counts have 3 labels"),
    ],
)
def test_bad_arguments(change, message):
    arguments = {"counts": [1, 2], "interval": 60, "service": TALKS} | TARGET | change
    with pytest.raises(ValueError, match=message):
        sizing.schedule(**arguments)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the simulation had too few")
def test_bursts_add_no_servers_and_stay_inside_the_intervals(monkeypatch):
    monkeypatch.setattr(_simulation, "_CUSTOMERS_SOUGHT", 5e6)
    plan = sizing.schedule(
        [500] * 96, 900, laws.exponential(300), target_wait=10, quantile=0.99, rng=0
    )
    assert set(plan.servers) == {194}
    assert np.mean(abs(plan.achieved - 0.9903043) <= plan.half_width) > 0.9
    assert 0 < plan.half_width.min() <= np.median(plan.half_width) < 0.015


@pytest.mark.parametrize(
    ("service", "rate", "servers", "interval"),
    [
        (laws.deterministic(1), 20, 10, 0.3),
        (laws.deterministic(1), 3, 1, 0.3),
        (laws.discrete([1, 4], [0.8, 0.2]), 15, 5, 0.4),
        (laws.uniform(0.9, 1.1), 200, 100, 0.5),
        (laws.lognormal(1, 1), 0.28, 1, 0.5),
    ],
)
def test_a_steady_start_turns_away_erlangs_share(service, rate, servers, interval):
    """Overloaded servers keep the rhythm of an empty start, and one server is slow to fill."""
    plan = sizing.evaluate([rate * interval] * 3, interval, service, servers=servers, room=0, rng=1)
    truth = special.erlang_b(servers, rate * service.mean)
    assert (abs(plan.prob_blocked - truth) < 2 * plan.half_width).all()
    assert (plan.half_width < 0.15 * truth).all()


def test_one_server_is_warmed_up_under_a_short_timeout():
    service = laws.exponential(1)
    plan = sizing.evaluate([0.05] * 3, 0.1, service, servers=1, patience=0.1, rng=1)
    truth = exact.solve(laws.exponential(2), service, patience=0.1).prob_abandon
    assert plan.prob_abandon == close(truth, 0.1)


@pytest.mark.parametrize("seed", range(4))
def test_noise_takes_no_share_under_zero(seed):
    day = {"servers": [0, 6], "start_empty": True, "room": 0, "rng": seed}
    service = laws.discrete([90, 450], [0.75, 0.25])
    plan = sizing.evaluate([2, 2], 90, service, target_response=180, quantile=0.7, **day)
    assert 0 <= plan.achieved[0] < 2 * plan.half_width[0]
