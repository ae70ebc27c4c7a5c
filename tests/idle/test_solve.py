import re
from fractions import Fraction

import numpy as np
import pytest
from dense_chain import dense_chain
from support import assert_interruptible, close, reference

import extremal as ex
from extremal import idle

SOLVERS = pytest.mark.parametrize("solve", [idle.dtmc, idle.distribution])


def random_lattice(seed, most_points):
    rng = np.random.default_rng(seed)
    points = int(rng.integers(3, most_points))
    per_unit = int(rng.integers(2, points))
    return int(rng.integers(1, per_unit)), points, per_unit


@pytest.mark.parametrize("row", reference("dtmc"), ids=lambda row: row["levels"])
def test_reference_chains(row):
    rho, ca2, cs2, step, levels, *expected = map(float, row.values())
    law = idle.dtmc(rho, ca2, cs2, levels=levels, step=step)
    found = [law.mean_wait, law.moment(1), law.moment(2), law.cdf(0)]
    assert found == pytest.approx(expected, rel=0, abs=1e-9)
    assert (law.levels, law.step) == (levels, step)
    assert law.truncation_error == pytest.approx(
        abs(expected[0] / ex.tight_upper(rho, ca2, cs2) - 1), abs=1e-10
    )


@pytest.mark.parametrize("seed", range(60))
def test_against_a_dense_solve(seed):
    up, points, per_unit = random_lattice(seed, 40)
    levels = [1, 2, 7, 40, 150][seed % 5]
    transient, absorbing = dense_chain(up, points, per_unit / points, levels)
    expected = np.linalg.solve(np.eye(levels + 1) - transient, absorbing)[0]
    law = idle.dtmc(up / per_unit, points / per_unit - 1, levels=levels, step=1 / per_unit)
    assert law.probabilities == pytest.approx(expected, rel=0, abs=1e-13)
    assert law.values == close(np.arange(points - up + 1) / per_unit, 1e-15)


@pytest.mark.parametrize("seed", range(60))
def test_the_chain_the_roots_and_the_bound_agree(seed):
    up, points, per_unit = random_lattice(seed, 400)
    queue = up / per_unit, float(Fraction(points, per_unit) - 1), seed % 3
    chain, roots = idle.dtmc(*queue), idle.distribution(*queue)
    assert chain.probabilities == pytest.approx(roots.probabilities, rel=0, abs=1e-11)
    for law in (chain, roots):
        assert law.mean_wait == close(ex.tight_upper(*queue), 1e-10)
        assert law.probabilities.min() >= 0
        assert law.probabilities.sum() == close(1, 1e-14)


@SOLVERS
@pytest.mark.parametrize("queue", [(0.001, 4), (0.5, 2000), (0.5, 1e-4), (0.999, 0.001)])
def test_lopsided_lattices(solve, queue):
    assert solve(*queue).mean_wait == close(ex.tight_upper(*queue, 0), 1e-11)


@pytest.mark.parametrize(
    ("rho", "levels", "wait"),
    [
        (0.8, 5000, 14.916937),
        (0.5, 500, 3.470132),
        (0.95, 10_000, 74.620937),  # printed as 74.620917
        (0.9, 5000, 34.721484),
        (0.7, 5000, 8.441305),
        (0.6, 500, 5.294825),
        (0.4, 500, 2.304105),
        (0.3, 500, 1.499234),
        (0.99, 60_000, 394.533189),
        (0.99, 10**12, 394.533189),
    ],
)
def test_converged_cells_of_tables_4_to_6(rho, levels, wait):
    assert round(idle.dtmc(rho, 4, 4, levels=levels).mean_wait, 6) == wait


@SOLVERS
def test_floats_mean_simple_fractions(solve):
    assert solve(0.8, 4).step == 0.2
    assert solve(0.1 + 0.2, 4).step == 0.1
    assert solve(1 / 3, 2 / 3).values.tolist() == [0, 1 / 3, 2 / 3, 1, 4 / 3]
    assert len(solve(0.99, 4).values) == 402


@SOLVERS
@pytest.mark.parametrize(("rho", "ca2"), [(0.75, 0), (0.123456789, 0), (0, 3), (0, 0)])
def test_a_queue_that_never_waits(solve, rho, ca2):
    law = solve(rho, ca2, 2)
    assert law.mean == close(1 + ca2 - rho, 1e-15)
    assert law.probabilities[-1] == 1
    assert law.mean_wait == close(rho**2 / (1 - rho), 1e-15)


@pytest.mark.parametrize("step", [0.3, 0.4, 0.07, 7.0])
def test_a_bad_step_gets_a_good_one(step):
    with pytest.raises(ValueError, match=f"step is {step}") as refusal:
        idle.dtmc(0.8, 4, step=step)
    suggested = float(re.search("such as (.*);", str(refusal.value))[1])
    assert idle.dtmc(0.8, 4, step=suggested).step == suggested


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rho", "ca2"), [(0.123456789, 4), (1e-9, 1), (1 - 1e-9, 3), (0.05, np.pi), (0.1234567, 1 / 3)]
)
def test_no_lattice_names_the_nearest_load(rho, ca2):
    with pytest.raises(ValueError, match="100,000") as refusal:
        idle.distribution(rho, ca2)
    nearest = float(str(refusal.value).rpartition("rho = ")[2])
    assert 0 < abs(nearest - rho) < 1e-4
    assert idle.distribution(nearest, ca2).mean_wait == close(
        ex.tight_upper(nearest, ca2, 0), 1e-10
    )


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"rho": 1}, ValueError, "unstable"),
        ({"rho": [0.5]}, TypeError, "single number"),
        ({"ca2": 1e9}, ValueError, "a smaller ca2"),
        ({"cs2": np.nan}, ValueError, "cs2 is nan"),
        ({"levels": 0}, ValueError, "levels is 0"),
        ({"levels": 2.5}, ValueError, "whole number"),
        ({"step": 0}, ValueError, "step is 0"),
        ({"step": 1e-9}, ValueError, "at most 100,000 parts"),
        ({"rho": 0.99, "step": 1e-4}, ValueError, "a larger step"),
        ({"rho": 0.9999}, ValueError, r"limit of 2e\+11: use the roots"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        idle.dtmc(**{"rho": 0.5, "ca2": 4} | change)


def test_a_load_that_only_rounds_to_the_lattice_warns_where_that_matters():
    with pytest.warns(ex.AccuracyWarning, match="relative error"):
        idle.distribution(1 - 1e-12, 1 - 2.0002e-12)


def test_a_long_solve_stops_on_ctrl_c():
    assert_interruptible(lambda: idle.dtmc(0.9999, 4, levels=3_000_000))
