"""Overloaded servers whose services leave their phases as they were."""

import math

import numpy as np
import pytest
from scipy import stats
from support import close

from extremal import AccuracyWarning, laws, sim, sizing
from extremal.sim._rhythm import _revivals

STEPS = laws.discrete([1, 2], [0.5, 0.5])
NEAR_STEPS = laws.empirical(np.r_[np.linspace(0.99, 1.01, 50), np.linspace(1.99, 2.01, 50)])


def test_a_lattice_revives_at_the_multiples_of_its_frequency():
    frequencies, misses = _revivals(laws.discrete([3, 6, 15], [0.5, 0.25, 0.25]), 45)
    turns = np.unique((frequencies[misses < 1e-9] * 3 / 6.75 / (2 * math.pi)).round(6))
    assert turns.tolist() == [1, 2, 3]


def test_jitter_fades_a_rhythm_as_its_variance_says():
    _, misses = _revivals(NEAR_STEPS, 12)
    assert misses.min() == close(2 * math.pi**2 * 0.02**2 / 12, 0.1)


@pytest.mark.parametrize("service", [STEPS, NEAR_STEPS, laws.discrete([1, 10], [0.99, 0.01])])
def test_a_run_that_keeps_its_rhythm_warns(service):
    arrival = laws.exponential(service.mean / 150)
    with pytest.warns(AccuracyWarning, match="run is too short"):
        sim.lindley(arrival, service, servers=50, room=5, customers=100_000, warmup=0, rng=1)


def test_so_does_a_density_with_narrow_peaks():
    peaks = stats.rv_histogram(([1, 0, 1], [0.99, 1.01, 1.99, 2.01]), density=False)
    run = {"customers": 100_000, "warmup": 0, "replications": 16, "rng": 1}
    with pytest.warns(AccuracyWarning, match="run is too short"):
        sim.lindley(laws.exponential(0.01), peaks, servers=50, room=5, **run)


def test_a_fine_lattice_needs_no_long_run():
    seconds = laws.empirical(np.ceil(np.random.default_rng(0).lognormal(4.8, 0.8, 5000)))
    arrival = laws.exponential(seconds.mean / 65)
    assert sim.lindley(arrival, seconds, servers=50, patience=60, rng=1).customers == 100_000


@pytest.mark.slow
def test_a_schedule_outlasts_the_rhythm_or_warns():
    """The share is from another simulator, with random phases."""
    day = {"servers": 10, "patience": 0.3, "target_wait": 0.188, "quantile": 0.5, "rng": 1}
    plan = sizing.evaluate([20] * 40, 1.5, STEPS, **day)
    assert plan.achieved.mean() == close(0.2021, 0.05)
    with pytest.warns(AccuracyWarning, match="settles too slowly"):
        sizing.evaluate([150] * 4, 1.5, STEPS, servers=50, room=5, rng=1)
