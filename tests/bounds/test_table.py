import csv
import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from support import reference

import extremal as ex

COLUMNS = [
    *("rho", "tight_lower", "heavy_traffic", "tight_upper", "new_upper"),
    *("delta", "mre", "daley_upper", "kingman_upper"),
]
CORRECTIONS = {
    ("0.5", "0.5", "0.98"): {"tight_upper": "24.272"},
    ("0.5", "0.5", "0.99"): {"tight_upper": "49.266"},
    ("4", "0.5", "0.98"): {"tight_upper": "110.522", "mre_percent": "0.13"},
    ("4", "0.5", "0.99"): {"tight_upper": "223.016", "mre_percent": "0.07"},
}


@pytest.fixture
def table():
    return ex.bound_table(4, 4)


@pytest.mark.parametrize("row", reference("published_bounds"), ids=lambda row: row["rho"])
def test_published_tables(row):
    row = row | CORRECTIONS.get((row["ca2"], row["cs2"], row["rho"]), {})
    records = ex.bound_table(float(row["ca2"]), float(row["cs2"])).to_records()
    (ours,) = records[records.rho == float(row["rho"])]
    for name in set(COLUMNS) - {"mre"}:
        assert abs(ours[name] - float(row[name])) <= 0.0005 + 1e-12, name
    assert abs(100 * ours.mre - float(row["mre_percent"])) <= 0.005


def test_conversions_lose_nothing(table):
    names = [*COLUMNS, "proven_upper"]
    expected = [{name: getattr(table, name)[row] for name in names} for row in range(20)]
    from_csv = list(csv.DictReader(table.to_csv(columns="all").splitlines()))
    assert list(from_csv[0]) == names == list(table.to_pandas())
    assert [{name: float(cell) for name, cell in row.items()} for row in from_csv] == expected
    assert json.loads(table.to_json()) == expected
    assert table.to_pandas().to_dict("records") == expected
    assert table.to_records(columns="all").tolist() == [tuple(row.values()) for row in expected]
    assert json.loads(json.dumps(table.to_dict())) == {
        "ca2": 4,
        "cs2": 4,
        "arrival_rate": 1,
        "digits": None,
        "rows": expected,
    }
    assert pickle.loads(pickle.dumps(table)).to_json() == table.to_json()


def test_what_is_read_by_position_keeps_nine_columns(table):
    assert table.to_csv().splitlines()[0].split(",") == COLUMNS
    assert list(table.to_records().dtype.names) == COLUMNS


@pytest.mark.parametrize("style", ["text", "markdown", "latex", "csv", "json"])
def test_columns_can_be_chosen(table, style):
    text = getattr(table, f"to_{style}")(6, columns=["proven-upper", "rho"])
    # Only what is for reading is rounded outwards.
    assert text.index("3.52232" if style in ("csv", "json") else "3.52233") < text.index("0.55")
    assert "3.47013" not in text


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["proven"], "did you mean proven_upper"),
        ([], "at least one"),
        (["rho", "rho"], "none twice"),
        (3, "columns is 3"),
    ],
)
def test_bad_columns(table, columns, message):
    with pytest.raises(ValueError, match=message):
        table.to_csv(columns=columns)


def test_a_table_can_be_constructed_without_the_proven_bound(table):
    old = ex.BoundTable(4, 4, 1, *(getattr(table, name) for name in COLUMNS))
    assert old.to_csv() == table.to_csv()
    assert list(old.to_pandas()) == list(old.to_dict()["rows"][0]) == COLUMNS
    assert "roven" not in repr(old)
    assert len(old.plot().lines) == 6


@pytest.mark.parametrize("make", [ex.bound_table, ex.precise.bound_table])
def test_labelled_and_masked_loads(make):
    assert make(4, 4, pd.Series({"web": 0.75, "db": 0.5})).daley_upper.tolist() == [12, 4]
    with pytest.raises(ValueError, match="masked"):
        make(4, 4, np.ma.masked_greater([0.5, 0.75], 0.6))
    for loads in (pd.DataFrame({"0.5": [0.75]}), {0.5: 0.75}):
        with pytest.raises((ValueError, TypeError), match="rho"):
            make(4, 4, loads)


def test_text_fits_a_terminal(table):
    lines = str(table).splitlines()
    assert max(map(len, lines)) <= 80
    assert lines[-4].split()[:4] == ["0.99", "195.525", "392.040", "394.533"]
    assert "exceed" in lines[-2]
    assert "Proven upper is the best guarantee" in lines[-1]


def test_other_formats(table):
    assert table._repr_html_().count("<tr>") == 21
    assert "|  0.99 |       195.525 |" in table.to_markdown()
    assert table.to_latex().count(r"\% &") == 20
    assert r"$4.54 \times 10^{-5}$" in table.to_latex(digits=3)


def test_small_waits_and_loads_near_one_stay_readable():
    assert "0.000422" in str(ex.bound_table(4, 4, arrival_rate=1e3))
    assert "4.2223e-13" in str(ex.bound_table(4, 4, arrival_rate=1e12))
    assert "0.99999" in ex.bound_table(4, 4, 0.99999).to_text(digits=2)


def test_a_long_table_is_shortened_only_in_its_repr():
    table = ex.bound_table(1, 1, np.arange(100) / 100)
    assert "..." in repr(table)
    assert len(table.to_text().splitlines()) == len(repr(table).splitlines()) + 39


def test_a_table_owns_its_columns():
    rho = np.array([0.0, 0.5])
    table = ex.bound_table(0, 0, rho)
    rho[1] = 0.9
    assert table.rho.tolist() == [0, 0.5]
    assert table.mre.tolist() == [0, 0]
    with pytest.raises(ValueError, match="read-only"):
        table.tight_upper[0] = 1


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([1, 2], 1), TypeError, "ca2 has shape"),
        ((1, 1, []), ValueError, "0 values"),
        ((1, 1, [[0.5]]), ValueError, "flat list"),
        ((1, 1, range(10**12)), ValueError, "1,000,000 rows"),
        ((1, 1, "0.5"), TypeError, "real number"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        ex.bound_table(*arguments)


def test_a_missing_extra_is_named(table, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        table.to_pandas()
