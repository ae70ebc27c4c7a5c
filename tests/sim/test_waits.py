import heapq

import numpy as np
import pandas as pd
import pytest
from support import close

from extremal import sim


def test_waits_against_running_maxima():
    gaps, services = np.random.default_rng(0).exponential([[1], [1.2]], (2, 1000))
    walk = np.append(0, np.cumsum(services[:-1] - gaps[:-1]))
    assert sim.waits(gaps[:-1], services) == close(walk - np.minimum.accumulate(walk), 1e-10)
    assert sim.waits(gaps[:-2:2], services[::2])[1] == max(services[0] - gaps[0], 0)
    assert sim.waits([], [3]).tolist() == [0]


@pytest.mark.parametrize(
    ("gaps", "services", "message"),
    [
        ([1, 2], [1, 2], "n - 1 gaps"),
        ([], [], "n >= 1"),
        ([1], [1, np.nan], r"services\[1\] is nan"),
        ([-1], [1, 1], r"interarrivals\[0\] is -1"),
        ([[1]], [1, 1], "flat list"),
        ([0] * 5, [1e308] * 6, "overflow"),
        (np.ma.masked_equal([1, 9], 9), [1, 1, 1], "interarrivals has masked values"),
        ([1, 1], np.ma.masked_equal([1, 9, 1], 9), "services has masked values"),
        (pd.Series([1, 2], ["b", "a"]), pd.Series([1, 2, 3], ["a", "b", "c"]), "labels"),
    ],
)
@pytest.mark.parametrize("servers", [1, 2])
def test_waits_refuses(gaps, services, message, servers):
    with pytest.raises(ValueError, match=message):
        sim.waits(gaps, services, servers=servers)


def test_gaps_taken_from_a_frame_keep_their_place():
    log = pd.DataFrame({"arrival": [0, 1, 2], "service": [3, 2, 1]}, index=[7, 3, 5])
    assert sim.waits(log.arrival.diff().dropna(), log.service).tolist() == [0, 2, 3]


@pytest.mark.parametrize("servers", [2, 3, 64, 100, 10**9])
def test_several_servers_against_a_heap(servers):
    gaps, services = np.random.default_rng(0).integers(0, [[5], [4 * min(servers, 100)]], (2, 3000))
    free, expected = [0] * min(servers, 3000), []
    for time, service in zip(np.cumsum(gaps) - gaps, services, strict=True):
        expected.append(max(free[0] - time, 0))
        heapq.heapreplace(free, time + expected[-1] + service)
    assert sim.waits(gaps[:-1], services, servers=servers).tolist() == expected


def test_a_long_pause_costs_no_digits():
    waits = sim.waits([1e15, 0, 0], [1e-3, 2e-3, 3e-3, 1], servers=2)
    assert waits == close([0, 0, 0, 2e-3], 1e-14)


def test_shifts_against_a_clock_that_ticks():
    rng = np.random.default_rng(1)
    on_duty, interval = np.append(rng.integers(0, 9, 40), 2), 7
    arrivals, services = np.sort(rng.integers(0, 300, (2, 200))), rng.integers(0, 12, (2, 200))
    expected = []
    for run in zip(arrivals, services, strict=True):
        ends, now = [], 0
        for arrival, service in zip(*run, strict=True):
            now = max(now, arrival)
            while sum(end > now for end in ends) >= on_duty[min(now // interval, 40)]:
                now += 1
            ends.append(now + service)
            expected.append(now - arrival)
    times = arrivals.ravel().astype(float), services.ravel().astype(float)
    run_ends = np.array([200, 200, 400], np.int64)
    assert sim.waits_in_shifts(*times, run_ends, on_duty, interval).times.tolist() == expected
