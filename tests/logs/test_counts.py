"""Files of counts, as `extremal size --counts` reads them."""

import datetime
import json
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from extremal import laws, sizing

FILES = Path(__file__).parents[1] / "data" / "counts"
CALLS = [41, 66, 97, 133, 170, 184, 176, 150, 128, 119, 137, 158]
DAY = "size --target-wait 20 --quantile 0.8 --no-simulate --format json --counts"
PLAIN = "time,calls,service_s\n08:00,100,180\n08:30,1200,90.5\n09:00,40,200\n"


@pytest.fixture
def file(tmp_path):
    def file(content, encoding="utf-8"):
        (tmp_path / "counts.csv").write_bytes(content.encode(encoding))
        return tmp_path / "counts.csv"

    return file


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ",").replace("time", "début"), "cp1252"),
        (PLAIN.replace(",", "  ").replace("\n", "\r"), "utf-8"),
        ("sep=|\n" + PLAIN.replace(",", "|"), "utf-8"),
        (f"Calls by half-hour,,\nRun on,2025-06-18,\n\n{PLAIN},,\nTotal,1340,\n", "utf-8"),
        ("# saved by hand\n# " + PLAIN.replace("1200", '"1,200"'), "utf-8"),
        (
            ",AHT,Start,End,Calls offered,Abandoned\n0,3:00,11:30 AM,12:00 PM,100,1\n"
            "1,1:30.5,12:00 PM,12:30 PM,1 200,2\n2,0:03:20,12:30 PM,1:00 PM,40,3",
            "utf-8",
        ),
        (
            "slot,n,meanServiceMs\n23:00-23:30,100,180000\n23:30-0:00,1200,90500\n0:00-0:30,40,2e5",
            "utf-8",
        ),
        (
            "date,time,n,service (s)\n2/1/25,0:00,40,200\n"
            "1/1/25,23:30,1200,90.5\n1/1/25,23:00,100,180",
            "utf-8",
        ),
        (
            "t,n,service_s\n2025-03-30T03:00+02:00,40,200\n"
            "2025-03-30T01:00+01:00,100,180\n2025-03-30T01:30+01:00,1200,90.5",
            "utf-8",
        ),
        ("epoch,n,service_s\n1750147200,100,180\n1750149000,1200,90.5\n1750150800,40,200", "utf-8"),
    ],
)
def test_files_as_people_save_them(run, file, content, encoding):
    expected = sizing.schedule(
        [100, 1200, 40],
        1800,
        laws.exponential(1),
        mean_services=[180, 90.5, 200],
        target_wait=20,
        quantile=0.8,
        simulate=False,
    ).to_dict()
    status, text, errors = run(DAY, file(content, encoding))
    assert (status, errors) == (0, "")
    assert json.loads(text) | {"labels": None} == expected | {"labels": None, "columns": mock.ANY}


def test_the_interval_sets_the_unit(run, file):
    seconds = json.loads(run(DAY, file(PLAIN))[1])
    minutes = json.loads(run(DAY, file(PLAIN), "--interval", 30, "--target-wait", "1/3")[1])
    assert (seconds["interval"], minutes["interval"]) == (1800, 30)
    assert minutes["servers"] == seconds["servers"]
    assert minutes["offered_load"] == pytest.approx(seconds["offered_load"])


