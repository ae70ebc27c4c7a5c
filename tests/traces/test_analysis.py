import json
import re
import statistics
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import BOUNDS, close

import extremal as ex
from extremal import dispersion, laws, traces
from extremal.traces import _assumptions


def sample(arrival, service, size, seed=1):
    rng = np.random.default_rng(seed)
    return np.cumsum(arrival.sample(size, rng=rng)), service.sample(size, rng=rng)


def poisson(size=20_000):
    return sample(laws.exponential(1), laws.exponential(0.6), size)


def test_figures_against_plain_python():
    times, sizes = sample(laws.fit(0.2, 2), laws.lognormal(300, 0.5), 3000)
    found = traces.analyze(arrivals=times, service=sizes, load=0.5)
    gaps = np.diff(times).tolist()
    rate = 1 / statistics.mean(gaps)
    services = (sizes * 0.5 / rate / sizes.mean()).tolist()
    ca2, cs2 = (statistics.variance(x) / statistics.mean(x) ** 2 for x in (gaps, services))
    assert (found.arrival_rate, found.rho, found.ca2, found.cs2) == close(
        (rate, 0.5, ca2, cs2), 1e-10
    )
    for name in BOUNDS:
        assert getattr(found, name) == close(getattr(ex, name)(0.5, ca2, cs2) / rate, 1e-9)
    free, waits = 0, []
    for time, service in zip(times, services, strict=True):
        waits.append(max(free - time, 0))
        free = time + waits[-1] + service
    assert found.replay_mean_wait == close(statistics.mean(waits), 1e-10)
    assert (found.replay_max_wait, found.replay_prob_wait) == close(
        (max(waits), np.mean(np.array(waits) > 0)), 1e-10
    )
    assert found.replay_quantiles == close(
        {q: np.quantile(waits, q) for q in (0.5, 0.9, 0.95, 0.99)}, 1e-9
    )


def test_the_exact_wait_is_that_of_the_samples_own_laws():
    times, services = sample(laws.fit(1, 3), laws.uniform(0, 1.4), 6000)
    laws_of_samples = laws.empirical(np.diff(times)), laws.empirical(services)
    found = traces.analyze(arrivals=times, service=services).exact_mean_wait
    assert found == close(ex.exact.solve(*laws_of_samples, rtol=1e-6).mean, 1e-4)


def test_every_estimate_agrees_on_mm1():
    times, services = poisson(10**6)
    found = traces.analyze(arrivals=times, service=services)
    assert (found.exact_mean_wait, found.robust_mean_wait, found.replay_mean_wait) == close(
        (0.9,) * 3, 0.02
    )
    assert (found.independent, found.stationary, found.findings, found.warnings) == (
        True,
        True,
        (),
        (),
    )
    assert "Trust" not in repr(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        laws.exponential(1),
        laws.pareto(1, 1.2),
        laws.gamma(1, 30),
        laws.uniform(0.9, 1.1),
        laws.discrete([1, 1000], [0.995, 0.005]),
        laws.deterministic(0.1),
    ],
    ids=str,
)
@pytest.mark.parametrize("size", [100, 1000, 20_000])
def test_quiet_on_independent_data(law, size):
    samples = (sample(law, law, size, seed) for seed in range(100))
    alarms = sum(_assumptions.failures(np.diff(t), s, "s") != ([], []) for t, s in samples)
    assert alarms <= 1


def test_bursts_break_the_bound_and_the_report_says_so():
    times = dispersion.MMPP([0.5, 5], [[0, 0.05], [0.4, 0]]).timestamps(200_000, rng=1)
    with pytest.warns(ex.AccuracyWarning, match="not independent, .* above even the proven bound"):
        found = traces.analyze(arrivals=times, service=poisson(200_000)[1])
    assert (found.independent, found.stationary) == (False, True)
    assert found.robust_mean_wait == close(found.replay_mean_wait, 0.2)
    assert found.findings[-1].startswith(f"Trust the replay, {found.replay_mean_wait:.6g} s")


