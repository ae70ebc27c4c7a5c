import json

import pytest

import extremal as ex

TABLE = "table --ca2 4 --cs2 4"


@pytest.mark.parametrize("style", ["text", "csv", "json", "markdown", "latex"])
def test_formats(run, style):
    expected = getattr(ex.bound_table(4, 4), f"to_{style}")()
    assert run(TABLE, "--format", style) == (0, expected, "")


def test_loads_and_rate(run):
    _, out, _ = run(f"{TABLE} --rho 1/2 0.75 --rho 0 --arrival-rate 2 --format json")
    assert [row["daley_upper"] for row in json.loads(out)] == [2, 6, 0]


@pytest.mark.parametrize(
    "names", ["rho,daley-upper", "rho daley_upper", "rho --columns daley_upper"]
)
def test_columns(run, names):
    assert (
        run(f"{TABLE} --rho 0.5 --format csv --columns {names}")[1] == "rho,daley_upper\n0.5,4.0\n"
    )


@pytest.mark.slow
def test_digits(run):
    assert " 394.5331888 " in run(f"{TABLE} --digits 10")[1]
    assert ",394.533188766492133563545277573," in run(f"{TABLE} --digits 30 --format csv")[1]
    nines = "0." + "9" * 25
    _, out, _ = run(f"table --ca2 2 --cs2 0 --rho {nines} --digits 16 --format json")
    (row,) = json.loads(out, parse_float=str)
    assert (row["rho"], float(row["kingman_upper"])) == (nines, 1e25)


def test_verify_keeps_data_formats_clean(run):
    assert "Verified" in run(f"{TABLE} --rho 0.9 --verify")[1]
    _, out, err = run(f"{TABLE} --rho 0.9 --verify --format json")
    assert len(json.loads(out)) == 1
    assert "Verified" in err


def test_a_failed_verification_writes_nothing(run, monkeypatch, tmp_path):
    monkeypatch.setattr("extremal.bounds.formulas.delta", lambda rho: rho)
    status, _, err = run(f"{TABLE} --rho 0.5 --verify -o", tmp_path / "table.txt")
    assert status == 1
    assert "FAILED" in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{TABLE} --rho 1", "rho is 1.0: the queue is unstable"),
        (f"{TABLE} --rho 0.5 1.2 --digits 20", "rho[1] is 1.2: the queue is unstable"),
        (f"{TABLE} --rho nan", "rho is nan"),
        (f"{TABLE} --rho -1e-3", "rho is -0.001"),
        (f"{TABLE} --rho 0,5", "'0,5' is not a number"),
        (f"{TABLE} --digits 0", "digits is 0"),
        (f"{TABLE} --digits 100000", "from 1 to 1,000"),
        (f"{TABLE} --arrival-rate 0", "arrival_rate is 0"),
        (f"{TABLE} --format xml", "invalid choice"),
        ("table --ca2 4", "--cs2"),
        ("", "COMMAND"),
    ],
)
def test_bad_input(refused, line, message):
    assert message in refused(line)
