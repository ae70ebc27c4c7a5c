import math
from fractions import Fraction

import mpmath
import pools
import pytest
from support import close, reference

from extremal import precise, special


@pytest.mark.parametrize("row", reference("erlang"), ids=lambda row: ",".join([*row.values()][:2]))
@mpmath.workdps(30)
def test_reference_values(row):
    for name in ("erlang_b", "erlang_c"):
        found = getattr(precise, name)(row["servers"], row["offered_load"], digits=20)
        assert abs(found / mpmath.mpf(row[name] or 1) - 1) < 5e-18


@pytest.mark.parametrize(
    ("servers", "load"), [(3, "1/3"), (9, "5000"), (2500, "7"), (30, "61"), (600, "900")]
)
@mpmath.workdps(110)
def test_many_digits_against_the_recursion(servers, load):
    offered, share = mpmath.mpf(Fraction(load).numerator) / Fraction(load).denominator, 1
    for count in range(1, servers + 1):
        share = offered * share / (count + offered * share)
    assert abs(precise.erlang_b(servers, load, digits=100) / share - 1) < 1e-100


@pytest.mark.parametrize("pool", [(3, 2, 1e-5), (5, 9, 4), (40, 39, 3000), (20, 50, 100)])
def test_customers_who_give_up_against_the_chain(pool):
    servers, load, patience = pool
    share, level = pools.by_the_chain(servers, load, 0.25, patience)
    assert float(precise.erlang_a(*pool, digits=20)) == close(share, 1e-15)
    found = precise.service_level(servers, load, 0.25, patience, digits=20)
    assert float(found) == pytest.approx(level, rel=1e-15, abs=1e-35)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("erlang_b", ("1e-30", 3)),
        ("erlang_a", (50, 20, "1e25")),
        ("erlang_a", (2, "1e-90", 1)),
        ("service_level", (100, 300, "1e-30", 50)),
        ("service_level", ("1e-20", "2e-20", "1e-9", "1e20")),
        ("service_level", (5, "4.999999999999999999999999999999", "1e-9")),
        ("load_for_blocking", ("1e-9", "0.5")),
        ("load_for_blocking", (1000, "0.999999999999999999")),
    ],
)
@mpmath.workdps(60)
def test_no_digits_are_lost_where_the_formulas_cancel(name, arguments):
    few, many = (getattr(precise, name)(*arguments, digits=digits) for digits in (20, 50))
    assert abs(few / many - 1) < 1e-20


def test_the_ends_are_those_of_the_floats():
    for pool in [(0, 0), (0, 2), (4, 0), (4, 3), (4, 4), (4, 5)]:
        calls = [("erlang_b", pool), ("erlang_c", pool)]
        calls += [("erlang_a", (*pool, patience)) for patience in (0, math.inf)]
        times = (0, 1, math.inf)
        calls += [("service_level", (*pool, within, mean)) for within in times for mean in times]
        for name, arguments in calls:
            found = float(getattr(precise, name)(*arguments, digits=16))
            assert found == close(getattr(special, name)(*arguments), 1e-14)


@mpmath.workdps(210)
def test_the_inverses():
    load = precise.load_for_blocking(2, "1/2", digits=200)
    assert abs(load / (1 + mpmath.sqrt(3)) - 1) < 1e-200
    assert precise.load_for_blocking(2, 0) == 0
    # B is 2/5 with two servers at a load of 2, and C is 1/3 at a load of 1.
    assert precise.servers_for_blocking(2, "2/5") == 2
    assert precise.servers_for_blocking(2, "0.3" + "9" * 40) == 3
    assert precise.servers_for_service_level(1, 0, "2/3") == 2
    assert precise.servers_for_service_level(1, 0, "0." + "6" * 40 + "7") == 3
    assert precise.servers_for_blocking(2, 1) == precise.servers_for_service_level(2, 1, 0) == 0
    expected = special.servers_for_service_level(30, 0.1, 0.9, 2)
    assert precise.servers_for_service_level(30, "0.1", "0.9", 2, digits=10) == expected


def test_bad_arguments():
    with pytest.raises(ValueError, match="patience is -1: need patience >= 0"):
        precise.erlang_a(1, 1, -1)
    with pytest.raises(ValueError, match="offered_load is inf: need a finite"):
        precise.erlang_b(1, "inf")
    with pytest.raises(ValueError, match="digits is 0"):
        precise.erlang_c(2, 1, digits=0)
    with pytest.raises(TypeError, match=r"servers is \[1\]"):
        precise.erlang_b([1], 1)
