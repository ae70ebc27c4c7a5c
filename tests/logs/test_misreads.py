"""Files that could pass for something else: each is read right, or gets a warning."""

import json
import warnings

import numpy as np
import pytest

import extremal as ex
from extremal import traces

NAMED = {"arrivals": "ts", "service": "dur"}


def lines(form, cells, header=""):
    return header + "".join(form.format(i, cell) + "\n" for i, cell in enumerate(cells))


def warns(match):
    return pytest.warns(ex.AccuracyWarning, match=match)


SPACED = {
    "5m 4s": 304,
    "4s": 4,
    "5 min 4 sec": 304,
    "1h 5m 4.5s": 3904.5,
    "1h5m 4s": 3904,
    "2 hours, 1 minute and 5 seconds": 7265,
    "1 day, 2:00:01": 93_601,
    "3 s 250 ms": 3.25,
    "7 sec": 7,
}


@pytest.mark.parametrize("ending", ["", " ok=1", " 200 OK", ", then left"])
def test_a_duration_with_spaces_after_a_key(read_text, ending):
    trace = read_text(lines("ts={} dur={}" + ending, SPACED), **NAMED)
    assert trace.services.tolist() == list(SPACED.values())


def test_a_duration_with_spaces_in_free_text(read_text):
    with warns("more or fewer fields"):
        trace = read_text(lines("{} done in {} 200", SPACED), arrivals=1, service=4)
    assert trace.services.tolist() == list(SPACED.values())
    trace = read_text(lines("{} done in {} min 4 sec", range(3)), arrivals=1, service=4)
    assert trace.services.tolist() == [4, 64, 124]


def test_two_durations_in_a_row_stay_apart(read_text):
    cells = ["12ms 15ms", "1.5s 20ms", "3s 1m"]
    assert read_text(lines("ts={} dur={}", cells), **NAMED).services.tolist() == [0.012, 1.5, 3]
    trace = read_text(lines("{} {}", [*cells, "2s 5ms"]), arrivals=1, service=2)
    assert trace.services.tolist() == [0.012, 1.5, 3, 2]


@pytest.mark.parametrize(
    ("form", "header", "columns"),
    [
        ("ts={} dur={} status=200", "", NAMED),
        ('ts={} dur="{}"', "", NAMED),
        ("ts={}, dur={}, status=200", "", NAMED),
        ('{},"{}"', "ts,dur\n", NAMED),
        ("{} GET {} 200", "", {"arrivals": 1, "service": 3}),
    ],
)
def test_upstream_times_are_added(read_text, form, header, columns):
    cells = ["0.250"] * 5 + ["0.002, 1.514", "0.000 : 1.516", "0.500, - : 1.016"]
    with pytest.warns(ex.AccuracyWarning) as caught:
        trace = read_text(lines(form, cells, header), **columns)
    assert any("3 rows of" in str(each.message) for each in caught)
    assert trace.services == pytest.approx([0.25] * 5 + [1.516] * 3)


STATUSES = lines("{},1,{}", ["200.0", "503.0", "200.0", "503", "200.0"], "ts,dur,st\n")


@pytest.mark.parametrize("where", ["st!=503", "st!=503.0", "st!==503", "st=200", "st===200"])
def test_a_whole_number_matches_with_a_point(read_text, where):
    assert read_text(STATUSES, **NAMED, where=where).times.tolist() == [0, 2, 4]


@pytest.mark.parametrize("where", ["st!=200,503", "st!=5*", "st!~^4", "st~5*", "st!=404"])
def test_a_condition_that_removes_nothing(read_text, where):
    with warns(r"leaves out no rows: their values include '200\.0'"):
        assert read_text(STATUSES, **NAMED, where=where).filtered_rows == 0


def test_equal_numbers_may_be_different_versions(read_text):
    text = lines("{},1,{}", ["1.1", "1.10", "1.1", "1.1"], "ts,dur,v\n")
    with warns(r"1 rows such as '1\.10'"):
        assert read_text(text, **NAMED, where="v=1.1").filtered_rows == 1


