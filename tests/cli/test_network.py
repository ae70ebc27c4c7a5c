import csv
import io
import json
import math
import re
from pathlib import Path

import pytest
from support import close, nine_station_column

from extremal import AccuracyWarning, network

STATION = "format = 1\n[stations.a]\n"
EXAMPLES = Path(__file__).parents[2] / "examples"
NINE, CYCLE = EXAMPLES / "nine_stations.toml", EXAMPLES / "palmer_cycle.toml"


def test_json_has_each_method_and_its_errors(run):
    status, out, err = run("network --method qna rqna --simulate --seed 1 --format json", NINE)
    content = json.loads(out)
    assert (status, err, list(content["methods"])) == (0, "", ["qna", "rqna"])
    assert content["methods"]["qna"]["mean_wait"] == close(nine_station_column(8, "qna"), 1e-4)
    assert content["simulation"]["mean_wait"] == close(nine_station_column(8, "simulated"), 0.05)
    assert content["methods"]["qna"]["mean_absolute_error"] == close(0.24, 0.03)


def test_text_for_a_closed_network(run, tmp_path):
    status, out, _ = run(
        "network --simulate --replications 4 --seed 1 --plot", tmp_path / "a.png", CYCLE
    )
    rates = next(line for line in out.splitlines() if line.startswith("cycle rate")).split()
    assert status == 0
    assert [float(rate) for rate in (rates[2], *rates[-2:])] == close(
        [0.395, 0.3867, 0.3816], 0.005
    )
    assert "mean absolute" in out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_model_may_follow_the_methods(run, refused):
    assert run("network --method qna rqna", NINE) == run("network", NINE, "--method", "qna", "rqna")
    assert "need a MODEL.toml" in refused("network --method qna")


def test_names_stay_text(run, tmp_path):
    names = [
        "=1+1",
        "-2",
        "@x",
        "007",
        "1e5",
        "3/4",
        "MAR1",
        "true",
        " =1",
        'a,"b"',
        "$\\x$",
        "márk 2",
    ]
    lines = [
        f"[stations.{json.dumps(name)}]\nservice = 'exponential:0.5'\narrival = 'exponential:1'"
        for name in names
    ]
    model = tmp_path / "m.toml"
    model.write_text("\n".join(["format = 1", *lines]))
    rows = list(csv.DictReader(io.StringIO(run("network --method qna --format csv", model)[1])))
    assert [row["station"] for row in rows] == [f"'{n}" for n in names[:9]] + [
        names[9],
        "'$\\x$",
        names[11],
    ]
    assert {row["mean_wait"] for row in rows} == {"0.5"}
    assert json.loads(run("network --format json", model)[1])["stations"] == names
    status, out, _ = run("network --plot", tmp_path / "a.svg", model)
    assert status == 0
    assert all(f"\n{name.strip()} " in out for name in names)


@pytest.mark.parametrize(
    ("line", "model", "message"),
    [
        ("--method mva --format text", NINE, "mva is for closed networks: need one of spectral"),
        ("--quantile 0.9 --format text", CYCLE, "--quantile is for a simulation"),
        ("--quantile 95 --simulate", CYCLE, "--quantile is 95.0: need 0 < --quantile < 1"),
        ("--seed 1", CYCLE, "--seed is for a simulation"),
        ("", EXAMPLES / "none.toml", "No such file"),
        ("", Path(__file__), "not valid TOML"),
    ],
)
def test_bad_input(refused, line, model, message):
    assert message in refused(f"network {line}", model)


def test_json_is_made_of_the_results_dicts(run):
    line = (
        "network --method rq_fpm --simulate --replications 4 --seed 1 --quantile 0.9 --format json"
    )
    content, model = json.loads(run(line, CYCLE)[1]), network.load(CYCLE)
    assert content["methods"]["rq-fpm"].items() >= network.solve(model, "rq-fpm").to_dict().items()
    simulation = network.simulate(model, replications=4, quantiles=0.9, rng=1)
    assert content["simulation"] == simulation.to_dict()


def test_quantiles_in_text_and_csv(run, tmp_path):
    model = tmp_path / "m.toml"
    model.write_text(STATION + "arrival = 'exponential:1'\nservice = 'exponential:0.5'")
    line, truth = "network --quantile 0.9 --simulate --replications 16 --seed 1", math.log(10)
    row = next(row for row in run(line, model)[1].splitlines() if row.startswith("90% within"))
    assert float(row.split()[2]) == close(truth, 0.02)
    *methods, last = csv.DictReader(io.StringIO(run(f"{line} --format csv", model)[1]))
    assert {row["total_time_0.9"] for row in methods} == {""}
    low, found, high = (float(last[f"total_time_0.9{end}"]) for end in ("_low", "", "_high"))
    assert 0.98 * truth < low < found < high < 1.02 * truth


def test_a_network_that_only_the_simulator_takes(run, refused, monkeypatch):
    monkeypatch.setattr(network, "methods", lambda _: [])
    assert "need --simulate" in refused("network", CYCLE)
    for form in ("text", "csv", "json"):
        status, out, _ = run(f"network --simulate --replications 2 --seed 1 --format {form}", CYCLE)
        assert (status, "simulation" in out) == (0, True)


def test_the_help_names_every_method(run):
    words = set(re.split(r"[\s,;]+", re.sub(r"-\n\s*", "-", run("network --help")[1])))
    assert words >= {m for model in (NINE, CYCLE) for m in network.methods(network.load(model))}


def test_the_defaults_warning_is_shown(run, tmp_path):
    model = tmp_path / "m.toml"
    # No gap is as short as a service, so nobody waits, though the gaps have an scv of 10.
    model.write_text(STATION + "arrival = 'pareto:1,2.05'\nservice = 'deterministic:0.5'")
    with pytest.warns(AccuracyWarning, match="station 'a'") as warned:
        network.solve(network.load(model))
    status, out, err = run("network --format json", model)
    in_python = str(warned[0].message)
    assert (status, err.count("\n")) == (0, 1)
    assert err == f"extremal: warning: {in_python.removesuffix('network.simulate')}--simulate\n"
    assert json.loads(out)["methods"]["spectral"]["check"] == ["poor"]
    assert run("network --method jackson", model)[2] == ""


def test_text_and_json_say_what_was_not_checked(run, tmp_path):
    model = tmp_path / "m.toml"
    first = "arrival = 'erlang:2,1'\nservice = 'erlang:2,0.5'\nnext = 'b'\n"
    model.write_text(f"{STATION}{first}[stations.b]\nservice = 'erlang:2,0.9999'")
    for methods in ("spectral", "spectral qna"):
        status, out, err = run("network", model, "--method", *methods.split())
        assert (status, err) == (0, "")
        assert re.search(r"^a .* passed\nb .* not checked$", out, re.MULTILINE)
    assert "Not checked at any station: qna." in out
    content = json.loads(run("network --format json", model)[1])["methods"]
    assert content["spectral"]["check"] == ["passed", "not checked"]
    assert "check" not in run("network --format csv", model)[1]
