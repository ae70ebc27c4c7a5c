"""Values that are not in one plain cell: sums, broken titles, nested lists, mixed dates."""

import datetime
import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from extremal import AccuracyWarning, traces
from extremal._logs import _source

LOGS = Path(__file__).parents[1] / "data" / "logs"


@pytest.mark.parametrize(
    ("name", "options", "load"),
    [
        ("talk_and_wrap.csv", "--arrivals time --service talk+wrap", 0.645878),
        ("title_break.csv", "--arrivals time --service 2", 0.364425),
        (
            "jaeger.json",
            "--arrivals startTime --service duration --service-unit us "
            "--where operationName=checkout",
            0.364452,
        ),
    ],
)
def test_the_load(run, name, options, load):
    found = json.loads(run(f"analyze {options} --format json", LOGS / name)[1])
    assert (found["requests"], round(found["rho"], 6)) == (30, load)


@pytest.mark.parametrize(
    ("titles", "cells", "seconds"),
    [
        ("a,b", "277,102", 379),
        ("a_min,b_s", "2,0.5", 120.5),
        ("a,b", "0:03:20,1m", 260),
        ("a_days,b", "1,03:00:00", 97_200),
        ("a,b,c", "1,2,3", 6),
        ("a,unit", "12,ms", 0.012),
    ],
)
def test_columns_of_lengths_are_added(read_text, titles, cells, seconds):
    text = "\n".join([f"t,{titles}", *(f"{t},{cells}" for t in range(3))])
    found = read_text(text, arrivals="t", service=titles.replace(",", "+"))
    assert found.services == pytest.approx([seconds] * 3)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("277,0:01:42", "only some of 'a.b' have a unit"),
        ("9,-1", "negative"),
        ("9,", "cannot be read"),
    ],
)
def test_a_sum_hides_no_fault(read_text, cells, message):
    good = cells if ":" in cells else "1,1"
    with pytest.raises(ValueError, match=message):
        read_text(f"t,a,b\n0,{good}\n1,{good}\n2,{cells}\n", arrivals="t", service="a+b")


@pytest.mark.parametrize("mark", ",;\t")
@pytest.mark.parametrize("columns", [(1, 2), ("start of call", "Talk time (min)")])
def test_titles_may_have_line_breaks(read_text, mark, columns):
    text = '"start\nof\ncall","Talk time\n(min)"\n0,1\n1,2\n2,3\n3,x\n'.replace(",", mark)
    options = {"arrivals": columns[0], "service": columns[1]}
    assert read_text(text[:-4], **options).services.tolist() == [60, 120, 180]
    with pytest.raises(ValueError, match="line 8"):
        read_text(text, **options)


SPANS = [{"name": "a", "at": 10 * n, "took": n, "logs": [{"at": 0}] * 3} for n in range(1, 5)]
BATCHES = [
    {"resourceSpans": [{"resource": {"attributes": [{}] * 9}, "scopeSpans": [{"spans": some}]}]}
    for some in (SPANS[:1], SPANS[1:])
]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([SPANS[:3], SPANS[3:]]),
        json.dumps({"data": [{"spans": SPANS[:2]}, {"spans": SPANS[2:]}]}, indent=1),
        json.dumps({"resourceSpans": [one for batch in BATCHES for one in batch["resourceSpans"]]}),
        "\n".join(map(json.dumps, BATCHES)),
        "\n".join(map(json.dumps, [{"r": SPANS[:3]}, {"r": SPANS[3]}])),
    ],
    ids=["Zipkin", "Jaeger", "OTLP", "OTLP lines", "a list of one"],
)
def test_rows_in_nested_lists(read_text, text):
    found = read_text(text, arrivals="at", service="took", where="name=a")
    assert (found.times.tolist(), found.services.tolist()) == ([0, 10, 20, 30], [1, 2, 3, 4])
    with pytest.raises(ValueError, match="did you mean took"):
        read_text(text, arrivals="at", service="tok")


@pytest.mark.parametrize("write", [json.dumps, lambda rows: "\n".join(map(json.dumps, rows))])
def test_rows_inside_rows_are_not_dropped_in_silence(read_text, write):
    text = write([span | {"children": SPANS} for span in SPANS])
    with pytest.warns(AccuracyWarning, match="have these keys, such as 'children'"):
        assert len(read_text(text, arrivals="at", service="took").times) == 4


@pytest.mark.parametrize("ending", ["xlsx", "csv"])
@pytest.mark.parametrize("order", [None, "dmy"])
def test_dates_that_a_spreadsheet_swapped_stop(tmp_path, ending, order):
    def saved(cells):
        frame, path = pd.DataFrame({"t": cells, "s": 1}), tmp_path / f"log.{ending}"
        (frame.to_excel if ending == "xlsx" else frame.to_csv)(path, index=False)
        return traces.read(path, arrivals="t", service="s", date_order=order)

    text = ["13/06/2025 08:00", "14/06/2025 08:00"]
    with pytest.raises(ValueError, match="swapped its days and months"):
        saved([datetime.datetime(2025, month, 6, 8) for month in (11, 12)] + text)
    found = saved([*text, datetime.datetime(2025, 6, 15, 8)])
    assert found.times.tolist() == [0, 86_400, 172_800]


@pytest.mark.parametrize(
    "zone", ["America/New_York", "Australia/Lord_Howe", "America/Havana", "Asia/Kolkata"]
)
def test_local_times_are_those_of_pandas(zone):
    moments = pd.date_range("2024-01-01", "2025-01-01", freq="7min", tz="UTC")
    local = moments.tz_convert(zone).tz_localize(None)
    found = traces.read(arrivals=local, service=np.ones(len(local)), timezone=zone)
    assert np.array_equal(found.times, 420 * np.arange(len(local)))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("start", [b"", b"t,s\n" + b"1,2\n" * 100_000], ids=["first", "later"])
def test_an_endless_line_is_refused(tmp_path, monkeypatch, pack, start):
    monkeypatch.setattr(_source, "LONGEST_LINE", 10**6)
    (path := tmp_path / "log").write_bytes(pack(start + b"7" * 10**7))
    with pytest.raises(
        ValueError, match="a line is too long" if start or pack is not bytes else "not a table"
    ):
        traces.read(path, arrivals="t", service="s")
