"""Sizing as planners do it: for losses, occupancy and shrinkage."""

import json

import numpy as np
import pandas as pd
import pytest
from support import close

from extremal import exact, laws, sizing, special
from extremal.sizing._schedules import _chain, _simulation

M = laws.exponential
CENTRE = M(240 / 72), M(240)
LEVEL = {"target_wait": 20, "quantile": 0.8}


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(_simulation, "_BATCH_CUSTOMERS", 30_000)
    monkeypatch.setattr(_chain, "suits", lambda *_, **__: False)


def test_trunks():
    result = sizing.servers(M(1), laws.pareto(40, 1.5), room=0, max_lost=0.02)
    assert (result.servers, result.decided_by, result.method) == (50, "max_lost", "exact")
    assert result.achieved == result.prob_blocked == close(special.erlang_b(50, 40), 1e-12)


def test_occupancy_and_shrinkage():
    plain = sizing.servers(*CENTRE, **LEVEL, max_occupancy=0.95)
    assert (plain.servers, plain.rostered, plain.decided_by) == (79, 79, "target_wait")
    rested = sizing.servers(*CENTRE, **LEVEL, max_occupancy=0.85, shrinkage=0.25)
    assert (rested.servers, rested.rostered, rested.decided_by) == (85, 114, "max_occupancy")
    assert "decided by  max_occupancy" in repr(rested)
    assert sizing.servers(*CENTRE, max_occupancy=0.9, shrinkage=0.2).rostered == 100
    assert sizing.servers(*CENTRE, max_occupancy=1).decided_by == "stability"


@pytest.mark.parametrize("level", [0.05, 0.8, 0.999])
def test_one_who_gives_up_has_missed_the_target(level):
    result = sizing.servers(*CENTRE, target_wait=20, quantile=level, patience=M(120))
    assert result.servers == special.servers_for_service_level(72, 20 / 240, level, 0.5)
    assert result.achieved == close(special.service_level(result.servers, 72, 20 / 240, 0.5), 1e-9)


TARGETS = [
    {"max_lost": 0.1, "patience": 30},
    {"max_lost": 0.001, "room": 3, "max_occupancy": 0.9},
    {"max_occupancy": 0.96, "patience": M(100)},
    {"target_wait": 30, "patience": laws.uniform(0, 300), "room": 8},
    {"target_response": 500, "quantile": 0.85, "patience": M(60)},
]


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_a_simulation_and_a_steady_schedule_find_the_exact_count(target):
    queue = M(18), M(180)
    truth = sizing.servers(*queue, **target)
    plan = sizing.schedule([100] * 3, 1800, M(90), mean_services=[180] * 3, rng=1, **target)
    assert plan.servers.tolist() == [truth.servers] * 3
    assert plan.decided_by == (truth.decided_by,) * 3
    assert np.all(abs(plan.achieved - truth.achieved) < 2 * plan.half_width)
    for name in ("mean_wait", "prob_wait", "occupancy", "mean_time_in_line"):
        assert getattr(plan, name).mean() == close(getattr(truth, name), 0.15)
    assert len(pd.DataFrame(plan.to_dict())) == 3
    assert "% busy" in repr(plan)
    plan.plot()
    found = sizing.servers(M(18), laws.gamma(180, 1.0001), rng=1, **target)
    assert (found.method, found.servers) == ("simulation", truth.servers)
    assert abs(found.achieved - truth.achieved) < found.half_width


def test_a_schedule_with_no_room_leaves_no_line_at_a_close():
    plan = sizing.schedule([400, 0, 0], 1800, M(180), room=0, max_lost=0.3, shrinkage=0.3, rng=0)
    assert plan.servers[-1] == 0 < plan.servers[1] < plan.servers[0] < 40
    assert plan.rostered.tolist() == np.ceil(plan.servers / 0.7 - 1e-9).tolist()


def test_a_simulated_count_for_the_occupancy_alone():
    result = sizing.servers(M(18), laws.lognormal(180, 1), max_occupancy=0.8, rng=0)
    assert (result.servers, result.occupancy) == (13, close(10 / 13, 1e-15))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, TypeError, "there is no target"),
        ({"max_lost": 0.1}, ValueError, "need patience or room"),
        ({"max_lost": 2, "room": 0}, ValueError, "max_lost is 2.0.*such as 0.02"),
        ({"max_occupancy": 85}, ValueError, "max_occupancy is 85.0"),
        ({"max_occupancy": 1, "shrinkage": 25}, ValueError, "shrinkage is 25.0"),
        ({"max_occupancy": 1, "quantile": 0.8}, ValueError, "need target_wait"),
        ({"max_lost": 1e-10, "room": 2}, ValueError, "too strict to check by simulation"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        sizing.servers(M(1), laws.erlang(2, 2), rng=0, **options)


def test_the_commands(run, refused):
    line = "size --arrival-rate 0.1 --mean-service 180 --patience exponential:120 --max-lost 0.06"
    assert json.loads(run(line, "--format", "json")[1])["servers"] == 20
    header = run(line, "--shrinkage", 0.2, "--format", "csv")[1].split()[0]
    assert header.endswith(",verdict,method,prob_abandon,occupancy,rostered")
    assert "know nothing of --patience" in refused(line, "--proven")
    assert "or a law such as" in refused(line, "--patience", "soon")
    line = "--arrival exponential:1/900 --service exponential:0.01 --servers 8 --patience 0.05"
    text, found = run(f"exact {line}")[1], json.loads(run(f"exact {line} --format json")[1])
    assert found["prob_abandon"] == close(0.111574, 1e-6)
    assert "proven_upper" not in text + str(found)
    assert "know nothing of customers who leave" in text
    assert "share who give up          0.11" in run(f"simulate {line} --seed 1")[1]
    assert "--patience" in refused(f"simulate {line} --method minh-sorli")
    level = exact.solve(M(1 / 900), M(0.01), servers=8, patience=0.05).service_level(1)
    assert json.loads(run(f"exact {line} --within 1 --format json")[1])["within"]["1.0"] == level
