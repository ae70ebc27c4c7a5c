import numpy as np
import pytest
from support import close

import extremal as ex
from extremal import laws, sim, traces
from extremal.traces import _shuffles


def queue_of(gaps, services, servers=1):
    return laws.Queue(laws.empirical(gaps), laws.empirical(services), servers)


def stalled(size, count=10, length=100):
    rng = np.random.default_rng(0)
    times, services = rng.exponential(1, size).cumsum(), rng.exponential(0.5, size)
    services[size // 2 :][:count] = length
    return times, services


@pytest.mark.slow
@pytest.mark.parametrize(("size", "budget"), [(100_000, 10**6), (100_000, 1), (5000, 10**7)])
def test_a_stall_is_found(monkeypatch, size, budget):
    monkeypatch.setattr(_shuffles, "_BUDGET", budget)
    times, services = stalled(size, length=100 if size > 5000 else 20)
    with pytest.warns(ex.AccuracyWarning, match="not independent"):
        found = traces.analyze(arrivals=times, service=services)
    assert found.independent is False
    assert "by chance" not in repr(found)
    if size > 5000:
        assert "as with a stall" in found.findings[1]


@pytest.mark.parametrize(("size", "budget"), [(200_000, 1), (10_000, 10**7)])
def test_a_wait_that_is_too_short_is_found(monkeypatch, size, budget):
    """Each rare long service comes just before a pause."""
    monkeypatch.setattr(_shuffles, "_BUDGET", budget)
    rng = np.random.default_rng(1)
    gaps, services = rng.exponential(1, size - 1), rng.exponential(0.5, size)
    gaps[500::1000] = services[500::1000] = 30
    replayed = sim.waits(gaps, services).mean()
    assert (
        replayed
        < _shuffles.beyond_chance(queue_of(gaps, services), gaps, services, replayed, None).low
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "law", [laws.exponential(1), laws.pareto(1, 1.3), laws.lognormal(1, 50)], ids=str
)
@pytest.mark.parametrize(("servers", "budget"), [(1, 10**7), (1, 1), (4, 1)])
def test_quiet_on_independent_times(monkeypatch, law, servers, budget):
    monkeypatch.setattr(_shuffles, "_BUDGET", budget)
    monkeypatch.setattr(_shuffles, "_GIANTS", 20)
    rng, alarms = np.random.default_rng(2), 0
    for _ in range(30):
        gaps, services = rng.exponential(1, 999), law.sample(1000, rng=rng)
        services *= 0.7 * servers / services.mean()
        replayed = sim.waits(gaps, services, servers=servers).mean()
        queue = queue_of(gaps, services, servers)
        alarms += bool(_shuffles.beyond_chance(queue, gaps, services, replayed, None))
    assert alarms == 0


def test_sketches_spread_as_true_shuffles_do():
    rng = np.random.default_rng(3)
    gaps, services = rng.exponential(1, 4999), laws.pareto(0.7, 1.5).sample(5000, rng=rng)
    true = [sim.waits(rng.permutation(gaps), rng.permutation(services)).mean() for _ in range(999)]
    sketched = _shuffles._sketched_means(gaps, services, rng)
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(sketched, levels) == close(np.quantile(true, levels), 0.1)
