import gzip
import json
import math
import subprocess
import sys
from pathlib import Path

import pytest
import sample_log
from support import close

import extremal as ex

COMMAND = "analyze --arrivals arrivedat --service took"
LOGS = Path(__file__).parents[1] / "data" / "logs"


@pytest.fixture
def log(tmp_path):
    sample_log.frame().assign(took=sample_log.SERVICES_MS).to_csv(tmp_path / "log.csv")
    return tmp_path / "log.csv"


@pytest.mark.slow
def test_json_is_in_seconds_and_text_in_the_service_unit(run, log, tmp_path):
    status, out, err = run(f"{COMMAND} --service-unit ms --format json", log)
    found, gaps = json.loads(out), sample_log.GAPS_MS[1:] / 1000
    assert (status, err, found["findings"], found["time_unit"]) == (0, "", [], "s")
    assert found["arrival_rate"] == close(1 / gaps.mean(), 1e-12)
    assert found["replay_mean_wait"] == close(ex.sim.waits(gaps, sample_log.SERVICES).mean(), 1e-10)
    status, out, err = run(f"{COMMAND} --service-unit ms --plot", tmp_path / "a.svg", log)
    assert (status, err) == (0, "")
    assert f"daley_upper    {math.ceil(10_000 * found['daley_upper']) / 10} ms" in out
    assert "Index of dispersion" in (tmp_path / "a.svg").read_text("utf-8")


def test_chosen_quantiles(run, log):
    found = json.loads(run(f"{COMMAND} --load 0.5 --quantile 0 1 --format json", log)[1])
    assert found["replay_quantiles"] == {"0.0": 0, "1.0": found["replay_max_wait"]}


def test_a_forgotten_unit_is_explained_by_its_flag(run, log):
    status, out, _ = run(COMMAND, log)
    assert status == 0
    assert all(words in out for words in ("no steady state", "--service-unit", "replay mean"))


@pytest.mark.slow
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


CALLS = "calls_3agents.tsv --arrivals date+q_start --start ser_start --end ser_exit"
TALKS = 24, 0.80648, 79.5833
JOBS = 14, 0.891254, 33044.6


# The requests, the load, and the mean wait by a plain first-come, first-served loop.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("numbered.csv --arrivals 2 --service 3", (30, 0.332787, 1.06667)),
        ("minutes_seconds.csv --arrivals time --service talk --service-unit s", TALKS),
        ("camel_case.csv --arrivals time --service durationMilliSeconds", TALKS),
        ("hash_header.txt --arrivals arrival --service service", TALKS),
        ("no_year.csv --arrivals time --service seconds --year 2025", TALKS),
        ("json_cell.csv --arrivals time --service seconds", TALKS),
        ("nginx.jsonl --arrivals msec --service request_time", (30, 0.690581, 10.0637)),
        ("nginx.jsonl --end msec --service request_time", (30, 0.693415, 0)),
        ("api_wsgi.log --arrivals 1+2 --service 12", (30, 0.690581, 10.0637)),
        ("nginx_kv.log --arrivals 4 --service 11", (30, 0.691399, 9.9308)),
        ("calls_by_line.tsv --arrivals date+q_start --service ser_time", (40, 0.400849, 269.2)),
        (
            "llm_ms.jsonl --arrivals timestamp --service input_length --load 0.7 --arrival-unit ms",
            (40, 0.7, 0.291116),
        ),
        ("sacct_X.txt --arrivals Submit --service Elapsed", JOBS),
        (r"sacct_steps.txt --arrivals Submit --start Start --end End --where JobID!~\.batch", JOBS),
        (
            "calls_yymmdd.tsv --arrivals date+q_start --service ser_time --date-order ymd",
            (36, 2.88487, 2095.33),
        ),
        (
            "k6.csv --arrivals timestamp --service metric_value --service-unit ms "
            "--where metric_name=http_req_duration --where method~GET",
            (18, 0.338318, 0.467111),
        ),
        (
            "gaps_only.txt --arrivals gap --gaps --service-law deterministic:0.0015",
            (30, 0.661335, 0.000709),
        ),
        (f"{CALLS} --servers 3", (36, 0.961622, 81.5556)),
    ],
)
def test_logs_in_the_shapes_of_real_tools(run, monkeypatch, line, expected):
    monkeypatch.chdir(LOGS)
    found = json.loads(run(f"analyze {line} --format json")[1])
    assert (found["requests"], found["rho"], found["mean_wait"]) == close(expected, 5e-6)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("no_year.csv --arrivals time --service seconds", 2, "set --year"),
        ("minutes_seconds.csv --arrivals time --service talk", 2, "set --service-unit"),
        ("calls_yymmdd.tsv --arrivals date+q_start --service ser_time", 2, "set --date-order"),
        ("jmeter_xml.jtl --arrivals ts --service t", 2, "XML or HTML: save it as CSV"),
        ("calls_by_line.tsv --arrivals q_start --service ser_time", 0, "midnight was assumed"),
        (
            "llm_ms.jsonl --arrivals timestamp --service input_length --load 0.7",
            0,
            "--arrival-unit",
        ),
        (f"{CALLS} --format json", 0, "shows 3 services at once"),
    ],
)
def test_doubts_are_told(run, monkeypatch, line, status, words):
    monkeypatch.chdir(LOGS)
    found, _, err = run(f"analyze {line}")
    assert found == status
    assert words in err


