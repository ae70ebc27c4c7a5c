"""No queue beats a guarantee. bench/proven_check.py tries many more."""

import numpy as np
import pytest
from guarantees import guarantees, random_pool, simulated, solved, two_point

import extremal as ex

# Tiny waits miss a relative tolerance, and are nowhere near their bounds.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::extremal.AccuracyWarning")]


@pytest.mark.parametrize(
    "kinds", [("two-point", "exponential"), ("phase", "constant"), ("phase", "phase")]
)
def test_exact_queues(kinds):
    rng, shares = np.random.default_rng(0), []
    for _ in range(12):
        pool, level = random_pool(kinds, 12, 0.003, rng), rng.choice([0.5, 0.99])
        shares.append(solved(*pool, level) / guarantees(*pool, level))
    assert 0.9 < np.max(shares) <= 1


@pytest.mark.parametrize("service", ["two-point", "heavy-tailed", "smooth"])
def test_simulated_queues(service):
    rng = np.random.default_rng(0)
    for _ in range(6):
        pool, level = random_pool(("two-point", service), 50, 0.05, rng), rng.choice([0.5, 0.99])
        _, low = simulated(*pool, level, customers=50_000, replications=16, rng=rng)
        assert np.all(low <= guarantees(*pool, level))


def test_the_worst_laws_come_close():
    pool = two_point(1 / (4 * 0.95), 1, 2), two_point(1, 1, 10), 4
    found, low = simulated(*pool, 0.99, customers=500_000, replications=16, rng=0)
    bounds = guarantees(*pool, 0.99)
    assert np.all((low <= bounds) & (found > 0.75 * bounds))


@pytest.mark.parametrize("rho", [0.05, 0.5, 0.8])
def test_the_response_time_at_one_server(rho):
    """A rare, long service is what the restart argument allows for."""
    for top in (2, 5, 41):
        arrival, service = two_point(1 / rho, 1, 2), two_point(1, 1, top)
        levels = np.array([0.1, 0.5, 0.9, 0.999])
        truth = ex.exact.solve(arrival, service, rtol=1e-3).response.ppf(levels)
        for longest in (top, np.inf):
            limit = {"arrival_rate": rho, "max_service": longest, "response": True}
            assert np.all(truth <= ex.quantile_upper(levels, rho, 1, 1, **limit))
