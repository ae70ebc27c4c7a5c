import pytest
from support import close, reference

import extremal as ex


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("worst_case"), ids=lambda row: row["rho"])
def test_reference_points(row):
    rho, ca2 = float(row["rho"]), float(row["ca2"])
    result = ex.worst_case(rho, ca2, 3, arrival_rate=2, rng=0)
    wait = 2 * result.mean_wait - ex.heavy_traffic(rho, 0, 3)
    assert float(row["found"]) - 5e-7 <= wait < ex.new_upper(rho, ca2, 0)
    assert result.mean_wait < result.upper == ex.proven_upper(rho, ca2, 3, arrival_rate=2)
    assert (result.arrival.mean, result.arrival.scv) == close((0.5, ca2), 1e-9)
    assert ex.exact.solve(result.arrival, ex.laws.deterministic(rho / 2)).mean == close(
        wait / 2, 1e-9
    )
    assert 1 + result.excess == close(2 * result.mean_wait / ex.tight_upper(rho, ca2, 3), 1e-14)


@pytest.mark.slow
@pytest.mark.parametrize(
    "queue", [(0, 1, 1), (0.5, 0, 0), (0.5, 1e-6, 1), (0.5, 1e-18, 0), (0.01, 4, 0)]
)
def test_corners(queue):
    result = ex.worst_case(*queue, rng=0)
    assert result.upper >= result.mean_wait >= ex.tight_upper(*queue)


def test_atoms_leave_the_grid():
    # Atoms at 0, 1.005 and 1.015 give this.
    assert ex.worst_case(0.505, 0.01, rng=0).mean_wait >= 0.0051132


@pytest.mark.slow
def test_the_seed_does_not_matter_on_a_rough_landscape():
    first, second = (ex.worst_case(0.9, 0.2, rng=seed) for seed in (0, 1))
    assert first.mean_wait == close(second.mean_wait, 1e-7)
    assert first.excess > 0.0029


def test_a_skipped_search_warns():
    with pytest.warns(ex.AccuracyWarning, match="too large a grid"):
        assert ex.worst_case(0.9999, 4).excess == 0