@pytest.mark.parametrize("unit", ["", " s"])
@pytest.mark.parametrize("count", [2, 3000])
def test_a_point_that_may_part_thousands(read_text, unit, count):
    text = lines("{}\t{}" + unit, ["194", "1.719", *["118"] * count], "ts\tdur\n")
    with warns(r"1\.719.* may count thousands: set `decimal` to comma"):
        assert read_text(text, **NAMED).services[1] == 1.719
    assert read_text(text, **NAMED, decimal="comma").services[1] == 1719
    assert read_text(text, **NAMED, decimal="point").services[1] == 1.719


@pytest.mark.parametrize("others", ["2 0.194", "2 1.5", "2.000 3.250", "0 0", "2 1500"])
def test_a_point_that_is_in_no_doubt(read_text, others):
    text = lines("{}\t{}", ["1.719", *others.split()], "ts\tdur\n")
    assert read_text(text, **NAMED).services[0] == 1.719


def test_a_second_list_in_a_document(read_text):
    records = [{"ts": i, "dur": 1} for i in range(7)]
    with warns("only the list 'b' was read.* 'a': if their 3 other"):
        read_text(json.dumps({"a": records[:3], "b": records[3:]}), **NAMED)
    assert len(read_text(json.dumps({"a": [{"ts": 1}], "b": records}), **NAMED).times) == 7


@pytest.mark.slow
@pytest.mark.parametrize("ending", [",", ",,"])
@pytest.mark.parametrize("row", [9, 900])
def test_a_comma_too_many_before_an_empty_column(read_text, ending, row):
    paths, form = ["/a"] * 1000, "{},{},0.5" + ending
    assert len(read_text(lines(form, paths, "ts,path,dur,error\n"), **NAMED).times) == 1000
    paths[row] = "/a?ids=1,7"
    text = lines(form, paths, "ts,path,dur,error\n")
    with warns(f"1 rows have more fields than the others, first at line {row + 2}"):
        read_text(text, **NAMED)
    assert read_text(text, **NAMED, where="path=/a").services.max() == 0.5


def test_spare_commas_after_a_full_row_are_harmless(read_text):
    text = lines("{},{}", ["1", "2,", "3,,", "4"], "ts,dur\n")
    assert read_text(text, **NAMED).services.tolist() == [1, 2, 3, 4]


def test_a_compact_time_keeps_its_fraction(read_text):
    cells = ["20250617090000.123456", "20250617090000.123457", "20250617090100.000001"]
    trace = read_text(lines("{1},1", cells, "ts,dur\n"), **NAMED)
    assert trace.times == pytest.approx([0, 1e-6, 59.876545], abs=1e-12)
    with warns(r"hold their seconds only to 0\.004"):
        traces.read(arrivals=list(map(float, cells)), service=[1, 1, 1])


def test_a_shared_name_of_a_zone(read_text):
    cells = ["00:30:00 IST", "01:30:00 IST", "01:30:00 GMT"]
    text = lines("2025-10-26 {1},1", cells, "ts,dur\n")
    assert read_text(text, **NAMED, timezone="Europe/Dublin").times.tolist() == [0, 3600, 7200]
    with warns("IST is the name of several zones"):
        read_text(text, **NAMED)
    text = lines("2025-06-17T01:00:0{0}Z,2025-06-17 09:00:0{1} CST,1", [0, 2, 4], "ts,at,dur\n")
    trace = read_text(text, **NAMED, start="at", timezone="Asia/Shanghai")
    assert trace.observed_waits.tolist() == [0, 1, 2]
    with warns("CST is the name of several zones"):
        read_text(text, **NAMED, start="at")


@pytest.mark.parametrize(
    "form", ["{1}", "2025-06-17 {1}", "'2025-06-17 {1}'", "2025-06-17 {1} UTC"]
)
def test_the_half_of_the_day_after_a_key(read_text, form):
    cells = ["11:59:00 AM", "12:00:00 PM", "01:00:05 p.m."]
    assert read_text(lines(f"ts={form} dur=1", cells), **NAMED).times.tolist() == [0, 60, 3665]


