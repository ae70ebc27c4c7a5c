"""tail_upper and quantile_upper at several servers, and for the response time."""

import math

import numpy as np
import pytest
from scipy import optimize
from support import close, reference

import extremal as ex

BOTH = pytest.mark.parametrize("response", [False, True])


def random_pools(size, spread):
    """In every mixture of ordinary and hard values. The hard ones reach 10**-spread."""
    rng = np.random.default_rng(0)

    def powers(low, high):
        return 10 ** rng.uniform(low, high, size)

    def one_of(*options):
        return np.choose(rng.integers(len(options), size=size), np.broadcast_arrays(*options))

    servers = np.round(one_of(1, 2, powers(0, 2), powers(0, 9)))
    rho = one_of(rng.random(size), rng.random(size), 1 - powers(-15, 0), powers(-spread, -1))
    ca2 = one_of(0, powers(-2, 2), powers(-spread, 9))
    cs2 = one_of(0, powers(-2, 2), powers(-spread, spread))
    rate = powers(-1, 1)
    least, just_over_a_turn = (
        servers * rho / rate * (1 + cs2),
        servers / rate * (1 + powers(-15, 0)),
    )
    longest = one_of(0, math.inf, just_over_a_turn, least * powers(0, 1), least * powers(0, 6))
    level = one_of(0.99, rng.random(size), powers(-spread, 0), 1 - powers(-15, 0))
    queue = {"rho": rho, "ca2": ca2, "cs2": cs2, "arrival_rate": rate, "servers": servers}
    return level, queue | {"max_service": np.maximum(least, longest)}


def test_reference_values():
    for row in reference("pool_bounds"):
        servers, rho, ca2, cs2, longest, _, *expected = map(float, row.values())
        pool = {"arrival_rate": servers * rho, "servers": servers, "max_service": longest}
        found = [ex.quantile_upper(0.99, rho, ca2, cs2, **pool, response=r) for r in (False, True)]
        assert found == close(expected, 1e-8), row


def on_a_grid(q, rho, ca2, cs2, servers, longest):
    """Both percentiles by their definitions, with no search. The mean service time is 1."""
    chance = cs2 / (cs2 + (longest - 1) ** 2)

    def moment(theta):
        lower = 1 - cs2 / (longest - 1)
        return chance * np.exp(theta * longest) + (1 - chance) * np.exp(theta * lower)

    def drift(theta):
        return moment(theta) * (ca2 + np.exp(-theta * (1 + ca2) / rho)) / (1 + ca2) - 1

    theta = optimize.brentq(drift, 1e-5, 600 / longest) * np.geomspace(1e-3, 1, 500)[:, None]
    log_k = servers * np.log((moment(theta) - 1) / theta) * (servers > 1)
    mean = ex.proven_upper(rho, ca2, cs2, arrival_rate=servers * rho, servers=servers)

    def wait(q):
        exponential = ((log_k - np.log1p(-q)) / (servers * theta)).min(axis=0)
        return np.minimum(exponential, mean * (q if servers == 1 else 1) / (1 - q))

    first = q ** (1 / (1 + np.geomspace(1e-5, 1e5, 800)))
    odds = q / (first - q)
    with np.errstate(over="ignore"):
        whole = (log_k + np.log(moment(servers * theta) / (1 - q))) / (servers * theta)
    responses = [
        (wait(first) + 1 + np.minimum(np.sqrt(cs2 * odds), odds)).min(),
        wait(q)[0] + longest,
        whole.min(),
        (mean + 1) / (1 - q) - (mean if servers == 1 else 0),
    ]
    return wait(q)[0], responses


@pytest.mark.slow
def test_no_point_of_a_grid_beats_the_searches():
    rng, winners = np.random.default_rng(0), set()
    for _ in range(120):
        q, rho = rng.choice([0.02, 0.3, 0.7, 0.9, 0.999]), rng.uniform(0.1, 0.98)
        (ca2, cs2), servers = 10 ** rng.uniform(-1.5, 1.3, 2), rng.choice([1, 2, 3, 10, 200])
        longest = (1 + cs2) * 10 ** rng.uniform(0, 2)
        wait, responses = on_a_grid(q, rho, ca2, cs2, servers, longest)
        winners.add(np.argmin(responses))
        pool = {"arrival_rate": servers * rho, "servers": servers, "max_service": longest}
        for response, least in ((False, wait), (True, min(responses))):
            found = ex.quantile_upper(q, rho, ca2, cs2, **pool, response=response)
            # The grid is this fine, and the formulas above cancel that much.
            assert least * (1 - 1e-3) <= found <= least * (1 + 1e-8)
    assert winners == {0, 1, 2, 3}


