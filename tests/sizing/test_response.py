"""Targets for the response time."""

import json
import re

import numpy as np
import pytest
from support import close

from extremal import exact, laws, sizing
from extremal.sizing._schedules import _chain, _simulation

CALLS, TALKS = laws.exponential(18), laws.exponential(180)


@pytest.mark.parametrize("service", [TALKS, laws.erlang(2, 180)], ids=str)
@pytest.mark.parametrize(("time", "quantile"), [(185, None), (545, 0.95)])
def test_it_is_the_fewest(service, time, quantile):
    result = sizing.servers(CALLS, service, target_response=time, quantile=quantile)
    counts = result.servers - 1, result.servers
    fewer, enough = (exact.solve(CALLS, service, servers=c).response for c in counts)
    if quantile:
        assert fewer.cdf(time) < quantile <= enough.cdf(time) == close(result.achieved, 1e-12)
    else:
        assert fewer.mean > time >= enough.mean == result.achieved == result.mean_response
    assert (result.target_wait, result.target_response) == (None, time)


@pytest.mark.parametrize(("time", "quantile"), [(190, None), (560, 0.95)])
def test_a_simulation_finds_the_exact_count(time, quantile, monkeypatch):
    truth = sizing.servers(CALLS, TALKS, target_response=time, quantile=quantile)
    monkeypatch.setattr(exact._routes, "_ROUTES", ())
    found = sizing.servers(CALLS, TALKS, target_response=time, quantile=quantile, rng=1)
    assert (found.method, found.servers) == ("simulation", truth.servers)
    assert abs(found.achieved - truth.achieved) < found.half_width


@pytest.mark.parametrize(
    ("service", "time", "quantile"),
    [(TALKS, 180, None), (TALKS, 500, 0.95), (laws.discrete([1, 9], [0.9, 0.1]), 5, 0.9)],
)
def test_a_target_that_the_service_alone_misses(service, time, quantile):
    with pytest.raises(
        ValueError, match=r"the service time alone (misses it|leaves no room)"
    ) as error:
        sizing.servers(CALLS, service, target_response=time, quantile=quantile)
    least = float(re.search(r"need more than (\S+)", str(error.value))[1])
    assert sizing.servers(CALLS, service, target_response=least * 1.0001, quantile=quantile).servers


def test_where_nobody_need_wait_a_target_can_be_met_exactly():
    clock, steps = laws.deterministic(0.5), laws.discrete([0.1, 0.9], [0.9, 0.1])
    assert sizing.servers(clock, steps, target_response=0.1, quantile=0.9).servers == 2
    assert sizing.servers(clock, laws.deterministic(1.3), target_response=1.3).servers == 3


def test_it_takes_one_target():
    with pytest.raises(ValueError, match="not both"):
        sizing.servers(CALLS, TALKS, target_wait=20, target_response=200)


@pytest.mark.parametrize(("time", "quantile"), [(200, None), (560, 0.95)])
def test_a_steady_schedule(time, quantile, monkeypatch):
    monkeypatch.setattr(_simulation, "_BATCH_CUSTOMERS", 40_000)
    monkeypatch.setattr(_chain, "suits", lambda *_, **__: False)
    target = {"target_response": time, "quantile": quantile}
    truth = sizing.servers(CALLS, TALKS, **target)
    plan = sizing.schedule(
        [100] * 3, 1800, laws.exponential(1), mean_services=[180] * 3, rng=1, **target
    )
    assert plan.servers.tolist() == [truth.servers] * 3
    assert np.all(abs(plan.achieved - truth.achieved) < 2 * plan.half_width)
    assert plan.mean_response == close(plan.mean_wait + 180, 1e-15)
    assert "finished within 560" in repr(plan) or "mean response" in repr(plan)


def test_a_schedule_names_the_interval_that_is_too_slow():
    options = {"mean_services": [100, 900, 300], "labels": "abc", "simulate": False}
    with pytest.raises(ValueError, match="alone misses it at c, as its mean is 300"):
        sizing.schedule([9, 0, 9], 1800, TALKS, target_response=250, **options)
    assert sizing.schedule([9, 0, 9], 1800, TALKS, target_response=350, **options).servers.all()


def test_the_command(run, refused):
    line = "size --arrival-rate 1500 --mean-service 0.005 --quantile 0.99 --target-response 0.1"
    assert json.loads(run(line, "--format", "json")[1])["servers"] == 8
    assert json.loads(run(line, "--proven", "--format", "json")[1])["servers"] > 8
    found = json.loads(run(line, "--proven", "--max-service", 0.05, "--format", "json")[1])
    assert (found["servers"], found["rho"]) == (8, 0.9375)
    assert 0.05 < found["bound"] < 0.1
    assert "99% response at most" in run(line, "--proven")[1]
    cut = "size --proven --arrival-rate 1500 --service uniform:0,0.01 --quantile 0.99"
    assert "no service over 0.01" in run(cut, "--target-response", 0.02)[1]
    assert "cut off there" in refused(cut, "--target-response", 0.02, "--max-service", 0.007)
    assert "add --proven" in refused(line, "--max-service", 1)
    assert "not --counts" in refused(line, "--proven", "--counts", "day.csv")
