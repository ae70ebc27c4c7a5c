import json

import pytest

import extremal as ex

COMMAND = "max-load --target-wait 0.5 --mean-service 0.02 --ca2 1 --cs2 1"


@pytest.mark.parametrize("name", ["proven_upper", "proven-upper"])
def test_a_bound_by_either_spelling(run, name):
    found = json.loads(run(f"{COMMAND} --bound {name} --format json")[1])
    assert found["bound"] == "proven_upper"
    assert ex.proven_upper(found["rho"], 1, 1, arrival_rate=found["arrival_rate"]) == pytest.approx(
        0.5
    )


def test_a_quantile(run):
    line = f"{COMMAND} --quantile 0.99 --max-service 0.1"
    assert "99% wait at most 0.5, if no service exceeds 0.1" in run(line)[1]
    found = json.loads(run(line, "--format", "json")[1])
    assert (found["bound"], found["quantile"], found["max_service"]) == (
        "quantile_upper",
        0.99,
        0.1,
    )
    options = {"arrival_rate": found["arrival_rate"], "max_service": 0.1}
    assert ex.tail_upper(0.5, found["rho"], 1, 1, **options) == pytest.approx(0.01)


def test_a_pool_and_its_response_time(run):
    line = "max-load --servers 8 --target-response 0.1 --mean-service 0.005 --ca2 1 --cs2 1"
    text = run(f"{line} --quantile 0.99 --max-service 0.05")[1]
    assert "on 8 servers at which 99% are done within 0.1," in text
    assert "arrival_rate  1545." in text
    assert "mean response time of at most 0.1, by proven_upper\n" in run(line)[1]
    found = json.loads(run(line, "--format", "json")[1])
    assert (found["bound"], found["servers"]) == ("proven_upper", 8)
    wait = ex.proven_upper(found["rho"], 1, 1, arrival_rate=found["arrival_rate"], servers=8)
    assert wait == pytest.approx(0.095)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--max-service 1", "add --quantile"),
        ("--quantile 0.99", "need more than 1.98"),
        ("--quantile 0.99 --max-service 0.03", "need at least 0.04"),
        ("--quantile 0.9 --bound tight_upper", "leave bound out"),
        ("--target-response 1", "not allowed with"),
        ("--servers 0", "servers is 0"),
        ("--servers 2 --bound tight_upper", "one server only"),
        ("--quantile 99", "quantile is 99.0"),
    ],
)
def test_bad_input(refused, options, message):
    assert message in refused(f"{COMMAND} {options}")


def test_text_rounds_to_the_safe_side_and_says_what_is_no_guarantee(run):
    line = "max-load --target-wait 3e9 --mean-service 1 --ca2 1 --cs2 1"
    assert "rho           0.999999999\n" in run(line)[1]
    assert "no guarantee" in run(f"{line} --bound tight-lower")[1]


def test_a_load_never_prints_as_full(run):
    text = run("max-load --target-wait 1e12 --mean-service 0.02 --ca2 0.3 --cs2 0.3")[1]
    assert text.split()[-4:] == ["rho", "0.999999999", "arrival_rate", "49.9999999"]