@pytest.mark.slow
@BOTH
def test_hard_inputs_against_mpmath(response):
    levels, pools = random_pools(16, spread=12)
    for index, level in enumerate(levels):
        pool = {name: values[index] for name, values in pools.items()} | {"response": response}
        time = float(ex.precise.quantile_upper(level, **pool, digits=16))
        assert ex.quantile_upper(level, **pool) == close(time, 1e-12)
        tail = ex.precise.tail_upper(1.5 * time, **pool, digits=16)
        low, high = ex.tail_upper(1.5 * time * (1 + np.array([1e-12, -1e-12])), **pool)
        assert low * (1 - 1e-12) <= float(tail) <= high * (1 + 1e-12)


@pytest.mark.parametrize("longest", [math.inf, 100])
def test_many_digits_are_right_and_still_inverses(longest):
    pool = {"rho": "0.9", "ca2": 1, "cs2": 1, "servers": 20, "arrival_rate": 18, "response": True}
    time = ex.precise.quantile_upper("0.99", **pool, max_service=longest, digits=60)
    assert str(ex.precise.tail_upper(time, **pool, max_service=longest, digits=55)) == "0.01"


@BOTH
@pytest.mark.parametrize("spread", [12, 200])
def test_each_is_the_inverse_of_the_other(response, spread):
    level, pools = random_pools(3000, spread)
    time = ex.quantile_upper(level, **pools, response=response)
    assert np.all(time >= 0)
    after, before = (
        ex.tail_upper(time * (1 + e), **pools, response=response) for e in (1e-12, -1e-12)
    )
    assert np.all((after >= 0) & (after <= (1 - level) * (1 + 1e-12)))
    assert np.all((before >= (1 - level) * (1 - 1e-12))[time > 1e-290])


@BOTH
def test_they_rise_with_the_load_and_fall_from_two_servers_on(response):
    """max_load and min_servers bisect."""
    level, pools = random_pools(3000, spread=12)
    pools["servers"] = servers = np.clip(pools["servers"], 2, 1e8)
    pools["max_service"] = 2 * pools["max_service"]
    rho, rate = pools["rho"], pools["arrival_rate"]
    lighter = {"rho": 0.9 * rho, "arrival_rate": 0.9 * rate}
    larger = {"rho": rho * servers / (servers + 1), "servers": servers + 1}
    time = ex.quantile_upper(level, **pools, response=response)
    for change in (lighter, larger):
        assert np.all(
            ex.quantile_upper(level, **pools | change, response=response) <= time * (1 + 1e-12)
        )


@pytest.mark.parametrize("module", [ex, ex.precise])
@pytest.mark.parametrize("servers", [1, 3])
def test_ends_of_the_range(module, servers):
    pool = {"rho": 0.5, "ca2": 1, "cs2": 1, "servers": servers, "max_service": 9, "response": True}
    assert [module.tail_upper(x, **pool) for x in (-1, 0, servers / 2)] == [1, 1, 1]
    assert [module.quantile_upper(q, **pool) for q in (0, 1)] == [0, math.inf]
    assert (
        ex.tail_upper(math.inf, **pool)
        == ex.tail_upper(math.inf, **pool | {"max_service": math.inf})
        == 0
    )
    idle = pool | {"rho": 0}
    assert module.tail_upper(0, **idle) == module.quantile_upper(1, **idle) == 0


@pytest.mark.parametrize("module", [ex, ex.precise])
def test_where_nobody_waits_the_response_time_is_the_service_time(module):
    # Each of 3 servers gets a customer every 3, who takes 0.75 on average and at most 3.
    pool = {"rho": 0.25, "ca2": 0, "cs2": 1, "servers": 3, "max_service": 3}
    assert module.tail_upper(0, **pool) == module.quantile_upper(1, **pool) == 0
    assert module.tail_upper(0, **pool | {"max_service": np.nextafter(3, 4)}) == 1
    # By Markov's inequality, by Cantelli's, and by the limit.
    for q, time in ((0.25, 1), (0.8, 2.25), (1, 3)):
        assert float(module.quantile_upper(q, **pool, response=True)) == close(time, 1e-15)
        assert float(module.tail_upper(time, **pool, response=True)) == close(1 - q, 1e-15)


def test_a_constant_service_time_is_simply_added():
    pool = {"rho": 0.8, "ca2": 2, "cs2": 0, "servers": 5}
    wait = ex.quantile_upper(0.9, **pool)
    assert ex.quantile_upper(0.9, **pool, response=True) == close(wait + 4, 1e-15)


@pytest.mark.parametrize("module", [ex, ex.precise])
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"servers": 2.5}, ValueError, "servers is 2.5: need a whole number"),
        ({"response": "no"}, TypeError, "response is 'no': need True or False"),
        ({"max_service": 3.9}, ValueError, "a mean of 2.* need at least 4"),
    ],
)
def test_bad_input(module, change, error, message):
    for function in (module.tail_upper, module.quantile_upper):
        with pytest.raises(error, match=message):
            function(0.9, 0.5, 1, 1, **{"servers": 4} | change)
