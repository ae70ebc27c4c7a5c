"""Several servers, and the waits that a log itself records."""

import heapq
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import close

import extremal as ex
from extremal import traces

pytestmark = pytest.mark.filterwarnings("ignore:.*too few to test")


def served(times, services, servers, rest=0):
    """When each service begins, by a plain loop. A server may `rest` after each."""
    free, starts = [0.0] * servers, []
    for time, service in zip(times, services, strict=True):
        starts.append(max(time, free[0]))
        heapq.heapreplace(free, starts[-1] + service + rest)
    return np.array(starts)


def calls(size=3000, servers=3, rest=0):
    rng = np.random.default_rng(1)
    times, services = rng.exponential(1, size).cumsum(), rng.exponential(2.1, size)
    return times, served(times, services, servers, rest), services


def test_the_replay_and_its_neighbours_against_a_plain_loop():
    times, _, services = calls()
    found = traces.analyze(arrivals=times, service=services, servers=4, quantiles=[0.9])
    assert [each.servers for each in found.neighbours] == [2, 3, 4, 5, 6]
    for each in found.neighbours:
        waits = served(times, services, each.servers) - times
        expected = waits.mean(), np.quantile(waits, 0.9), np.mean(waits > 0)
        assert (each.mean_wait, each.quantiles[0.9], each.prob_wait) == close(expected, 1e-9)
        assert each.rho == close(found.arrival_rate * services.mean() / each.servers, 1e-12)
    assert found.mean_wait == found.neighbours[2].mean_wait
    queue = found.rho, found.ca2, found.cs2
    assert found.proven_upper == close(
        ex.proven_upper(*queue, arrival_rate=found.arrival_rate, servers=4), 1e-12
    )
    assert found.mean_wait < found.proven_upper < found.daley_upper < found.kingman_upper
    assert (found.tight_lower, found.tight_upper, found.robust_mean_wait) == (None, None, None)
    assert "at 4 servers" in found.plot(Figure()).axes[-1].get_title()


def test_the_wait_for_independent_times_is_erlangs_and_says_how_it_was_found():
    rng = np.random.default_rng(1)
    times, services = rng.exponential(1, 400_000).cumsum(), rng.exponential(2, 400_000)
    found = traces.analyze(arrivals=times, service=services, servers=3, load=2 / 3)
    assert (found.independent_mean_wait, found.exact_mean_wait) == (close(8 / 9, 0.02), None)
    assert 0 < found.independent_half_width < 0.005
    assert "simulated" in repr(found)
    found = traces.analyze(arrivals=times, service_law="exponential:2", servers=3)
    assert found.exact_mean_wait == found.independent_mean_wait == close(8 / 9, 0.03)
    assert "simulated" not in repr(found)


@pytest.mark.parametrize("given", [("start", "end"), ("start", "service"), ("end", "service")])
def test_the_log_leads_and_one_server_is_not_trusted(given):
    times, starts, services = calls()
    columns = {"start": starts, "end": starts + services, "service": services}
    with pytest.warns(ex.AccuracyWarning, match="shows 3 services at once"):
        found = traces.analyze(arrivals=times, **{name: columns[name] for name in given})
    assert (found.observed_servers, found.observed_mean_wait) == (
        3,
        close((starts - times).mean(), 1e-9),
    )
    assert found.observed_prob_wait == np.mean(starts > times)
    report = repr(found)
    assert report.index("observed mean") < report.index("replay mean")
    assert "trust the replay" not in report.lower()
    assert found.findings[-1].endswith("set `servers` to 3.")
    again = traces.analyze(found.trace, servers=3)
    assert (again.findings, again.mean_wait) == ((), close(found.observed_mean_wait, 1e-9))
    assert "at most 3 in service at once" in repr(traces.analyze(found.trace, servers=5))


def test_a_replay_that_does_not_explain_the_log_says_so():
    times, starts, services = calls(rest=0.5)
    with pytest.warns(ex.AccuracyWarning, match="does not explain the log's own wait.*idle"):
        found = traces.analyze(arrivals=times, start=starts, service=services, servers=3)
    assert found.findings[-1].startswith("Trust the log's own")