def test_the_report_shows_the_first_row_and_the_json_is_the_dictionary(run, monkeypatch):
    monkeypatch.chdir(LOGS)
    out = run("analyze minutes_seconds.csv --arrivals time --service talk --service-unit s")[1]
    assert "first 03:23 -> 203 s" in out
    columns = {"arrivals": "date+q_start", "start": "ser_start", "end": "ser_exit"}
    with pytest.warns(ex.AccuracyWarning, match="too few to test|too coarse|one server"):
        found = ex.traces.analyze("calls_3agents.tsv", **columns, every="10min")
    assert json.loads(run(f"analyze {CALLS} --every 10min --format json")[1]) == found.to_dict()


@pytest.mark.parametrize(
    "options", ["", "--service 3", "--service x", "--service 3 --skip-bad-rows", "--where 3=z"]
)
def test_control_characters_are_spelled_out(run, tmp_path, options):
    path = tmp_path / ("log.csv" if sys.platform == "win32" else "\x1b[31m.csv")
    rows = "".join(f"{i}\x1f,1,{'7' if i else chr(27) + '[2J'}\n" for i in range(9))
    path.write_text(f"\x1b]0;a\x07,\x9bb\u202e,c\x08\n{rows}", "utf-8")
    _, out, err = run(f"analyze --arrivals 2 --gaps --service 2 {options}", path)
    assert "\\x" in out + err
    assert (out + err).replace("\n", "").isprintable()
    trace = ex.traces.read(path, arrivals=2, gaps=True, service=2)
    assert repr(trace).replace("\n", "").isprintable()


@pytest.mark.slow
def test_customers_who_leave(run, refused):
    calls = Path(__file__).parents[2] / "examples" / "logs" / "hangups.csv"
    command = "analyze --arrivals queued --start answered --end ended --servers 4"
    command += " --abandoned outcome=HANG"
    status, out, err = run(f"{command} --wait queue_s --room 2 --format json", calls)
    found, rows = json.loads(out), calls.read_text("utf-8").splitlines()[1:]
    left = sum(row.endswith("HANG") for row in rows)
    assert (status, err, found["proven_upper"], found["room"]) == (0, "", None, 2)
    assert found["observed_prob_abandon"] == left / len(rows)
    in_line = sum(int(row.split(",")[1]) for row in rows)
    assert found["observed_patience"]["exponential_mean"] == close(in_line / left, 1e-12)
    assert (
        "set --wait to a column of everyone's time in line, or --patience" in run(command, calls)[2]
    )
    status, out, err = run(f"{command} --patience 30", calls)
    assert (status, err) == (0, "")
    assert "deterministic(mean=30), in seconds" in out
    assert "--abandoned" in refused(f"{command} --where outcome=HANG", calls)
    assert "--room" in refused(f"{command} --room -1", calls)
