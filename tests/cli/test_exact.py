import json
import math
import subprocess
import sys

import pytest

QUEUE = "exact --arrival exponential:1 --service exponential:0.5"


def test_exact(run, tmp_path):
    result = json.loads(run(f"{QUEUE} --quantile 0.95 --format json --plot", tmp_path / "a.png")[1])
    assert result["tight_lower"] < result["mean"] == pytest.approx(0.5)
    assert result["quantiles"] == {"0.95": pytest.approx(math.log(10))}
    assert (tmp_path / "a.png").exists()


def test_the_bounds_are_in_order(run):
    result = json.loads(run(f"{QUEUE} --rtol 1e-4 --format json")[1])
    names = "tight_lower", "mean_wait", "tight_upper", "proven_upper", "daley_upper"
    assert [result[name] for name in names] == sorted(result[name] for name in names)
    rows = run(QUEUE)[1].splitlines()[-5:]
    assert [row.split()[0] for row in rows] == [names[0], "this", *names[2:]]


def test_several_servers_show_only_the_bound_that_holds(run):
    command = "exact --arrival exponential:1 --service exponential:1.5 --servers 2"
    result = json.loads(run(f"{command} --format json")[1])
    assert (result["servers"], result["rho"]) == (2, 0.75)
    assert result["proven_upper"] > result["mean_wait"] == pytest.approx(27 / 14)
    assert not {"tight_lower", "tight_upper", "daley_upper"} & set(result)
    assert "tight" not in run(command)[1]


def test_a_common_queue_loads_none_of_scipys_submodules():
    code = (
        "import sys; from extremal.cli import main;"
        "main('exact --arrival exponential:1 --service lognormal:0.8,2 --quantile 0.99'.split());"
        "print(sorted({'scipy.' + name for name in ('fft', 'linalg', 'optimize', 'special', "
        "'stats')} & set(sys.modules)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.splitlines()[-1] == "[]"


@pytest.mark.slow
def test_worst_case(run):
    result = json.loads(run("worst-case --rho 0.75 --ca2 0.5 --seed 0 --format json")[1])
    assert result["excess"] > 0.02
    assert sum(result["arrival"]["probabilities"]) == pytest.approx(1)


def test_max_load(run):
    out = run("max-load --target-wait 8 --mean-service 0.5 --ca2 4 --cs2 4 --format json")[1]
    assert json.loads(out)["arrival_rate"] == pytest.approx(1.5)


def test_bad_input(refused):
    assert "--rtol is 2" in refused(f"{QUEUE} --rtol 2")
    assert "--quantile is 95" in refused(f"{QUEUE} --quantile 95")
    assert "no load" in refused("max-load --target-wait 1 --mean-service 1 --ca2 4 --cs2 4")


@pytest.mark.parametrize("command", ["exact", "simulate --seed 1"])
def test_an_unstable_queue_names_the_flag_that_works(command, run, refused):
    line = f"{command} --arrival exponential:1 --service exponential:2.2"
    assert "--servers 3" in refused(line)
    assert run(f"{line} --servers 3")[0] == 0


def test_within_and_the_response_time(run):
    line = "exact --arrival exponential:1 --service exponential:0.5 --within 2 --quantile 0.9"
    found = json.loads(run(line, "--format", "json")[1])
    assert found["within"]["2.0"] == pytest.approx(1 - math.exp(-2) / 2)
    assert found["response"]["within"]["2.0"] == pytest.approx(1 - math.exp(-2))
    assert found["response"]["quantiles"]["0.9"] == pytest.approx(math.log(10))
    assert "P(response <= 2)       0.864665" in run(line)[1]
