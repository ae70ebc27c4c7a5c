"""Simulated customers who give up, or are turned away."""

import math

import numpy as np
import pytest
from leaving import by_events
from support import close

from extremal import AccuracyWarning, _sim, exact, laws, sim
from extremal.laws import LANES, Sampler, _streams
from extremal.sim._groups import Census, LeavingGroup

POISSON = laws.exponential(1)
SHARES = "prob_wait", "prob_abandon", "prob_blocked", "occupancy", "mean_time_in_line"


@pytest.mark.parametrize("patient", [False, True])
@pytest.mark.parametrize("room", [None, 0, 1, 5, 30])
@pytest.mark.parametrize("servers", [1, 3, 40])
def test_both_kernels_against_events(servers, room, patient):
    """In whole numbers, so that there are ties of every kind."""
    highs = [[[5]], [[6 * servers]], [[40 + 3 * (room or 0)]]]
    rows, (streams,) = 700, _streams.spawn(0, LANES)
    times = np.random.default_rng(0).integers(0, highs, (3, rows, LANES)).astype(float)
    queue = laws.Queue(POISSON, POISSON, servers, None if patient else POISSON, room)
    group = LeavingGroup(queue, streams, 0, patience_scale=1 - 1e-10)
    over = np.zeros((1, LANES))
    for part in slice(0, 333), slice(333, rows):
        given = [Sampler("given", data=each[part]) for each in times]
        state, census = (group.totals, group.free_at, group.places), (None, 0.0, over, np.ones(1))
        _sim.run_leaving(given, streams, *state, group.rules, part.stop - part.start, census)
    for lane in (0, 7, 15):
        gaps, services, patience = np.ascontiguousarray(times[:, :, lane])
        patience[:] = math.inf if patient else patience
        places = math.inf if room is None else room
        spent, fates = np.transpose(by_events(gaps, services, patience, servers, places))
        waits = spent[fates == 0]
        totals = (
            waits.sum(),
            sum(waits > 0),
            sum(fates == 1),
            sum(fates == 2),
            spent[fates == 1].sum(),
        )
        assert group.totals[:, lane] == close(totals, 1e-9)
        assert over[0, lane] == sum(waits > 1) + sum(fates > 0)
        shifts = np.array([rows]), np.array([servers]), 1.0
        arrivals = gaps.cumsum() - gaps
        replay = sim.waits_in_shifts(arrivals, services, *shifts, patience=patience, room=room)
        assert (replay.times.tolist(), replay.fates.tolist()) == (spent.tolist(), fates.tolist())


@pytest.mark.parametrize(("servers", "room"), [(2, 3), (50, 30)])
def test_every_instruction_set_gives_the_same_bits(servers, room):
    def results(name):
        _sim.use_instruction_set(name)
        queue = laws.Queue(laws.gamma(1, 2), laws.lognormal(2 * servers, 2), servers, POISSON, room)
        census = Census(np.array([0.5]), 2.0**-20, Census(np.array([9.0]), 2.0**-20))
        group = LeavingGroup(queue, _streams.spawn(0, LANES)[0], 333, census)
        group.asked = 1000
        group = group.advance().advance()
        return np.concatenate([group.totals, group.over, group.counts, group.response_counts])

    first, *others = map(results, _sim.instruction_sets())
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("service", "servers", "patience", "room"),
    [
        (laws.exponential(18), 20, laws.exponential(12), None),
        (laws.exponential(9), 8, 45, None),
        (laws.exponential(60), 30, laws.uniform(0, 200), 50),
        (laws.exponential(1), 1, None, 4),
        (laws.deterministic(2.4), 4, None, 0),
    ],
    ids=str,
)
def test_against_the_exact_solution(service, servers, patience, room):
    queue = {"servers": servers, "patience": patience, "room": room}
    truth = exact.solve(POISSON, service, **queue)
    options = {"confidence": 0.999, "replications": 16, "rng": 1}
    run = sim.lindley(POISSON, service, quantiles=0.9, within=3, **queue, **options)
    assert run.low <= truth.mean <= run.high <= 1.1 * run.low
    for name in SHARES:
        half_width = getattr(run, f"{name}_half_width")
        assert abs(getattr(run, name) - getattr(truth, name)) <= half_width
        assert half_width <= 0.05 * getattr(truth, name)
    served = truth.service_level(math.inf)
    for found, value in [
        (run.within[3], truth.service_level(3)),
        (run.quantiles[0.9], truth.ppf(0.9)),
        (run.response.within[3], served * truth.response.cdf(3)),
        (run.response.quantiles[0.9], truth.response.ppf(0.9)),
    ]:
        assert found.low - 1e-9 <= value <= found.high + 1e-9


def test_a_wait_that_reaches_the_patience_is_too_long():
    clockwork = laws.deterministic(0.1), laws.deterministic(0.3)
    tied, spared = (sim.lindley(*clockwork, patience=time, rng=0) for time in (0.2, 0.21))
    assert (tied.mean_wait, spared.mean_wait) == close((0.1, 0.2), 1e-4)
    assert abs(tied.prob_abandon - 2 / 3) <= tied.prob_abandon_half_width < 1e-3


def test_losses_too_rare_to_be_seen_are_inside_the_interval():
    queue = POISSON, laws.exponential(0.5)
    run = sim.lindley(*queue, room=25, customers=5000, rng=0)
    assert run.prob_blocked == 0 < exact.solve(*queue, room=25).prob_blocked
    assert exact.solve(*queue, room=25).prob_blocked < run.prob_blocked_half_width < 1e-3


def test_a_line_that_has_not_filled_warns():
    with pytest.warns(AccuracyWarning, match="too short"):
        sim.lindley(POISSON, laws.exponential(1.1), room=5000, customers=2000, rng=0)


def test_constant_service_in_overload_never_forgets_its_start():
    with pytest.warns(AccuracyWarning, match="too short"):
        sim.lindley(POISSON, laws.deterministic(200), servers=100, patience=400, customers=10**4)


def test_rtol_with_no_room_is_for_the_share_turned_away():
    run = sim.lindley(
        POISSON, laws.exponential(2), servers=4, room=0, customers=500, rtol=0.01, rng=0
    )
    assert run.customers > 500
    assert run.prob_blocked_half_width < 0.01 * run.prob_blocked


def test_a_line_that_only_the_patient_fill_is_warmed_up():
    patience = laws.discrete([0, 1000], [0.9, 0.1])
    run = sim.lindley(laws.exponential(1 / 20), POISSON, patience=patience, replications=16, rng=0)
    # One in 20 is served, after the whole patience but for the time to the next start.
    assert abs(run.mean_wait - 999) < 2 * run.half_width < 0.1
    assert abs(run.prob_abandon - 0.95) < 2 * run.prob_abandon_half_width < 0.001


def test_no_percentile_is_past_the_timeout():
    queue = laws.exponential(1 / 1.5), laws.exponential(1)
    found = sim.lindley(*queue, patience=3000, quantiles=[0.95], rng=1).quantiles[0.95]
    assert found.low < exact.solve(*queue, patience=3000).ppf(0.95) < found.high
    assert found.mean <= found.high == 3000
