import json
import math

import pytest

QUEUE = "exact --arrival exponential:1 --service exponential:0.5"


def test_exact(run, tmp_path):
    result = json.loads(run(f"{QUEUE} --quantile 0.95 --format json --plot", tmp_path / "a.png")[1])
    assert result["tight_lower"] < result["mean"] == pytest.approx(0.5)
    assert result["quantiles"] == {"0.95": pytest.approx(math.log(10))}
    assert (tmp_path / "a.png").exists()


def test_worst_case(run):
    result = json.loads(run("worst-case --rho 0.75 --ca2 0.5 --seed 0 --format json")[1])
    assert result["excess"] > 0.02
    assert sum(result["arrival"]["probabilities"]) == pytest.approx(1)


def test_max_load(run):
    out = run("max-load --target-wait 8 --mean-service 0.5 --ca2 4 --cs2 4 --format json")[1]
    assert json.loads(out)["arrival_rate"] == pytest.approx(1.5)


def test_bad_input(refused):
    assert "--quantile is 95" in refused(f"{QUEUE} --quantile 95")
    assert "no load" in refused("max-load --target-wait 1 --mean-service 1 --ca2 4 --cs2 4")
