import gzip
import io
import json
import sys
import zipfile

import pandas as pd
import pytest
import sample_log

import extremal as ex
from extremal import traces
from extremal._logs import _source

COLUMNS = {"arrivals": "arrived at", "service": "took"}
CLEAN = sample_log.frame().to_csv(index=False, lineterminator="\n")
LINES = CLEAN.splitlines()


@pytest.fixture
def read(read_text):
    return lambda content, **options: read_text(content, **COLUMNS | options)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def with_line(number, text, lines=LINES):
    return "\n".join([*lines[: number - 1], text, *lines[number - 1 :]])


SAVED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " ,  "),
    "spaces": sample_log.frame().to_csv(index=False, sep=" "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": sample_log.frame().to_csv(index=False, decimal=","),
    "all quoted": sample_log.frame().to_csv(index=False, quoting=1),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "title": 'Requests, "May\n\nsep=,\n' + CLEAN,
    "empty rows": "\n" + with_line(50, "\n,,\n  ") + "\n\n,,\n",
    "trailing delimiter": LINES[0] + "\n" + ",\n".join(LINES[1:]),
    "other spelling": CLEAN.replace("arrived at,took", " Arrived_At ,TOOK "),
    "shuffled": sample_log.frame().sample(frac=1, random_state=1).to_csv(),
    "newest first": "\n".join([LINES[0], *LINES[:0:-1]]),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "zip": zipped(log=CLEAN),
    "json lines": "\ufeff"
    + sample_log.frame().to_json(orient="records", lines=True, date_format="iso")
    + "\n",
    "json list": sample_log.frame().to_json(orient="records", date_format="iso", indent=1),
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.slow
@pytest.mark.parametrize("form", SAVED)
def test_text_as_people_save_it(read, form):
    sample_log.assert_is_the_log(read(SAVED[form]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "name"), [("cp1252", "durée"), ("cp1251", "время"), ("cp932", "時間")]
)
def test_legacy_code_pages(read, page, name):
    sample_log.assert_is_the_log(read(CLEAN.replace("took", name).encode(page), service=name))


def test_a_stray_legacy_byte_far_down_another_column(read):
    text = CLEAN.replace("\n299,", "\n" + "x" * 300_000 + "é,")
    sample_log.assert_is_the_log(read(text.encode("cp1252")))


def test_columns_by_number_and_joined(read):
    for text in (CLEAN, "\n".join(LINES[1:])):
        sample_log.assert_is_the_log(read(text, arrivals="2", service="3"))
    split = CLEAN.replace("arrived at", "date time").replace(" ", ",")
    sample_log.assert_is_the_log(read(split, arrivals="date+time"))


def test_nested_json_with_exact_nanoseconds(read):
    records = [
        {"at": 17 * 10**17 + int(time) * 10**6, "timing": {"busy_ms": int(service)}}
        for time, service in zip(sample_log.TIMES_MS, sample_log.SERVICES_MS, strict=True)
    ]
    lines, options = list(map(json.dumps, records)), {"arrivals": "at", "service": "timing.busy_ms"}
    sample_log.assert_is_the_log(read("\n".join(lines), **options))
    with pytest.raises(ValueError, match="line 9: it is not a JSON object"):
        read(with_line(8, '\n{"at": 17', lines), **options)
    with pytest.raises(ValueError, match=r"line 8: 'timing\.busy_ms' has no value"):
        read(with_line(8, '{"at": 1700000000000000000}', lines), **options)


def test_json_numbers_are_not_guessed_to_be_dates(read):
    frame = pd.DataFrame(
        {"timestamp": 5 * 10**7 + sample_log.TIMES_MS, "busy_time": sample_log.SERVICES}
    )
    text = frame.to_json(orient="records", lines=True)
    sample_log.assert_is_the_log(
        read(text, arrivals="timestamp", service="busy_time", arrival_unit="ms")
    )


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    for frame in (
        sample_log.frame(),
        sample_log.frame().set_index("arrived at").tz_localize("Asia/Tokyo"),
    ):
        frame.to_parquet(tmp_path / "log")
        sample_log.assert_is_the_log(traces.read(tmp_path / "log", **COLUMNS))


def test_workbooks(tmp_path):
    path, frame = tmp_path / "log.xlsx", sample_log.frame().astype({"took": object})
    frame.loc[5, "took"] = str(frame.took[5])
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="About")
        frame.to_excel(book, sheet_name="May", startrow=3, startcol=1)
        book.sheets["May"]["A1"] = "Requests"
    sample_log.assert_is_the_log(traces.read(path, **COLUMNS))
    with pytest.raises(ValueError, match="did you mean took"):
        traces.read(path, arrivals="arrived at", service="tok")
    frame.loc[10, "took"] = "n/a"
    with pd.ExcelWriter(path, mode="a") as book:
        frame.to_excel(book, sheet_name="June")
    with pytest.raises(ValueError, match="`sheet` to one of May, June"):
        traces.read(path, **COLUMNS)
    with pytest.raises(ValueError, match="row 12 of sheet 'June': 'took' is 'n/a'"):
        traces.read(path, **COLUMNS, sheet="June")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("7,2024-05-13 11:00:01,fast", "'took' is 'fast', which cannot be read"),
        ("7,2024-05-13 11:00:01,-2.5", "'took' is '-2.5', which is negative"),
        ("7,2024-05-13 11:00:01,inf", "'took' is 'inf'"),
        ("7,2024-05-13 11:00:01,", "'took' has no value"),
        ("7,2024-05-13 11:00:01", "'took' has no value"),
        ("7,,", "'arrived at' has no value"),
        ("7,2024-05-33 11:00:01,1", "'arrived at' is '2024-05-33 11:00:01'"),
        ("7,now,1", "'arrived at' is 'now'"),
        ("7,2024-05-13 11:00:01+02:00,1", "cannot be read as a time like the others"),
        ("7,2024-05-13 11:00:01,1,5", "more than the header's 3 fields"),
        ("7,2024-05-13 11:00:01,1,5,6,7", "more than the header's 3 fields"),
        (LINES[0], "'arrived at' is 'arrived at'"),
    ],
)
def test_a_bad_row_is_named_or_counted(read, row, reason):
    text = with_line(200, row, ["Title", "", *LINES[:50], "", *LINES[50:]])
    with pytest.raises(ValueError, match=f"line 200: .*{reason}.*skip_bad_rows"):
        read(text)
    with pytest.raises(ValueError, match=f"line 2: .*{reason}"):
        read(with_line(2, row))
    with pytest.warns(ex.AccuracyWarning, match="skipped 1 of 301 rows; the first is line 200"):
        trace = read(text, skip_bad_rows=True)
    sample_log.assert_is_the_log(trace)
    assert trace.skipped_rows == 1


