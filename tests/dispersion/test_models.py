import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import special, stats
from support import close

from extremal import dispersion, laws

TIMES = np.array([1e-7, 1e-3, 0.1, 0.5, 1, 1.5, 2.3, 7, 40, 300, 5000, 1e5])


def gamma_index(shape, t):
    """Sum E[(t - S_n)^+] over n, less its value for constant gaps."""
    n = np.arange(1, t + 40 * (t / shape) ** 0.5 + 60 / shape + 9)
    tail = np.where(
        n < t, -special.gammaincc(n * shape, t * shape), special.gammainc(n * shape, t * shape)
    )
    density = stats.gamma.pdf(t * shape, n * shape + 1)
    return (t % 1 * (1 - t % 1) + 2 * np.sum((t - n) * tail + n * density)) / t


@pytest.mark.parametrize("shape", [0.02, 0.3, 2.5, 9.5, 30.5, 5000])
def test_gamma_against_its_series(shape):
    expected = [gamma_index(shape, t) for t in TIMES]
    found = dispersion.idc(laws.gamma(3, 1 / shape))(3 * TIMES)
    assert found == pytest.approx(expected, rel=1e-3, abs=2e-4 * (shape > 100))


@pytest.mark.parametrize("phases", [1, 2, 7, 100])
def test_erlang_against_its_series(phases):
    # Further out, the series itself loses digits.
    times = TIMES[TIMES * phases < 1e5]
    expected = [gamma_index(phases, t) for t in times]
    assert dispersion.idc(laws.erlang(phases, 3))(3 * times) == close(expected, 1e-8)


def test_hyperexponential_against_its_transform():
    law = laws.hyperexponential(1, 8)

    def variance(s):
        gap = sum(chance / (1 + s * mean) for chance, mean in law._phases)
        return (1 + gap) / (1 - gap) / s**2 - 2 / s**3

    expected = [float(mpmath.invertlaplace(variance, t)) / t for t in (0.01, 1, 30)]
    assert dispersion.idc(law)([0.01, 1, 30]) == close(expected, 1e-10)


def test_batches_at_regular_times():
    # Geometric batches, 5 apart: a window holds one of two numbers of them.
    t = np.array([0, 1e-9, 0.3, 4.9, 5, 12.5, 20, 333, 1e6])
    part = t / 5 % 1
    expected = 4 + np.where(t > 0, 25 * part * (1 - part) / np.maximum(t, 1e-99), 5)
    assert dispersion.idc(laws.extremal_arrival(4))(t) == close(expected, 1e-3)


@pytest.mark.slow
def test_a_law_with_two_atoms_against_its_convolutions():
    t = np.array([0.3, 0.4, 0.8, 1.6, 2, 3.2, 9.6, 16, 60.4])
    total = sum(
        stats.binom.pmf(long, n, 0.5) * np.maximum(t - 0.4 * n - 1.2 * long, 0)
        for n in range(1, 152)
        for long in range(min(n, 51) + 1)
    )
    found = dispersion.idc(laws.discrete([0.4, 1.6], [0.5, 0.5]))(t)
    assert found == close(1 - t + 2 * total / t, 1e-3)


@pytest.mark.parametrize(
    "law",
    [laws.uniform(0, 2), laws.lognormal(1, 2), laws.pareto(1, 5), stats.weibull_min(0.7)],
    ids=["uniform", "lognormal", "pareto", "weibull_min"],
)
def test_the_long_run_line_has_the_third_moments_intercept(law):
    index, (m1, m2, m3) = dispersion.idc(law), (law.moment(k) for k in (1, 2, 3))
    intercept = m2**2 / (2 * m1**4) - m3 / (3 * m1**3)
    assert index(math.inf) == index.limit == close(m2 / m1**2 - 1, 1e-12)
    assert index([2000 * m1, 1e9 * m1]) == pytest.approx(
        index.limit + intercept / np.array([2000, 1e9]), abs=1e-4
    )
    assert index([0, 1e-12]) == close(1, 1e-6)


def test_a_heavy_tail_settles_by_a_power():
    law, t = laws.pareto(1, 2.2), np.array([1e5, 1e8, 1e12])
    least = 1.2 / 2.2
    shortfall = 2 * least**2.2 / (1.2 * 0.2 * 0.8) * t**-0.2
    assert law.scv - dispersion.idc(law)(t) == close(shortfall, 2e-3)


def test_two_states_against_the_closed_form():
    process = dispersion.MMPP([0.5, 5], [[-0.01, 0.01], [0.08, -0.08]])
    t = np.array([1e-3, 1, 30, 1e4, 1e9, 1e200])
    excess = 2 * 0.01 * 0.08 * 4.5**2 / 0.09**3
    expected = 1 + excess * (1 + np.expm1(-0.09 * t) / (0.09 * t))
    assert dispersion.idc(process)(t) == close(expected, 1e-10)
    assert dispersion.idi(process)([1e12, math.inf]) == close(1 + excess, 1e-9)


def test_an_interrupted_poisson_process_is_renewal():
    index = dispersion.idi(dispersion.MMPP([4, 0], [[0, 1], [2, 0]]))
    assert index([1, 2, 50]) == close(1 + 2 * 4 * 1 / 3**2, 1e-12)


def test_three_states_against_their_own_sample():
    process = dispersion.MMPP([0, 1, 6], [[0, 0.3, 0], [0, 0, 0.3], [0.6, 0, 0]])
    times = process.timestamps(10**6, rng=1)
    assert len(times) / times[-1] == close(process.rate, 0.01)
    for index, points in ((dispersion.idc, [0.1, 1, 5, 50]), (dispersion.idi, [1, 2, 5, 50])):
        assert index(times)(points) == close(index(process)(points), 0.03)


def test_work_and_increments_add_the_services():
    arrival, service = laws.erlang(2, 2), laws.fit(1, 3)
    index = pickle.loads(pickle.dumps(dispersion.idw(arrival, service)))
    assert index([0, math.inf]) == close([4, 3.5], 1e-12)
    assert dispersion.idi(arrival, service)(9) == 0.5 + 3 / 4
    assert "limit         3.5" in repr(index)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dispersion.MMPP([1, 2], [[0, 1], [0, 0]]), "every state"),
        (lambda: dispersion.MMPP([1, 2], [[0.5, 0.5], [0.1, 0.9]]), "add up to 0"),
        (lambda: dispersion.MMPP([1, 2], [[0, -1], [1, 0]]), r"generator\[0, 1\]"),
        (lambda: dispersion.MMPP([1, 2], [[0]]), "shape"),
        (lambda: dispersion.MMPP([0], [[0]]), "at least one"),
        (lambda: dispersion.idc(laws.pareto(1, 2)), "infinite"),
        (lambda: dispersion.idc(laws.exponential(1))(-1), "t >= 0"),
        (lambda: dispersion.idi(laws.exponential(1))(1.5), "whole number"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
