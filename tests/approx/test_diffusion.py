import math

from support import close

from extremal import approx


def test_both_laws_approach_m_m_1():
    rho = 0.9999
    wait = approx.kingman_law(rho, 1, 1, arrival_rate=2)
    assert wait.sf(5000) == close(rho * math.exp(-2 * (1 / rho - 1) * 5000), 1e-3)
    assert approx.heyman_law(rho, 1, 1).sf(10_000) == close(rho**10_001, 1e-3)
    assert approx.heyman_law(0.5, 2, 3).mean == 4
    assert approx.kingman_law(0.5, 0, 0).cdf(0) == 1
