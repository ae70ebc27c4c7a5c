import dataclasses
import json
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from support import BOUNDS, reference

import extremal as ex
from extremal import precise
from extremal.precise import _bounds, _reduced


def agree(one, other, digits):
    with mpmath.workdps(digits + 20):
        return abs(mpmath.mpf(one) / mpmath.mpf(other) - 1) < mpmath.mpf(10) ** -digits


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("tight_upper"), ids=lambda row: row["rho"])
def test_reference_values(row):
    *arguments, value = row.values()
    assert agree(precise.tight_upper(*arguments, digits=50), value, 49)


@pytest.mark.slow
@pytest.mark.parametrize("rho", ["0.25", "1/3", "0.6", "0.75"])
@pytest.mark.parametrize("ca2", ["0.05", "0.5", "1", "7/3"])
def test_series_roots_and_integral_agree(rho, ca2):
    rho, ca2 = Fraction(rho), Fraction(ca2)
    series, roots, integral = (
        route(rho, ca2, 60) + float(rho * ca2)
        for route in (_reduced.by_series, _reduced.by_roots, _reduced.by_integral)
    )
    assert agree(series, roots, 60)
    assert agree(integral, roots, 60)


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "ca2"), [("0.99", "4"), ("0.995", "0.005"), ("0.97", "999999")])
def test_roots_and_integral_agree_in_heavy_traffic(rho, ca2):
    rho, ca2 = Fraction(rho), Fraction(ca2)
    assert agree(_reduced.by_integral(rho, ca2, 100), _reduced.by_roots(rho, ca2, 100), 100)


def test_a_thousand_digits_of_a_closed_form():
    # At rho = 1/2 and ca2 = 1/2 the walk has one root, of a quadratic.
    with mpmath.workdps(1010):
        right = 1 / mpmath.sqrt(12)
    assert agree(precise.tight_upper("0.5", "0.5", 0, digits=1000), right, 1000)


@pytest.mark.parametrize("rho", ["1e-4", "0.3", "0.99", "0." + "9" * 60])
def test_delta_solves_its_equation(rho):
    with mpmath.workdps(300):
        root, load = +precise.delta(rho, digits=200), mpmath.mpf(rho)
        assert agree(-mpmath.log(root) / (1 - root), 1 / load, 130)
        assert agree(precise.new_upper(rho, 2, 0, digits=100), 2 * load / (1 - root), 100)


def test_closed_forms():
    values = [getattr(precise, name)("0.75", "0.5", 4, arrival_rate=2) for name in BOUNDS]
    assert values[:2] + values[3:6] == [2.0625, 2.625, 2.71875, 2.75, 2.53125]
    assert [getattr(precise, name)(0, 3, 2) for name in BOUNDS] == [0, 0, 0, 0, 1.5, 0, 0]


def test_arguments_are_read_exactly():
    for rho in ("0.99", " 99e-2", "99/100", Decimal("0.99"), Fraction(99, 100)):
        assert precise.kingman_upper(rho, np.int64(2), 0) == 100
    for rho in (0.99, np.float64(0.99), mpmath.mpf(0.99)):
        assert precise.kingman_upper(rho, 2, 0) == precise.kingman_upper(Fraction(0.99), 2, 0) < 100


def test_results_show_their_digits_and_leave_mpmath_alone():
    value = precise.daley_upper("0.1", 4, 4, digits=30)
    assert isinstance(value, mpmath.mpf)
    assert str(value) == f"{value}" == str(pickle.loads(pickle.dumps(value))) == "0." + "4" * 30
    assert f"{value:.3f}" == "0.444"
    assert mpmath.mp.dps == 15


def test_threads_do_not_share_a_precision():
    def compute(digits):
        return precise.tight_upper("0.9", 4, 4, digits=digits)

    digits = [5, 200, 10, 150] * 3
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(compute, digits)) == list(map(compute, digits))


