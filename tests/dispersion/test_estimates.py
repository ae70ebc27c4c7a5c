import numpy as np
import pandas as pd
import pytest
from support import close

import extremal as ex
from extremal import dispersion, laws


def arrivals(law, size, seed=1):
    return np.cumsum(law.sample(size, rng=seed))


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [laws.exponential(3), laws.erlang(4, 3), laws.hyperexponential(3, 5), laws.lognormal(3, 1.5)],
    ids=str,
)
def test_renewal_samples_give_their_laws_index(law):
    t = 3 * np.array([1e-4, 0.02, 0.3, 1, 4, 6, 9, 40, 100])
    index = dispersion.idc(arrivals(law, 10**6))
    assert index(t) == close(dispersion.idc(law)(t), 0.03)
    assert index.rate == close(1 / 3, 0.01)


def test_against_windows_counted_one_by_one():
    rng = np.random.default_rng(1)
    times = dispersion.MMPP([0.5, 5], [[0, 0.05], [0.4, 0]]).timestamps(20_000, rng=rng)
    work = np.diff(times, prepend=0) + rng.random(len(times))
    done, index = np.append(0, np.cumsum(work)), dispersion.idw(times, work)
    for t in (0.2, 1, 5, 30):
        starts = np.linspace(times[0], times[-1] - t, 10**6)
        sums = done[times.searchsorted(starts + t)] - done[times.searchsorted(starts)]
        assert index(t) == close(sums.var() / sums.mean() / work.mean(), 0.01)


def test_a_clock_is_not_mistaken_for_noise():
    index = dispersion.idc(np.arange(10**6) * 0.1)
    assert index([0.025, 0.05, 0.1]) == pytest.approx([0.75, 0.5, 0], abs=1e-4)
    assert index(np.geomspace(1, 1000, 50)).max() < 0.03


def test_large_batches_are_counted_from_a_sample_of_their_pairs():
    times = np.repeat(arrivals(laws.exponential(1), 500), 2000)
    with pytest.warns(ex.AccuracyWarning, match="outside"):
        assert dispersion.idc(times)(1e-6) == close(2000, 0.01)


def test_services_that_track_the_gaps_cancel_in_the_increments():
    times = arrivals(laws.exponential(1), 10**5)
    services = 0.8 * np.diff(times, append=times[-1] + 1)
    assert dispersion.idi(times, services)([1, 10]) == close(0.2**2, 0.04)


def test_the_range_is_stated_and_guarded():
    times = np.floor(arrivals(laws.exponential(2), 10_000))
    index = dispersion.idc(times)
    least, most = index.valid_range
    assert least == 1
    assert 0.75 < most / (times[-1] / 50) <= 1
    assert f"1 to {most:.4g}" in repr(index)
    with pytest.warns(ex.AccuracyWarning, match="the range that these arrivals can support"):
        assert index(1e9) == index.limit


@pytest.mark.parametrize("size", [100, 283, 300, 400])
def test_short_records_are_unbiased(size):
    indices = [dispersion.idc(arrivals(laws.exponential(1), size, seed)) for seed in range(200)]
    assert np.mean([index.limit for index in indices]) == close(1, 0.04)


def test_dates_nanoseconds_and_disorder_change_nothing():
    ticks = (arrivals(laws.exponential(100), 5000) + 17 * 10**17 % 256).astype(np.int64)
    expected = dispersion.idc(ticks)([100, 2000])
    ticks = ticks + 17 * 10**17
    assert dispersion.idc(ticks)([100, 2000]) == close(expected, 1e-12)
    dates = pd.Series(pd.to_datetime(ticks, utc=True))
    assert dispersion.idc(dates)([1e-7, 2e-6]) == close(expected, 1e-6)
    ticks[[0, 9]] = ticks[[9, 0]]
    assert dispersion.idc(ticks)([100, 2000]) == close(expected, 1e-12)


def test_gaps_given_for_timestamps_warn():
    with pytest.warns(ex.AccuracyWarning, match="cumulative sum"):
        dispersion.idc(laws.exponential(1).sample(1000, rng=1))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (([1, 2, 3], [1, 1, 1]), "at least 100"),
        ((np.zeros(200), np.ones(200)), "first arrival to the last"),
        ((np.append(np.arange(199), np.nan), np.ones(200)), r"arrivals\[199\] is nan"),
        ((np.arange(200), np.ones(199)), "one each"),
        ((laws.exponential(1), np.ones(200)), "must be timestamps"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        dispersion.idw(*given)