def test_the_flags_come_before_the_files_service_times(run, file):
    def load(*flags):
        return json.loads(run(DAY, file(PLAIN), *flags)[1])["offered_load"][0]

    assert load("--mean-service", 90) == pytest.approx(5)
    assert load("--service", "erlang:2,90") == pytest.approx(5)
    assert load("--service", "erlang:2,90", "--service-column", 3) == pytest.approx(10)
    assert load("--start-empty") == pytest.approx(9, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "flags", "counts", "warning"),
    [
        ("5\n7\n", "--interval 60", [5, 7], ""),
        ("hour,visits\n23,5\n0,7\n", "", [5, 7], ""),
        ("date,hour,n\n2025-06-18,0,7\n2025-06-17,23,5\n", "", [5, 7], ""),
        ("day,a,b\nMon,1,5\nTue,2,7\n", "--interval 60 --count-column B", [5, 7], ""),
        (
            "8:00,5\n9:00,7\n12:00,1\n13:00,2\n",
            "",
            [5, 7, 0, 0, 1, 2],
            "2, the first before line 3",
        ),
        ("1:00,5\n2:00,7\n2:00,1\n3:00,2\n", "--interval 60", [5, 7, 1, 2], "as they come"),
    ],
)
def test_files_with_only_counts(run, file, content, flags, counts, warning):
    _, text, errors = run(DAY, file(content), "--mean-service", 2, *flags.split())
    assert json.loads(text)["counts"] == counts
    assert warning in errors and bool(errors) == bool(warning)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "not a table"),
        ("time,calls\n", "no rows"),
        ("PK\x03\x04", "cannot be unpacked"),
        (PLAIN.replace("100", ""), "line 2: 'calls' has no value"),
        (PLAIN.replace("40", "-4"), "line 4: 'calls' is '-4'"),
        (PLAIN.replace("1200", "n/a"), "line 3: 'calls' is 'n/a'"),
        (PLAIN.replace("1200", "1,200"), "line 3: it has more than"),
        (PLAIN.replace(",", ";").replace("1200;90.5", "1.200;90"), "'1.200' may have a decimal"),
        (PLAIN.replace("90.5", "0"), "line 3: 'service_s' is '0'"),
        (PLAIN.replace("09:00", "08:30"), "each time only once, or --sum-rows, or --interval"),
        (PLAIN.replace("09:00", "09:10"), "intervals of one length"),
        (PLAIN.replace("09:00", "late"), "line 4, 'late': need a time"),
        (PLAIN.replace("service_s", "other"), "need --mean-service"),
        ("time,a,b,service_s\n8:00,1,2,3\n", "column a, column b: need --count-column"),
        ("calls,service_s\n1,2\n3,4\n", "need --interval"),
    ],
)
def test_bad_files(refused, file, content, message):
    assert message in refused(DAY, file(content))


def rows(header, *lines):
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(
    ("times", "interval", "counts"),
    [
        ("8:00-8:30|9:00-9:30", 1800, [100, 0, 100]),
        ("8:00 to 8:29|9:00 to 9:29", 1800, [100, 0, 100]),
        ("8:00:00-8:29:59|8:30:00-8:59:59", 1800, [100, 100]),
        ("8:00-8:04|8:04-8:08", 240, [100, 100]),
        ("8:00-8:30", 1800, [100]),
        ("23:00-23:30|23:30-23:59", 1800, [100, 100]),
        ("11:30 AM - 12:00 PM|12:30 PM - 1:00 PM", 1800, [100, 0, 100]),
        ("11-12pm|12-1pm|1-2pm|3-4pm", 3600, [100, 100, 100, 0, 100]),
        ("2025-06-17 23:30-00:00|2025-06-18 00:30-01:00", 1800, [100, 0, 100]),
        ("2025-06-17 08:00:00-08:30:00|2025-06-17 08:30:00-09:00:00", 1800, [100, 100]),
        (
            "2025-06-17T08:00/2025-06-17T08:30|2025-06-17T09:00/2025-06-17T09:30",
            1800,
            [100, 0, 100],
        ),
        ("2025-03-09T01:00-05:00|2025-03-09T03:00-04:00", 3600, [100, 100]),
        ("2025-03-09 01:00:00-05:00|2025-03-09 03:00:00-04:00", 3600, [100, 100]),
        ("2025-06-17 08:00-05:00|2025-06-17 09:00-05:00", 3600, [100, 100]),
        ("2025-06-17T08:00-08:30|2025-06-17T09:00-09:30", 1800, [100, 0, 100]),
        ("2025-06-17 08:00-20:00|2025-06-18 08:00-20:00", 43200, [100, 0, 100]),
        ("8:00,8:30|9:00,9:30", 1800, [100, 0, 100]),
    ],
)
def test_the_ends_of_ranges_give_the_length(run, file, times, interval, counts):
    header = "start,end,calls,aht_s" if "," in times else "time,calls,aht_s"
    _, text, errors = run(DAY, file(rows(header, *(f"{t},100,180" for t in times.split("|")))))
    found = json.loads(text)
    assert (found["interval"], found["counts"]) == (interval, counts)
    assert found["offered_load"][0] == pytest.approx(100 * 180 / interval)
    assert bool(errors) == (0 in counts)