def test_digits_out_of_reach_are_refused_with_a_number_that_works(monkeypatch):
    with pytest.raises(ValueError, match=r"can give \d{3} digits"):
        precise.tight_upper(0.999999123456789, 1.234, 0, digits=1000)
    monkeypatch.setattr(_bounds, "_MAX_SECONDS", 0.5)
    with pytest.raises(ValueError, match="can give") as refusal:
        precise.tight_upper(0.999999123456789, 1.234, 0, digits=100)
    reach = int(re.search(r"give (\d+)", str(refusal.value))[1])
    value = precise.tight_upper(0.999999123456789, 1.234, 0, digits=reach)
    assert agree(value, ex.tight_upper(0.999999123456789, 1.234, 0), 12)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"rho": "1"}, ValueError, "unstable"),
        ({"rho": "nan"}, ValueError, "rho is nan"),
        ({"rho": float("nan")}, ValueError, "rho is nan"),
        ({"rho": "high"}, ValueError, "need a decimal"),
        ({"rho": "1/0"}, ValueError, "need a decimal"),
        ({"rho": "1e-999999999"}, ValueError, "1e-400"),
        ({"rho": [0.5]}, TypeError, "need a str"),
        ({"ca2": "-1"}, ValueError, "ca2 is -1"),
        ({"cs2": float("inf")}, ValueError, "cs2 is inf"),
        ({"arrival_rate": 0}, ValueError, "arrival_rate is 0"),
        ({"digits": 10**9}, ValueError, "from 1 to 1,000"),
        ({"digits": 2.5}, ValueError, "whole number"),
        ({"digits": "9"}, TypeError, "whole number"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        precise.tight_upper(**{"rho": "0.5", "ca2": 1, "cs2": 1} | change)


def test_table_keeps_its_digits():
    table = precise.bound_table(4, 4, ["0.5", "0.99"], digits=40)
    row = json.loads(table.to_json(), parse_float=str)[1]
    assert row["rho"] == "0.99"
    assert row["tight_upper"] == "394.5331887664921335635452775728428071867"
    assert precise.verify(table).max_rel_error < 1e-40


def test_table_limits():
    with pytest.raises(ValueError, match="2,000 rows"):
        precise.bound_table(1, 1, ["0.5"] * 2001)
    with pytest.raises(ValueError, match="minutes"):
        precise.bound_table(1.1, 1, [0.9999] * 500, digits=300)


def test_verify_passes_a_right_table():
    report = precise.verify(ex.bound_table(0.5, 4, [0, 1e-3, 0.2, 0.9901], arrival_rate=3))
    assert report.ok
    assert 0 < report.max_rel_error < 1e-14


@pytest.mark.parametrize("factor", [1 + 1e-10, np.nan])
@pytest.mark.parametrize("name", [*BOUNDS, "delta"])
def test_verify_finds_a_wrong_cell(name, factor):
    table = ex.bound_table(4, 4, [0.3, 0.5])
    report = precise.verify(
        dataclasses.replace(table, **{name: getattr(table, name) * [1, factor]})
    )
    assert (report.ok, report.column, report.rho) == (False, name, 0.5)
    assert report.max_rel_error > 0.9e-10


def test_the_proven_bound_against_bisection_on_its_definition():
    for row in reference("proven_upper"):
        *queue, value = row.values()
        found = precise.proven_upper(*queue, digits=35)
        assert abs(Fraction(str(found)) - Fraction(value)) <= Fraction(value) / 10**28, row


@pytest.mark.parametrize("name", ["tail_upper", "quantile_upper"])
def test_more_digits_of_a_tail_bound_change_none(name):
    few, many = (
        getattr(precise, name)("0.999", "0.1", "1e-9", 2, max_service=1, digits=digits)
        for digits in (30, 120)
    )
    assert abs(Fraction(str(few)) / Fraction(str(many)) - 1) < 1e-29


def test_a_table_keeps_its_digits_in_a_dict():
    table = precise.bound_table(4, 4, ["0.99"], digits=30)
    assert table.to_dict()["rows"][0]["tight_upper"] == "394.533188766492133563545277573"
