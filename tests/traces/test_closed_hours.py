import json
from pathlib import Path

import numpy as np
import pytest

import extremal as ex
from extremal import laws, traces
from extremal.traces._closed_hours import closed_hours

HOUR = 3600


def test_office_hours(run):
    line = "analyze --arrivals time --service seconds"
    path = Path(__file__).parents[1] / "data" / "logs" / "office_hours.csv"
    found = json.loads(run(line, path, "--format", "json")[1])
    assert found["stationary"] is False
    assert (found["rho"], found["open_rho"]) == pytest.approx((0.19, 0.73), abs=0.01)
    assert "load while open  0.736" in run(line, path)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("days", "an_hour", "is_open"),
    [
        (1, 60, lambda hour, day: (hour < 12) | (hour > 13)),
        (2, 20, lambda hour, day: (hour > 9) & (hour < 17)),
        (3, 6, lambda hour, day: hour > 8),
        (14, 20, lambda hour, day: day % 7 < 5),
        (30, 4, lambda hour, day: (hour > 9) & (hour < 17) & (day % 7 < 5)),
        (30, 20, lambda hour, day: (hour > 8) & (hour < 18) & (abs(hour - 13) > 1)),
        (400, 0.7, lambda hour, day: (hour > 7) & (hour < 23)),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_load_while_open(days, an_hour, is_open, seed):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.uniform(0, 24 * days, round(24 * days * an_hour)))
    times = HOUR * times[is_open(times % 24, times // 24)]
    with pytest.warns(ex.AccuracyWarning, match="not stationary|pauses? takes?|robust"):
        found = traces.analyze(
            arrivals=times, service=np.full(len(times), HOUR / an_hour), servers=2
        )
    assert found.stationary is False and "closed hours" in found.findings[1] + found.findings[2]
    assert found.open_rho == pytest.approx(0.5, rel=3 / len(times) ** 0.5)


def test_a_few_requests_at_night_hide_nothing():
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(0, 24 * 20, 10_000))
    times = HOUR * times[(times % 24 < 8) | (rng.random(10_000) < 0.01)]
    found = closed_hours(times - times[0], np.diff(times))
    assert found.open_rate == pytest.approx(10_000 / (24 * 20 * HOUR), rel=0.06)


@pytest.mark.parametrize(
    "law",
    [laws.exponential(1), laws.deterministic(1), laws.erlang(4, 1), laws.extremal_arrival(4)],
    ids=str,
)
@pytest.mark.parametrize("mean", [600, HOUR, 11 * HOUR, 24 * HOUR])
def test_slow_traffic_is_not_closed(law, mean):
    for seed in range(4):
        gaps = mean * law.sample(300, rng=seed)
        assert closed_hours(np.append(0, gaps.cumsum()), gaps) is None