@pytest.mark.parametrize("times", ["8:00-9:00|9:00-10:00|10:00-10:15", "8:00-9:00|8:30-9:30"])
def test_uneven_or_overlapping_ranges_stop(run, refused, file, times):
    path = file(rows("time,calls,aht_s", *(f"{t},200,180" for t in times.split("|"))))
    assert "of one length, and most are 3600 s, or --interval" in refused(DAY, path)
    status, _, errors = run(DAY, path, "--interval", 3600)
    assert status == 0 and "as they come" in errors


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("requests_per_second,duration_ms", "0.5,180000"),
        ("rps,service_s", "0.5,180"),
        ("qps_5min,service_s", "0.5,180"),
        ("Calls/min,AHT (min)", "30,3"),
        ("callsPerHour,AHT (hh:mm)", "1800,00:03"),
        ("hourly arrivals,AHT (h:mm:ss)", "1800,0:03:00"),
        ("calls per 15 min,AHT (mm:ss)", "450,3:00"),
        ("calls per half hour,AHT (hours)", "900,0:03"),
        ("calls per interval,handle_seconds_per_call", "900,180"),
        ("total_calls,total_handle_time_s", "900,162000"),
        ("count,duration_sum_ms", "900,162e6"),
        ("count,avg_total_handle_time_s", "900,180"),
        ("service_calls,service_level,aht_s", "900,0.8,180"),
        ("calls,max_calls,calls (%),aht_s,p95_duration_s,min_service_s", "900,1,2,180,3,4"),
        ("agents,rps,total_service_s,mean_service_s", "7,0.5,1,180"),
    ],
)
def test_titles_say_how_to_read_their_columns(run, file, titles, cells):
    _, text, errors = run(DAY, file(rows(f"time,{titles}", f"8:00,{cells}", f"8:30,{cells}")))
    assert json.loads(text)["counts"] == pytest.approx([900, 900])
    assert json.loads(text)["offered_load"] == pytest.approx([90, 90])
    assert bool(errors) == ("divided by them" in errors) == ("162" in cells)


@pytest.mark.parametrize(
    ("count", "service"),
    [
        *((title, "aht_s") for title in ("arrival_rate", "max_calls", "calls %", "calls_min")),
        *((title, "aht_s") for title in ("calls per agent", "cumulative_calls", "latency_ms")),
        *(("calls", title) for title in ("p95_duration_s", "duration_99th_s", "median_aht_s")),
        *(("calls", title) for title in ("max_service_s", "service_min_s", "service_rate")),
    ],
)
def test_a_title_that_is_no_count_or_mean_needs_its_flag(run, refused, file, count, service):
    path = file(rows(f"time,{count},{service}", "8:00,100,180", "8:30,100,180"))
    flag, title = ("--service-column", service) if count == "calls" else ("--count-column", count)
    message = refused(DAY, path)
    assert flag in message and title in message
    assert json.loads(run(DAY, path, flag, title)[1])["servers"] == [14, 14]


def test_a_rate_needs_times(refused, file):
    assert "is a rate" in refused(DAY, file("rps,aht_s\n1,2\n3,4\n"), "--interval", 60)


def test_flags_that_do_not_fit_the_file(refused, file):
    assert "1800 s apart, but --interval is 60" in refused(DAY, file(PLAIN), "--interval", 60)
    assert "did you mean calls?" in refused(DAY, file(PLAIN), "--count-column", "cals")
    assert "is the input" in refused(DAY, file(PLAIN), "-o", file(PLAIN))


def test_a_service_column_with_no_unit_warns(run, file):
    assert "taken to be in seconds" in run(DAY, file(PLAIN.replace("service_s", "aht")))[2]


def test_no_label_runs_as_a_formula(run, file):
    flags = "--interval", 60, "--mean-service", 2, "--format", "csv"
    assert "\n'=1+1,5.0," in run(DAY, file("name,calls\n=1+1,5\n"), *flags)[1]


@pytest.mark.slow
@pytest.mark.parametrize("missing", ["pandas", "pyarrow", "pandas pyarrow openpyxl"])
def test_standard_input_is_read_with_no_extra(missing):
    code = f"import sys; sys.modules.update(dict.fromkeys({missing.split()}))\n"
    code += "from extremal.cli import main; main()"
    command = [sys.executable, "-c", code, *DAY.split(), "-", "--timezone", "Europe/Berlin"]
    content = (FILES / "clocks_go_back.csv").read_bytes()
    assert json.loads(subprocess.check_output(command, input=content))["counts"] == CALLS


