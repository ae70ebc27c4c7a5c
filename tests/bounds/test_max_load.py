import numpy as np
import pytest
from support import BOUNDS, close

import extremal as ex


@pytest.mark.parametrize("name", BOUNDS)
def test_it_inverts_each_bound(name):
    rho, service = np.array([0.6, 0.9, 0.9999]), np.array([[0.02], [7]])
    target = getattr(ex, name)(rho, 2, 1, arrival_rate=rho / service)
    assert ex.max_load(target, service, 2, 1, bound=name) == close(np.tile(rho, (2, 1)), 1e-12)


def test_edges():
    assert ex.max_load(0, 1, 0, 0) == np.nextafter(1, 0)
    assert ex.max_load(0, 1, 3, 1, bound="tight_lower") == 0.5


def test_bad_input():
    with pytest.raises(ValueError, match=r"target_wait\[1\] is 3.0: no load .* more than 4"):
        ex.max_load([5, 3], 1, 4, 4)
    with pytest.raises(ValueError, match="more than 2"):
        ex.max_load(1.9, 1, 1, 0, bound="kingman_upper")
    with pytest.raises(ValueError, match="did you mean daley_upper"):
        ex.max_load(5, 1, 1, 1, bound="daley_uper")
