import json
import re

import pytest

import extremal as ex

QUEUE = "bounds --ca2 4 --cs2 4"


def test_text_says_what_is_proven(run):
    lines = [line.split() for line in run(f"{QUEUE} --rho 0.99")[1].splitlines()]
    assert ["tight_upper", "394.533", "conjectured*"] in lines
    assert ["daley_upper", "396.000", "proven"] in lines


@pytest.mark.parametrize("digits", ["", "--digits 30"])
def test_mean_service_replaces_rho(run, digits):
    options = f"--arrival-rate 3 --format csv {digits}"
    expected = run(f"table --ca2 4 --cs2 4 --rho 0.3 {options}")
    assert expected[0] == 0
    assert run(f"{QUEUE} --mean-service 0.1 {options}") == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--rho --mean-service"),
        ("--mean-service 0.5", "needs --arrival-rate"),
        ("--mean-service 0.5 --rho 0.5", "not allowed"),
        ("--mean-service 0.5 --arrival-rate 3", "rho is 3 * 0.5 = 1.5: the queue is unstable"),
        ("--mean-service -1 --arrival-rate 3", "mean_service is -1.0"),
        ("--mean-service 1 --arrival-rate inf", "arrival_rate is inf"),
        ("--rho 0.5 --servers 0", "servers is 0"),
        ("--rho 1.5 --servers 2", "rho is 1.5: the queue is unstable"),
        ("--rho 0.5 --servers 2 --quantile 0.9 --max-service 4", "need at least 5"),
        ("--rho 0.5 --servers 2 --columns tight_upper", "need one of rho, proven_upper"),
        ("--rho 0.5 --max-service 9", "add --quantile"),
        ("--rho 0.5 --quantile 99", "--quantile is 99.0"),
        ("--rho 0.5 --quantile 0.9 --max-service 2", "need at least 2.5"),
        ("--rho 0.5 --quantile 0.9 --max-service 2 --digits 20", "need at least 2.5"),
        ("--rho 0.5 --quantile 0.9 --max-service nan", "max_service is nan"),
    ],
)
def test_bad_input(refused, options, message):
    assert message in refused(f"{QUEUE} {options}")


@pytest.mark.parametrize("digits", ["", "--digits 20"])
def test_quantiles_in_each_format(run, digits):
    line = f"{QUEUE} --rho 0.5 --arrival-rate 2 --quantile 0.99 1 --max-service 5 {digits}"
    wait = ex.quantile_upper(0.99, 0.5, 4, 4, arrival_rate=2, max_service=5)
    (row,) = json.loads(run(line, "--format", "json")[1])
    assert row["quantile_upper"] == {"0.99": pytest.approx(wait, rel=1e-14), "1.0": None}
    header, cells = (text.split(",") for text in run(line, "--format", "csv")[1].splitlines())
    assert header[:10] == [*ex.bounds.table.COLUMNS, "quantile_upper_0.99"]
    assert float(cells[9]) == pytest.approx(wait, rel=1e-14)
    text = run(line, "--verify")[1]
    assert float(re.search(r"quantile 0.99 +(\S+)  proven", text)[1]) == pytest.approx(wait, 1e-3)
    assert "Verified" in text


@pytest.mark.parametrize("digits", ["", "--digits 20"])
def test_a_pool_and_its_response_time(run, digits):
    # A row of tests/data/pool_bounds.csv.
    line = "bounds --arrival-rate 7.2 --mean-service 1 --ca2 1 --cs2 1 --servers 8 --quantile 0.99"
    line += f" --max-service 10 {digits}"
    (row,) = json.loads(run(line, "--format", "json")[1])
    assert row["quantile_upper"] == {"0.99": pytest.approx(7.77156382, rel=1e-8)}
    assert row["mean_response_upper"] == pytest.approx(3.2006062613, rel=1e-10)
    assert row["response_quantile_upper"] == {"0.99": pytest.approx(11.6447335, rel=1e-8)}
    text = run(line, "--verify")[1]
    assert re.search(r"response mean +3\.20\d+  proven\nresponse 0.99 +11\.64\d+  proven", text)
    assert "Verified" in text