def regular(times, services):
    return np.sort(np.arange(len(times)) + np.diff(times, prepend=0) % 3), services


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (lambda t, s: (t + t**2 / 1e5, s), "arrival rate changes"),
        (lambda t, s: (t, s * np.linspace(0.8, 1.2, len(s))), "service time changes"),
        (lambda t, s: (t, (s + np.roll(s, 1)) / 2), "Service times come in stretches"),
        (lambda t, s: (t, s / 2 + np.diff(t, prepend=0) / 9), "long gap before them"),
        (lambda t, s: (t, s / 2 + 0.2 * (np.diff(t, append=0) < 0.5)), "short gap after them"),
        (regular, "even each other out"),
    ],
)
def test_each_kind_of_failure_is_named(change, finding):
    times, services = change(*poisson())
    with pytest.warns(ex.AccuracyWarning, match="bounds do not apply"):
        found = traces.analyze(arrivals=times, service=services)
    assert finding in " ".join(found.findings)


def test_an_overloaded_trace_is_still_replayed():
    with pytest.warns(ex.AccuracyWarning, match="load is 3, .* no steady state"):
        found = traces.analyze(arrivals=np.arange(201), service=np.full(201, 3))
    assert (found.replay_mean_wait, found.daley_upper, found.exact_mean_wait) == (200, None, None)
    assert "`service_unit`" in repr(found)


@pytest.mark.parametrize("gap", [0.1, 3])
def test_coarse_timestamps_warn(gap):
    times, services = sample(laws.erlang(4, gap), laws.exponential(gap / 2), 5000)
    with pytest.warns(ex.AccuracyWarning) as caught:
        traces.analyze(arrivals=np.floor(times), service=services)
    assert "too coarse: they move in steps of 1 s" in str(caught[0].message)
    assert not traces.analyze(arrivals=times.round(3), service=services).warnings


@pytest.mark.parametrize(
    ("places", "message"), [([0], "one pause takes 7.%"), ([9000, 15000], "2 pauses take 8.%")]
)
def test_long_pauses_warn(places, message):
    times, services = poisson()
    for place in places:
        times[place + 1 :] += 57_600
    with pytest.warns(ex.AccuracyWarning) as caught:
        traces.analyze(arrivals=times, service=services)
    assert re.match(message, str(caught[0].message))


def test_gaps_in_a_forgotten_unit_warn():
    times, services = poisson()
    with pytest.warns(ex.AccuracyWarning) as caught:
        traces.analyze(arrivals=1000 * times, service=1000 * services, service_unit="ms")
    assert re.search(r"load is only 0\.00059.*`arrival_unit`", str(caught[-1].message))


def test_clockwork_and_true_batches_are_quiet():
    found = traces.analyze(arrivals=1.7e9 + 0.1 * np.arange(1000), service=np.full(1000, 0.05))
    assert (found.replay_mean_wait, found.replay_prob_wait, found.exact_mean_wait) == (0, 0, 0)
    times, services = poisson()
    batched = np.cumsum(
        2 * np.diff(times, prepend=0) * np.random.default_rng(5).integers(2, size=len(times))
    )
    assert traces.analyze(arrivals=batched, service=services).independent


def test_a_short_trace_is_not_tested():
    with pytest.warns(ex.AccuracyWarning, match="too few to test"):
        found = traces.analyze(arrivals=[0, 2, 3, 9.5], service=[3, 1, 1, 1])
    assert (found.independent, found.robust_mean_wait, found.replay_mean_wait) == (None, None, 0.5)


