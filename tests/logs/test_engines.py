"""pyarrow's shortcuts give what the csv module and our own rules give."""

import csv
import io
import random
import warnings

import numpy as np
import pandas as pd
import pytest

from extremal import traces
from extremal._logs import _dates, _delimited, _numbers, _text

pytest.importorskip("pyarrow")

ODD_CELLS = [
    *(
        "",
        " ",
        "1e3",
        "+4",
        ".5",
        "5.",
        "0x10",
        "1_0",
        "nan",
        "inf",
        "1e999",
        "-0",
        "\uff11\uff12",
        "3 ",
    ),
    *('"7"', ' "7"', '"7" ', '"a\nb"', '"a,b"', 'a"b', '"a""b"', '"\n# c"', "a,b", "\0", "é", "#"),
    *("03:20", "true", "2024-05-13", "2024-05-13T11", "2024-02-30 11:00:00", "0001-01-01 00:00:00"),
    *("2024-05-13 11:00:60", "2024-05-13 24:00:00", "2024-05-13 11:00:00Z", "2024-05-13 11:00:00."),
    *("2024-05-13 11:00:00.1234567891", "9999-12-31 23:59:59", "2024-05-13 11:00"),
]


def outcome(text):
    with warnings.catch_warnings(action="ignore"):
        try:
            found = traces.read(io.StringIO(text), arrivals="a", service="b", skip_bad_rows=True)
        except ValueError as error:
            return str(error)
    return found.to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("delimiter", ",;\t ")
def test_damaged_files_read_alike(delimiter, monkeypatch):
    chance, files = random.Random(delimiter), []
    for _ in range(40):
        rows = [[f"2024-05-13T11:{i:02}:07", f"{chance.random():.5f}", "x"] for i in range(30)]
        for row in chance.choices(rows, k=3):
            row[chance.randrange(3)] = chance.choice(ODD_CELLS)
        del chance.choice(rows)[chance.randrange(1, 5) :]
        files.append("\n".join(map(delimiter.join, [["a", "b", "c"], *rows])))
    whole = list(map(outcome, files))
    assert sum(isinstance(found, dict) for found in whole) > 30
    monkeypatch.setattr(_delimited, "_BLOCK_BYTES", 200)
    assert list(map(outcome, files)) == whole
    monkeypatch.setattr(_text, "arrow", lambda *_: None)
    assert list(map(outcome, files)) == whole


def test_quoted_line_breaks_across_blocks(read_text):
    text = io.StringIO()
    csv.writer(text).writerows(
        [("a", "b", "c"), *((i, i % 7, "x\n\n# y\n" * (i % 9)) for i in range(900))]
    )
    with pytest.warns(UserWarning, match="line breaks are inside quotes"):
        trace = read_text(text.getvalue(), arrivals="a", service="b")
    assert trace.services.tolist() == [i % 7 for i in range(900)]


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("mark", ".,")
def test_numbers_are_rounded_as_python_rounds_them(mark):
    rng = np.random.default_rng(1)
    values = rng.standard_normal(600) * 10.0 ** rng.integers(-9, 12, 600)
    cells = [f"{value:.{i % 19}{'fe'[i % 2]}}" for i, value in enumerate(values)]
    found = _numbers.floats(_text.Text.of([cell.replace(".", mark) for cell in cells]), mark)
    assert found.tolist() == list(map(float, cells))


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("spelling", ["%FT%T.%f", "%F %T.%f-03:30", "%a %d %B %Y %I:%M:%S.%f %p"])
@pytest.mark.parametrize("years", [("2000", "2099"), ("1850", "2139")])
def test_dates_are_those_of_pandas(spelling, years):
    low, high = (pd.Timestamp(year).value // 1000 for year in years)
    micros = np.random.default_rng(1).integers(low, high, 1000)
    cells = list(pd.to_datetime(micros, unit="us").strftime(spelling))
    behind = 12_600 * 10**6 * spelling.endswith("30")
    assert (
        _dates.parse(_text.Text.of(cells), None)[0].tolist() == ((micros + behind) * 1000).tolist()
    )
