import runpy
from pathlib import Path

import numpy as np
import pytest
from support import BOUNDS

import extremal as ex

numba = pytest.importorskip("numba")


def test_example(capsys):
    runpy.run_path(Path(__file__).parents[2] / "examples/embedding/from_numba.py", None, "__main__")
    assert capsys.readouterr().out == f"{34.721484158591755 / 45:.6f}\n"


@pytest.mark.slow
@pytest.mark.parametrize("name", BOUNDS)
def test_bounds(name):
    bound = getattr(ex, name)
    compiled = numba.njit(lambda rho: bound(rho, 4, 0.5))
    assert compiled(0.9) == bound(0.9, 4, 0.5)
    assert np.isnan(compiled(1.0))


@pytest.mark.slow
def test_arrays_and_delta():
    rho = np.array([0.2, 0.9])
    compiled = numba.njit(lambda r: (ex.tight_upper(r, 1, 2, arrival_rate=3), ex.delta(r)))
    for loads in (rho, 0.5):
        assert np.array_equal(compiled(loads), [ex.tight_upper(loads, 1, 2) / 3, ex.delta(loads)])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["proven_upper", "tight_upper"])
def test_edges_in_an_array_give_no_warning(name):
    bound = getattr(ex, name)
    rho, ca2 = (axis.ravel() for axis in np.meshgrid([0, 0.2, 0.5, 1 - 1e-12], [0, 5e-324, 1, 1e9]))
    assert np.array_equal(numba.njit(lambda r, a: bound(r, a, 1))(rho, ca2), bound(rho, ca2, 1))


@pytest.mark.slow
def test_several_servers():
    bound = numba.njit(lambda ca2, c: ex.proven_upper(0.9, ca2, 1, arrival_rate=3, servers=c))
    counts = np.array([1.0, 7.0])
    assert np.array_equal(
        bound(2, counts), ex.proven_upper(0.9, 2, 1, arrival_rate=3, servers=counts)
    )
    assert np.isnan([bound(2.0, 0.0), bound(2.0, 1.5), bound(2e9, 4.0)]).all()

    waits = ex.sim.waits
    replay = numba.njit(lambda gaps, services, c: waits(gaps, services, servers=c))
    assert replay(np.ones(3), np.full(4, 5.0), 2).tolist() == [0, 0, 3, 3]
    with pytest.raises(ValueError, match="whole number of servers"):
        replay(np.ones(3), np.ones(4), 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "points"), [("tail_upper", [0, 30]), ("quantile_upper", [0.9, 1])]
)
def test_tails(name, points):
    bound = getattr(ex, name)
    pool = numba.njit(
        lambda at, m: bound(at, 0.9, 2, 1, arrival_rate=3, max_service=m, servers=4, response=True)
    )
    points = np.array(points, float)
    assert np.array_equal(pool(points, 9.0), pool.py_func(points, 9.0))
    assert np.isnan([*pool(points, 2.0), *pool(points * np.nan, 9.0)]).all()
    assert numba.njit(lambda: bound(0.5, 0.9, ca2=2, cs2=1))() == bound(0.5, 0.9, 2, 1)


@pytest.mark.slow
def test_waits():
    waits = ex.sim.waits
    compiled = numba.njit(lambda gaps, services: waits(gaps, services))
    assert compiled(np.array([1, 1, 5]), np.array([3.0, 0, 2, 0, 1, 0, 1])[::2]).tolist() == [
        0,
        2,
        3,
        0,
    ]
    with pytest.raises(ValueError, match="n - 1 gaps"):
        compiled(np.ones(2), np.ones(2))


def test_narrow_types_keep_double_precision_and_overflow_gives_nan():
    bound = numba.njit(
        lambda rate, c: ex.proven_upper(0.7, 1.3, 1e10, arrival_rate=rate, servers=c)
    )
    assert bound(np.float32(3), np.int16(7)) == bound.py_func(3, 7)
    assert np.isnan(bound(1e-300, 1))


@pytest.mark.slow
def test_special_functions():
    def every(size, share):
        return (
            ex.special.erlang_b(size, offered_load=3),
            ex.special.erlang_c(size, offered_load=3),
            ex.special.erlang_a(size, 3, patience=2),
            ex.special.service_level(size, 3, within=0.1),
            ex.special.servers_for_blocking(size, blocking=share),
            ex.special.load_for_blocking(size, blocking=share),
            ex.special.servers_for_service_level(size, 0.1, level=share, patience=2),
        )

    compiled = numba.njit(every)
    assert compiled(5, 0.3) == every(5, 0.3)
    assert np.isnan(compiled(-5, 0.3)).all()
    sized = numba.njit(lambda load: ex.special.servers_for_service_level(load, 0.1, 0.8, 2))
    loads = np.array([0, 1e-300, 3, 1e9])
    assert np.array_equal(sized(loads), sized.py_func(loads))
