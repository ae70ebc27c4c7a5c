import numpy as np
import pandas as pd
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
    with pytest.raises(ValueError, match="need quantile"):
        ex.max_load(5, 1, 1, 1, max_service=9)
    with pytest.raises(ValueError, match="need a quantile under 1"):
        ex.max_load(5, 1, 1, 1, quantile=1, max_service=9)
    with pytest.raises(ValueError, match=r"max_service\[1\] is 1.5"):
        ex.max_load(50, 1, 1, 1, quantile=0.9, max_service=[9, 1.5])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bound": "kingman-upper"},
        {"quantile": 0.9},
        {"quantile": 0.99, "max_service": 3},
        {"servers": 5},
        {"servers": 5, "quantile": 0.99, "max_service": 3},
    ],
)
@pytest.mark.parametrize("ca2", [1.0000004, 0.3, 7 / 3])
def test_the_least_target_that_a_refusal_names_is_enough(options, ca2):
    with pytest.raises(ValueError, match="need more than") as refusal:
        ex.max_load(0, 1, ca2, 1, **options)
    least = float(str(refusal.value).split()[-1])
    assert ex.max_load(least * (1 + 1e-12), 1, ca2, 1, **options) > 0
    with pytest.raises(ValueError, match="no load"):
        ex.max_load(least * (1 - 1e-4), 1, ca2, 1, **options)


@pytest.mark.parametrize("longest", [np.inf, 0.06, 0.5, 1e3])
def test_it_inverts_the_bound_on_a_quantile(longest):
    rho, level = np.array([0.3, 0.9, 0.9999]), np.array([[0.5], [0.999]])
    target = ex.quantile_upper(level, rho, 0.2, 2, arrival_rate=rho / 0.02, max_service=longest)
    found = ex.max_load(target, 0.02, 0.2, 2, quantile=level, max_service=longest)
    assert found == close(np.tile(rho, (2, 1)), 1e-11)


@pytest.mark.parametrize("kind", ["target_wait", "target_response"])
@pytest.mark.parametrize("options", [{}, {"quantile": 0.9}, {"quantile": 0.99, "max_service": 0.5}])
def test_it_inverts_the_bounds_for_pools(kind, options):
    # With more spare servers, the exponential bound no longer depends on the load.
    servers = np.array([[2], [8], [1000]])
    rho = 1 - np.array([0.2, 0.02, 1e-4]) / servers
    pools = {
        "rho": rho,
        "ca2": 2,
        "cs2": 1,
        "arrival_rate": servers * rho / 0.02,
        "servers": servers,
    }
    response = kind == "target_response"
    target = ex.proven_upper(**pools) + response * 0.02
    if options:
        longest = options.get("max_service", np.inf)
        target = ex.quantile_upper(
            options["quantile"], **pools, max_service=longest, response=response
        )
    found = ex.max_load(
        mean_service=0.02, ca2=2, cs2=1, servers=servers, **{kind: target}, **options
    )
    assert found == close(rho, 1e-11)


def test_daleys_bound_is_the_default_only_for_the_wait_at_one_server():
    queue = {"mean_service": 1, "ca2": 4, "cs2": 4}
    proven = ex.max_load(16, **queue, servers=[1, 2], bound="proven_upper")
    assert ex.max_load(16, **queue, servers=[1, 2]) == close([0.75, proven[1]], 1e-15)
    assert ex.max_load(target_response=17, **queue) == close(proven[0], 1e-15)
    assert ex.max_load(target_response=13, **queue, bound="heavy_traffic") == close(0.75, 1e-15)


def test_bad_targets_and_servers():
    queue = {"mean_service": 2, "ca2": 1, "cs2": 1}
    with pytest.raises(ValueError, match=r"target_response is 1.0: no load .* more than 4$"):
        ex.max_load(target_response=1, **queue)
    with pytest.raises(ValueError, match="one server only"):
        ex.max_load(9, **queue, servers=[1, 2], bound="kingman_upper")
    with pytest.raises(ValueError, match=r"servers is 1\.5"):
        ex.max_load(9, **queue, servers=1.5)
    with pytest.raises(TypeError, match="cs2 is None"):
        ex.max_load(9, 1, 1)


def test_evenly_spaced_arrivals_never_wait_while_their_gap_is_the_longest_service():
    assert ex.max_load(0, 1, 0, 1, quantile=1, max_service=4) == 0.25


def test_bisection_is_sound_as_each_wait_rises_with_the_load():
    rho = np.linspace(0.001, 0.999, 300)
    ca2, cs2 = np.array([0, 1e-3, 0.4, 3, 1e4])[:, None, None], np.array([0, 0.1, 5])[:, None]
    waits = [
        getattr(ex, name)(rho, ca2, cs2, arrival_rate=rho)
        for name in BOUNDS
        if name != "kingman_upper"
    ]
    waits += [
        ex.quantile_upper(0.9, rho, ca2, cs2, arrival_rate=rho, max_service=longest)
        for longest in (6, 100)
    ]
    for wait in waits:
        assert np.all(wait[..., :-1] <= wait[..., 1:] * (1 + 1e-13))


def test_labels_pair_the_arguments():
    target, service = pd.Series({"web": 10, "db": 100}), pd.Series({"db": 10, "web": 1})
    assert ex.max_load(target, service, 1, 1).to_dict() == pytest.approx({"web": 0.9, "db": 0.9})
    found = ex.max_load(target * 2, service, 1, 1, quantile=0.9, max_service=3 * service[::-1])
    alone = ex.max_load(20, 1, 1, 1, quantile=0.9, max_service=3)
    assert found.to_dict() == pytest.approx({"web": alone, "db": alone})
    hidden = np.ma.masked_array([10, 0], [False, True])
    assert ex.max_load(hidden, 1, 1, 1).tolist() == [pytest.approx(0.9), None]


def test_a_load_at_which_nobody_waits_survives_the_callers_rounding():
    pool = {"ca2": 0, "cs2": 1, "max_service": 3 * 0.7, "servers": 2}
    rho = ex.max_load(target_wait=0, quantile=0.9, mean_service=0.7, **pool)
    assert ex.quantile_upper(0.9, rho, arrival_rate=rho * 2 / 0.7, **pool) == 0
