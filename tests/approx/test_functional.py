import math

import numpy as np
import pytest
from support import close

import extremal as ex
from extremal import approx, dispersion, laws

BURSTY = dispersion.MMPP([0.5, 5], [[0, 0.01], [0.08, 0]])


@pytest.mark.parametrize("rho", [1e-4, 0.3, 0.9, 0.999999])
@pytest.mark.parametrize("cs2", [0, 1, 50])
def test_exact_for_mg1(rho, cs2):
    service = rho / 7
    found = approx.functional_rq(dispersion.idc(laws.exponential(1 / 7)), 7, service, cs2)
    wait = found.rho * service * (1 + cs2) / (2 * (1 - found.rho))
    assert (found.mean_wait, found.mean_workload) == close((wait, wait), 1e-10)
    assert (found.mean_queue_length, found.variability) == close((7 * wait, 1 + cs2), 1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("arrivals", [laws.erlang(3, 1), laws.lognormal(1, 4), BURSTY], ids=str)
def test_light_and_heavy_traffic(arrivals):
    index = dispersion.idc(arrivals)
    light = approx.functional_rq(index, 1, 1e-6, 2)
    assert light.mean_workload == close(1e-12 * (1 + 2) / 2, 1e-5)
    heavy = approx.functional_rq(index, 1, 0.9999, 2)
    assert heavy.mean_wait == close(ex.heavy_traffic(0.9999, index.limit, 2), 1e-4)


@pytest.mark.parametrize("rho", [0.43, 0.448, 0.451, 0.5])
def test_the_highest_of_two_peaks(rho):
    def index(t):
        return 1 + 3000 * (t / (t + 1000)) ** 2

    t = np.geomspace(1e-3, 1e6, 2_000_000)
    heights = np.sqrt(2 * rho * rho * t * (index(t) + 1)) - (1 - rho) * t
    assert np.count_nonzero(np.diff(np.sign(np.diff(heights))) < 0) == 2
    found = approx.functional_rq(index, 1, rho, 1)
    assert found.mean_workload == close(heights.max(), 1e-8)
    assert found.time_scale == close(t[heights.argmax()], 1e-4)


@pytest.mark.parametrize(("rho", "cs2"), [(0.6, 1), (0.9, 0.1), (0.99, 0.01), (0.995, 0.002)])
def test_the_highest_tooth_of_a_clock(rho, cs2):
    t = np.linspace(0, 200, 2_000_001)
    best = np.max(rho * np.sqrt(2 * (t % 1 * (1 - t % 1) + cs2 * t)) - (1 - rho) * t)
    found = approx.functional_rq(dispersion.idc(laws.deterministic(1)), 1, rho, cs2)
    assert found.mean_workload == close(best, 1e-7)


def test_constants_and_scalar_functions_serve_as_indices():
    expected = approx.functional_rq(lambda t: 3 - 2 * np.exp(-t), 1, 0.7, 1).mean_wait
    assert approx.functional_rq(lambda t: 3 - 2 * math.exp(-t), 1, 0.7, 1).mean_wait == close(
        expected, 1e-12
    )
    assert approx.functional_rq(1, 1, 0.5, 1).mean_wait == close(0.5, 1e-12)


@pytest.mark.slow
def test_an_index_for_work_already_holds_the_services():
    counts, work = dispersion.idc(BURSTY), dispersion.idw(BURSTY, laws.erlang(2, 0.6))
    assert approx.functional_rq(work, 1, 0.6, 0.5).mean_wait == close(
        approx.functional_rq(counts, 1, 0.6, 0.5).mean_wait, 1e-12
    )


@pytest.mark.slow
def test_from_timestamps_it_follows_the_replayed_wait():
    times, services = BURSTY.timestamps(10**6, rng=1), laws.exponential(0.7).sample(10**6, rng=2)
    replayed = ex.sim.waits(np.diff(times), services).mean()
    found = approx.functional_rq(dispersion.idw(times, services), 1, 0.7, 1).mean_wait
    assert found == close(approx.functional_rq(dispersion.idc(BURSTY), 1, 0.7, 1).mean_wait, 0.08)
    assert found == close(replayed, 0.15)
    assert ex.daley_upper(0.7, np.var(np.diff(times)), 1) < replayed / 5


@pytest.mark.parametrize("rho", [0.1, 0.5, 0.9, 0.999])
def test_the_wait_version_is_the_best_whole_count(rho):
    k = np.arange(4_000_000)
    best = np.max(np.sqrt(2 * k * (4 + rho * rho * 2)) - (1 - rho) * k) / 5
    for index in (4, dispersion.idi(laws.fit(0.2, 4), laws.fit(rho / 5, 2))):
        found = approx.functional_rq_wait(index, 5, rho / 5, 2).mean_wait
        assert found == close(best, 1e-10)
    assert 0.97 < found / ex.kingman_upper(rho, 4, 2, arrival_rate=5) < 1 + 1e-10


def test_the_wait_version_in_heavy_traffic_and_with_no_variability():
    index = dispersion.idi(BURSTY)
    found = approx.functional_rq_wait(index, 1, 0.9999, 1)
    assert found.variability == close(index.limit + 1, 1e-3)
    assert approx.functional_rq_wait(0, 1, 0.9, 0).mean_wait == 0


def test_doubtful_input_warns():
    times = np.cumsum(laws.exponential(1).sample(2000, rng=1))
    with pytest.warns(ex.AccuracyWarning, match="record is too short"):
        approx.functional_rq(dispersion.idc(times), 1, 0.98, 1)
    with pytest.warns(ex.AccuracyWarning, match="too coarse"):
        approx.functional_rq(dispersion.idc(np.floor(times / 5) * 5), 1, 0.1, 1)
    with pytest.warns(ex.AccuracyWarning, match="same unit of time"):
        approx.functional_rq(dispersion.idc(BURSTY), 1000, 0.0005, 1)


@pytest.mark.parametrize(
    ("index", "service", "message"),
    [
        (1, 1.5, "unstable"),
        (lambda t: 1 - t, 0.5, "need a finite value >= 0"),
        (lambda t: 1 + 9 * t, 0.5, "unbounded"),
        (dispersion.idi(BURSTY), 0.5, "need one for counts"),
        (laws.exponential(1), 0.5, r"need dispersion\.idc"),
    ],
)
def test_bad_input(index, service, message):
    with pytest.raises((ValueError, TypeError), match=message):
        approx.functional_rq(index, 1, service, 1)
