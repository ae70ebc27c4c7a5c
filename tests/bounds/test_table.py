import csv
import json
import pickle
import sys

import numpy as np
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
    expected = [{name: getattr(table, name)[row] for name in COLUMNS} for row in range(20)]
    from_csv = list(csv.DictReader(table.to_csv().splitlines()))
    assert list(from_csv[0]) == COLUMNS
    assert [{name: float(cell) for name, cell in row.items()} for row in from_csv] == expected
    assert json.loads(table.to_json()) == expected
    assert table.to_pandas().to_dict("records") == expected
    assert table.to_records().tolist() == [tuple(row.values()) for row in expected]
    assert pickle.loads(pickle.dumps(table)).to_csv() == table.to_csv()


def test_text_fits_a_terminal(table):
    lines = str(table).splitlines()
    assert max(map(len, lines)) <= 80
    assert lines[-4].split()[:4] == ["0.99", "195.525", "392.040", "394.533"]
    assert "exceed" in lines[-2]
    assert "Daley's is the proven" in lines[-1]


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
