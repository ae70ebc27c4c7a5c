"""Customers who leave: in the log, in the law of their patience, and in the replay."""

import io
import json
import math
import re
import warnings

import numpy as np
import pytest
from leaving import by_events
from scipy import stats
from support import close

import extremal as ex
from extremal import laws, traces

SERVERS, GAP, SERVICE = 4, 40, 180
BOUNDS = (
    *("proven_upper", "daley_upper", "kingman_upper", "tight_upper", "new_upper", "tight_lower"),
    *("heavy_traffic", "robust_mean_wait", "max_service"),
    *("proven_quantiles", "proven_response_quantiles"),
)


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    """Simulating the wait for independent times would take most of each test's time."""
    runs = traces._long_run._RUNS
    monkeypatch.setattr(
        traces._long_run, "_RUNS", (runs[0]._replace(customers=4000, warmup=1000), *runs)
    )


def traffic(count, gap=GAP, seed=0):
    random = np.random.default_rng(seed)
    return np.append(0, random.exponential(gap, count - 1).cumsum()), random.exponential(
        SERVICE, count
    )


def events(times, services, limits, servers=SERVERS, room=math.inf):
    limits = np.broadcast_to(limits, len(times)).tolist()
    found = by_events(np.diff(times).tolist(), services.tolist(), limits, servers, room)
    return tuple(map(np.array, zip(*found, strict=True)))


def calls(patience, count, seed=0):
    """The arguments for a log of an overloaded call centre."""
    times, services = traffic(count, seed=seed)
    waits, fates = events(times, services, patience.sample(count, rng=seed + 1000))
    left = fates == 1
    return {
        "arrivals": times,
        "wait": waits,
        "service": np.where(left, np.nan, services),
        "abandoned": left,
    }


def quietly(*data, **arguments):
    with warnings.catch_warnings(action="ignore", category=ex.AccuracyWarning):
        return traces.analyze(*data, **arguments)


def test_leavers_are_arrivals_and_never_services():
    log = calls(laws.exponential(120), 3000)
    found, left, waits = traces.analyze(**log, servers=SERVERS), log["abandoned"], log["wait"]
    served = log["service"][~left]
    assert found.arrival_rate == close(2999 / log["arrivals"][-1], 1e-12)
    assert found.mean_service == close(served.mean(), 1e-12)
    assert found.cs2 == close(served.var(ddof=1) / served.mean() ** 2, 1e-12)
    assert found.rho > 1
    assert not found.findings
    assert found.observed_prob_abandon == left.mean()
    assert found.observed_prob_wait == close((waits > 0).mean(), 1e-12)
    assert found.observed_mean_wait == close(waits[~left].mean(), 1e-12)
    assert found.observed_mean_response == close((waits[~left] + served).mean(), 1e-12)
    assert found.observed_mean_time_in_line == close(waits.mean(), 1e-12)
    assert found.observed_servers == SERVERS
    assert np.isin(found.trace.services[left], served).all()
    assert found.patience is found.observed_patience.law
    assert "drawn from the law estimated" in repr(found)


@pytest.mark.parametrize("digits", [0, 9])
def test_the_estimate_is_kaplan_meiers(digits):
    log = calls(laws.lognormal(300, 1), 2000)
    waits, left = log["wait"].round(digits), log["abandoned"]
    found = traces.analyze(**log | {"wait": waits}, servers=SERVERS).observed_patience
    truth = stats.ecdf(stats.CensoredData(waits[left], right=waits[~left])).sf
    assert found.kaplan_meier.sf(truth.quantiles) == pytest.approx(truth.probabilities, abs=1e-12)
    assert found.longest == waits.max()
    assert found.prob_beyond == close(truth.probabilities[-1], 1e-12)
    assert 0.9 not in found.quantiles or found.prob_beyond <= 0.1
    assert found.exponential_mean == close(waits.sum() / left.sum(), 1e-12)


