import itertools
import re

import numpy as np
import pandas as pd
import pytest
from support import close, reference

import extremal as ex

SCVS = {"D": 0, "E2": 0.5, "M": 1, "H2": 4}


def test_it_is_above_the_true_waits():
    for row in reference("many_servers"):
        rho, servers = float(row["rho"]), int(row["servers"])
        scvs = SCVS[row["arrival"]], SCVS[row["service"]]
        bound = ex.proven_upper(rho, *scvs, arrival_rate=rho * servers, servers=servers)
        assert float(row["mean_wait"]) <= bound, row


@pytest.mark.parametrize("module", [ex, ex.precise])
def test_reference_values(module):
    for row in reference("pool_bounds"):
        servers, rho, ca2, cs2, _, wait, *_ = map(float, row.values())
        found = module.proven_upper(rho, ca2, cs2, arrival_rate=servers * rho, servers=servers)
        assert float(found) == close(wait, 1e-11), row


def test_it_is_the_least_of_three_and_each_has_its_turn():
    rho, ca2, cs2, c = np.ix_([0.1, 0.7, 0.999], [0, 0.5, 6], [0, 2], [1, 2, 3, 50, 1e9])
    rate, spare, residual = c * rho, c * (1 - rho), (1 + cs2) / 2
    three = np.broadcast_arrays(
        ex.proven_upper(rho, ca2 / c, cs2, arrival_rate=rho),
        ex.proven_upper(rho, ca2, cs2, arrival_rate=rate) + residual,
        ((2 - rho) * ca2 + rho * cs2) / (2 * spare) + residual * (spare + c - 1) / (c * spare),
    )
    found = ex.proven_upper(rho, ca2, cs2, arrival_rate=rate, servers=c)
    assert found == close(np.min(three, axis=0), 1e-14)
    assert set(np.argmin(three, axis=0).flat) == {0, 1, 2}


@pytest.mark.parametrize("servers", [2, 7, 10**9])
def test_against_mpmath(servers):
    for queue in itertools.product([0, 1e-9, 0.6, 1 - 1e-15], [0, 1e-9, 3, 1e9], [0, 0.4, 1e200]):
        right = ex.precise.proven_upper(*queue, arrival_rate=5, servers=servers, digits=16)
        found = ex.proven_upper(*queue, arrival_rate=5, servers=servers)
        assert found == close(float(right), 1e-13)


def test_it_rises_with_the_load_and_falls_with_the_servers():
    """max_load and min_servers bisect."""
    scvs = [0, 1e-3, 0.4, 3, 1e4]
    ca2, cs2, c, rho = np.ix_(scvs, scvs, np.arange(1, 40), np.linspace(0.001, 0.999, 100))
    waits = ex.proven_upper(rho, ca2, cs2, arrival_rate=c * rho, servers=c)
    one_more = ex.proven_upper(rho * c / (c + 1), ca2, cs2, arrival_rate=c * rho, servers=c + 1)
    assert np.all(waits[..., :-1] <= waits[..., 1:] * (1 + 1e-13))
    assert np.all(one_more <= waits * (1 + 1e-13))


def test_scalars_and_arrays_agree():
    waits = ex.proven_upper(0.8, 6, 2, arrival_rate=5, servers=[1, 3])
    assert waits.tolist() == [ex.proven_upper(0.8, 6, 2, arrival_rate=5, servers=c) for c in (1, 3)]
    assert type(ex.proven_upper(0.8, 6, 2, servers=np.int8(3))) is float
    assert ex.proven_upper([], 6, 2, servers=3).shape == (0,)


def test_labels():
    rho, servers = pd.Series({"web": 0.5, "db": 0.9}), pd.Series({"db": 1, "web": 4})
    assert ex.proven_upper(rho, 1, 1, servers=servers)["web"] == ex.proven_upper(
        0.5, 1, 1, servers=4
    )


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"servers": 0}, ValueError, "servers is 0.0: need a whole number"),
        ({"servers": [2, 2.5]}, ValueError, "servers[1] is 2.5"),
        ({"servers": np.inf}, ValueError, "servers is inf"),
        ({"servers": True}, TypeError, "servers is True"),
        ({"rho": [], "servers": 0}, ValueError, "servers is 0.0"),
        ({"cs2": 1e308, "arrival_rate": 1e-9}, ValueError, "overflows"),
        ({"ca2": 2e9}, ValueError, "ca2 is 2000000000.0"),
        ({"rho": [0.1, 0.2], "servers": [1, 2, 3]}, ValueError, "rho (2,), servers (3,)"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=re.escape(message)):
        ex.proven_upper(**{"rho": 0.5, "ca2": 1, "cs2": 1, "servers": 4} | change)
