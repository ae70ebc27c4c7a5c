import itertools
import math
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
import pools
import pytest
from support import close, reference

from extremal import precise, special

ROOT = Path(__file__).parents[2]
TOLERANCE = 1e-12
# Under the least normal float, a share has fewer digits.
UNDERFLOW = TOLERANCE * sys.float_info.min


def assert_agrees(name, *arguments):
    truth = float(getattr(precise, name)(*arguments, digits=17))
    floor = TOLERANCE if name == "service_level" else UNDERFLOW
    found = getattr(special, name)(*arguments)
    assert found == pytest.approx(truth, rel=TOLERANCE, abs=floor), arguments


@pytest.mark.parametrize("row", reference("erlang"), ids=lambda row: ",".join([*row.values()][:2]))
def test_reference_values(row):
    pool = float(row["servers"]), float(row["offered_load"])
    assert special.erlang_b(*pool) == close(float(row["erlang_b"]), TOLERANCE)
    assert special.erlang_c(*pool) == close(float(row["erlang_c"] or 1), TOLERANCE)


@pytest.mark.parametrize("fraction", [0, 2**-20, 0.25, 0.5, 0.875])
@pytest.mark.parametrize("load", [1e-5, 0.3, 2, 2.01, 4.5, 15.9, 37, 64.5, 99.5, 600])
@mpmath.workdps(30)
def test_every_count_to_underflow_against_the_recursion(load, fraction):
    """The counts cross each change of method."""
    offered, servers, blocked = mpmath.mpf(load), [fraction], []
    share = offered**fraction * mpmath.exp(-offered) / mpmath.gammainc(fraction + 1, offered)
    while share > 1e-320:
        blocked.append(share)
        servers.append(servers[-1] + 1)
        share = offered * share / (servers[-1] + offered * share)
    servers.pop()
    waiting = [
        count * share / (count - offered + offered * share) if count > load else 1
        for count, share in zip(servers, blocked, strict=True)
    ]
    for function, truth in ((special.erlang_b, blocked), (special.erlang_c, waiting)):
        expected = np.array(truth, float)
        np.testing.assert_allclose(function(servers, load), expected, TOLERANCE, UNDERFLOW)


@pytest.mark.parametrize("servers", [1, 3, 16, 40])
@pytest.mark.parametrize("patience", [1e-9, 0.1, 0.4, 1, 5.3, 30])
@pytest.mark.parametrize("rho", [1e-6, 0.3, 0.8, 1, 1.2, 3])
def test_customers_who_give_up_against_the_chain(servers, patience, rho):
    load = servers * rho
    share, in_time = pools.by_the_chain(servers, load, 0.2, patience)
    assert special.erlang_a(servers, load, patience) == close(share, TOLERANCE)
    level = special.service_level(servers, load, 0.2, patience)
    assert level == pytest.approx(in_time, abs=TOLERANCE)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [15.99, 16, 99.9, 100, 9999, 1e4, 1e9])
def test_both_sides_of_the_edges_of_temmes_expansion(shape):
    for side, nudge in itertools.product((-1, 1), (0.999, 1.001)):
        load = shape + nudge * (16 / 3 + side * math.sqrt(16 * shape + 256 / 9))
        assert_agrees("erlang_b", shape, load)
        assert_agrees("erlang_a", shape / 3, load / 3, 3)


@pytest.mark.slow
@pytest.mark.parametrize("name", pools.DRAWS)
def test_random_points_against_mpmath(name):
    rng = np.random.default_rng(3)
    for _ in range(8 if name == "load_for_blocking" else 16):
        assert_agrees(name, *pools.DRAWS[name](rng))


@mpmath.workdps(40)
def test_the_exponent_holds_in_the_farthest_tail():
    """There the share is the Poisson term, and each rounding of its exponent costs 1e-13."""
    ratios = np.geomspace(1.001, 1e17, 300) ** np.random.default_rng(0).random(300) ** 4 + 1e-3
    servers = 690 / (np.log(ratios) + 1 / ratios - 1)
    loads = servers / ratios
    terms = [
        mpmath.exp(count * mpmath.log(load) - load - mpmath.loggamma(mpmath.mpf(count) + 1))
        for count, load in zip(servers.tolist(), loads.tolist(), strict=True)
    ]
    expected = np.array(terms, float)
    np.testing.assert_allclose(special.erlang_b(servers, loads), expected, TOLERANCE / 2, UNDERFLOW)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("servers", "rho", "patience"),
    [(1e9, 1.001, 1e9), (1e9, 1.7, 1e6), (1e9, 30, 1e11), (1e-295, 2, 1e305)],
)
def test_the_step_in_the_service_level_of_a_long_overload(servers, rho, patience):
    """Its place needs more digits than a float has."""
    within = patience * math.log(rho) + 0.3 * math.sqrt(patience) / math.sqrt(servers)
    assert 0.55 < rho * special.service_level(servers, rho * servers, within, patience) < 0.7
    assert_agrees("service_level", servers, rho * servers, within, patience)