@pytest.mark.parametrize("digits", [0, 3])
def test_rounding_makes_no_second_server(digits):
    times, starts, services = (30 * each for each in calls(servers=1))
    rounded = (1.7e9 + starts).round(digits)
    for lengths in (services, services.round(digits)):
        with warnings.catch_warnings(action="ignore"):
            assert (
                traces.read(arrivals=1.7e9 + times, start=rounded, service=lengths).observed_servers
                == 1
            )


def test_a_log_stamped_at_completion():
    times, _, services = calls()
    order = np.argsort(times + services)
    trace = traces.read(end=1.7e9 + (times + services)[order], service=services[order])
    assert trace.times == pytest.approx(times - times[0], abs=2e-6)
    assert (trace.services.tolist(), trace.reordered_rows, trace.observed_servers) == (
        services.tolist(),
        0,
        None,
    )


NIGHT = pd.DataFrame(
    {
        "day": "2025-06-17",
        "came": ["23:50:00", "23:55:00", "23:58:01", "23:59:00"],
        "began": ["23:50:00", "23:57:00", "0:00:00", "0:04:00"],
        "ended": ["23:57:00", "0:04:00", "0:00:00", "0:05:00"],
    }
)


@pytest.mark.parametrize("prefix", ["", "day+"])
@pytest.mark.parametrize("timezone", [None, "Asia/Tokyo"])
def test_calls_past_midnight_and_an_abandoned_one(prefix, timezone):
    columns = {"arrivals": "day+came", "start": f"{prefix}began", "end": f"{prefix}ended"}
    with pytest.warns(ex.AccuracyWarning, match="1 of 4 requests begin and end at 0:00:00"):
        found = traces.analyze(NIGHT, **columns, timezone=timezone, servers=2)
    assert (found.observed_mean_wait, found.trace.services.tolist()) == (140, [420, 420, 0, 60])
    assert not traces.read(NIGHT, **columns, where="began!=0:00:00").warnings


def test_no_wait_is_taken_across_clocks():
    came = pd.Series(pd.date_range("2025-06-17 09:00", periods=5, freq="min"))
    began = came.dt.tz_localize("America/New_York") + pd.Timedelta(seconds=2)
    given = {"arrivals": came, "start": began, "service": [50] * 5}
    found = traces.analyze(**given)
    assert (found.observed_mean_wait, found.observed_servers) == (None, 1)
    assert "different clocks: set `timezone`" in repr(found)
    assert traces.analyze(**given, timezone="America/New_York").observed_mean_wait == 2
    assert "before their requests" in repr(traces.read(**given, timezone="America/Denver"))
    frame = pd.DataFrame({"a": [0, 5, 9], "b": [1, 7, 10]})
    assert traces.read(frame, arrivals="a", start="a", end="b").observed_waits is None


@pytest.mark.filterwarnings("ignore::extremal.AccuracyWarning")
def test_response_times():
    random, levels = np.random.default_rng(0), [0.5, 0.99]
    times, services = random.exponential(size=(2, 3000)) * [[1], [2.4]]
    times = times.cumsum()
    ends = served(times, services, 3, rest=0.2) + services
    options = {"servers": 3, "quantiles": levels, "every": 1000}
    log = traces.analyze(arrivals=times, end=ends, service=services, **options)
    assert log.observed_mean_response == close(np.mean(ends - times), 1e-6)
    assert [*log.observed_response_quantiles.values()] == close(
        np.quantile(ends - times, levels), 1e-6
    )
    for each in log.neighbours:
        responses = served(times, services, each.servers) + services - times
        assert each.mean_response == close(responses.mean(), 1e-9)
        assert [*each.response_quantiles.values()] == close(np.quantile(responses, levels), 1e-9)
    responses = served(times, services, 3) + services - times
    assert (log.mean_response, log.replay_max_response) == close(
        (responses.mean(), responses.max()), 1e-9
    )
    assert log.periods[0].mean_response == close(responses[times < 1000].mean(), 1e-9)
    assert log.max_service == services.max()
    for level in levels:
        assert log.replay_quantiles[level] < log.proven_quantiles[level]
        assert log.replay_response_quantiles[level] < log.proven_response_quantiles[level]
    rescaled = traces.analyze(arrivals=times, end=ends, service=services, load=0.1, **options)
    assert rescaled.observed_mean_response == log.observed_mean_response
