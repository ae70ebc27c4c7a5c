import json

import numpy as np
import pytest

import extremal as ex

IDLE = "idle --rho 0.8 --ca2 4"


def test_csv_and_plot(run, tmp_path):
    _, out, _ = run(f"{IDLE} --format csv --plot", tmp_path / "idle.svg")
    header, *rows = out.splitlines()
    law = ex.idle.distribution(0.8, 4)
    assert header == "value,probability,cdf"
    assert np.loadtxt(rows, delimiter=",")[:, 1].tolist() == law.probabilities.tolist()
    assert "<svg" in (tmp_path / "idle.svg").read_text()


def test_levels_imply_the_chain(run):
    result = json.loads(run(f"{IDLE} --cs2 4 --levels 1e1 --format json")[1])
    assert result["mean_wait"] == pytest.approx(14.9308017040, abs=1e-9)
    assert (result["levels"], result["step"], len(result["values"])) == (10, 0.2, 22)
    assert "levels" in run(f"{IDLE} --method dtmc")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{IDLE} --method roots --levels 5", "--method dtmc"),
        (f"{IDLE} --levels 2.5", "whole number"),
        (f"{IDLE} --step 0.3", "such as 0.2"),
        ("idle --rho 0.123456789 --ca2 4", "nearest load"),
    ],
)
def test_bad_input(refused, line, message):
    assert message in refused(line)