@pytest.mark.parametrize("patience", [1e60, 1e119, 1e121, 1e300])
def test_a_huge_patience_reaches_its_limits(patience):
    shares = special.erlang_a(10, [7, 10, 13], patience)
    at_full_load = math.sqrt(2 / (math.pi * 10)) / math.sqrt(patience)
    expected = [special.erlang_c(10, 7) / 3 / patience, at_full_load, 3 / 13]
    assert shares == close(expected, TOLERANCE)
    times = [0.2, math.sqrt(patience), 0.26 * patience, 0.27 * patience]
    levels = special.service_level(10, [7, 10, 13, 13], times, patience)
    expected = [special.service_level(10, 7, 0.2), math.erf(math.sqrt(5)), 0, 10 / 13]
    assert levels == pytest.approx(expected, abs=TOLERANCE)


def test_the_ends():
    loads = np.array([0, 2, 4, 5])
    blocked, waiting = special.erlang_b(4, loads), special.erlang_c(4, loads)
    assert blocked[0] == waiting[0] == 0
    assert waiting[2:].tolist() == [1, 1]
    assert special.erlang_a(4, loads, 0).tolist() == blocked.tolist()
    assert special.erlang_a(4, loads, math.inf).tolist() == [0, 0, 0, 0.2]
    assert special.service_level(4, loads, math.inf).tolist() == [1, 1, 0, 0]
    assert special.service_level(4, loads, 0) == close(1 - waiting, 1e-15)
    assert special.service_level(4, loads, 0, 0) == close(1 - blocked, 1e-15)
    served = 1 - special.erlang_a(4, loads, 2)
    assert special.service_level(4, loads, math.inf, 2) == close(served, 1e-15)
    for shares in special.erlang_b(0, loads), special.erlang_c(0, loads):
        assert shares.tolist() == special.erlang_a(0, loads, 1).tolist() == [1] * 4
    assert not special.service_level(0, loads, 1, 1).any()


def test_extreme_arguments_keep_the_shares_in_order():
    sizes = [-0.0, 5e-324, 1e-300, 1e-17, 0.4, 1, 2, 16, 750, 1e9, 1e15]
    loads = [*sizes, 1e150, sys.float_info.max]
    servers, load, within, patience = np.ix_(sizes, loads, *[[*loads, math.inf]] * 2)
    blocked, waiting = special.erlang_b(servers, load), special.erlang_c(servers, load)
    leaving = special.erlang_a(servers, load, patience)
    level = special.service_level(servers, load, within, patience)
    for low, high in itertools.pairwise([0, leaving, blocked, waiting, 1]):
        assert (low <= high * (1 + TOLERANCE)).all()
    assert (level <= 1 - leaving + TOLERANCE).all()
    assert (np.diff(level, axis=2) >= -TOLERANCE).all()
    assert not any(np.signbit(shares).any() for shares in (blocked, waiting, leaving, level))


def test_the_entry_for_other_packages_takes_any_size():
    found = special.unchecked_erlang_c(np.array([[1], [2], [50], [1e100]]), np.array([0, 0.5]))
    assert found[:, 0].tolist() == [0, 0, 0, 0]
    assert found[:, 1] == close([0.5, 0.1, float(precise.erlang_c(50, 0.5)), 0], 1e-13)
    assert special.unchecked_erlang_c(40, np.nextafter(40, 0)) == close(1, 1e-14)


def test_the_coefficients_are_those_that_the_tool_derives():
    tool = ROOT / "tools/gamma_coefficients.py"
    if not tool.exists():
        pytest.skip("needs a clone")
    written = (ROOT / "src/extremal/_cython/gamma_coefficients.pxi").read_text()
    assert subprocess.check_output([sys.executable, tool], text=True) == written