def test_exponential_patience_is_recovered_and_is_not_the_mean_of_the_leavers():
    log = calls(laws.exponential(600), 10_000)
    found = traces.analyze(**log, servers=SERVERS).observed_patience
    assert found.is_exponential
    assert found.exponential_low < 600 < found.exponential_high < 1.1 * found.exponential_low
    assert (found.law.mean, found.law.scv) == (close(found.exponential_mean, 1e-12), 1)
    assert log["wait"][log["abandoned"]].mean() < 200
    # Much of the law lies past the longest time in line.
    assert found.prob_beyond > 0.1
    assert found.kaplan_meier.mean == close(600, 0.1)


@pytest.mark.slow
def test_the_interval_covers_and_the_test_of_fit_seldom_errs():
    random, found = np.random.default_rng(0), []
    for _ in range(400):
        limits, offered = random.exponential([[100], [30]], (2, 300))
        found.append(traces._patience.estimate(np.minimum(limits, offered), limits < offered))
    assert (
        0.92
        < np.mean([each.exponential_low < 100 < each.exponential_high for each in found])
        < 0.98
    )
    assert np.mean([each.is_exponential is False for each in found]) < 0.025


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    ["exponential:120", "deterministic:45", "lognormal:120,0.5", "discrete:0@0.3,300@0.7"],
)
def test_the_command_reproduces_the_log_and_sizes_as_the_true_law_does(run, law):
    truth = laws.parse(law)
    log = calls(truth, 20_000)
    # The command is in seconds, whatever the log is in.
    in_ms = {name: log[name] * 1000 for name in ("wait", "service")}
    found = traces.analyze(**log | in_ms, service_unit="ms", servers=SERVERS)
    estimate, share = found.observed_patience, found.observed_prob_abandon
    assert estimate.is_exponential == law.startswith("exponential")
    times = [10, 40, 100]
    assert estimate.law.cdf(times) == pytest.approx(truth.cdf(times), abs=0.02)
    assert f"\n  {found.size_command}\n" in repr(found)
    assert len(found.size_command) < 220
    assert [found.prob_abandon, found.independent_prob_abandon] == close([share] * 2, 0.05)

    command = found.size_command.removeprefix("extremal ")
    status, out, err = run(f"{command} --format json")
    queue = laws.exponential(1 / found.arrival_rate), laws.exponential(found.mean_service)
    assert (status, err) == (0, "")
    assert (
        json.loads(out)["servers"]
        == ex.sizing.servers(*queue, patience=truth, max_lost=0.02).servers
    )
    sized = json.loads(run(f"{command} --max-lost {1.1 * share} --format json")[1])
    assert (sized["servers"], sized["prob_abandon"]) == (SERVERS, close(share, 0.05))


def test_the_command_has_variability_and_room_only_if_they_matter():
    log = calls(laws.exponential(120), 2000)
    assert not re.search("ca2|cs2|room", traces.analyze(**log, servers=SERVERS).size_command)
    found = quietly(**log | {"service": log["service"] * 0 + 90}, servers=SERVERS, room=3, load=1)
    assert f"--mean-service {SERVERS / found.arrival_rate:.4g} --cs2 0 " in found.size_command
    assert "--room 3" in found.size_command


def test_leavers_with_no_time_are_taken_to_be_like_the_others():
    log = calls(laws.exponential(120), 6000)
    whole = traces.analyze(**log, servers=SERVERS).observed_patience
    log["wait"][np.flatnonzero(log["abandoned"])[::3]] = np.nan
    with pytest.warns(ex.AccuracyWarning, match="like the others"):
        found = traces.analyze(**log, servers=SERVERS).observed_patience
    assert found.exponential_mean == close(whole.exponential_mean, 0.02)
    assert found.quantiles[0.5] == close(whole.quantiles[0.5], 0.03)


def test_a_coarse_clock_makes_the_law_rough():
    log = calls(laws.exponential(120), 1000)
    found = quietly(**log | {"wait": (log["wait"] / 60).round() * 60}, servers=SERVERS)
    assert any("law of patience is rough" in each for each in found.warnings)