def test_a_zone_after_a_key(read_text):
    cells = ["02:30:00 +0200", "02:00:00 +0100", "02:30:00 CET"]
    trace = read_text(lines("ts=2025-10-26 {1} dur=1", cells), **NAMED)
    assert trace.times.tolist() == [0, 1800, 3600]


def test_a_key_in_single_quotes(read_text):
    cells = ["'retry dur=9 later'", "'can't, dur=9'", "don't", """'a " dur=9'""", "5'"]
    trace = read_text(lines("ts={} msg={} dur=0.5 by='me'", cells), **NAMED)
    assert trace.services.tolist() == [0.5] * 5
    trace = read_text(lines("ts={} msg='op=x dur={} ok'", [1, 2, 3]), **NAMED)
    assert trace.services.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("gap", "pause"), [(0.1, 0), (0.001, 10**6)])
def test_rounding_is_not_waiting(read_text, gap, pause):
    times = 1_750_150_800 + np.arange(300) * gap + pause * (np.arange(300) > 100)
    trace = read_text(lines("{1:.3f}," + str(gap), times, "ts,dur\n"), **NAMED)
    with warnings.catch_warnings(action="ignore", category=ex.AccuracyWarning):
        found = traces.analyze(trace)
    assert (found.replay_prob_wait, found.replay_max_wait) == (0, 0)


@pytest.mark.parametrize(
    ("title", "seconds"),
    [
        ("dur (100ms)", 0.32),
        ("dur [0.1 s]", 0.32),
        ("dur (x10 ms)", 0.032),
        ("dur (1/100 s)", 0.032),
        ("tenths of seconds", 0.32),
        ("thousandths of a second", 0.0032),
        ("Talk (min.sec)", 200),
        ("talk_hh.mm", 12_000),
        ("latency.min.sec", 3.2),
        ("dur (µ s)", 3.2e-6),
        ("latency_p99_ms", 0.0032),
        ("latency_95_ms", 0.0032),
        ("mean_5min_ms", 0.0032),
    ],
)
def test_a_multiple_in_a_name(read_text, title, seconds):
    trace = read_text(lines("{},{}", ["3.20"] * 3, f"ts,{title}\n"), arrivals=1, service=2)
    assert trace.services == pytest.approx([seconds] * 3)


def test_a_number_in_a_name_that_may_be_a_multiple(read_text):
    text, columns = lines("{},{}", [2] * 3, "ts,dur_10ms\n"), {"arrivals": 1, "service": 2}
    with warns("set `service_unit` to cs, and else set `service_unit` to ms"):
        read_text(text, **columns)
    assert read_text(text, **columns, service_unit="cs").services[0] == 0.02
    assert read_text(text, **columns, service_unit="ms").services[0] == 0.002
    with warns("multiply the column"):
        read_text(text.replace("_10ms", " (15 min)"), **columns)


@pytest.mark.parametrize("ending", ["", " ok=1"])
def test_a_comma_before_milliseconds_parts_no_keys(read_text, ending):
    text = lines("2025-06-17 09:00:0{},{} INFO dur=0.5" + ending, ["000", "250", "500"])
    assert read_text(text, arrivals=1, service="dur").times.tolist() == [0, 1.25, 2.5]


@pytest.mark.parametrize(
    ("title", "cells", "rival"),
    [
        ("duration(m)", [3, 5, 4], "the unit min"),
        ("time-taken", [31, 150, 46], "IIS"),
        ("talk", ["000320", "000045", "011502"], "clock digits"),
        ("talk_hhmmss", [320, 45, 11502], "clock digits"),
    ],
)
def test_seconds_that_may_be_something_else(read_text, title, cells, rival):
    text = lines("{},{}", cells, f"ts,{title}\n")
    with warns(rival):
        read_text(text, arrivals="ts", service=title)
    trace = read_text(text, arrivals="ts", service=title, service_unit="s")
    assert trace.services.tolist() == list(map(float, cells))
