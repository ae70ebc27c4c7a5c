import math

import numpy as np
import pytest
from queues import true_erlang_c
from support import close

from extremal._erlang import erlang_c


@pytest.mark.slow
@pytest.mark.parametrize("servers", [1, 1.001, 2.5, 29.9, 30, 777, 1e4, 10_000.5, 1e6, 1e9, 1e15])
@pytest.mark.parametrize("deviations", [1e-6, 0.5, 2, 5, 20])
def test_against_the_integral(servers, deviations):
    load = servers * math.exp(-deviations / math.sqrt(servers))
    assert erlang_c(servers, load) == close(true_erlang_c(servers, load), 1e-13)


@pytest.mark.slow
def test_it_broadcasts_and_reaches_both_ends():
    found = erlang_c([[1], [2], [50], [1e100]], [0, 0.5])
    assert found[:, 0].tolist() == [0, 0, 0, 0]
    assert found[:, 1] == close([0.5, 0.1, true_erlang_c(50, 0.5), 0], 1e-13)
    assert erlang_c(40, np.nextafter(40, 0)) == close(1, 1e-14)
