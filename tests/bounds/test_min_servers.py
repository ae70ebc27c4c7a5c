import re

import numpy as np
import pandas as pd
import pytest

import extremal as ex

QUEUE = {"arrival_rate": 30, "mean_service": 0.2, "ca2": 1, "cs2": 1}


@pytest.mark.parametrize("kind", ["target_wait", "target_response"])
def test_it_is_the_first_count_that_a_scan_finds(kind):
    rng, response = np.random.default_rng(0), kind == "target_response"
    for _ in range(40):
        work, service = 10 ** rng.uniform(-1.5, 1.5), rng.uniform(0.1, 3)
        ca2, cs2 = rng.choice([0, 0.3, 1, 5], 2)
        counts, rate = np.arange(int(work) + 1, 120), work / service
        pools = {"rho": work / counts, "ca2": ca2, "cs2": cs2, "servers": counts}
        options = {}
        if rng.random() < 0.7:
            options = {"max_service": service * (1 + cs2) * rng.choice([1, 5, np.inf])}
            level = rng.choice([0.05, 0.5, 0.99])
            times = ex.quantile_upper(
                level, **pools, **options, arrival_rate=rate, response=response
            )
            options["quantile"] = level
        else:
            times = ex.proven_upper(**pools, arrival_rate=rate) + response * service
        targets = times[[0, 1, 2, 5, 30]] * (1 + 1e-9)
        found = ex.min_servers(
            arrival_rate=rate, mean_service=service, ca2=ca2, cs2=cs2, **{kind: targets}, **options
        )
        assert found.tolist() == [counts[times <= target][0] for target in targets]


def test_one_server_can_be_proven_enough_where_two_are_not():
    pools = {"rho": [0.1, 0.05], "ca2": 1, "cs2": 1, "arrival_rate": 0.1, "servers": [1, 2]}
    one, two = ex.quantile_upper(0.1, **pools)
    assert one < 0.2 < two
    queue = {"arrival_rate": 0.1, "mean_service": 1, "ca2": 1, "cs2": 1, "quantile": 0.1}
    assert ex.min_servers(**queue, target_wait=0.2) == 1
    assert ex.min_servers(**queue, target_wait=0.99 * one) > 2


def test_edges():
    clockwork = {"arrival_rate": 8, "mean_service": 0.5, "ca2": 0, "target_wait": 0}
    assert ex.min_servers(**clockwork, cs2=0) == 5
    assert ex.min_servers(**clockwork, cs2=1, quantile=1, max_service=2) == 16
    tiny = {"arrival_rate": 1e-200, "mean_service": 1e-200, "ca2": 0, "cs2": 0}
    with pytest.raises(ValueError, match="need more than 1e-200"):
        ex.min_servers(**tiny, target_response=1e-201)


def test_counts_are_integers():
    count = ex.min_servers(**QUEUE, target_wait=0.1)
    assert type(count) is int
    for target in ([0.1], pd.Series([0.1]), np.ma.masked_array([0.1, 0], [False, True])):
        found = ex.min_servers(**QUEUE, target_wait=target)
        assert (found.dtype, found[0]) == (np.int64, count)
    assert ex.min_servers(**QUEUE, target_wait=[]).shape == (0,)


@pytest.mark.parametrize("kind", ["target_wait", "target_response"])
@pytest.mark.parametrize("options", [{}, {"quantile": 0.01}, {"quantile": 0.99, "max_service": 1}])
def test_the_least_target_that_a_refusal_names_is_enough(kind, options):
    with pytest.raises(ValueError, match=f"{kind} is 0.0: no number of servers") as refusal:
        ex.min_servers(**QUEUE, **options, **{kind: 0})
    least = float(str(refusal.value).split()[-1])
    assert ex.min_servers(**QUEUE, **options, **{kind: least * (1 + 1e-12)}) > 6
    with pytest.raises(ValueError, match="need more than"):
        ex.min_servers(**QUEUE, **options, **{kind: least * (1 - 1e-4)})


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"target_wait": None}, TypeError, "need target_wait or target_response"),
        ({"target_response": 1}, ValueError, "need just one of them"),
        ({"arrival_rate": 0}, ValueError, "arrival_rate is 0.0"),
        ({"arrival_rate": [1, 1e10]}, ValueError, "mean_service[1] is 2000000000.0"),
        ({"arrival_rate": [1, 2], "ca2": [1, 2, 3]}, ValueError, "ca2 (3,), arrival_rate (2,)"),
        ({"max_service": 1}, ValueError, "need quantile"),
        ({"quantile": 1}, ValueError, "need a quantile under 1"),
        ({"quantile": 0.9, "max_service": 0.3}, ValueError, "need at least 0.4"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=re.escape(message)):
        ex.min_servers(**QUEUE | {"target_wait": 1} | change)