def test_a_row_that_lost_a_field_warns_but_an_empty_field_does_not(read):
    lines = [f"{LINES[0]},bytes", *(f"{line},900" for line in LINES[1:])]
    lines[5] = lines[5].removesuffix("900")
    sample_log.assert_is_the_log(read("\n".join(lines)))
    lines[99] = lines[99].rsplit(",", 2)[0] + ",900"
    with pytest.warns(ex.AccuracyWarning, match="1 rows have fewer fields .* line 100:"):
        read("\n".join(lines))


def test_quotes_cannot_hide_rows_or_shift_line_numbers(read):
    broken = CLEAN.replace("\n3,", '\n"a\nb",')
    with pytest.warns(ex.AccuracyWarning, match="1 line breaks are inside quotes"):
        sample_log.assert_is_the_log(read(broken))
    with pytest.raises(ValueError, match="line 100: 'arrived at' is 'x'"):
        read(with_line(100, "1,x,1", broken.splitlines()))
    with pytest.raises(ValueError, match="line 100: a quote is never closed"):
        read(with_line(100, '"1,x,1'))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("took", "seconds"), "no column 'took': need one of id, arrived at, seconds"),
        ("Title\n" + CLEAN.replace(",", ";").replace("took", "tooks"), "did you mean tooks"),
        (CLEAN.replace("id", "took"), "2 columns are named 'took'"),
        (LINES[0], "0 usable rows"),
        ("", "not a table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "no column|not a table"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-20], "cannot be unpacked"),
        (zipped(a="1", b="2"), "2 files"),
        (zipped(**{"xl/workbook.xml": "?"}), "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0", "save it as"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_bad_files(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    "pack", [str.encode, lambda text: gzip.compress(text.encode()), lambda text: zipped(log=text)]
)
def test_size_limits_count_unpacked_bytes_and_rows(read, monkeypatch, pack):
    monkeypatch.setattr(_source, "MAX_ROWS", 299)
    with pytest.raises(ValueError, match="need at most 299 rows"):
        read(pack(CLEAN))
    monkeypatch.setattr(_source, "MAX_BYTES", 100_000)
    with pytest.raises(ValueError, match="too large"):
        read(pack(CLEAN + "\n" * 100_000))


def test_only_other_formats_than_text_need_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"'data' extra: pip install pandas"):
        traces.read({"a": [1]}, **COLUMNS)
    sample_log.assert_is_the_log(traces.read(io.StringIO(CLEAN), **COLUMNS))
    sample_log.assert_is_the_log(
        traces.read(arrivals=sample_log.TIMES_MS / 1000, service=sample_log.SERVICES)
    )
