import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, reference

import extremal as ex
from extremal import approx


@pytest.mark.parametrize(
    ("method", "column"),
    [
        ("bby", "eq_3_21"),
        ("bby-mm1", "eq_3_25"),
        ("bby-regression", "eq_3_31"),
        ("whitt-you", "eq_3_31"),
    ],
)
def test_the_papers_columns(method, column):
    for row in reference("series_nine"):
        queue = float(row["mean_service"]), float(row["arrival_scv"]), 1
        found = approx.robust_wait(*queue, method=method)
        assert found == pytest.approx(float(row[column]), abs=5.1e-5)


def test_known_cases_with_arrays_and_units():
    rho = np.array([0, 0.3, 0.9])
    wait = approx.robust_wait(rho, 1, 1, method="bby-mm1", arrival_rate=4)
    assert wait == close(rho**2 / (1 - rho) / 4, 1e-14)
    wait = approx.robust_wait(rho[:, None], [0, 3], 2, method="whitt-you")
    assert wait == close(ex.kingman_upper(rho[:, None], [0, 3], 2), 1e-14)
    # Standard deviations of 1 and 0.75, at the rate 2.
    assert approx.robust_wait(0.5, 4, 9, method="palmer", arrival_rate=2) == 2 * 1.75**2 / 2


def test_regression_follows_its_formula_in_the_users_units():
    rate, rho, sigma_a, sigma_s = 2, 0.5, 1.0, 0.75
    gamma_s = (0.1 + 2 * sigma_s**2 + 3 * sigma_a**2 * rho**2) ** 0.5 - sigma_a
    found = approx.robust_wait(
        rho, 4, 9, method="bby-regression", arrival_rate=rate, theta=(0.1, 2, 3)
    )
    assert found == close(rate * 2 * (sigma_a + gamma_s) ** 2 / (4 * (1 - rho)), 1e-14)


@given(st.integers(1, 3000), st.floats(0, 0.99), st.floats(0, 9), st.floats(0, 9))
def test_the_nth_customer_against_the_worst_path(n, rho, ca2, cs2):
    rise = np.diff(np.sqrt(np.arange(n + 1)))[::-1]
    services, gaps = rho * (1 + cs2**0.5 * rise), (1 - ca2**0.5 * rise)[1:]
    sojourn = services[0]
    for gap, service in zip(gaps, services[1:], strict=True):
        sojourn = max(sojourn - gap, 0) + service
    assert approx.worst_case_sojourn(n, rho, ca2, cs2) == pytest.approx(sojourn, 1e-10)


def test_conversions_in_mm1():
    rho, rate = 0.8, 5
    wait, options = rho**2 / (1 - rho) / rate, {"arrival_rate": rate}
    # Poisson arrivals see the mean workload.
    assert approx.workload_from_wait(wait, rho, 1, **options) == close(wait, 1e-14)
    assert approx.wait_from_workload(wait, rho, 1, **options) == close(wait, 1e-14)
    assert approx.queue_length_from_wait(wait, **options) == close(3.2, 1e-14)
    assert approx.wait_from_queue_length(3.2, **options) == close(wait, 1e-14)
    assert approx.wait_from_workload([0.01, 0], [0.5, 0], 1).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: approx.robust_wait(1, 1, 1, method="bby"), "unstable"),
        (lambda: approx.robust_wait(0.5, 1, 1, method="palmar"), "did you mean palmer"),
        (lambda: approx.robust_wait(0.5, 1, 1, method="bby", theta=(0, 1, 1)), "theta"),
        (lambda: approx.robust_wait(0.5, 1, 1, method="bby-regression", theta=(-9, 1, 1)), "neg"),
        (lambda: approx.robust_wait(0.5, 1, 1e308, method="bby", arrival_rate=1e-9), "overflows"),
        (lambda: approx.worst_case_sojourn(1.5, 0.5, 1, 1), "whole number"),
        (lambda: approx.wait_from_workload(1, 0, 1), "rho is 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