@pytest.mark.parametrize(("size", "load"), [(5, 0.5), (2000, 0.5), (2000, 3)])
def test_the_plot(size, load):
    times, services = poisson(size)
    with warnings.catch_warnings(action="ignore", category=ex.AccuracyWarning):
        found = traces.analyze(arrivals=times, service=services, load=load)
    _, _, wait = found.plot(Figure()).axes
    daley = wait.lines[0]
    expected = ex.daley_upper(daley.get_xdata(), found.ca2, found.cs2) / found.arrival_rate
    assert daley.get_ydata() == close(expected, 1e-12)
    assert (wait.lines[-1].get_ydata()[0] == found.replay_mean_wait) == (load < 1)


def test_the_dictionary_has_every_figure():
    times, services = poisson(500)
    found = traces.analyze(arrivals=times, service=services, every=100, servers=2)
    content = found.to_dict()
    assert content == json.loads(json.dumps(content, allow_nan=False))
    assert set(vars(found)) - set(content) == {"trace"}
    assert content["mean_wait"] == found.mean_wait == found.replay_mean_wait
    trace = json.loads(json.dumps(found.trace.to_dict()))
    assert (trace["services"], trace["columns"]) == (services.tolist(), content["columns"])


@pytest.mark.parametrize("law", ["erlang:2,600", laws.erlang(2, 600)])
def test_a_law_of_service_is_used_itself(law):
    times = poisson()[0]
    found = traces.analyze(arrivals=times, service_law=law, service_unit="ms")
    assert (found.mean_service, found.cs2, found.rho) == close(
        (0.6, 0.5, 0.6 * found.arrival_rate), 1e-12
    )
    expected = ex.exact.solve(laws.empirical(np.diff(times)), laws.erlang(2, 0.6), rtol=1e-5).mean
    assert (found.exact_mean_wait, found.mean_wait) == (close(expected, 1e-4), close(expected, 0.1))
    again, other = (
        traces.read(arrivals=times, service_law=law, service_unit="ms", rng=k) for k in (0, 1)
    )
    assert found.trace.services.tolist() == again.services.tolist() != other.services.tolist()
    # Pollaczek and Khinchine's formula.
    assert traces.analyze(found.trace, load=0.3).exact_mean_wait == close(0.09 * 1.5 / 1.4, 0.04)


def test_a_unit_that_is_assumed_warns_where_something_speaks_against_it():
    times, services = poisson(500)
    frame = pd.DataFrame({"t": times, "took": services, "took_ms": 1000 * services})
    frame["date"] = pd.Timestamp("2025-06-02") + pd.to_timedelta(100 * times, unit="s")
    frame["elapsed"] = np.ceil(60 * services)
    for options, flag in [
        ({"arrivals": "t", "service": "took", "load": 0.5}, "arrival_unit"),
        ({"arrivals": "t", "service": "took_ms"}, "arrival_unit"),
        ({"arrivals": "date", "service": "elapsed"}, "service_unit"),
    ]:
        with pytest.warns(ex.AccuracyWarning, match=f"seconds were assumed.*`{flag}`"):
            traces.analyze(frame, **options)
        assert not traces.analyze(frame, **options, **{flag: "s"}).warnings
    assert "took, in s (assumed)" in repr(traces.analyze(frame, arrivals="t", service="took"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"service_law": "exponential:1", "service": [1, 1, 1]}, "arrivals only"),
        ({"service_law": "exponentail:1"}, "`service_law`: .*exponential"),
        ({"service_law": laws.pareto(1, 1.5)}, "variance is infinite"),
        ({"end": [1, 2, 3]}, "need either"),
        ({"arrivals": None, "start": [0, 1, 2], "end": [1, 2, 3]}, "same column as `start`"),
        ({"service": [1, 1, 1], "servers": 0}, "`servers` is 0"),
        ({"service": [1, 1, 1], "year": 25}, "`year` is 25"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        traces.analyze(**{"arrivals": [0, 1, 2]} | options)


def test_clockwork_at_full_load_is_not_overloaded():
    found = traces.analyze(arrivals=0.7 * np.arange(200), service=np.full(200, 2.1), servers=3)
    assert (found.replay_max_wait, found.findings) == (0, ())