@pytest.mark.parametrize("style", ["csv", "markdown", "latex", "json --columns rho"])
def test_other_layouts_have_the_response_time_on_request(run, style):
    line = f"{QUEUE} --rho 0.5 --servers 2 --quantile 0.9 --format {style}"
    plain, asked = (run(line + flag)[1].lower() for flag in ("", " --response"))
    assert (plain.count("response"), asked.count("response")) == (0, 2)
    if style == "csv":
        header = "rho,proven_upper,quantile_upper_0.9"
        assert plain.split()[0] == header
        assert asked.split()[0] == f"{header},mean_response_upper,response_quantile_upper_0.9"


def test_verify_covers_the_response_time(run, monkeypatch):
    monkeypatch.setattr("extremal.cli._bounds.least_target", lambda **_: 1.0)
    status, _, err = run(f"{QUEUE} --rho 0.5 --verify")
    assert status == 1
    assert "mean_response_upper" in err


def test_verify_covers_the_quantiles(run, monkeypatch):
    monkeypatch.setattr("extremal.bounds.tails.quantile_upper", lambda *_, **__: 1.0)
    status, _, err = run(f"{QUEUE} --rho 0.5 --quantile 0.9 --verify")
    assert status == 1
    assert "quantile_upper_0.9" in err


@pytest.mark.parametrize(("digits", "estimate"), [("", ["many_server_wait"]), ("--digits 20", [])])
def test_several_servers_show_only_what_holds(run, digits, estimate):
    line = f"{QUEUE} --arrival-rate 3 --mean-service 1 --servers 4 --verify {digits}"
    (row,) = json.loads(run(line, "--format", "json")[1])
    assert list(row) == ["rho", "proven_upper", *estimate, "mean_response_upper"]
    assert row["rho"] == 0.75
    # The wait at one fast server, plus the rest of a service.
    assert row["proven_upper"] == pytest.approx(ex.proven_upper(0.75, 4, 4) / 3 + 2.5, rel=1e-14)
    assert "servers = 4" in run(line)[1]


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ("--rho 3", ""),
        ("--rho 2.9999999999", ""),
        ("--arrival-rate 30 --mean-service 0.1", "--arrival-rate 30 --mean-service 0.1"),
        ("--arrival-rate 9 --mean-service 1 --servers 2", "--arrival-rate 9 --mean-service 1"),
    ],
)
def test_an_unstable_queue_suggests_enough_servers(run, refused, options, kept):
    advice = re.search("--servers .*", refused(f"{QUEUE} {options}"))[0]
    assert run(f"{QUEUE} {kept} {advice}")[0] == 0


@pytest.mark.parametrize(
    ("line", "row"),
    [
        ("bounds --rho 0.4 --ca2 0 --cs2 1", r"proven_upper +0\.134 "),
        ("bounds --rho 0.4 --ca2 0 --cs2 1", r"daley_upper +0\.134 "),
        ("bounds --rho 0.4 --ca2 0 --cs2 1 --digits 20", r"proven_upper +0\.13{18}4 "),
        ("bounds --rho 1/2.5 --ca2 1 --cs2 2", r"tight_lower +0\.066 "),
        ("bounds --rho 1/2.5 --ca2 1 --cs2 2", r"daley_upper +0\.800 "),
        ("bounds --rho 0.4 --ca2 1 --cs2 2 --digits 20", r"tight_lower +0\.06{20} "),
        ("bounds --rho 0.4 --ca2 0 --cs2 1 --quantile 0.3", r"quantile 0.3 +0\.058 "),
        ("bounds --rho 0.4 --ca2 0 --cs2 1", r"response mean +0\.534 "),
        ("table --rho 0.4 --ca2 0 --cs2 1", r" 0\.134 +0\.133 +0\.133\n"),
        ("worst-case --rho 0.4 --ca2 0 --cs2 1", r"proven_upper +0\.133333334\n"),
        ("exact --arrival fit:1,0 --service fit:0.4,1", r"proven_upper \(proven\) +0\.133333334\n"),
    ],
)
def test_what_is_marked_proven_is_rounded_outwards(run, line, row):
    assert re.search(row, run(line)[1])
