import json
import re

import pytest

from extremal import laws, sim

QUEUE = "simulate --arrival exponential:1 --service erlang:4,0.9"


@pytest.mark.parametrize("method", ["lindley", "minh-sorli", "minh_sorli"])
def test_json_is_the_library_result(run, method):
    _, out, _ = run(f"{QUEUE} --method {method} --customers 2e4 --seed 3 --workers 2 --format json")
    simulate = getattr(sim, method.replace("-", "_"))
    expected = simulate(laws.exponential(1), laws.erlang(4, 0.9), customers=20_000, rng=3)
    assert json.loads(out) == expected.to_dict()
    assert json.loads(out)["method"] == method.replace("_", "-")
    assert json.loads(out)["mean_wait"] == expected.mean


def test_servers_quantiles_and_shares(run):
    calls = "--arrival exponential:18 --service exponential:180 --servers 14 --customers 2e4"
    _, out, _ = run(f"simulate {calls} --quantile 0.5 0.95 --within 20 --seed 0 --format json")
    result = json.loads(out)
    assert (result["servers"], result["quantiles"]["0.5"]["high"]) == (14, 0)
    assert result["quantiles"]["0.95"]["mean"] == pytest.approx(56.15, rel=0.05)
    assert result["within"]["20.0"]["mean"] == pytest.approx(0.88835, abs=0.003)


def test_random_walk_in_the_laws_units(run):
    line = "simulate --arrival discrete:0@0.8,10@0.2 --service deterministic:1 --method random-walk"
    result = json.loads(run(f"{line} --customers 1e5 --seed 0 --format json")[1])
    assert abs(result["mean"] - 2 * 2.4701321) < 2 * result["half_width"] < 0.01


def test_a_warning_is_one_line(run):
    status, out, err = run(f"{QUEUE} --customers 100 --seed 0")
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("extremal: warning: the run is too short")
    assert "mean wait" in out


@pytest.mark.parametrize(
    ("line", "flags"),
    [
        (f"{QUEUE} --customers 100", r"need (--customers) >= ([^,]+)"),
        (
            "simulate --arrival fit:1,1 --service fit:0.99,1 --customers 2e4",
            r"use (--method) (minh-sorli)",
        ),
        (f"{QUEUE} --customers 3000 --warmup 0 --replications 2000", r"need (--warmup) >= ([^,]+)"),
        (
            "simulate --arrival pareto:1,2.2 --service exponential:0.5 --method minh-sorli",
            r"use (--method) (lindley)",
        ),
    ],
)
def test_advice_names_flags_that_work(run, line, flags):
    advised = re.search(flags, run(f"{line} --seed 0")[2]).groups()
    assert run(f"{line} --seed 0", *advised)[::2] == (0, "")


def test_the_walks_advice_is_for_the_command(run):
    line = "simulate --arrival extremal_arrival:1 --service deterministic:0.5 --method random-walk"
    assert run(f"{line} --customers 1 --seed 0")[2].endswith(": need more --customers\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{QUEUE} --method random-walk", "only the extremal queue"),
        (f"{QUEUE} --method minh-sorli --servers 2", "need --method lindley"),
        (f"{QUEUE} --method random-walk --quantile 0.5", "need --method lindley"),
        (f"{QUEUE} --method minh-sorli --warmup 9", "need no --warmup"),
        (f"{QUEUE} --servers 2e6", "from 1 to 100,000"),
        (f"{QUEUE} --quantile 95", "--quantile is 95"),
        (f"{QUEUE} --servers 0", "servers is 0"),
        (f"{QUEUE} --seed -1", "seed is -1"),
        ("simulate --arrival poisson:1 --service fit:1,1", "--arrival: the law is 'poisson'"),
        ("simulate --arrival fit:1,1 --service fit:2,1", "unstable"),
    ],
)
def test_bad_input(refused, line, message):
    assert message in refused(line)
