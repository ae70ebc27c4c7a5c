"""One made-up log, in the shapes that real tools write."""

import json

import pandas as pd
import pytest
from sample_log import SERVICES_MS, TIMES_MS, assert_is_the_log, dates

import extremal as ex
from extremal import traces

ROWS = [
    {"t": t, "iso": f"{t:%Y-%m-%dT%H:%M:%S.%f}"[:-3], "ms": int(ms), "s": ms / 1000, "i": i}
    | {"epoch": t.value // 10**6, "milli": f"{t:%f}"[:3], "sql": f"{t:%Y-%m-%d %H:%M:%S.%f}"[:-3]}
    for i, (t, ms) in enumerate(zip(dates("2024-06-09 23:00"), SERVICES_MS, strict=True))
]


def lines(row, head="", foot="", again=None):
    """`again` is a line to put in the middle."""
    body = [row.format(**values) if isinstance(row, str) else row(**values) for values in ROWS]
    body[150:150] = [again] if again else []
    return head + "\n".join(body) + "\n" + foot


IIS = "#Software: IIS 10.0\n#Date: 2024-06-09 23:00:00\n#Fields: date time cs-uri time-taken"
ZEEK = "#separator \\x09\n#set_separator\t,\n#path\tconn\n#fields\tts\tuid\tduration\n"
SQLCMD = f"id   {'came at':23} note  took\n---- {'-' * 23} ----- --------\n"
BORDER = "+-----+-------------------------+--------+\n"
NAMED, NUMBERED = {"arrivals": "came", "service": "took"}, {"arrivals": 1, "service": 2}
MS = {"service_unit": "ms"}
FILES = {
    "IIS": (
        lines("{sql} /a,b {ms}", IIS + "\n", again=IIS),
        {"arrivals": "date+time", "service": "time-taken"} | MS,
    ),
    "IIS by number": (lines("{sql} / {ms}", IIS + "\n"), {"arrivals": "1+2", "service": 4} | MS),
    "CloudFront": (
        lines("{t:%Y-%m-%d}\t{t:%T.%f}\t{s}", "#Version: 1.0\n#Fields: date time time-taken\n"),
        {"arrivals": "date+time", "service": "time-taken"},
    ),
    "Zeek": (
        lines("{epoch}e-3\tC{i}\t{s}", ZEEK + "#types\ttime\tstring\tinterval\n", "#close\t2024\n"),
        {"arrivals": "ts", "service": "duration"},
    ),
    "NumPy": (
        lines("{epoch:.18e} {s:.18e} 1", "# came and took, in a note\n# came took n\n"),
        NAMED,
    ),
    "NumPy, commas": (lines("{epoch},{s},1", "# came,took,n\n", again="# a,b,c"), NAMED),
    "NumPy, spaces over commas": (lines("{epoch},{s}", "# came took\n"), NAMED),
    "NumPy, no space": (lines("{epoch} {s} 7", "#came took n\n", again="#restarted"), NAMED),
    "Octave": (lines("{epoch} {s} 7", "% came took n\n", again="  % a note"), NAMED),
    "a label in the header": (lines("{epoch} {s} 7", "# columns: came took n\n"), NAMED),
    "a dated title, by number": (lines("{epoch},{ms},1", "Made,2024-06-10\nt,t_ms,n\n"), NUMBERED),
    "PM after a space": (
        lines("{t:%Y/%m/%d %I:%M:%S.%f %p} {s}"),
        {"arrivals": "1+2", "service": 4},
    ),
    "a time after a space": (lines("[{sql}] {s} OK"), {"arrivals": 1, "service": 3}),
    "a unit after a space": (
        lines(lambda iso, ms, s, **_: f"{iso} {ms} ms" if ms < 9000 else f"{iso} {s} s"),
        NUMBERED,
    ),
    "spaces after keys": (lines("came: {sql} took: {ms} ms, ok"), NAMED),
    "jq": (lines('{{\n  "came": {epoch},\n  "took": {s}\n}}'), NAMED),
    "NumPy by number": (lines("  {epoch}   {ms:8}", "# came took_ms\n"), NUMBERED),
    "comments, no header": (lines("{epoch},{s}", "# made on 3 May\n#\n"), NUMBERED),
    "a note over the header": (lines("{epoch} {s}", "# came took\ncame took\n"), NAMED),
    "a column of numbers titled #": (lines("{i}\t{iso}\t{s}", "#\tcame\ttook\n"), NAMED),
    "a column titled #, spaces": (lines("{i} {iso} {s}", "# came took\n"), NAMED),
    "rows that start with #": (lines("#{i},{iso},{s}", "ticket,came,took\n"), NAMED),
    "Apache": (
        lines('::1 - - [{t:%d/%b/%Y:%T.%f} +0200] "GET /\\"a b HTTP/1.1" 200 "x {i}" {ms}000'),
        {"arrivals": 4, "service": 9, "service_unit": "us"},
    ),
    "nginx keys": (
        lines('::1 [{t:%d/%b/%Y:%T.%f} +0000] "GET /?rt=1 rt=2" urt="9.5" rt={s}'),
        {"arrivals": 2, "service": "rt"},
    ),
    "quoted key": (lines('{iso} urt="{s}" rt=1.5'), NUMBERED),
    "LTSV": (lines("came:[{t:%d/%b/%Y:%T.%f} +0900]\treq:GET / HTTP/1.1\ttook:{s}"), NAMED),
    "logfmt": (
        lines(lambda i, sql, ms, **_: f'{"x=1 " * (i % 3)}msg="took=1s " came="{sql}" took={ms}ms'),
        NAMED,
    ),
    "a unit in the key": (lines("came={iso}, took_ms={ms}, ok=1"), NUMBERED),
    "HAProxy": (
        lines(
            "{t:%b} {t.day:2} {t:%T} lb haproxy[14]: 10.0.1.2:33317 [{t:%d/%b/%Y:%T}.{milli}] in "
            'web/a 10/0/30/{ms}/99 200 2750 - - ---- 1/1/1/1/0 0/0 "GET / HTTP/1.1"'
        ),
        {"arrivals": 7, "service": "10/4"} | MS,
    ),
    "Envoy": (
        lines('[{iso}Z] "POST /a HTTP/2" 204 - 154 0 {ms} 100 "10.0.35.28" "nsq2http"'),
        {"arrivals": 1, "service": 7} | MS,
    ),
    "syslog": (
        lines("{t:%b} {t.day:2} {t:%T.%f} host app[7]: done in {s}s"),
        {"arrivals": "1+2+3", "service": 8},
    ),
    "syslog, RFC 5424": (lines("<34>1 {iso}Z host app - - - {s}"), {"arrivals": 2, "service": 8}),
    "Python's logging": (
        lines("{t:%F %T},{milli} INFO took {s}"),
        {"arrivals": "1+2", "service": 5},
    ),
    "glog": (lines("I{t:%m%d %T.%f} 7 a.go:1] latency={ms}ms"), {"arrivals": "1+2", "service": 5}),
    "HDFS": (
        lines("{t:%y%m%d %H%M%S.%f} 148 INFO {s}"),
        {"arrivals": "1+2", "service": 5, "date_order": "ymd"},
    ),
    "JMeter": (
        lines('{epoch},{ms},"a, b",true', "timeStamp,elapsed,label,success\n"),
        {"arrivals": "timeStamp", "service": "elapsed"} | MS,
    ),
    "psql": (
        lines(" {i:3} | {sql}+00 | {s}", " id | came | took\n----+------+-----\n", "(300 rows)\n"),
        NAMED,
    ),
    "MySQL": (
        lines(
            "| {i:3} | {sql} | {s} |",
            f"{BORDER}| id | came | took |\n{BORDER}",
            f"{BORDER}300 rows in set (0.01 sec)\n",
        ),
        {"arrivals": 2, "service": "took"},
    ),
    "SQLite's box": (
        lines("│ {sql} │ {s} │", "┌──┬──┐\n│ came │ took │\n├──┼──┤\n", "└──┴──┘\n"),
        NAMED,
    ),
    "Markdown": (lines("| {sql} | {s} |", "| came | took |\n|:--|--:|\n"), NAMED),
    "sqlcmd": (
        lines(
            lambda i, sql, s, **_: f"{i:4} {sql} {'a b' * (i % 2):5} {s:8}",
            SQLCMD,
            "\n(300 rows affected)\n",
            again="\n" + SQLCMD,
        ),
        {"arrivals": "came at", "service": "took"},
    ),
    "sqlcmd, commas": (
        lines("{sql},{s}", "came,took\n----,----\n", "\n(300 rows affected)\n"),
        NAMED,
    ),
    "dashes that do not line up": (lines("{epoch} {s}", "came took\n---- ----\n"), NAMED),
    "PowerShell": (
        lines(
            '"{t:%m/%d/%Y %I:%M:%S.%f %p}","{ms}"',
            '#TYPE System.Object\n"came","TotalMilliseconds"\n',
        ),
        {"arrivals": "came", "service": "TotalMilliseconds", "date_order": "mdy"},
    ),
    ".NET ticks": (
        lines(lambda epoch, ms, **_: f"{(epoch + 62135596800000) * 10**4},{ms * 10**4}"),
        NUMBERED | {"service_unit": "100ns"},
    ),
    ".NET's JSON": (lines('{{"came": "\\/Date({epoch})\\/", "took": {s}}}'), NAMED),
    "Access": (
        lines("{t:%F} 00:00:00,1899-12-30 {t:%T.%f},{s}", "day,time,took\n"),
        {"arrivals": "day+time", "service": "took"},
    ),
    "JSON after a banner": (
        lines('{{"came": "{iso}", "took": "{s}"}}', "listening on :80\n# note\n"),
        NAMED | {"where": "came!="},
    ),
    "a list inside a document": (
        json.dumps(
            {"log": {"pages": [{}], "entries": [{"came": r["iso"], "took": r["s"]} for r in ROWS]}},
            indent=1,
        ),
        NAMED,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("tool", FILES)
def test_each_tool(read_text, tool):
    text, options = FILES[tool]
    assert_is_the_log(read_text(text, **options))


def test_a_number_is_a_position_even_if_a_cell_or_a_title_spells_it(read_text):
    text = "a,b,c\nx,1,9\nx,2,3\nx,5,1\n"
    assert read_text(text, arrivals=2, service=3).services.tolist() == [9, 3, 1]
    assert read_text(text, arrivals="b", service=3).services.tolist() == [9, 3, 1]
    assert read_text("2,1\n4,7\n9,8\n", **NUMBERED).times.tolist() == [0, 2, 7]
    with pytest.warns(ex.AccuracyWarning, match="0,1, was read as data"):
        read_text("0,1\n4,7\n9,8\n", **NUMBERED)
    with pytest.raises(ValueError, match="no column 4: need a column's number, from 1 to 3"):
        read_text(text, arrivals=2, service=4)


def test_a_bad_first_row_is_not_taken_for_a_header(read_text):
    with pytest.raises(ValueError, match="line 1: '2' is '-'"):
        read_text("1 -\n4 7\n9 8\n12 3\n", **NUMBERED)


def test_a_comment_mark_never_makes_up_for_a_missing_title(read_text):
    with pytest.raises(ValueError, match="no column 'came': need a column's number"):
        read_text(lines("{epoch} {s} 7", "# came took\n"), **NAMED)


def test_the_advice_for_titles_with_spaces_works(read_text):
    text = lines("{epoch} {s} 7", "came at took n\n")
    with pytest.warns(ex.AccuracyWarning, match="wrong columns; give the columns by number"):
        read_text(text, **NAMED)
    assert_is_the_log(read_text(text, **NUMBERED))
    with pytest.raises(ValueError, match="2 fields; give the columns by number"):
        read_text(text := lines("{i} {epoch} {s}", "came took\n"), **NAMED)
    assert_is_the_log(read_text(text, arrivals=2, service=3))


def test_0_among_times_since_1970_is_no_time(read_text):
    text = "came,start,took\n" + "".join(
        f"{17 * 10**8 + i},{(17 * 10**8 + i) * (i % 3 > 0)},1\n" for i in range(9)
    )
    with pytest.raises(ValueError, match="`where` to 'start!=0'"):
        read_text(text, **NAMED, start="start")


def test_fields_that_change_are_refused(read_text):
    text = lines("{sql} 80 {ms}", IIS + "\n", again="#Fields: date time time-taken s-port")
    with pytest.raises(ValueError, match="line 154: the fields change"):
        read_text(text, arrivals="date+time", service="time-taken")


def test_a_shifted_field_is_not_read_as_the_wanted_one(read_text):
    text = lines("{iso} rt={s} x=1", again="2024-06-10T00:00:00 urt=5 rt=1")
    with pytest.raises(ValueError, match="line 151: '2' is 'urt=5'"):
        read_text(text, **NUMBERED)
    with pytest.warns(ex.AccuracyWarning, match="1 rows have more or fewer fields .* line 151"):
        read_text(lines("{iso} {s} ok", again='2024-06-10T00:00:00 200 5 "not closed'), **NUMBERED)


def test_the_zone_after_a_space_is_kept(read_text):
    local = dates("2024-10-26 23:45Z").dt.tz_convert("Europe/Berlin")
    rows = (
        f"[{t:%d/%b/%Y:%T.%f %z}] {ms / 1000}" for t, ms in zip(local, SERVICES_MS, strict=True)
    )
    assert_is_the_log(read_text("\n".join(rows), arrivals=1, service=3))


def test_other_lines_of_an_application_are_filtered_out(read_text):
    noise = (
        'Traceback (most recent call last):\n  File "a.py", line 3\n2024-06-10 00:00:00 INFO "up'
    )
    text = lines("{sql} INFO GET /a took {s}", noise + "\n", again=noise)
    assert_is_the_log(read_text(text, arrivals="1+2", service=7, where="4=GET"))


@pytest.mark.parametrize("start", ['<?xml version="1.0"?>\n<a>', "<html>\n<table>", '<a t="1"/>'])
def test_markup_is_named(read_text, start):
    with pytest.raises(ValueError, match="XML or HTML: save it as CSV"):
        read_text(start, **NAMED)


def test_workbooks_and_parquet_take_numbers_too(tmp_path):
    frame = pd.DataFrame({"a": TIMES_MS / 1000, "b_ms": SERVICES_MS})
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    assert_is_the_log(traces.read(tmp_path / "a.xlsx", **NUMBERED))
    frame.to_excel(tmp_path / "a.xlsx", index=False, header=False)
    assert_is_the_log(traces.read(tmp_path / "a.xlsx", **NUMBERED, **MS))
    pytest.importorskip("pyarrow")
    frame.to_parquet(tmp_path / "a")
    assert_is_the_log(traces.read(tmp_path / "a", **NUMBERED))