def test_a_column_with_the_leavers_times_alone_is_doubted():
    log = calls(laws.exponential(120), 1000)
    found = quietly(**log | {"wait": log["wait"] * log["abandoned"]}, servers=SERVERS)
    assert "far too short" in found.warnings[0]


@pytest.mark.parametrize("has_filler", [True, False])
def test_no_law_is_guessed(has_filler):
    log = calls(laws.exponential(120), 1000)
    if has_filler:
        log["wait"][log["abandoned"]] = 0
    else:
        del log["wait"]
    with pytest.warns(ex.AccuracyWarning) as caught:
        found = traces.analyze(**log, servers=SERVERS)
    assert re.search("does not say when.*`wait`.*`patience`", str(caught[0].message))
    assert found.observed_prob_abandon == log["abandoned"].mean()
    assert found.observed_patience is found.patience is found.size_command is None
    assert found.observed_mean_time_in_line is None
    waits = ex.sim.waits(np.diff(log["arrivals"]), found.trace.services, servers=SERVERS)
    assert found.mean_wait == close(waits.mean(), 1e-12)
    assert "if nobody left" in found.findings[-1]
    assert traces.analyze(**log, servers=SERVERS, patience=60).prob_abandon > 0


@pytest.mark.parametrize(
    ("patience", "room"), [(45, None), (None, 2), (90, 1), (None, 0), (0, None)]
)
@pytest.mark.parametrize("step", [0, 15])
def test_the_replay_is_that_of_an_event_loop(patience, room, step):
    times, services = traffic(600)
    unit = 1
    if step:
        # Tenths of a second are not floats, so the ties have to survive rounding.
        times, services, unit = times // step * step, services // step * step + step, 150
    found = quietly(
        arrivals=times / unit,
        service=services / unit,
        servers=SERVERS,
        patience=patience and patience / unit,
        room=room,
        every=3001 / unit,
    )

    def check(result, servers, rows=slice(None)):
        limits = (math.inf if each is None else each for each in (patience, room))
        waits, fates = (
            each[rows] for each in events(times, services, next(limits), servers, *limits)
        )
        served, waits = fates == 0, waits / unit
        assert result.prob_abandon == (fates == 1).mean()
        assert result.prob_blocked == (fates == 2).mean()
        assert result.mean_wait == close(waits[served].mean(), 1e-9)
        assert result.mean_response == close((waits + services[rows] / unit)[served].mean(), 1e-9)
        assert result.mean_time_in_line == close(waits[fates < 2].mean(), 1e-9)
        return ((waits > 0) | (fates == 1)).mean()

    assert found.replay_prob_wait == close(check(found, SERVERS), 1e-12)
    for each in found.neighbours[::4]:
        assert each.prob_wait == close(check(each, each.servers), 1e-12)
    check(found.periods[1], SERVERS, (times >= 3001) & (times < 6002))


@pytest.mark.parametrize("unit", ["s", "ms"])
def test_drawn_services_and_patience_match_the_exact_queue(unit):
    times, _ = traffic(40_000)
    patience, mean = laws.exponential(120), SERVICE * {"s": 1, "ms": 1000}[unit]
    found = traces.analyze(
        arrivals=times,
        service_law=f"exponential:{mean}",
        service_unit=unit,
        servers=SERVERS,
        patience="exponential:120",
        room=2,
    )
    queue = laws.exponential(1 / found.arrival_rate), laws.exponential(SERVICE)
    truth = ex.exact.solve(*queue, servers=SERVERS, patience=patience, room=2)
    for source in ("replay", "independent"):
        for name in ("prob_abandon", "prob_blocked", "mean_wait"):
            assert getattr(found, f"{source}_{name}") == close(getattr(truth, name), 0.05)


