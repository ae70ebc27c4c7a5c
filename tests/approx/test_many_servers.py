import numpy as np
import pytest
from queues import true_erlang_c
from support import close, reference

import extremal as ex
from extremal.approx import many_server_wait

SCVS = {"D": 0, "E2": 0.5, "M": 1, "H2": 4}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("servers", "rho"),
    [(1, 0.3), (2, 1e-6), (14, 5 / 7), (99, 0.6), (100, 0.9), (10**6, 0.999), (10**6, 0.99)],
)
def test_it_is_exact_for_m_m_c(servers, rho):
    wait = many_server_wait(rho, 1, 1, servers=servers, arrival_rate=servers * rho)
    assert wait == close(true_erlang_c(servers, servers * rho) / (servers * (1 - rho)), 1e-11)


def test_it_is_exact_for_m_g_1():
    rho, cs2 = np.ix_([0, 1e-9, 0.3, 0.999999], [0, 0.2, 1, 30, 1e12])
    truth = rho**2 * (1 + cs2) / (2 * (1 - rho))
    assert many_server_wait(rho, 1, cs2, servers=1, arrival_rate=4) == close(truth / 4, 1e-14)


@pytest.mark.parametrize(("ca2", "cs2"), [(0, 1), (0.3, 1), (4, 1), (4, 0.5), (1.5, 0.1), (20, 9)])
@pytest.mark.parametrize("rho", [0.1, 0.5, 0.95])
def test_it_is_exact_at_one_server_for_exponential_service_or_bursts(rho, ca2, cs2):
    truth = ex.exact.solve(ex.laws.fit(1, ca2), ex.laws.fit(rho, cs2)).mean
    assert many_server_wait(rho, ca2, cs2, servers=1) == close(truth, 1e-7)


@pytest.mark.parametrize(("rho", "whitt"), [(0.5, 0.15), (0.7, 0.054), (0.9, 0.013)])
def test_it_has_half_the_median_error_of_whitts_formula(rho, whitt):
    rows = [row for row in reference("many_servers") if float(row["rho"]) == rho]
    ca2, cs2 = ([SCVS[row[side]] for row in rows] for side in ("arrival", "service"))
    servers, truth = (
        np.array([float(row[key]) for row in rows]) for key in ("servers", "mean_wait")
    )
    waits = many_server_wait(rho, ca2, cs2, servers=servers, arrival_rate=rho * servers)
    assert len(rows) > 30 and np.median(abs(waits / truth - 1)) < whitt / 2


def test_heavy_traffic():
    ca2, cs2, servers = np.ix_([0.1, 1, 9], [0, 1, 9], [1, 10, 1000])
    waits = many_server_wait(1 - 2.0**-30, ca2, cs2, servers=servers)
    assert waits / (2.0**29 * (ca2 + cs2)) == close(1, 1e-3)


def test_it_is_orderly_over_the_whole_domain():
    scvs = [0, 1e-3, 0.5, 1, 4, 1e9]
    rho, ca2, cs2, servers = np.ix_(
        [0, 1e-200, 1e-9, 0.05, 0.6, 0.999, 1 - 1e-15], scvs, scvs, [1, 2, 1e3, 1e6, 1e9]
    )
    waits = many_server_wait(rho, ca2, cs2, servers=servers)
    assert (waits >= 0).all() and (waits <= ex.proven_upper(rho, ca2, cs2, servers=servers)).all()
    assert (np.diff(waits, axis=0) >= 0).all()
    assert not waits[0].any() and not waits[:, 0, 0].any()


@pytest.mark.parametrize(
    ("rho", "servers", "message"),
    [(1, 2, "unstable"), (0.5, 0, "servers is 0"), (0.5, [2, 2.5], r"servers\[1\] is 2.5")],
)
def test_bad_input(rho, servers, message):
    with pytest.raises(ValueError, match=message):
        many_server_wait(rho, 1, 1, servers=servers)


@pytest.mark.parametrize(
    ("rho", "ca2", "cs2", "servers", "factor"), [(0.1, 16, 0, 5, 2.5), (0.1, 0.1, 16, 2, 3)]
)
def test_the_stated_limit_in_light_traffic(rho, ca2, cs2, servers, factor):
    truth = ex.exact.solve(ex.laws.fit(1, ca2), ex.laws.fit(rho * servers, cs2), servers=servers)
    ratio = many_server_wait(rho, ca2, cs2, servers=servers) / truth.mean
    assert max(ratio, 1 / ratio) == close(factor, 0.1)
