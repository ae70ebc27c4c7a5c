import gzip
import json
import subprocess
import sys

import logs
import pytest
from support import close

import extremal as ex

COMMAND = "analyze --arrivals arrivedat --service took"


@pytest.fixture
def log(tmp_path):
    logs.frame().assign(took=logs.SERVICES_MS).to_csv(tmp_path / "log.csv")
    return tmp_path / "log.csv"


def test_json_is_in_seconds_and_text_in_the_service_unit(run, log, tmp_path):
    status, out, err = run(f"{COMMAND} --service-unit ms --format json", log)
    found, gaps = json.loads(out), logs.GAPS_MS[1:] / 1000
    assert (status, err, found["findings"], found["time_unit"]) == (0, "", [], "s")
    assert found["arrival_rate"] == close(1 / gaps.mean(), 1e-12)
    assert found["replay_mean_wait"] == close(ex.sim.waits(gaps, logs.SERVICES).mean(), 1e-10)
    status, out, err = run(f"{COMMAND} --service-unit ms --plot", tmp_path / "a.svg", log)
    assert (status, err) == (0, "")
    assert f"daley_upper    {1000 * found['daley_upper']:.6g} ms" in out
    assert "Index of dispersion" in (tmp_path / "a.svg").read_text("utf-8")


def test_chosen_quantiles(run, log):
    found = json.loads(run(f"{COMMAND} --load 0.5 --quantile 0 1 --format json", log)[1])
    assert found["replay_quantiles"] == {"0.0": 0, "1.0": found["replay_max_wait"]}


def test_a_forgotten_unit_is_explained_by_its_flag(run, log):
    status, out, _ = run(COMMAND, log)
    assert status == 0
    assert all(words in out for words in ("no steady state", "--service-unit", "replay mean"))


def test_standard_input(run, log):
    command = [sys.executable, "-m", "extremal", *COMMAND.split(), "--load", "0.5", "-"]
    piped = subprocess.run(command, input=gzip.compress(log.read_bytes()), capture_output=True)
    assert piped.stdout.decode().splitlines() == run(f"{COMMAND} --load 0.5", log)[1].splitlines()


def test_bad_rows_stop_it_or_are_counted(run, refused, log):
    log.write_text(log.read_text() + "1,1,2024-05-13 12:00,-1\n")
    message = refused(f"{COMMAND} --load 0.5", log)
    assert "log.csv: line 302" in message
    assert "--skip-bad-rows" in message
    status, out, err = run(f"{COMMAND} --load 0.5 --skip-bad-rows --format json", log)
    assert (status, json.loads(out)["skipped_rows"], err.count("skipped 1 of 301")) == (0, 1, 1)


def test_the_log_is_never_overwritten(refused, log):
    assert "is the input" in refused(f"{COMMAND} -o", log, log)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("analyze --arrivals when --service took", "need one of id, arrived at, took"),
        ("analyze --arrivals id", "need either --service, or both --start and --end"),
        (f"{COMMAND} --load 0", "--load is 0"),
        (f"{COMMAND} --encoding nonsense", "--encoding is 'nonsense'"),
    ],
)
def test_bad_input(refused, log, line, message):
    assert message in refused(line, log)