def test_draws_follow_the_seed_for_a_trace_too():
    log = calls(laws.exponential(120), 1000)
    first, trace = traces.analyze(**log, servers=SERVERS), traces.read(**log)
    assert traces.analyze(trace, servers=SERVERS).to_dict() == first.to_dict()
    assert traces.analyze(trace, servers=SERVERS, rng=1).mean_wait != first.mean_wait
    again = traces.analyze(first.trace, servers=SERVERS, patience=math.inf, room=3)
    assert (again.prob_abandon, again.patience) == (0, None)
    with pytest.raises(TypeError, match="need no abandoned"):
        traces.analyze(trace, abandoned=log["abandoned"])


def test_a_period_in_which_nobody_is_served():
    found = quietly(arrivals=[0, 11, 12, 31], service=[25, 1, 1, 1], patience=2, every=10)
    assert [
        (each.mean_wait, each.prob_abandon, each.mean_time_in_line) for each in found.periods
    ] == [
        (0, 0, 0),
        (None, 1, 2),
        (None, None, None),
        (0, 0, 0),
    ]
    assert "100.0%" in repr(found)
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize(("losses", "servers"), [("patience", 1), ("room", 2), ("abandoned", 1)])
def test_nothing_speaks_of_the_bounds(losses, servers):
    times, services = traffic(2000, gap=400)
    times = times[-1] * (times / times[-1]) ** 2
    given = {"patience": 100, "room": 0, "abandoned": np.arange(2000) % 9 == 0}
    found = quietly(arrivals=times, service=services, servers=servers, **{losses: given[losses]})
    assert not any(getattr(found, name) for name in BOUNDS)
    assert "not stationary" in found.findings[0]
    (line,) = re.findall(".*(?:bound|upper|proven|robust).*", repr(found), re.I)
    assert "know nothing" in line
    pytest.importorskip("matplotlib")
    labels = found.plot().axes[-1].get_legend_handles_labels()[1]
    assert labels
    assert all(label.startswith("replay") for label in labels)


def test_idle_agents_are_still_found_but_chance_and_other_patience_are_not_blamed():
    log = calls(laws.exponential(120), 2000)
    assert not traces.analyze(**log, servers=SERVERS, patience=5).findings
    for seed in range(5):
        small = calls(laws.exponential(600), 120, seed)
        assert not traces.analyze(**small, servers=SERVERS).findings
    with pytest.warns(ex.AccuracyWarning, match="idle or away"):
        traces.analyze(**log | {"service": log["service"] * 0.6}, servers=SERVERS)


def test_leavers_whom_no_wait_explains_are_found():
    times, services = traffic(2000, gap=100)
    left, waits = np.arange(2000) % 5 == 4, np.zeros(2000)
    waits[~left] = ex.sim.waits(np.diff(times[~left]), services[~left], servers=SERVERS)
    waits[left] = 3.3
    found = quietly(arrivals=times, service=services, wait=waits, abandoned=left, servers=SERVERS)
    assert "does not explain the log's 20.0%" in found.findings[0]


@pytest.mark.parametrize("losses", [{"room": 10**9}, {"patience": 1, "load": 1e9}])
def test_the_replay_stands_where_the_simulator_refuses(losses):
    times, services = traffic(300)
    with pytest.warns(ex.AccuracyWarning, match="no wait for independent times"):
        found = traces.analyze(arrivals=times, service=services, **losses)
    assert (found.independent_mean_wait, found.findings) == (None, ())
    assert "replay mean" in repr(found)


def test_a_forgotten_unit_is_not_hidden_by_the_losses():
    times, services = traffic(300, gap=0.4)
    text = "at_s,took\n" + "".join(f"{t},{s}\n" for t, s in zip(times, services, strict=True))
    with pytest.warns(ex.AccuracyWarning, match="the load is .*`service_unit`"):
        traces.analyze(io.StringIO(text), arrivals="at_s", service="took", room=5)


@pytest.mark.parametrize(
    ("name", "value"), [("patience", -1), ("patience", "soon"), ("room", -1), ("room", 1.5)]
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises((ValueError, TypeError), match=f"`{name}`"):
        traces.analyze(arrivals=[0, 1, 2], service=[1, 1, 1], **{name: value})