@pytest.fixture
def read(run):
    """The schedule, and what was said on standard error."""

    def read(path, flags=""):
        status, text, errors = run(DAY, FILES / path, *flags.split())
        assert status == 0, errors
        return json.loads(text), errors

    return read


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "stop", "flags"),
    [
        ("missed_calls.csv", "", ""),
        (
            "agent_count.csv",
            "Contacts queued, column Agent Count: need --count-column",
            "--count-column 2",
        ),
        (
            "wait_duration.csv",
            "Avg wait duration, column Avg talk: .*--service-column",
            "--service-column 4 --service-unit s",
        ),
        (
            "interval_duration.csv",
            "length of an interval.*--service-column",
            "--service-column Talk --service-unit s",
        ),
        (
            "handle_time_total.csv",
            "follows the count.*--service-total",
            "--service-total --service-unit s",
        ),
        ("excel_aht.csv", "a spreadsheet.*--service-unit to s", "--service-unit s"),
        ("two_queues.csv", "--sum-rows.*--where 'Queue=Sales'", "--sum-rows"),
        ("clocks_go_back.csv", "--timezone", "--timezone Europe/Berlin"),
    ],
)
def test_a_file_is_read_as_the_clean_one_or_names_the_flag(read, refused, name, stop, flags):
    assert not stop or re.search(stop, refused(DAY, FILES / name))
    (found, errors), (clean, _) = read(name, flags), read("clean.csv")
    assert (found["counts"], max(found["servers"]), errors) == (CALLS, 24, "")
    assert found["offered_load"] == pytest.approx(clean["offered_load"], rel=1e-12)


