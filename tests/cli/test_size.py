import csv
import io
import json

import pytest

from extremal import laws, sizing

CALLS = "size --arrival-rate 100/1800 --mean-service 180 --target-wait 20 --quantile 0.8"
DAY = "size --target-wait 20 --quantile 0.8 --no-simulate --format json --counts"


def test_the_call_centre_in_each_format(run):
    status, text, _ = run(CALLS)
    assert status == 0 and "88.835" in text and "79.559" in text
    queue = laws.exponential(18), laws.exponential(180)
    expected = sizing.servers(*queue, target_wait=20, quantile=0.8).to_dict()
    assert json.loads(run(CALLS, "--format", "json")[1]) == expected
    by_laws = "size --arrival exponential:18 --service exponential:180 --target-wait 20"
    assert run(by_laws, "--quantile", 0.8)[1] == text
    rows = list(csv.DictReader(io.StringIO(run(CALLS, "--format", "csv")[1])))
    assert [(row["servers"], row["verdict"]) for row in rows[:2]] == [
        ("13", "misses"),
        ("14", "meets"),
    ]


def test_scvs_choose_the_laws(run):
    text = run(CALLS, "--ca2", 4, "--cs2", 0.5)[1]
    assert "hyperexponential(mean=18, scv=4) arrivals, gamma(mean=180, scv=0.5)" in text
    assert "method   exact" in text
    first, second = (run(CALLS, "--cs2", 0.7, "--ca2", 0.7, "--seed", 1) for _ in range(2))
    assert first == second and "simulation" in first[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("size --target-wait 1 --mean-service 1", "need --arrival-rate, --arrival or --counts"),
        ("size --target-wait 1 --arrival-rate 1", "need --mean-service or --service"),
        (f"{CALLS} --service exponential:1", "need it or --mean-service, not both"),
        (f"{CALLS} --interval 3", "--interval is for a schedule"),
        (f"{CALLS} --cumulative", "--cumulative is for a schedule"),
        (f"{DAY} x.csv --mean-service 1 --service-unit ms", "need --service-column"),
        (f"{CALLS} --counts x.csv", "need no --arrival-rate"),
        (f"{CALLS} --cs2 -1", "--cs2 is -1"),
        (f"{CALLS} --arrival-rate 0", "--arrival-rate is 0"),
        (f"{CALLS} --quantile 80", "0.8 for 80%"),
        (f"{DAY} missing.csv", "missing.csv: No such file"),
    ],
)
def test_bad_options(refused, line, message):
    assert message in refused(line)


def test_a_schedule_as_a_table_csv_and_a_plot(run, tmp_path):
    line = "size --target-wait 20 --quantile 0.8 --seed 1 --counts"
    (path := tmp_path / "counts.csv").write_text(
        "time,calls,service_s\n08:00,100,180\n08:30,100,180\n"
    )
    status, text, errors = run(line, path, "--plot", tmp_path / "day.png")
    assert (status, errors) == (0, "")
    assert "from column calls" in text and "seconds" in text and "checked       exactly" in text
    assert (tmp_path / "day.png").read_bytes().startswith(b"\x89PNG")
    assert run(line, path, "-o", tmp_path / "day.csv") == (0, "", "")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "day.csv").read_text())))
    assert [(row["interval"], row["servers"]) for row in rows] == [("08:00", "14"), ("08:30", "13")]
    assert abs(float(rows[0]["achieved"]) - 0.88835) < 1e-3