@pytest.mark.parametrize(
    ("name", "stop", "flags", "counts"),
    [
        ("psql.txt", "", "", CALLS),
        ("buckets.jsonl", "", "", CALLS),
        ("cloudwatch.csv", "", "", CALLS),
        ("counter.csv", "only rises.*--cumulative", "--cumulative", CALLS),
        ("thousands_point.tsv", "--decimal", "--decimal comma", [30 * n for n in CALLS]),
        ("two_queues.csv", "--where", "--where Queue=Sales", [n // 2 for n in CALLS]),
        ("by_date.csv", "", "--count-column 2025-06-17", CALLS),
    ],
)
def test_exports_of_other_tools(read, refused, name, stop, flags, counts):
    assert not stop or re.search(stop, refused(DAY, FILES / name, "--mean-service", 180))
    found, errors = read(name, f"--mean-service 180 {flags}")
    assert (found["counts"], found["interval"], errors) == (counts, 1800, "")


@pytest.mark.parametrize(
    ("name", "intervals", "empty", "arrivals"),
    [("missing_day.csv", 72, 24, 4 * sum(CALLS)), ("by_date.csv", 60, 36, 3226)],
)
def test_days_keep_their_distance(read, name, intervals, empty, arrivals):
    found, errors = read(name, "--mean-service 180")
    assert (len(found["counts"]), sum(found["counts"])) == (intervals, arrivals)
    assert f"taken to have no arrivals: there are {empty}," in errors


@pytest.mark.parametrize("ending", ["csv.gz", "zip", "xlsx", "parquet", "json"])
def test_every_format_of_a_log(read, tmp_path, ending):
    if ending == "parquet":
        pytest.importorskip("pyarrow")
    frame, path = pd.read_csv(FILES / "clean.csv"), tmp_path / f"counts.{ending}"
    if ending == "json":
        frame.to_json(path, orient="records")
    else:
        write = {"xlsx": frame.to_excel, "parquet": frame.to_parquet}.get(ending, frame.to_csv)
        write(path, index=False)
    assert read(path) == read("clean.csv")
    assert read(path)[0]["columns"] == {"time": "time", "count": "calls", "service": "aht_s"}


def test_a_workbook_with_dates_as_titles(read, refused, tmp_path):
    times = [datetime.time(8), datetime.time(20)]
    days = {datetime.datetime(2025, 6, day): [day, 1230] for day in (17, 18)}
    with pd.ExcelWriter(path := tmp_path / "days.xlsx") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="About")
        pd.DataFrame({"At": times, **days, "Total": 1}).to_excel(
            book, sheet_name="Calls", index=False
        )
    assert "--sheet to one of About, Calls" in refused(DAY, path)
    assert read(path, "--mean-service 9 --sheet Calls")[0]["counts"] == [17, 1230, 18, 1230]


@pytest.mark.parametrize(
    ("lines", "flags", "counts", "warning"),
    [
        ("t,n|8:00,90|8:30,95|9:00,3|9:30,10", "--cumulative", [5, 3, 7], "falls at line 4"),
        ("t,n|8:00,0|8:30,5|9:00,6|10:00,10", "--cumulative", [5, 1, 2, 2], "share the arrivals"),
        ("t,n|9:00,9|8:30,5|8:00,0", "--cumulative", [5, 4], ""),
        ("t,q,n|8:00,a,1|8:30,a,2|8:00,b,3|8:30,b,4", "--sum-rows", [4, 6], ""),
        ("t,q,n|8:00,a,1|8:00,b,3|8:30,a,2|8:30,b,4", "--sum-rows", [4, 6], ""),
        ("day,t,q,n|1,0:00,a,1|1,0:00,b,1|1,12:00,a,2|2,0:00,a,3", "--sum-rows", [2, 2, 3], ""),
        ("day,t,n|Mon,0:00,1|Mon,12:00,2|Wed,0:00,3|Wed,12:00,4", "", [1, 2, 0, 0, 3, 4], "no row"),
        (
            "date,t,n|2025-06-17,0:00,1|,12:00,2|2025-06-19,0:00,3|,12:00,4",
            "",
            [1, 2, 0, 0, 3, 4],
            "no row",
        ),
        (
            "t,n|1/2/2025 0:00,1|1/2/2025 12:00,2|3/2/2025 0:00,3",
            "--date-order dmy",
            [1, 2, 0, 0, 3],
            "no row",
        ),
        ("t,n|17 Jun 2025 8am,1|17 Jun 2025 9am,2", "", [1, 2], ""),
        ('t,q,n|8:00,"a|b",1|8:30,c,2|9:00,c,3', "", [1, 2, 3], "inside quotes"),
        ("t,q,n|8:00,a,9|8:00,b,9|8:30,a,1|8:30,b,99", "--sum-rows --cumulative", [91], "falls"),
        (
            "t,q,n|8:00,a,1|8:30,a,2|8:30,b,50|9:00,a,4|9:00,b,53",
            "--sum-rows --cumulative",
            [1, 5],
            "",
        ),
        (
            "Tag,t,n|Montag,0:00,1|Montag,12:00,2|Dienstag,0:00,3|Dienstag,12:00,4",
            "",
            [1, 2, 3, 4],
            "",
        ),
        ("d,t,n|pn,0:00,1|pn,12:00,2|wt,0:00,3|wt,12:00,4", "--time-column d+t", [1, 2, 3, 4], ""),
        (
            "hour,minute,n|8,0,1|8,30,2|9,0,3|9,30,4",
            "--interval 1800",
            [1, 2, 3, 4],
            "as they come",
        ),
        ("t,17/03/2025,18/03/2025|0:00,1,3|12:00,2,4", "", [1, 2, 3, 4], ""),
        ("t,sum(rate(hits_total[5m]))|8:00,0.5|8:30,1", "", [900, 1800], ""),
        ("Timestamp,Average,Unit|8:00,2,Count/Second|8:30,1,Count/Second", "", [3600, 1800], ""),
        ("slot,n|a,4|b,3|c,5|d,2|Razem,14", "--interval 60", [4, 3, 5, 2, 14], "if it is a total"),
        ("t,n|08:00 Uhr,1|08:30 Uhr,2", "", [1, 2], ""),
        (
            "t,n|2025-10-26 1:00,1|2025-10-26 2:00,2|2025-10-26 2:00,3|2025-10-26 3:00,4",
            "--timezone Europe/Berlin",
            [1, 2, 3, 4],
            "",
        ),
        (
            "t,n|2025-03-30 1:00,1|2025-03-30 3:00,2|2025-03-30 4:00,3",
            "--timezone Europe/Berlin",
            [1, 2, 3],
            "",
        ),
        ("at=2025-06-17T08:00Z q=a n=1|at=2025-06-17T09:00Z q=a n=2", "--where q=a", [1, 2], ""),
        ("1750147200000,1|1750149000000,2", "", [1, 2], ""),
        (
            "t,sales,support|8:00,277,102|8:30,241,159",
            "--count-column sales+support",
            [379, 400],
            "",
        ),
        ("t;n;other|8:00;1.200;0,5|8:30;900;1,5", "", [1200, 900], ""),
    ],
)
def test_rows_find_their_intervals(read, file, lines, flags, counts, warning):
    found, errors = read(file(lines.replace("|", "\n")), f"--mean-service 2 {flags}")
    assert found["counts"] == counts
    assert warning in errors and bool(errors) == bool(warning)


@pytest.mark.parametrize(
    ("lines", "flags", "message"),
    [
        ("t,q,n|0:00,a,1|12:00,a,2|0:00,b,3|12:00,b,4", "", "each value of column q"),
        (
            "t,q,n|0:00,7,1|12:00,7,2|0:00,9,3|12:00,9,4",
            "--count-column n",
            "each value of column q",
        ),
        ("t,n|1/2/2025 0:00,1|1/2/2025 12:00,2|3/2/2025 0:00,3", "", "--date-order"),
        ("t,n|1/1/2025,1|1/2/2025,2|1/3/2025,3", "", "--date-order"),
        ("t,q,n|8:00,a,1|8:00,b,2|8:00,,3|8:30,a,5|8:30,,5", "--sum-rows", "sum of the others"),
        ("hour,minute,n|8,0,1|8,30,2|9,0,3|9,30,5", "--sum-rows", "that has minute too"),
        ("t,n,x|8:00,1,9|8:30,3,4", "--cumulative --service-column x --service-total", "falls at"),
        ("t,Anrufe pro Stunde|8:00,88|8:30,90", "", "calls_per_hour"),
        ("t,a_per_hour,b_per_min|8:00,1,2|8:30,1,2", "--count-column 2+3", "rates in one unit"),
        ("t,a,b|8:00,1,2|8:30,3,4", "--count-column a+b --cumulative", "must be counts"),
        ("talk,wrap,n|3:00,0:10,1|3:30,0:20,2", "", "need --time-column"),
    ],
)
def test_rows_that_could_mean_two_things_stop(refused, file, lines, flags, message):
    assert message in refused(
        DAY, file(lines.replace("|", "\n")), "--service", "exponential:2", *flags.split()
    )


@pytest.mark.parametrize(
    ("lines", "flags", "loads"),
    [
        ("t,n,AHT (mm:ss)|8:00,100,3:00:00|8:30,100,3:00:00", "", 10),
        ("t,Forecast Calls,Forecast AHT (s)|8:00,100,180|8:30,100,180", "", 10),
        ("t,n,AHT|8:00,100,0:03:00|8:30,100,0:03:00", "", 10),
        ("t,n,AHT|8:00,1,3:00:00|8:30,1,3:00:00", "--service-unit min", 6),
        (
            "t,n,talk_s,wrap_min|8:00,100,120,1|8:30,100,120,1",
            "--service-column talk_s+wrap_min",
            10,
        ),
        ("t,q,n,aht_s|8:00,a,75,120|8:00,b,25,360|8:30,a,100,180", "--sum-rows", 10),
        ("t,n,aht_s|8:00,0,180|8:30,100,180|9:00,200,180", "--cumulative", 10),
        (
            "t,n,duration_sum_s|8:00,5,7|8:30,105,18007|9:00,205,36007",
            "--cumulative --service-total",
            10,
        ),
    ],
)
def test_service_times_in_other_forms(read, file, lines, flags, loads):
    found, errors = read(file(lines.replace("|", "\n")), flags)
    assert (found["offered_load"], errors) == (pytest.approx([loads] * 2), "")


@pytest.mark.parametrize(
    ("name", "flags", "warning"),
    [
        ("counter.csv", "--count-column 2 --mean-service 1", "only rises"),
        ("handle_time_total.csv", "--service-column 3", "follows the count"),
    ],
)
def test_a_column_that_is_named_is_taken_with_a_warning(read, name, flags, warning):
    assert warning in read(name, flags)[1]


def test_too_many_rows_are_refused_unread(refused, file):
    """The open quote in the last row would be the error, if the reader got so far."""
    path = file("time,calls,aht_s\n" + "2025-06-17 08:00,1,2\n" * 525_600 + '"')
    assert "at most 50,000 intervals" in refused(DAY, path)
